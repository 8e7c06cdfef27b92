"""Home Assistant's own sentences, rules and lists, from its package home-assistant-intents."""

from functools import cache
from typing import Any

import hassil
import home_assistant_intents

from recognizer.errors import UsageError
from recognizer.text import family_of

PARTS = ("lists", "expansion_rules")


@cache
def built_in_parts(language: str) -> hassil.Intents:
    """The rules and lists that any file of sentences may use, as it may in Home Assistant."""
    code = _nearest(language, home_assistant_intents.get_languages())
    content = (code and home_assistant_intents.get_intents(code)) or {}
    parts = {key: content.get(key, {}) for key in PARTS}
    return hassil.Intents.from_dict({"language": language, "intents": {}, **parts})


def built_in_sentences(language: str) -> dict[str, Any]:
    """Those that Home Assistant means for a recognizer that must list all that may be said."""
    languages = home_assistant_intents.get_speech_to_phrase_languages()
    code = _nearest(language, languages)
    if not (content := code and home_assistant_intents.get_speech_to_phrase_intents(code)):
        raise UsageError(
            f"Home Assistant lists no spoken commands in the language {language!r}, but only in "
            f"{', '.join(languages)}; give one of those as --language, or add your own --sentences"
        )
    return {key: content.get(key, {}) for key in ("intents", "skip_words", "settings", *PARTS)}


def _nearest(language: str, codes: list[str]) -> str | None:
    by_name = {code.lower(): code for code in codes}
    wanted = language.lower().replace("_", "-")
    return by_name.get(wanted) or by_name.get(family_of(language))

"""Home Assistant's own commands, with a home's names in them and any custom sentences on top."""

import json
from typing import Any

from hassil.util import merge_dict

from recognizer.errors import UsageError
from recognizer.words.grammar.built_in import built_in_sentences
from recognizer.words.grammar.grammar import Source
from recognizer.words.grammar.schema import literal
from recognizer.wyoming.home import Names

NAME = "Home Assistant's commands"


def commands_of(names: Names, language: str, custom: Source | None = None) -> Source:
    """The `custom` sentences are merged as they are in Home Assistant."""
    try:
        content = built_in_sentences(language)
    except UsageError:
        if custom is None:
            raise
        content = {}
    if custom:
        try:
            merge_dict(content, custom.content)
        except AssertionError as error:
            raise UsageError(
                f"{custom.name}: does not fit the built-in sentences: {error}"
            ) from None
    entities = (
        _value(one.name, domain=one.domain, device_class=one.device_class) for one in names.entities
    )
    lists = {
        "name": {"values": list(entities)},
        "area": {"values": list(map(_value, names.areas))},
        "floor": {"values": list(map(_value, names.floors))},
    }
    content |= {"language": language, "lists": content.get("lists", {}) | lists}
    return Source(custom.name if custom else NAME, json.dumps(content), is_lenient=True)


def _value(name: str, **context: str) -> dict[str, Any]:
    known = {key: value for key, value in context.items() if value}
    return {"in": literal(name), "out": name, "context": known}

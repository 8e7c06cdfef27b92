"""Reads names by a pattern that the user states, such as `{speaker}/{word}_{take}`."""

import re
import unicodedata
from pathlib import Path

from recognizer.corpus.labels import left_out
from recognizer.corpus.recordings import Recording, is_special
from recognizer.corpus.splits import SPLIT_NAMES, split_of_folder
from recognizer.errors import CorpusError, UsageError, log
from recognizer.files.formats import has_audio_suffix
from recognizer.files.listing import Listing, Parts, stem

FIELDS = ("word", "speaker", "take", "split")
SHORTEST = "[^/]+?"
"""A field of a pattern that takes as little of the name as it can."""
LONGEST = "[^/]+"
"""One that takes as much as it can."""
NUMBER = r"\d{1,9}"
"""A take's number."""


def read_pattern(listing: Listing, pattern: str) -> list[Recording]:
    """Every file that matches, and the examples to refuse. The others are named in a warning."""
    plain = _checked(pattern)
    depth = plain.count("/") + 1
    texts = {p: _text(p, depth) for p in listing.audio if not any(map(is_special, p))}
    # A take is a number, unless no file has one there.
    found = _matches(plain, texts, NUMBER) or _matches(plain, texts, SHORTEST)
    if not found:
        example = f"; it is matched against names like {min(texts.values())!r}" if texts else ""
        raise CorpusError(f"{listing.root}: no recording matches the pattern {pattern!r}{example}")
    if missed := [parts for parts in texts if parts not in found]:
        log.warning(f"{listing.root}: {left_out(missed, 'that the pattern does not match')}")
    found |= {p: {"word": next(filter(is_special, p))} for p in listing.audio if p not in texts}
    return [_recording(listing.path(p), p[:-depth], found[p]) for p in listing.audio if p in found]


def _text(parts: Parts, depth: int) -> str:
    """The last so many parts of a path, without the extension."""
    return unicodedata.normalize("NFC", "/".join((*parts[:-1], stem(parts))[-depth:]))


def _checked(pattern: str) -> str:
    plain = unicodedata.normalize("NFC", pattern).replace("\\", "/").removeprefix("./")
    plain = plain.rpartition(".")[0] if has_audio_suffix(plain) else plain
    rest = re.sub(rf"\{{({'|'.join(FIELDS)})\}}", "", plain)
    if "{word}" not in plain or "{" in rest or "}" in rest:
        raise UsageError(
            f"the pattern {pattern!r} must hold {{word}}, and may hold only {{speaker}}, {{take}}, "
            "{split} and * besides; such as '{speaker}/{word}_{take}'"
        )
    return plain


def _matches(pattern: str, texts: dict[Parts, str], take: str) -> dict[Parts, dict[str, str]]:
    """The fields of each text that matches.

    In `turn_on_ann_lee` the word could end at any underscore. The names that can be read in only
    one way settle that, by their words and speakers.
    """
    short_word = _compiled(pattern, {"word": SHORTEST, "speaker": LONGEST, "take": take})
    short_both = _compiled(pattern, {"word": SHORTEST, "speaker": SHORTEST, "take": take})
    long_word = _compiled(pattern, {"word": LONGEST, "speaker": SHORTEST, "take": take})
    # A `*` takes all that it can, and leaves the fields short.
    shares_a_name = any(
        "{word}" in p and "{speaker}" in p and "*" not in p for p in pattern.split("/")
    )
    found, ambiguous = {}, {}
    for parts, text in texts.items():
        if plain := short_both.fullmatch(text):
            competitors = [way.fullmatch(text) or plain for way in (long_word, short_word)]
            if shares_a_name and competitors[0]["speaker"] != competitors[1]["speaker"]:
                ambiguous[parts] = [competitor.groupdict() for competitor in competitors]
            else:
                found[parts] = plain.groupdict()

    known = {pair for fields in found.values() for pair in fields.items() if pair[0] != "take"}
    for parts, readings in ambiguous.items():
        support = [len(known & set(fields.items())) for fields in readings]
        found[parts] = chosen = readings[support.index(max(support))]
        if support[0] == support[1] and parts == next(iter(ambiguous)):
            log.warning(
                f"{texts[parts]}: the pattern fits it in several ways; "
                f"reading {chosen['word']!r} as its word and {chosen['speaker']!r} as its speaker"
            )
    return found


def _compiled(pattern: str, forms: dict[str, str]) -> re.Pattern[str]:
    forms = forms | {"split": f"(?i:{'|'.join(SPLIT_NAMES)})"}
    expression, seen = "", set()
    for piece in re.split(r"(\{\w+\}|\*+)", pattern):
        field = piece[1:-1]
        if piece.startswith("*"):
            expression += "[^/]*"
        elif not piece.startswith("{"):
            expression += re.escape(piece)
        elif field in seen:
            expression += f"(?P={field})"
        else:
            expression += f"(?P<{field}>{forms[field]})"
            seen.add(field)
    return re.compile(expression)


def _recording(path: Path, above: Parts, fields: dict[str, str]) -> Recording:
    """Without a {split}, a folder `above` the matched names may still state the part."""
    stated = (split_of_folder(name) for name in (fields.get("split", ""), *above))
    take = fields.get("take", "")
    number = int(take) if take.isdecimal() else None
    return Recording(
        path, fields["word"], fields.get("speaker"), next(filter(None, stated), None), number
    )

"""A list of spoken sentences: a JSON object for each, with its `path`, `intent` and `slots`."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from recognizer.corpus.labelfiles.manifest import locator
from recognizer.corpus.labelfiles.rows import json_entries
from recognizer.errors import CorpusError, UsageError
from recognizer.text import read_text

SUFFIXES = (".jsonl", ".ndjson", ".json")
EXAMPLE = '{"path": "a.wav", "intent": "SetTimer", "slots": {"minutes": 5}}'


class Request(NamedTuple):
    """A recording, and what it asks for."""

    path: Path
    intent: str | None
    """None for speech that is to be refused."""
    slots: dict[str, Any]
    speaker: str | None


def open_requests(given: object) -> tuple[Path, list[Request]]:
    """The list that is given, or the only one in a folder, and what it holds."""
    if not isinstance(given, str | os.PathLike):
        raise UsageError(f"a model of sentences is tested on a file with lines such as {EXAMPLE}")
    source = _list_in(Path(given))
    return source, _read(source)


def _list_in(path: Path) -> Path:
    if not path.is_dir():
        return path
    lists = [one for one in sorted(path.iterdir()) if one.suffix.lower() in SUFFIXES]
    if len(lists) != 1:
        raise CorpusError(
            f"{path}: holds {len(lists) or 'no'} JSON lists; a model of sentences is tested on "
            f"one, with lines such as {EXAMPLE}. For plain transcripts, give --connected"
        )
    return lists[0]


def _read(path: Path) -> list[Request]:
    """The objects may be one a line, or in one array."""
    entries = []
    text = read_text(path)
    for place, entry in json_entries(path, text, parse_float=_finite, parse_constant=_finite):
        if not isinstance(entry, dict) or not _is_a_request(entry):
            raise CorpusError(
                f"{path}: {place} must be like {EXAMPLE}, with null as the intent of speech "
                "that is to be refused"
            )
        entries.append(entry)
    if not entries:
        raise CorpusError(f"{path}: lists no recordings")
    locate = locator(path.parent, [entry["path"] for entry in entries], path.stem)
    return [
        Request(
            locate(entry["path"]),
            entry["intent"] or None,
            _given(entry.get("slots") or {}),
            None if entry.get("speaker") is None else str(entry["speaker"]),
        )
        for entry in entries
    ]


def _given(slots: dict[str, Any]) -> dict[str, Any]:
    """A list that was made from a table has null for each slot that was not said."""
    return {name: value for name, value in slots.items() if value is not None}


def _finite(number: str) -> float:
    """Python reads NaN and infinity, which no report could hold."""
    if not math.isfinite(float(number)):
        raise ValueError(f"{number} is no number")
    return float(number)


def _is_a_request(entry: dict[str, Any]) -> bool:
    return (
        isinstance(entry.get("path"), str)
        and "intent" in entry
        and isinstance(entry["intent"], str | None)
        and isinstance(entry.get("slots"), dict | None)
    )

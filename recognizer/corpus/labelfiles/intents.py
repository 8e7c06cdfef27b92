"""A list of spoken sentences: a JSON object for each, with its `path`, `intent` and `slots`."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from recognizer.corpus.labelfiles.manifest import locator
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
            f"one, with lines such as {EXAMPLE}"
        )
    return lists[0]


def _read(path: Path) -> list[Request]:
    """The objects may be one a line, or in one array."""
    entries = []
    for place, entry in _entries(path):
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


def _entries(path: Path) -> Iterator[tuple[str, Any]]:
    text = read_text(path)
    if text.lstrip().startswith("["):
        entries = _parsed(text) or [None]
        yield from ((f"entry {number}", entry) for number, entry in enumerate(entries, 1))
        return
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            yield f"line {number}", _parsed(line)


def _parsed(text: str) -> Any:
    """None if it is not JSON."""
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False)  # Python reads NaN, which no report could hold.
    except (ValueError, RecursionError):
        return None
    return value


def _is_a_request(entry: dict[str, Any]) -> bool:
    return (
        isinstance(entry.get("path"), str)
        and "intent" in entry
        and isinstance(entry["intent"], str | None)
        and isinstance(entry.get("slots"), dict | None)
    )

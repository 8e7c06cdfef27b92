"""Edge Impulse's `info.labels`: JSON, with a path, a category and a label for each file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from recognizer.audio.decode import opened
from recognizer.corpus.labelfiles.manifest import locator
from recognizer.corpus.recordings import Recording
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.errors import CorpusError, log
from recognizer.text import counted, read_text

NAME = "info.labels"
PASSED_OVER = {"unlabeled": "unlabelled recording", "keyvalue-labels": "key-value recording"}


def read_info(path: Path) -> list[Recording]:
    try:
        entries = _entries(read_text(path))
        locate = locator(path.parent, [entry["path"] for entry in entries])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise CorpusError(
            f'{path}: is not JSON with a "path" for each of its "files"; export it again'
        ) from None
    recordings: list[Recording] = []
    for number, entry in enumerate(entries, 1):
        try:
            recordings += _takes(locate(entry["path"]), entry)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise CorpusError(f"{path}: entry {number} has no usable label; correct it") from None
    for kind, noun in PASSED_OVER.items():
        if count := sum(entry["label"]["type"] == kind for entry in entries):
            log.warning(f"{path}: left out {counted(count, noun)}, as a take needs one word")
    if not recordings:
        raise CorpusError(f"{path}: gives no recording a word; label the takes")
    return recordings


def _entries(text: str) -> list[Any]:
    """From one object with a list of "files", or from an object on each line."""
    try:
        objects = [json.loads(text)]
    except ValueError:
        objects = [json.loads(line) for line in text.split("\n") if line.strip()]
    entries = (entry for one in objects for entry in one.get("files", [one]))
    # A line with the version may head the others.
    return [entry for entry in entries if "path" in entry or "version" not in entry]


def _takes(file: Path, entry: dict[str, Any]) -> Iterator[Recording]:
    """The category "split" leaves the part to chance, so it states none."""
    part, label = SPLIT_NAMES.get(entry.get("category", "")), entry["label"]
    if label["type"] == "label":
        yield Recording(file, _word(label), None, part)
    elif label["type"] == "multi-label":
        with opened(file) as source:
            rate = source.rate
        for segment in label["labels"]:  # Both ends are numbers of samples in the segment.
            start, end = segment["startIndex"] / rate, (segment["endIndex"] + 1) / rate
            yield Recording(file, _word(segment), None, part, start=start, end=end)
    elif label["type"] not in PASSED_OVER:
        raise ValueError(label["type"])


def _word(label: dict[str, Any]) -> str:
    if not (word := label["label"].strip()):
        raise ValueError("the label is empty")
    return word

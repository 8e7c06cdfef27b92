"""Writes takes as `<word>/<speaker>_<take>.wav`, a layout that `load_corpus` reads."""

import re
from collections.abc import Sequence
from itertools import groupby, islice
from pathlib import Path

from recognizer.audio import wav
from recognizer.corpus.hints import NOISE_FOLDERS
from recognizer.corpus.labels import key, tidy
from recognizer.errors import CorpusError, UsageError, reason
from recognizer.files.listing import LITTER, Listing, Parts
from recognizer.text import printable

RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|__macosx", re.IGNORECASE)
"""Windows' device names, and the folder that macOS adds to archives."""
FORBIDDEN = re.compile(r'[/\\:*?"<>|]|^\.|\.$')
"""Characters that Windows forbids, a first dot (which hides a file) or a last (which is lost)."""
MAX_NAME_BYTES = 200
"""Leaves room for a take's number and suffix within the usual limit of 255."""
TAKE_NAME = re.compile(r"(?P<speaker>[^_]+)_\d+\.wav")
TAKES_OPENED = 8
"""Of each folder, to see who saved them."""


def check_name(name: str, kind: str) -> str:
    """`name` tidied, if every system can store it as one file's or folder's name."""
    text = tidy(name)
    if not _is_portable(text) or text in NOISE_FOLDERS or text in LITTER:
        raise UsageError(f"the {kind} {name!r} can't be a file's name; spell it out in letters")
    return text


def _is_portable(name: str) -> bool:
    is_plain = printable(name) == name and not FORBIDDEN.search(name)
    return is_plain and not RESERVED.fullmatch(name) and 0 < len(name.encode()) <= MAX_NAME_BYTES


def word_folders(root: Path, words: Sequence[str]) -> dict[str, Path]:
    """The folder of each distinct word: one that is there already, or a new one."""
    names = [check_name(word, "word") for word in words]
    try:
        root.mkdir(parents=True, exist_ok=True)
        present = {key(entry.name): entry for entry in root.iterdir() if entry.is_dir()}
    except OSError as error:
        raise CorpusError(f"{root}: can't be written: {reason(error)}") from None
    folders: dict[str, Path] = {}
    for name in names:
        folder = present.setdefault(key(name), root / name)
        if folder not in folders.values():
            folders[name] = folder
    return folders


def recorded_folders(listing: Listing) -> set[Parts]:
    """Those in which `save_take` has put a file. Their names are surely words."""
    takes = [p for p in listing.audio if len(p) > 1 and TAKE_NAME.fullmatch(p[-1])]
    return {
        folder
        for folder, own in groupby(takes, lambda parts: parts[:-1])
        if any(wav.has_title(listing.path(p), tidy(folder[-1])) for p in islice(own, TAKES_OPENED))
    }

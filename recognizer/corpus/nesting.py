"""Sets aside the folders that tell no label: those that wrap a corpus or name its parts."""

from typing import NamedTuple

from recognizer.corpus import hints
from recognizer.corpus.labels import key
from recognizer.corpus.recordings import is_special
from recognizer.corpus.splits import split_of_folder
from recognizer.files.listing import Parts


class File(NamedTuple):
    parts: Parts
    inner: Parts
    """What is left of those without the folders that wrap the corpus or name its parts."""
    split: str | None = None

    @property
    def special(self) -> str | None:
        """The folder above it that holds examples to refuse, if there is one."""
        return next(filter(is_special, self.parts[:-1]), None)


def unwrapped(audio: list[Parts]) -> list[File]:
    """Drop the folders that hold everything. A last one that could be a word stays."""
    files = [File(parts, parts) for parts in audio]
    while True:
        files = _with_splits(files)
        words = [file.inner for file in files if not file.special]
        tops = {inner[0] for inner in words}
        if len(tops) != 1 or any(len(inner) == 1 for inner in words):
            return files
        [top] = tops
        holds_things = key(top) in hints.CONTAINERS or split_of_folder(top)
        if not holds_things and any(len(inner) == 2 for inner in words):
            return files
        # One word, with a folder for each of its speakers.
        if hints.are_words(tops) and not hints.are_words(inner[1] for inner in words):
            return files
        files = [f if f.special else f._replace(inner=f.inner[1:]) for f in files]


def of_one_depth(files: list[File]) -> list[File]:
    """Those in folders or those outside, whichever are more."""
    loose = [file for file in files if len(file.inner) == 1]
    nested = [file for file in files if len(file.inner) > 1]
    return loose if len(loose) > len(nested) else nested


def _with_splits(files: list[File]) -> list[File]:
    """Read folders such as train/ and test/ as the parts, wherever they stand."""
    if any(file.split for file in files):
        return files
    words = [file.inner for file in files if not file.special]
    for level in (0, 1):
        if any(len(inner) <= level + 1 for inner in words):
            break
        splits = set(map(split_of_folder, {inner[level] for inner in words}))
        if len(splits) > 1 and None not in splits:
            return [_in_part(file, level) for file in files]

    # A test/ folder beside the word folders, with some of the same words in it.
    beside = {key(inner[0]) for inner in words if len(inner) > 1}
    holders = {inner[0] for inner in words if len(inner) > 2 and key(inner[1]) in beside}
    parts = set(filter(split_of_folder, holders))
    if not parts:
        return files
    return [_in_part(f, 0) if f.inner[0] in parts else f._replace(split="train") for f in files]


def _in_part(file: File, level: int) -> File:
    split = split_of_folder(file.inner[level]) if len(file.inner) > level + 1 else None
    if split is None:
        return file
    return File(file.parts, file.inner[:level] + file.inner[level + 1 :], split)

"""The files in and below a folder, without the litter of file managers."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from recognizer.errors import CorpusError
from recognizer.files import PathLike, formats

LITTER = ("__MACOSX", "@eaDir", "$RECYCLE.BIN")

Parts = tuple[str, ...]
"""A file's path below a folder: its folders, then its name."""


@dataclass(frozen=True)
class Listing:
    root: Path
    audio: list[Parts]
    others: list[Parts]
    """The files that are not recordings."""

    @classmethod
    def of(cls, root: Path, depth: float = math.inf) -> "Listing":
        """Down to so many folders below `root`."""
        audio: list[Parts] = []
        others: list[Parts] = []
        for parts, path in _walk(os.fspath(root), (), set(), depth):
            (audio if formats.is_audio(path) else others).append(parts)
        return cls(root, audio, others)

    def path(self, parts: Parts) -> Path:
        return self.root.joinpath(*parts)

    @property
    def folders(self) -> list[str]:
        """Those at the top that hold recordings."""
        return sorted({parts[0] for parts in self.audio if len(parts) > 1})

    def below(self, folder: str) -> "Listing":
        return self._below[folder]

    @cached_property
    def _below(self) -> dict[str, "Listing"]:
        tops = {parts[0] for parts in (*self.audio, *self.others) if len(parts) > 1}
        listings = {top: Listing(self.root / top, [], []) for top in tops}
        for top, *rest in (parts for parts in self.audio if len(parts) > 1):
            listings[top].audio.append(tuple(rest))
        for top, *rest in (parts for parts in self.others if len(parts) > 1):
            listings[top].others.append(tuple(rest))
        return listings


def stem(parts: Parts) -> str:
    """The file's name without its extension."""
    return parts[-1].rpartition(".")[0] or parts[-1]


def audio_files(folder: Path, *, raw: bool = False) -> list[Path]:
    """Every recording in and below `folder`, in order. With `raw`, bare samples count too."""
    listing = Listing.of(folder)
    bare = [p for p in listing.others if raw and formats.suffix(p[-1]) in formats.RAW_SUFFIXES]
    return [listing.path(parts) for parts in sorted(listing.audio + bare)]


def noise_files(noise: PathLike) -> list[Path]:
    """One recording, or those in a folder."""
    files = audio_files(Path(noise)) if Path(noise).is_dir() else [Path(noise)]
    if not files:
        raise CorpusError(f"{noise}: holds no recordings")
    return files


def _walk(
    folder: str, above: Parts, visited: set[str], depth: float
) -> Iterator[tuple[Parts, str]]:
    visited = visited | {os.path.realpath(folder)}
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        if entry.name.startswith(".") or entry.name in LITTER:
            continue
        if not entry.is_dir():
            yield (*above, entry.name), entry.path
        elif depth and os.path.realpath(entry.path) not in visited:
            yield from _walk(entry.path, (*above, entry.name), visited, depth - 1)

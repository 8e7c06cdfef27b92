"""Which recordings an evaluation listens to. Each is heard once, however many names it has."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from recognizer.corpus.recordings import Corpus, Recording
from recognizer.files import PathLike
from recognizer.files.guard import identity
from recognizer.files.listing import noise_files


class Stream(NamedTuple):
    """A recording to be heard whole, and what its labels say is in it."""

    path: Path
    channel: int | None = None
    """None mixes them all."""
    takes: tuple[Recording, ...] = ()
    others: tuple[Recording, ...] = ()
    """Takes that can be heard in it, but belong to another part or another stream."""


class Background(NamedTuple):
    files: list[Path]
    left_out: list[Path]
    """Those that are really recordings of the corpus."""


def streams_of(part: Corpus, corpus: Corpus) -> list[Stream]:
    """One for each file, or channel of a file, in which this part of the corpus has takes."""
    tested = {*part, *part.unknown}
    takes_in: dict[object, list[Recording]] = defaultdict(list)
    for take in (*corpus, *corpus.unknown):
        takes_in[identity(take.path)].append(take)

    streams = []
    for takes in takes_in.values():
        for channel in dict.fromkeys(take.channel for take in takes if take in tested):
            own, others = [], []
            for take in takes:
                if take in tested and take.channel == channel:
                    own.append(take)
                elif channel is None or take.channel in (None, channel):
                    others.append(take)
            streams.append(Stream(own[0].path, channel, tuple(own), tuple(others)))
    return streams


def background_without(background: PathLike, takes: Iterable[Recording]) -> Background:
    """The files of `background`, except the recordings of these takes and any copies of them."""
    distinct: dict[object, Path] = {}
    for path in noise_files(background):
        distinct.setdefault(identity(path), path)
    files = list(distinct.values())
    labelled = {take.path for take in takes}

    # Only files of equal size can be copies, so few need to be read.
    sizes = (set(map(_size, files)) & set(map(_size, labelled))) - {0}
    digests = {_digest(path) for path in labelled if _size(path) in sizes} - {None}
    found = Background([], [])
    for path in files:
        is_labelled = _size(path) in sizes and _digest(path) in digests
        (found.left_out if is_labelled else found.files).append(path)
    return found


def _size(path: Path) -> int:
    """0 for what is no plain file. If that is a fault, listening to it will say so."""
    try:
        return path.stat().st_size if path.is_file() else 0
    except OSError:
        return 0


def _digest(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return None

"""A take as a file: listing it, and telling it from the others."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.audio import wav
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus.hints import NOISE_FOLDERS
from recognizer.corpus.takes import take_content
from recognizer.errors import AudioError, CorpusError, reason
from recognizer.files.listing import Listing
from recognizer.web import limits
from recognizer.web.limits import Refusal

LOUD_SHARE = 0.25
"""Of the peak. However a word is cut from its recording, the cut holds all that is this loud."""
CACHED_FILES = 2 * limits.TAKES
"""Room for every take, under an old name and a new one."""


class Prints(NamedTuple):
    """Fingerprints of a take's samples. They outlast a change of its name, word or format."""

    whole: str
    loud: str
    """From its first loud sample to its last. Two cuts of one sound have the same."""


def takes_in(folder: Path) -> dict[str, Path]:
    """By id, with take 2 before take 10."""
    if not folder.is_dir():
        return {}
    with naming(folder):
        listing = Listing.of(folder)
    spoken = [parts for parts in listing.audio if not NOISE_FOLDERS.intersection(parts[:-1])]
    spoken.sort(key=lambda parts: (parts[:-1], len(parts[-1]), parts[-1]))
    return {"/".join(parts): listing.path(parts) for parts in spoken}


def top_of(id: str) -> str:
    """The name of the take's word's folder."""
    return id.partition("/")[0]


def below_top(id: str) -> str:
    return id.partition("/")[2]


def titled(take: Path, folder: Path) -> bytes:
    """Its content, for that word's folder. Ours name their folder, and the user's own don't."""
    with naming(take):
        content = take.read_bytes()
    if wav.is_titled(content):
        with suppress(AudioError):
            return take_content(folder.name, read(take))
    return content


def digest_of(take: Path) -> str:
    """Of a file's bytes. It is empty if the file can't be read."""
    try:
        found = take.stat()
        return _digest_of_file(take, found.st_size, found.st_mtime_ns)
    except OSError:
        return ""


def prints_of(take: Path) -> Prints:
    return _prints_of_file(take, digest_of(take))


def prints_of_content(content: bytes) -> Prints:
    return _prints_of_sound(read(io.BytesIO(content)))


@lru_cache(CACHED_FILES)
def _digest_of_file(path: Path, size: int, changed_at: int) -> str:
    """The last two only make the cache forget a file that has changed."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@lru_cache(CACHED_FILES)
def _prints_of_file(path: Path, digest: str) -> Prints:
    """A file that is damaged, or too long to read whole, is known by its bytes."""
    try:
        return _prints_of_sound(read(path))
    except AudioError:
        return Prints(digest, digest)


def _prints_of_sound(sound: Sound) -> Prints:
    sizes = np.abs(sound.samples)
    loud = np.flatnonzero(sizes >= LOUD_SHARE * sizes.max())
    loud_part = Sound(sound.samples[loud[0] : loud[-1] + 1], sound.rate)
    return Prints(str(sound.fingerprint()), str(loud_part.fingerprint()))


def missing(what: str) -> Refusal:
    return Refusal(HTTPStatus.NOT_FOUND, f"there is no {what}; load the page again")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CorpusError(f"{error.filename or path}: can't be used: {reason(error)}") from None

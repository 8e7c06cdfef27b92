"""The forms in which a Python caller may give audio."""

import io
import os
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.decode import IN_MEMORY, MAX_PIPED_BYTES, read
from recognizer.audio.sound import Sound, from_samples
from recognizer.errors import AudioError, UsageError
from recognizer.files import PathLike

Bytes = bytes | bytearray | memoryview
Audio = PathLike | IO[bytes] | Bytes | ArrayLike
PCM = np.dtype("<i2")


def as_sound(audio: Audio, sample_rate: int | None) -> tuple[str | None, Sound]:
    """The name of the file, if `audio` is one, and its sound."""
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise UsageError("a file states its own rate; give sample_rate only with samples")
        return os.fspath(audio), read(audio)
    if hasattr(audio, "read"):
        return _from_file_object(audio, sample_rate)
    if is_bytes(audio):
        return None, _from_bytes(bytes(audio), sample_rate)  # type: ignore[arg-type]
    if sample_rate is None:
        raise UsageError("samples need their rate: recognize(samples, sample_rate=...)")
    return None, from_samples(audio, sample_rate)


class PcmStream:
    """Reads bytes as 16-bit PCM, however they are cut."""

    def __init__(self, channels: int = 1) -> None:
        self.channels = channels
        self._rest = b""
        """Less than a frame."""

    def samples(self, chunk: Bytes) -> Array:
        """(frames,) int16, or (frames, channels) if there are several."""
        content = self._rest + bytes(chunk)
        count = len(content) // (PCM.itemsize * self.channels) * self.channels
        self._rest = content[count * PCM.itemsize :]
        samples = np.frombuffer(content, PCM, count)
        return samples if self.channels == 1 else samples.reshape(-1, self.channels)


def as_chunks(chunks: Iterable[Bytes | ArrayLike]) -> Iterator[ArrayLike]:
    """A stream's chunks, with any bytes turned into samples."""
    pcm = PcmStream()
    # Bytes are a chunk, and not a stream of numbers.
    whole: Iterable[Any] = [chunks] if is_bytes(chunks) else chunks
    for chunk in whole:
        yield pcm.samples(chunk) if is_bytes(chunk) else chunk


def is_bytes(audio: object) -> bool:
    """A memoryview of wider numbers is an array of samples."""
    return isinstance(audio, bytes | bytearray) or (
        isinstance(audio, memoryview) and audio.itemsize == 1
    )


def _from_file_object(file: Any, sample_rate: int | None) -> tuple[str | None, Sound]:
    name = getattr(file, "name", None)
    name = name if isinstance(name, str) else None
    if isinstance(file, io.TextIOBase):
        raise UsageError(f"{name or IN_MEMORY}: is open as text; open it with 'rb'")
    content = bytearray()
    while len(content) <= MAX_PIPED_BYTES and (piece := file.read(MAX_PIPED_BYTES + 1)):
        content += piece
    try:
        return name, _from_bytes(bytes(content), sample_rate)
    except AudioError as error:
        raise type(error)(str(error).replace(IN_MEMORY, name or IN_MEMORY, 1)) from None


def _from_bytes(content: bytes, sample_rate: int | None) -> Sound:
    """A whole file; or with `sample_rate`, and no header, 16-bit mono PCM."""
    if len(content) > MAX_PIPED_BYTES:
        raise AudioError(f"{IN_MEMORY}: is over {MAX_PIPED_BYTES // 10**6} MB, too long for a word")
    try:
        return read(io.BytesIO(content), raw_rate=round(sample_rate or 0))
    except AudioError as error:
        raise type(error)(str(error).replace("--rate", "sample_rate")) from None

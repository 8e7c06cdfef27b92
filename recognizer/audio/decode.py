"""Decodes audio by its content, never by its name, and never trusting its stated length."""

import errno
import io
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import chain
from typing import cast

import numpy as np

from recognizer.arrays import Array
from recognizer.audio import wav
from recognizer.audio.sound import Sound, check_format, check_length, to_mono
from recognizer.audio.truncation import is_cut_off
from recognizer.errors import AudioError, reason
from recognizer.files import PathLike

STDIN = "-"
MAX_PIPED_BYTES = 200_000_000
NOISE_SECONDS = 120
BUFFER = 1 << 16
BLOCK = 1 << 19
CUT_OFF = "is cut off or damaged before its end; using what is there"
CONTAINERS = "mov,matroska,ogg,aac,mp3,wav,flac,amr,asf,caf,aiff,wv"
"""What FFmpeg may open. Playlists, which name other files and addresses, are not among them."""
_TURN = threading.Lock()


@dataclass
class Source:
    """An open recording. `warnings` is complete once `blocks` has run out."""

    name: str
    rate: int = 0
    blocks: Iterator[Array] = field(default_factory=lambda: iter(()))
    """(frames, channels) float32."""
    warnings: list[str] = field(default_factory=list)


def read(path: PathLike) -> Sound:
    """A whole recording of one word. The path `-` is standard input."""
    with opened(path) as source:
        blocks, frames = [], 0
        for block in source.blocks:
            frames += len(block)
            check_length(source.name, frames, frames * block.shape[1], source.rate)
            blocks.append(block)
    samples = blocks[0] if len(blocks) == 1 else np.concatenate(blocks or [np.empty(0)])
    del blocks
    return Sound(to_mono(source.name, samples), source.rate, tuple(dict.fromkeys(source.warnings)))


def turn_to_read(paths: Iterable[PathLike]) -> AbstractContextManager[object]:
    """For a thread to hold while it reads many files. It affects only the speed.

    Reading short WAV files is mostly Python, and threads that do it at once spend longer
    handing the GIL back and forth than it would take one of them alone.
    """
    return _TURN if all(os.fspath(path).endswith(".wav") for path in paths) else nullcontext()


def read_noise(path: PathLike) -> Sound:
    """Up to two minutes from the start of a recording of background noise."""
    with opened(path) as source:
        blocks, frames = [], 0
        for block in source.blocks:
            blocks.append(to_mono(source.name, block))
            frames += len(block)
            if frames >= NOISE_SECONDS * source.rate:
                break
    if not blocks or not np.ptp(samples := np.concatenate(blocks)):
        raise AudioError(f"{source.name}: is silent, so it can't serve as noise")
    return Sound(samples, source.rate)


@contextmanager
def opened(path: PathLike, *, raw_rate: int = 0) -> Iterator[Source]:
    """A recording of any length, in blocks. With `raw_rate`, all but WAV is 16-bit mono PCM."""
    piped = os.fspath(path) == STDIN
    source = Source("standard input" if piped else os.fspath(path))
    try:
        if piped and (sys.stdin is None or sys.stdin.isatty()):
            raise AudioError("standard input: nothing is piped in; pipe audio, or name a file")
        with open(sys.stdin.fileno() if piped else path, "rb", BUFFER, closefd=not piped) as stream:
            _start(source, cast(io.BufferedIOBase, stream), raw_rate)
            yield source
    except OSError as error:
        if source.rate and error.errno != errno.EIO:  # From the caller's own output.
            raise
        raise AudioError(f"{source.name}: can't be read: {reason(error)}") from None


def _start(source: Source, stream: io.BufferedIOBase, raw_rate: int) -> None:
    start = stream.read(12)
    if not start:
        raise AudioError(f"{source.name}: is empty; record or copy it again")
    if wav.is_wav(start):
        header = wav.read_header(stream, source.name)
        if header.codec in wav.BLOCK_CODECS:
            check_format(source.name, header.rate, header.channels)
            source.rate = header.rate
            source.blocks = wav.blocks(stream, header, source.name, source.warnings)
            return
        if not stream.seekable():
            raise AudioError(f"{source.name}: this kind of WAV can't be piped; name the file")
    elif raw_rate:
        check_format(source.name, raw_rate, 1)
        source.rate, source.blocks = raw_rate, wav.raw_blocks(start, stream)
        return
    if not stream.seekable():
        content = start + stream.read(MAX_PIPED_BYTES)
        if len(content) > MAX_PIPED_BYTES:
            raise AudioError(f"{source.name}: is too long to pipe in this format; pipe WAV")
        stream = io.BytesIO(content)
    known = [CUT_OFF] * is_cut_off(stream)
    for decoder in (_libsndfile, _ffmpeg):
        stream.seek(0)
        source.warnings[:] = known
        blocks = decoder(source, stream)
        first = next(blocks, None)
        if first is not None:
            source.blocks = chain([first], blocks)
            return
    raise AudioError(
        f"{source.name}: is not audio in a known format, or is damaged; "
        "export it again as WAV, FLAC, MP3, Ogg or m4a"
    )


class _Forgiving:
    """A damaged header sends libsndfile to impossible places, and its callbacks must not raise."""

    def __init__(self, stream: io.BufferedIOBase) -> None:
        self.stream, self.tell, self.readinto = stream, stream.tell, stream.readinto

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self.stream.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return self.stream.seek(0, io.SEEK_END)


def _libsndfile(source: Source, stream: io.BufferedIOBase) -> Iterator[Array]:
    """Yields nothing if this is no format of libsndfile's."""
    start = stream.read(12)
    stream.seek(0)
    # Its MP3 decoder prints complaints, so MP3 is left to FFmpeg, in a WAV file too.
    if start.startswith((b"ID3", b"\xff")) or wav.is_wav(start):
        return
    import soundfile

    try:
        with soundfile.SoundFile(_Forgiving(stream)) as decoder:
            if decoder.frames > 1 << 60:  # A stream of unknown length, which it fails to finish.
                return
            check_format(source.name, decoder.samplerate, decoder.channels)
            source.rate, frames = decoder.samplerate, 0
            while len(block := decoder.read(BLOCK // decoder.channels, "float32", always_2d=True)):
                frames += len(block)
                yield block
            if frames < decoder.frames or re.search(r"\(should be \d", decoder.extra_info):
                source.warnings.append(CUT_OFF)
    except soundfile.SoundFileError:
        source.warnings.append(CUT_OFF)


def _ffmpeg(source: Source, stream: io.BufferedIOBase) -> Iterator[Array]:
    """Yields nothing if this is no format of FFmpeg's."""
    import av

    options = {"format_whitelist": CONTAINERS}
    try:
        with av.open(stream, "r", container_options=options, metadata_errors="ignore") as container:
            if not container.streams.audio:
                return
            convert, seconds = av.AudioResampler(format="fltp"), 0.0
            for coded in container.decode(audio=0):
                check_format(source.name, coded.sample_rate, len(coded.layout.channels))
                source.rate = coded.sample_rate
                for frame in convert.resample(coded):
                    seconds += frame.samples / source.rate
                    yield frame.to_ndarray().T
            stated = (container.duration or 0) / av.time_base
            # The lengths of bare MP3 and AAC streams are only guesses.
            if container.format.name not in ("mp3", "aac") and seconds < 0.9 * stated - 0.1:
                source.warnings.append(CUT_OFF)
    except (av.FFmpegError, ValueError):
        source.warnings.append(CUT_OFF)

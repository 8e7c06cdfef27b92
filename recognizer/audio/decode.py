"""Decodes audio by its content, never by its name, and never trusting its stated length."""

import io
import os
import stat
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from itertools import chain
from typing import BinaryIO, cast

import numpy as np

from recognizer.arrays import Array
from recognizer.audio import interleaving, libraries, wav
from recognizer.audio.sound import Sound, check_format, check_length, chosen_channel, to_mono
from recognizer.audio.source import Source
from recognizer.errors import AudioError, RecognizerError, UsageError, reason
from recognizer.files import STDIN, PathLike, formats

MAX_PIPED_BYTES = 200_000_000
"""Most formats must be held whole to be decoded from a pipe, so that has a limit."""
NOISE_SECONDS = 120
"""Only this much of a recording of noise is used, to bound memory."""
MOST_NOISES = 30
"""For the same reason, only this many of a folder's noises are used."""
IN_MEMORY = "the audio"
BUFFER_BYTES = 1 << 16
_TURN = threading.Lock()


def read(
    path: PathLike | io.BytesIO,
    *,
    raw_rate: int = 0,
    raw_channels: int | None = None,
    channel: int | None = None,
) -> Sound:
    """A whole recording of one word. The arguments are those of `opened`."""
    with opened(path, raw_rate=raw_rate, raw_channels=raw_channels, channel=channel) as source:
        blocks, frames = [], 0
        for block in source.blocks:
            frames += len(block)
            check_length(source.name, frames, frames * block.shape[1], source.rate)
            blocks.append(block)
    samples = blocks[0] if len(blocks) == 1 else np.concatenate(blocks or [np.empty(0)])
    del blocks
    return Sound(to_mono(source.name, samples), source.rate, tuple(source.warnings))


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
def opened(
    path: PathLike | io.BytesIO,
    *,
    raw_rate: int = 0,
    raw_channels: int | None = None,
    channel: int | None = None,
) -> Iterator[Source]:
    """A recording of any length, in blocks. The path `-` is standard input.

    With `raw_rate`, a file that has no header is 16-bit PCM at that rate, and is mono unless
    it has `raw_channels`. With a `channel`, counted from 1, the blocks hold only that one.
    """
    if raw_channels and not raw_rate:
        raise UsageError("--channels is for raw samples, so it goes with --rate")
    source = Source(IN_MEMORY if isinstance(path, io.BytesIO) else os.fspath(path))
    if source.name == STDIN:
        source.name = "standard input"
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(_stream_of(path))
            blocks = _blocks(source, cast(io.BufferedIOBase, stream), raw_rate, raw_channels)
        except Exception as error:
            raise _as_its_error(source.name, error) from None
        source.blocks = (
            chosen_channel(source.name, block, channel) for block in _guarded(source.name, blocks)
        )
        yield source


def _stream_of(path: PathLike | io.BytesIO) -> BinaryIO:
    if isinstance(path, io.BytesIO):
        return path
    if os.fspath(path) != STDIN:
        return open(path, "rb", BUFFER_BYTES)  # noqa: PTH123 (Path objects are slow)
    if sys.stdin is None or sys.stdin.isatty():
        raise AudioError("standard input: nothing is piped in; pipe audio, or name a file")
    return open(sys.stdin.fileno(), "rb", BUFFER_BYTES, closefd=False)


def _guarded(name: str, blocks: Iterator[Array]) -> Iterator[Array]:
    try:
        yield from blocks
    except Exception as error:
        raise _as_its_error(name, error) from None


def _as_its_error(name: str, error: Exception) -> RecognizerError:
    """Whatever goes wrong in decoding one file must not take the other files with it."""
    if isinstance(error, RecognizerError):
        return error
    if isinstance(error, OSError):
        return AudioError(f"{name}: can't be read: {reason(error)}")
    return AudioError(
        f"{name}: can't be decoded ({type(error).__name__}: {error}); export it again as WAV"
    )


def _blocks(
    source: Source, stream: io.BufferedIOBase, raw_rate: int, raw_channels: int | None
) -> Iterator[Array]:
    """Choose the decoder, and set the source's rate."""
    start = stream.read(formats.START_BYTES)
    if not start:
        raise AudioError(f"{source.name}: is empty; record or copy it again")
    if wav.is_wav(start):
        header = wav.read_header(start, stream, source.name)
        if header.codec in wav.BLOCK_CODECS:
            check_format(source.name, header.rate, header.channels)
            source.rate = header.rate
            return wav.blocks(stream, header, source)
        if _is_pipe(stream):
            raise AudioError(f"{source.name}: this kind of WAV can't be piped; name the file")
    elif raw_rate and not _has_a_format(source.name, start):
        check_format(source.name, raw_rate, raw_channels or 1)
        source.rate = raw_rate
        blocks = wav.raw_blocks(start, stream, raw_channels or 1)
        return blocks if raw_channels else interleaving.watched(blocks, source)

    if _is_pipe(stream):
        content = start + stream.read(MAX_PIPED_BYTES)
        if len(content) > MAX_PIPED_BYTES:
            raise AudioError(f"{source.name}: is too long to pipe in this format; pipe WAV")
        stream = io.BytesIO(content)
    blocks = libraries.blocks(source, stream)
    first = next(blocks, None)
    if first is None:
        raise AudioError(
            f"{source.name}: is not audio in a known format, or is damaged; export it again as "
            "WAV, FLAC, MP3, Ogg or m4a, or if it is raw 16-bit PCM give its --rate"
        )
    return chain([first], blocks)


def _has_a_format(name: str, start: bytes) -> bool:
    """Bare MP3 and AAC start as samples may, so only their names tell them from raw PCM."""
    return formats.starts_as_media(start) or formats.suffix(name) in libraries.BARE_STREAMS


def _is_pipe(stream: io.BufferedIOBase) -> bool:
    """On Windows `seekable()` is true for a pipe, so this asks what kind of file it is."""
    return not isinstance(stream, io.BytesIO) and not stat.S_ISREG(
        os.fstat(stream.fileno()).st_mode
    )

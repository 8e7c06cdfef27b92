"""Segments of long recordings, as label tracks and segment lists name them."""

import threading
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.decode import opened
from recognizer.audio.sound import (
    MAX_SECONDS,
    Sound,
    check_format,
    check_length,
    only_channel,
    to_mono,
)
from recognizer.errors import AudioError

KEPT_SAMPLES = 100_000_000
"""Decoded recordings are kept up to this size in all, so that each is decoded about once."""
OVERRUN_SECONDS = 0.5
"""Labels are often rounded up past the end. More than this means other units, or another file."""
SEEKABLE = ("wav", "flac")

_kept: OrderedDict[tuple[Path, int | None, int], Sound] = OrderedDict()
_lock = threading.Lock()


def is_seekable(path: Path) -> bool:
    """Whether a segment of it can be read without the rest, going by its name."""
    return path.suffix[1:].lower() in SEEKABLE


def read_excerpt(
    path: Path, start: float, end: float | None, name: str, channel: int | None = None
) -> Sound:
    """From `start` to `end` seconds, or to the end of the file. `name` is for messages.

    Without a `channel`, counted from 0, they are all mixed.
    """
    if end is not None and (sought := _sought(path, start, end, name, channel)):
        return sought
    whole = _whole(path, channel)
    if start >= whole.seconds or (end or 0) > whole.seconds + OVERRUN_SECONDS:
        raise AudioError(
            f"{name}: lies past the end of the recording, which lasts {whole.seconds:.2f} s; "
            "give times in seconds"
        )
    stop = None if end is None else round(end * whole.rate)
    samples = whole.samples[round(start * whole.rate) : stop]
    check_length(name, len(samples), len(samples), whole.rate)
    return Sound(to_mono(name, samples.copy()), whole.rate, whole.warnings)


def _sought(path: Path, start: float, end: float, name: str, channel: int | None) -> Sound | None:
    """Only the segment itself, where the format allows that and the file is sound."""
    import soundfile

    if not is_seekable(path) or end - start > MAX_SECONDS:
        return None
    with suppress(soundfile.SoundFileError, OSError), soundfile.SoundFile(path) as file:
        check_format(name, file.samplerate, file.channels)
        first, stop = round(start * file.samplerate), round(end * file.samplerate)
        if file.subtype == "PCM_16" and first < stop <= file.frames:
            file.seek(first)
            samples = file.read(stop - first, "float32", always_2d=True)
            if len(samples) == stop - first:
                return Sound(_mono(name, samples, channel), file.samplerate)
    return None


def _whole(path: Path, channel: int | None) -> Sound:
    with _lock:
        version = path.absolute(), channel, path.stat().st_mtime_ns if path.exists() else 0
        if version not in _kept:
            with opened(path) as source:
                blocks = [_mono(source.name, block, channel) for block in source.blocks]
            samples = to_mono(source.name, np.concatenate(blocks or [np.empty(0)]))
            _kept[version] = Sound(samples, source.rate, tuple(source.warnings))
        _kept.move_to_end(version)
        while len(_kept) > 1 and sum(len(s.samples) for s in _kept.values()) > KEPT_SAMPLES:
            _kept.popitem(last=False)
        return _kept[version]


def _mono(name: str, samples: Array, channel: int | None) -> Array:
    return to_mono(name, only_channel(name, samples, channel))

"""The forms in which a Python caller may give audio."""

import os

from numpy.typing import ArrayLike

from recognizer.audio.decode import read
from recognizer.audio.sound import Sound, from_samples
from recognizer.errors import UsageError
from recognizer.files import PathLike

Audio = PathLike | ArrayLike


def as_sound(audio: Audio, sample_rate: int | None) -> tuple[str | None, Sound]:
    """The name of the file, if `audio` is one, and its sound."""
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise UsageError("a file states its own rate; give sample_rate only with samples")
        return os.fspath(audio), read(audio)
    if sample_rate is None:
        raise UsageError("samples need their rate: recognize(samples, sample_rate=...)")
    return None, from_samples(audio, sample_rate)

"""A decoded recording, and the checks and conversions that every recording goes through."""

import hashlib
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.errors import AudioError, TooLong

MAX_SECONDS = 60
MIN_RATE, MAX_RATE = 4000, 384_000
MAX_CHANNELS = 32
MAX_SAMPLES = 48_000_000
"""In all channels together: a minute of 192 kHz in four channels."""


@dataclass(frozen=True, eq=False)
class Sound:
    """Mono float32 samples, where 1 is full scale."""

    samples: Array
    rate: int
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def fingerprint(self) -> int:
        """Equal for equal samples, whatever the file's name or lossless format."""
        digest = hashlib.sha256(np.ascontiguousarray(self.samples).data).digest()
        return int.from_bytes(digest[:8], "little", signed=True)

    def at(self, rate: int) -> Array:
        """The samples at another rate, without any DC offset."""
        samples = self.samples - np.float32(np.add.reduce(self.samples) / len(self.samples))
        return samples if rate == self.rate else soxr.resample(samples, self.rate, rate)


def from_samples(values: ArrayLike, rate: float, name: str = "the samples") -> Sound:
    """A sound from floats or PCM integers, with the channels (if any) along the shorter axis."""
    samples = as_float(values, name)
    if samples.ndim == 2 and 0 < len(samples) < samples.shape[1] and len(samples) <= MAX_CHANNELS:
        samples = samples.T
    check_format(name, rate, samples.shape[1] if samples.ndim == 2 else 1)
    check_length(name, len(samples), samples.size, rate)
    return Sound(to_mono(name, samples), round(rate))


def as_float(values: ArrayLike, name: str) -> Array:
    samples = np.asarray(values)
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise AudioError(f"{name}: must be an array of numbers, with one or two dimensions")
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return samples.astype(np.float32, copy=False)
    # A list of Python integers becomes int64, but holds 16-bit values.
    full = 2.0 ** (8 * samples.itemsize - 1) if samples.itemsize < 8 else 32768.0
    return samples.astype(np.float32) / np.float32(full) - np.float32(samples.dtype.kind == "u")


def check_format(name: str, rate: float, channels: int) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise AudioError(
            f"{name}: its sample rate of {rate} Hz is outside {MIN_RATE} to {MAX_RATE}; "
            "resample it, or export it again if its header is damaged"
        )
    if not 1 <= channels <= MAX_CHANNELS:
        raise AudioError(
            f"{name}: has {channels} channels, and the limit is {MAX_CHANNELS}; export it as mono"
        )


def check_length(name: str, frames: int, samples: int, rate: float) -> None:
    if frames > MAX_SECONDS * rate:
        raise TooLong(
            f"{name}: is longer than the {MAX_SECONDS} s allowed for one word; "
            "cut it, or find its words with `recognizer listen`"
        )
    if samples > MAX_SAMPLES:
        raise TooLong(f"{name}: holds more than {MAX_SAMPLES:,} samples; export it as mono")


def to_mono(name: str, samples: Array) -> Array:
    """Check (frames,) or (frames, channels) samples, and mix them so that no channel cancels."""
    if not samples.size:
        raise AudioError(f"{name}: holds no samples; record or export it again")
    peak = max(np.maximum.reduce(samples, axis=None), -np.minimum.reduce(samples, axis=None))
    if not peak < np.inf:
        raise AudioError(f"{name}: holds NaN or infinite samples; export it again")
    if peak > 16:  # Floats on the scale of integers, or worse.
        samples = samples / peak
    if samples.ndim == 1 or samples.shape[1] == 1:
        return samples.reshape(-1)
    return samples @ channel_weights(channel_products(samples))


def channel_products(samples: Array) -> Array:
    """How the channels move together. Differences leave out DC and most hum."""
    products = np.zeros((samples.shape[1],) * 2)
    for first in range(0, len(samples), 1 << 16):
        steps = np.diff(samples[first : first + (1 << 16)], axis=0)
        products += steps.T @ steps
    return products


def channel_weights(products: Array) -> Array:
    """Equal weights, negative for a channel whose phase is opposite to the loudest one's."""
    opposed = products[products.diagonal().argmax()] < 0
    return np.where(opposed, -1, 1).astype(np.float32) / len(products)

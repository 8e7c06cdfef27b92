"""A decoded recording, and the checks and conversions that every recording goes through."""

import hashlib
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.errors import AudioError, TooLong

MAX_SECONDS = 60
"""A file of one word is analysed whole, so its length bounds the memory."""
MIN_RATE = 4000
"""In Hz. Too little of speech is left below this."""
MAX_RATE = 384_000
"""The highest that recorders use. More than this means a damaged header."""
MAX_CHANNELS = 32
"""More than this means a damaged header, or samples that lie the wrong way round."""
MAX_SAMPLES = 48_000_000
"""In all channels together: a minute of 192 kHz in four channels."""
MAX_PEAK = 16
"""In full scales. Larger floats are on the scale of integers, or worse, and are normalised."""
MAX_STREAM_PEAK = 2.0**32
"""A stream can't be normalised, but within this its powers do not overflow."""
INT16_FULL_SCALE = 32768.0
FINGERPRINT_BYTES = 8
"""So that a fingerprint fits an int64."""
PIECE_FRAMES = 1 << 16
"""Channels are compared this many frames at a time, to bound memory."""


@dataclass(frozen=True, eq=False)
class Sound:
    """Mono (samples,) float32, where 1 is full scale."""

    samples: Array
    rate: int
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def fingerprint(self) -> int:
        """Equal for equal samples, whatever the file's name or lossless format."""
        digest = hashlib.sha256(np.ascontiguousarray(self.samples).data).digest()
        return int.from_bytes(digest[:FINGERPRINT_BYTES], "little", signed=True)

    def at(self, rate: int) -> Array:
        """The samples at another rate, without any DC offset."""
        mean = np.add.reduce(self.samples) / len(self.samples)
        samples = self.samples - np.float32(mean)
        return samples if rate == self.rate else soxr.resample(samples, self.rate, rate)


def from_samples(values: ArrayLike, rate: float, name: str = "the samples") -> Sound:
    """A sound from floats or PCM integers, with the channels (if any) along the shorter axis."""
    samples = as_float(values, name)
    channels = 1
    if samples.ndim == 2:
        rows, columns = samples.shape
        if 0 < rows < columns and rows <= MAX_CHANNELS:
            samples = samples.T
        channels = samples.shape[1]
    check_format(name, rate, channels)
    check_length(name, len(samples), samples.size, rate)
    return Sound(to_mono(name, samples), round(rate))


def as_float(values: ArrayLike, name: str) -> Array:
    """Floats or PCM integers as float32 of the same shape, where 1 is full scale."""
    samples = np.asarray(values)
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise AudioError(f"{name}: must be an array of numbers, with one or two dimensions")
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return samples.astype(np.float32, copy=False)
    if samples.itemsize < np.dtype(np.int64).itemsize:
        bits = 8 * samples.itemsize
        full_scale = 2.0 ** (bits - 1)
    else:  # A list of Python integers becomes int64, but holds 16-bit values.
        full_scale = INT16_FULL_SCALE
    scaled = samples.astype(np.float32) / np.float32(full_scale)
    if samples.dtype.kind == "u":  # Unsigned PCM has its zero in the middle of its range.
        scaled -= np.float32(1)
    return scaled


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
    highest = np.maximum.reduce(samples, axis=None)
    lowest = np.minimum.reduce(samples, axis=None)
    peak = max(highest, -lowest)
    if not peak < np.inf:  # Written so that NaN fails too.
        raise AudioError(f"{name}: holds NaN or infinite samples; export it again")
    if peak > MAX_PEAK:
        samples = samples / peak
    if samples.ndim == 1 or samples.shape[1] == 1:
        return samples.reshape(-1)
    return samples @ channel_weights(channel_products(samples))


def only_channel(name: str, samples: Array, channel: int | None) -> Array:
    """(frames, 1) from (frames, channels) samples. Without a `channel`, they are all kept."""
    if channel is None:
        return samples
    if not 0 <= channel < samples.shape[1]:
        raise AudioError(f"{name}: has no channel {channel}; the first is channel 0")
    return samples[:, [channel]]


def chosen_channel(name: str, samples: Array, number: int | None) -> Array:
    """The same for a user's choice. People count from 1, as the sockets of a device do."""
    if number is None:
        return samples
    check_channel(name, number, samples.shape[1])
    return samples[:, [number - 1]]


def check_channel(name: str, number: int, channels: int) -> None:
    if not 1 <= number <= channels:
        has = "only channel 1" if channels == 1 else f"channels 1 to {channels}"
        raise AudioError(f"{name}: has no channel {number}; it has {has}")


class Mixer:
    """Mixes a stream's blocks to mono as `to_mono` does, by all that it has heard so far."""

    def __init__(self) -> None:
        self._products = np.zeros((1, 1))

    def mono(self, block: Array) -> Array:
        """(frames,) from (frames, channels) finite samples."""
        block = block.clip(-MAX_STREAM_PEAK, MAX_STREAM_PEAK)
        if block.shape[1] == 1:
            return block[:, 0]
        self._products = self._products + channel_products(block)
        return block @ channel_weights(self._products)


def channel_products(samples: Array) -> Array:
    """(channels, channels) how the channels of (frames, channels) samples move together.

    Differences leave out DC and most hum.
    """
    channels = samples.shape[1]
    products = np.zeros((channels, channels))
    for first in range(0, len(samples), PIECE_FRAMES):
        steps = np.diff(samples[first : first + PIECE_FRAMES], axis=0)
        products += steps.T @ steps
    return products


def channel_weights(products: Array) -> Array:
    """(channels,) equal weights, negative where the phase is opposite to the loudest channel's."""
    loudest = products.diagonal().argmax()
    signs = np.where(products[loudest] < 0, -1, 1)
    return signs.astype(np.float32) / len(products)

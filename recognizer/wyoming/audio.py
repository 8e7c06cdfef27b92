"""Collects the bytes of `audio-chunk` events, and turns them into samples."""

from typing import NamedTuple

import numpy as np
from wyoming.event import Event

from recognizer.arrays import Array
from recognizer.audio.sound import MAX_CHANNELS, MAX_RATE, MIN_RATE
from recognizer.wyoming.limits import Refusal

BAD_AUDIO = "bad-audio-format"
WIDEST = 4
"""In bytes a sample."""
FULL_SCALE = np.float32(2**31)
SIGN_BIT = 0x80
"""Of a one-byte sample."""


class Format(NamedTuple):
    rate: int
    width: int
    channels: int

    @classmethod
    def of(cls, event: Event) -> "Format":
        ranges = {"rate": (MIN_RATE, MAX_RATE), "width": (1, WIDEST), "channels": (1, MAX_CHANNELS)}
        for name, (least, most) in ranges.items():
            value = event.data.get(name)
            if type(value) is not int or not least <= value <= most:
                message = f"{event.type} needs a whole number from {least} to {most} as its {name}"
                raise Refusal(BAD_AUDIO, message)
        return cls(*(event.data[name] for name in ranges))


class AudioBuffer:
    """For one stream. Its chunks may be cut anywhere, even inside a sample."""

    def __init__(self, first_chunk: Event) -> None:
        self.format = Format.of(first_chunk)
        self.content = bytearray()
        self._frame_bytes = self.format.width * self.format.channels
        self._unsigned_votes = 0

    @property
    def frames(self) -> int:
        return len(self.content) // self._frame_bytes

    def add(self, chunk: Event) -> None:
        if tuple(map(chunk.data.get, Format._fields)) != self.format:
            Format.of(chunk)
            raise Refusal(BAD_AUDIO, "the audio's format changed; send audio-start before it does")
        self.content += chunk.payload or b""

    def take(self, frames: int) -> Array:
        """(frames, channels) float32. They leave the buffer."""
        samples = self.first(frames)
        del self.content[: frames * self._frame_bytes]
        return samples

    def first(self, frames: int) -> Array:
        """The same, but they stay."""
        size, width = frames * self._frame_bytes, self.format.width
        given = np.frombuffer(self.content[:size], np.uint8).reshape(-1, width)
        if width == 1:
            given = self._signed(given)
        # Little-endian samples of any width become the high bytes of 32-bit ones.
        widened = np.zeros((len(given), WIDEST), np.uint8)
        widened[:, WIDEST - width :] = given
        samples = widened.view("<i4").astype(np.float32) / FULL_SCALE
        return samples.reshape(-1, self.format.channels)

    def _signed(self, given: Array) -> Array:
        """The protocol leaves open whether bytes have a sign, and its own package does both.

        Sound is mostly near silence, which is 128 without a sign, and 0 or 255 with one.
        """
        is_central = np.abs(given.astype(int) - SIGN_BIT) < SIGN_BIT // 2
        self._unsigned_votes += 2 * np.count_nonzero(is_central) - is_central.size
        return given ^ SIGN_BIT if self._unsigned_votes > 0 else given

"""Makes a recording sound as if another person had made it, with another microphone and room."""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.audio import noise

SPEED = 0.18
"""The most that the log of the speed changes. Formants move with it, as between vocal tracts."""
TILT_DB, RIPPLE_DB = 4.0, 3.0
SNR_DB = (5.0, 45.0)
REVERB_SHARE, BURSTY_SHARE = 0.35, 0.35
PAD_SECONDS = 0.2
BANK_SECONDS = 2


class Augmenter:
    """Holds a bank of noises and rooms, because drawing on it is much faster than generating."""

    def __init__(self, rate: int, seed: int, own_noise: Sequence[Array], bank: int) -> None:
        rng = np.random.default_rng(seed)
        self.rate = rate
        self.own_noise = own_noise
        self.steady = [noise.steady(BANK_SECONDS * rate, rate, rng) for _ in range(bank)]
        self.bursty = [noise.bursty(BANK_SECONDS * rate, rate, rng) for _ in range(bank)]
        self.rooms = [_room(rate, rng) for _ in range(bank)]

    def vary(self, samples: Array, rng: np.random.Generator) -> Array:
        """Change speed, tilt and room, then add noise that runs on before and after the word."""
        voice = self._filtered(samples, rng)
        before, after = (rng.uniform(-0.3, 1, 2).clip(0) * PAD_SECONDS * self.rate).astype(int)
        background = self.background(before + len(voice) + after, rng)
        return noise.mix(voice, background, rng.uniform(*SNR_DB), before)

    def background(self, length: int, rng: np.random.Generator) -> Array:
        bank: Sequence[Array] = self.bursty if rng.random() < BURSTY_SHARE else self.steady
        if self.own_noise and rng.random() < 0.5:
            bank = self.own_noise
        return noise.excerpt(bank[int(rng.integers(len(bank)))], length, rng)

    def _filtered(self, samples: Array, rng: np.random.Generator) -> Array:
        """One FFT does it all: transforming back at another size changes the speed."""
        room = self.rooms[rng.integers(len(self.rooms))] if rng.random() < REVERB_SHARE else None
        length = len(samples) + (0 if room is None else len(room) // 2)
        size = (length // 256 + 2) * 256
        spectrum = np.fft.rfft(samples, size, norm="ortho")
        spectrum *= noise.colouring(len(spectrum), TILT_DB, RIPPLE_DB, rng)
        if room is not None:
            spectrum *= np.fft.rfft(room, size, norm="ortho")
        stretched = round(size * np.exp(rng.uniform(-SPEED, SPEED)) / 128) * 128
        return np.fft.irfft(spectrum, stretched, norm="ortho")[: length * stretched // size]


def _room(rate: int, rng: np.random.Generator) -> Array:
    """An impulse response: the direct sound, then a tail that dies away by 40 dB."""
    tail = rng.normal(size=int(rng.uniform(0.08, 0.35) * rate))
    tail *= np.logspace(0, -2, len(tail))
    tail *= 10 ** rng.uniform(-0.7, 0) / np.linalg.norm(tail)
    tail[0] = 1
    return tail.astype(np.float32)

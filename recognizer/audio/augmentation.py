"""Data augmentation: speed perturbation, random equalisation, reverberation and additive noise.

They make a recording sound as if another person had made it, with another microphone and room.
Every signal here is (samples,).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from recognizer.arrays import Array
from recognizer.audio import noise, rooms

SPEED = 0.18
"""The most that the log of the speed changes. Formants move with it, as between vocal tracts."""
TILT_DB = 4.0
"""The spread in the overall slope of a random frequency response, which stands for a microphone."""
RIPPLE_DB = 3.0
"""The spread of the bumps and dips in that response."""
SNR_DB = (5.0, 45.0)
"""The range of the signal-to-noise ratio."""
REVERB_SHARE = 0.35
"""The share of copies that are reverberated."""
BURSTY_SHARE = 0.35
"""The share of generated backgrounds that are bursty and not steady."""
OWN_NOISE_SHARE = 0.5
"""The share of backgrounds that come from the user's noise recordings, if there are any."""
PAD_SECONDS = 0.2
"""The most noise that is added at each end of the word."""
PAD_SHARES = (-0.3, 1)
"""The range of the padding, in shares of PAD_SECONDS. A negative draw leaves that end bare."""
BANK_SECONDS = 2
"""The length of each generated noise."""
ROOM_SECONDS = (0.08, 0.35)
"""The range of an impulse response's length."""
ROOM_DECAY_DB = 40
"""How far its tail falls in that time."""
LOG_TAIL_GAIN = (-0.7, 0)
"""The range of log10 of the tail's norm: 14 to 0 dB below the direct sound."""
AFAR_SNR_DB = (8.0, 30.0)
"""The range of the signal-to-noise ratio of a word from across a room."""
AFAR_TAIL_SECONDS = 0.15
"""How much of its echo is kept."""
FORWARD_BLOCK = 256
"""The size of the forward FFT is a multiple of this many samples, which keeps it fast."""
INVERSE_BLOCK = 128
"""The same for the inverse FFT. It is smaller, so that speeds come in finer steps."""


class Augmenter:
    """Holds a bank of noises and rooms, because drawing on it is much faster than generating."""

    def __init__(self, rate: int, seed: int, own_noise: Sequence[Array], bank: int) -> None:
        self.rate = rate
        self.own_noise = own_noise
        self.steady, self.bursty, self.rooms = _generated(rate, seed, bank)

    def vary(self, samples: Array, rng: np.random.Generator) -> Array:
        """Change speed, tilt and room, then add noise that runs on before and after the word."""
        voice = self._filtered(samples, rng)
        pad_shares = rng.uniform(*PAD_SHARES, size=2).clip(0)
        before, after = (pad_shares * PAD_SECONDS * self.rate).astype(int)
        background = self.background(before + len(voice) + after, rng)
        snr = rng.uniform(*SNR_DB)
        return noise.mix(voice, background, snr, before)

    def from_afar(self, samples: Array, rng: np.random.Generator) -> Array:
        """As heard across a room in a home, with noise that starts before the word."""
        echoed = rooms.reverberated(samples, rooms.room(self.rate, rng))
        voice = echoed[: len(samples) + round(AFAR_TAIL_SECONDS * self.rate)]
        before = round(rng.uniform(0, PAD_SECONDS) * self.rate)
        background = self.background(before + len(voice), rng)
        return noise.mix(voice, background, rng.uniform(*AFAR_SNR_DB), before)

    def background(self, length: int, rng: np.random.Generator) -> Array:
        """`length` samples from one of the noises."""
        bank: Sequence[Array] = self.bursty if rng.random() < BURSTY_SHARE else self.steady
        if self.own_noise and rng.random() < OWN_NOISE_SHARE:
            bank = self.own_noise
        chosen = bank[int(rng.integers(len(bank)))]
        return noise.excerpt(chosen, length, rng)

    def _filtered(self, samples: Array, rng: np.random.Generator) -> Array:
        """One FFT does it all: transforming back at another size changes the speed."""
        room = None
        length = len(samples)
        if rng.random() < REVERB_SHARE:
            room = self.rooms[rng.integers(len(self.rooms))]
            length += len(room) // 2  # The louder half of the reverberation is kept.

        size = (length // FORWARD_BLOCK + 2) * FORWARD_BLOCK  # At least one block to spare.
        spectrum = np.fft.rfft(samples, size, norm="ortho")
        spectrum *= noise.colouring(len(spectrum), TILT_DB, RIPPLE_DB, rng)
        if room is not None:
            spectrum *= np.fft.rfft(room, size, norm="ortho")

        stretch = np.exp(rng.uniform(-SPEED, SPEED))
        stretched_size = round(size * stretch / INVERSE_BLOCK) * INVERSE_BLOCK
        stretched = np.fft.irfft(spectrum, stretched_size, norm="ortho")
        return stretched[: length * stretched_size // size]


@lru_cache(maxsize=4)
def _generated(rate: int, seed: int, count: int) -> tuple[list[Array], list[Array], list[Array]]:
    """Steady noises, bursty ones and rooms. Each fold and trial of a run asks for the same."""
    rng = np.random.default_rng(seed)
    steady = [noise.steady(BANK_SECONDS * rate, rate, rng) for _ in range(count)]
    bursty = [noise.bursty(BANK_SECONDS * rate, rate, rng) for _ in range(count)]
    return steady, bursty, [_room(rate, rng) for _ in range(count)]


def _room(rate: int, rng: np.random.Generator) -> Array:
    """An impulse response: the direct sound, then a tail of noise that dies away."""
    length = int(rng.uniform(*ROOM_SECONDS) * rate)
    response = rng.normal(size=length)
    response *= np.logspace(0, -ROOM_DECAY_DB / 20, length)
    tail_gain = 10 ** rng.uniform(*LOG_TAIL_GAIN)
    response *= tail_gain / np.linalg.norm(response)
    response[0] = 1  # The direct sound.
    return response.astype(np.float32)

"""Generated rooms: impulse responses like those measured in homes and shops.

A pair is the range of a uniform draw. The tests compare the result with measured rooms.
"""

import numpy as np

from recognizer.arrays import Array

LOG_REVERBERATION_SECONDS = (-0.47, 0.18)
"""The time in which the late echo falls by 60 dB, as its log10: 0.34 to 1.5 s."""
DIRECT_DB = (-12.0, 2.0)
"""The direct sound's energy, over that of all the echo."""
EARLY_SHARE = (0.05, 0.45)
"""The share of the echo's energy that comes early, from the nearest walls."""
EARLY_SECONDS = 0.12
"""The time in which that part falls by 60 dB."""
REFLECTIONS_A_SECOND = 600
"""Early echoes come one by one, at about this rate."""
GAP_SECONDS = 0.003
"""Between the direct sound and the first reflection."""
TREBLE_SHARE = (0.6, 1.0)
"""Soft furnishings take up high frequencies, so those last only this share of the time."""
KEPT_DB = 40
"""A response is cut where its late echo has fallen this far."""


def room(rate: int, rng: np.random.Generator) -> Array:
    """(samples,) with an energy of one: the direct sound, early reflections, and late echo."""
    seconds = 10 ** rng.uniform(*LOG_REVERBERATION_SECONDS)
    time = np.arange(round(seconds * KEPT_DB / 60 * rate)) / rate

    hiss = rng.normal(size=len(time) + 1)
    bass = (hiss[1:] + hiss[:-1]) * _decay(time, seconds)
    treble = (hiss[1:] - hiss[:-1]) * _decay(time, seconds * rng.uniform(*TREBLE_SHARE))
    is_reflection = rng.random(len(time)) < REFLECTIONS_A_SECOND / rate
    reflections = is_reflection * rng.normal(size=len(time)) * _decay(time, EARLY_SECONDS)

    early_share = rng.uniform(*EARLY_SHARE)
    echo = _with_energy(reflections, early_share) + _with_energy(bass + treble, 1 - early_share)
    direct = np.zeros(round(GAP_SECONDS * rate))
    direct[0] = 10 ** (rng.uniform(*DIRECT_DB) / 20)
    return _with_energy(np.concatenate([direct, echo]), 1).astype(np.float32)


def reverberated(samples: Array, response: Array) -> Array:
    """`samples` as they sound in the room with that impulse response, with all their echo."""
    length = len(samples) + len(response) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[:length]


def _decay(time: Array, seconds: float) -> Array:
    """An amplitude that falls by 60 dB in so many seconds."""
    return np.exp(time * (-3 * np.log(10) / seconds))


def _with_energy(samples: Array, energy: float) -> Array:
    return samples * np.sqrt(energy / (samples @ samples))

"""Generated noise, and mixing noise into a recording at a given level."""

import numpy as np

from recognizer.arrays import Array

_GRID = np.linspace(0, 1, 48)
_SHAPES = np.cos(np.pi * np.outer(np.arange(1, 7), np.sqrt(_GRID)))
_FADING = 1 / np.sqrt(np.arange(2, 6))


def colouring(bins: int, tilt: float, ripple: float, rng: np.random.Generator) -> Array:
    """A random smooth gain over `bins` frequencies. `tilt` and `ripple` are spreads in dB."""
    decibels = rng.normal(size=6) * (tilt, ripple, *(ripple * _FADING)) @ _SHAPES
    return np.interp(np.arange(bins) / bins, _GRID, 10 ** (decibels / 20)).astype(np.float32)


def steady(length: int, rate: int, rng: np.random.Generator) -> Array:
    """Noise between white and brown, perhaps with hum or a slow pulse, as from fans and engines."""
    size = 1 << (length - 1).bit_length()
    hertz, time = np.fft.rfftfreq(size, 1 / rate), np.arange(length) / rate
    shape = np.maximum(hertz, 60) ** rng.uniform(-1.1, 0.1) * colouring(len(hertz), 2, 4, rng)
    noise = _unit(np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * shape)[:length])
    if rng.random() < 0.3:
        noise *= 1 + rng.uniform(0.2, 0.7) * np.sin(2 * np.pi * rng.uniform(0.5, 8) * time)
    if rng.random() < 0.25:
        base = rng.uniform(45, 130)
        noise += sum(rng.uniform(0, 3 / k) * np.sin(2 * np.pi * k * base * time) for k in (1, 2, 3))
    return _unit(noise)


def bursty(length: int, rate: int, rng: np.random.Generator) -> Array:
    """Clicks, knocks, ringing, beeps and breaths at random times, over faint steady noise."""
    noise = steady(length, rate, rng) * np.float32(10 ** rng.uniform(-2, -0.7))
    for _ in range(1 + rng.poisson(rng.uniform(1.5, 8) * length / rate)):
        burst = _burst(rate, rng) * 10 ** rng.uniform(-0.8, 0)
        there = noise[rng.integers(length) :][: len(burst)]
        there += burst[: len(there)]
    return _unit(noise)


def excerpt(noise: Array, length: int, rng: np.random.Generator) -> Array:
    """A random piece of `noise`, which is looped if it is too short."""
    if len(noise) < length:
        noise = np.resize(noise, length + len(noise))
    return noise[rng.integers(len(noise) - length + 1) :][:length]


def mix(samples: Array, noise: Array, snr: float, before: int) -> Array:
    """`samples` placed `before` samples into `noise`, whose mean power is set `snr` dB lower."""
    mixed = noise * np.float32(np.sqrt(_power(samples) / _power(noise) / 10 ** (snr / 10)))
    mixed[before : before + len(samples)] += samples
    return mixed


def _burst(rate: int, rng: np.random.Generator) -> Array:
    if rng.random() < 0.05:
        beep = np.arange(int(rng.uniform(0.08, 0.5) * rate)) / rate
        return np.sin(2 * np.pi * 10 ** rng.uniform(2.5, 3.4) * beep)
    breath = rng.random() < 0.15
    decay = rng.uniform(0.05, 0.1) if breath else 10 ** rng.uniform(-2.7, -1.1)
    time = np.arange(1 << int(5 * decay * rate).bit_length()) / rate
    spectrum = np.fft.rfft(rng.normal(size=len(time)))
    sound = _unit(np.fft.irfft(spectrum * colouring(len(spectrum), 7, 6, rng)))
    if breath:
        return 0.5 * sound * np.hanning(len(time))
    if rng.random() < 0.5:
        pitches = rng.uniform(300, 0.48 * rate, (rng.integers(1, 5), 1))
        sound = sound * np.exp(-time / 0.01) + np.sin(2 * np.pi * pitches * time).sum(axis=0)
    return sound * np.exp(-time / decay)


def _power(samples: Array) -> float:
    return float(samples @ samples) / len(samples) + 1e-30


def _unit(samples: Array) -> Array:
    return (samples / np.sqrt(_power(samples))).astype(np.float32)

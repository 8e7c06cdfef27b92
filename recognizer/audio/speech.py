"""Cuts long silence from around a word, generously: the models place the word's edges."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.arrays import Array, runs
from recognizer.audio.sound import Sound

STEP = 0.01
"""Seconds between levels. The lengths below are in these steps."""
MARGIN, PAUSE, SYLLABLE = 35, 30, 12
UNCUT_SECONDS = 1.05
SHORTEST_SECONDS = 0.05
PACK_SECONDS = 60
SEVERAL_WORDS = "seems to hold several words; for those, use `recognize --connected` or `listen`"


@dataclass(frozen=True, eq=False)
class Clip:
    """The part of a sound that is worth analysing. No samples means silence."""

    samples: Array
    offset: float
    """Where it starts in the sound, in seconds."""
    warnings: tuple[str, ...]


def isolate(sound: Sound, rate: int, *, one_word: bool = True) -> Clip:
    """Resample `sound`, and drop digital silence and any long quiet stretch from its ends."""
    samples, first = sound.samples, 0
    if len(samples) > 8 and 1 in (len(set(samples[:8].tolist())), len(set(samples[-8:].tolist()))):
        moving = samples[1:] != samples[:-1]
        first = int(moving.argmax())
        samples = samples[first : len(samples) - int(moving[::-1].argmax())][
            : len(samples) * moving.any()
        ]
    if len(samples) < SHORTEST_SECONDS * sound.rate:
        return Clip(samples[:0], 0.0, sound.warnings)
    samples, offset = Sound(samples, sound.rate).at(rate), first / sound.rate
    if len(samples) <= UNCUT_SECONDS * rate or not one_word:
        return Clip(samples, offset, sound.warnings)
    step = round(STEP * rate)
    islands, words = _islands(levels(samples, step))
    start, stop = max(islands[0, 0] - MARGIN, 0) * step, (islands[-1, 1] + MARGIN) * step
    warnings = sound.warnings + (SEVERAL_WORDS,) * (words > 1)
    return Clip(samples[start:stop], offset + start / rate, warnings)


def is_silent(sound: Sound) -> bool:
    """Whether there is only digital silence, or a level too even for speech."""
    samples = isolate(sound, sound.rate, one_word=False).samples
    if len(samples) < 0.4 * sound.rate:
        return not len(samples)
    level = levels(samples, round(4 * STEP * sound.rate))
    return bool(level.max() - np.percentile(level, 10) < 4)


def is_voiced(sound: Sound) -> bool:
    """Whether some 60 ms have the pitch of a voice, as clatter, breath and hiss do not."""
    samples, size = sound.at(8000), 320
    if len(samples) < 2 * size:
        return False
    window = np.hanning(size)
    power = np.abs(np.fft.rfft(sliding_window_view(samples, size)[::80] * window, 512)) ** 2
    low = power * ((np.arange(257) >= 6) & (np.arange(257) < 80))  # 90 to 1250 Hz
    lags = np.fft.irfft(low**0.7)
    periodic = (lags[:, 20:115] / np.correlate(window, window, "full")[size + 19 : size + 114]).max(
        axis=1
    )
    strong = low.sum(axis=1) > 0.1 * power[:, 6:].sum(axis=1).max()
    voiced = strong & (periodic * (window @ window) > 0.6 * lags[:, 0])
    return bool(np.convolve(voiced, np.ones(6)).max() >= 4)


def is_clipped(samples: Array) -> bool:
    """Whether the waveform is flattened against a high ceiling, or keeps reaching full scale."""
    size = np.abs(samples)
    flat = np.count_nonzero(size >= min(0.999 * size.max(), 0.95))
    return bool(size.max() > 0.4 and flat > max(4, 0.005 * np.count_nonzero(size > 0.05)))


def lacks_highs(samples: Array, rate: int) -> bool:
    """Whether this has been through a telephone or an 8 kHz file: its spectrum stops at 4 kHz."""
    if rate < 11_000 or len(samples) < 512:
        return rate < 11_000
    frames = sliding_window_view(samples, 512)[::256] * np.blackman(512)
    power, hertz = (
        np.square(np.abs(np.fft.rfft(frames))).sum(axis=0),
        np.fft.rfftfreq(512, 1 / rate),
    )
    below, above = power[(hertz > 2500) & (hertz < 3500)], power[(hertz > 4400) & (hertz < 5400)]
    return bool(above.mean() < 1e-3 * below.mean())


def packs(
    clips: Iterable[Array], rate: int, seconds: float = PACK_SECONDS
) -> Iterator[list[Array]]:
    """Clips in groups that are long enough to be efficient, and short enough to bound memory."""
    pack: list[Array] = []
    size = 0
    for clip in clips:
        pack.append(clip)
        size += len(clip)
        if size >= min(seconds, PACK_SECONDS) * rate:
            yield pack
            pack, size = [], 0
    if pack:
        yield pack


def levels(samples: Array, step: int) -> Array:
    """The level in dB of each whole `step` samples. Differencing leaves out DC and most hum."""
    slopes = np.diff(samples[: len(samples) // step * step].reshape(-1, step)).astype(np.float64)
    return 10 * np.log10(np.einsum("ij,ij->i", slopes, slopes) / step + 1e-20)


def _islands(level: Array) -> tuple[Array, int]:
    """The loud stretches (start, stop), and how many are long and clear enough to be words."""
    lasting = sliding_window_view(np.pad(level, 2, mode="edge"), 5).min(axis=1)
    peak, quiet = lasting.max(), np.percentile(level, 10)
    loud = runs(lasting >= min(max(peak - 25, quiet + 0.3 * (peak - quiet)), peak))
    breaks = np.flatnonzero(loud[1:, 0] - loud[:-1, 1] >= PAUSE)
    islands = np.column_stack([loud[np.r_[0, breaks + 1], 0], loud[np.r_[breaks, -1], 1]])
    heights = np.array([lasting[start:stop].max() for start, stop in islands])
    islands = islands[heights >= peak - 15]
    strong = [np.count_nonzero(level[start:stop] > peak - 15) for start, stop in islands]
    return islands, len(
        [count for count in strong if count >= SYLLABLE]
    ) if peak - quiet > 20 else 1

"""Cuts long silence from around a word, generously: the models place the word's edges."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.arrays import Array, runs
from recognizer.audio.sound import Sound

STEP = 0.01
"""Seconds between levels."""
MARGIN = 35
"""Steps kept on each side of the loud part, for a word's faint start and end."""
PAUSE = 30
"""Steps of quiet that separate two islands of sound. A shorter gap may lie inside a word."""
SYLLABLE = 12
"""Loud steps that an island needs to count as a word."""
UNCUT_SECONDS = 1.05
"""A recording up to this long is taken to be trimmed already."""
SHORTEST_SECONDS = 0.05
"""Less sound than this counts as silence."""
PACK_SECONDS = 60
"""The sound that fills a pack of clips."""
SEVERAL_WORDS = "seems to hold several words; for those, use `recognize --connected` or `listen`"

# Finding the loud part.
CONSTANT_SAMPLES = 8
"""This many equal samples at either end show that a recording is padded with digital silence."""
QUIET_PERCENTILE = 10
"""The percentile of the levels that stands for the background."""
LASTING_STEPS = 5
"""A level counts only if it holds for this long, which a click does not."""
LOUD_DB = 25
"""A loud step is at most this far below the peak."""
LOUD_SHARE = 0.3
"""A loud step is also at least this share of the way, in dB, from the background to the peak."""
STRONG_DB = 15
"""An island that never comes this close to the peak is background."""
CLEAR_DB = 20
"""Words are counted only if the peak is more than this above the background."""
TINY_POWER = 1e-20
"""Keeps the level of digital silence finite."""

# Telling silence from speech.
EVEN_SECONDS = 0.4
"""A shorter sound may be all vowel, so an even level says nothing about it."""
EVEN_STEPS = 4
"""Steps in each level that evenness is judged on, to smooth the flutter of noise."""
EVEN_DB = 4
"""Speech rises at least this far above its background."""

# Detecting pitch. Samples, lags and bins are all at VOICING_RATE.
VOICING_RATE = 8000
"""In Hz."""
VOICING_FRAME = 320
"""Samples: 40 ms, which holds more than two periods of a low voice."""
VOICING_HOP = 80
"""Samples: 10 ms."""
VOICING_FFT = 512
"""Points: enough that no pitch lag wraps around."""
HARMONIC_BINS = slice(6, 80)
"""About 90 to 1250 Hz: above hum, and where a voice's harmonics are strongest."""
PITCH_LAGS = slice(20, 115)
"""Periods in samples, for pitches from 400 Hz down to 70 Hz."""
SPECTRUM_EXPONENT = 0.7
"""Flattens the power spectrum, so that one resonance is less easily taken for a pitch."""
VOICED_POWER_SHARE = 0.1
"""A voiced frame has more than this share of the loudest frame's power in HARMONIC_BINS."""
VOICED_CORRELATION = 0.6
"""A voiced frame's normalised autocorrelation exceeds this at some pitch lag."""
VOICED_FRAMES = 4
"""A voice needs this many frames with a pitch, close together. Noise has fewer by chance."""
VOICED_SPAN = 6
"""They must lie within this many frames in a row."""

# Detecting narrowband sound.
WIDEBAND_RATE = 11_000
"""In Hz. A lower sample rate has no room for ABOVE_CUTOFF_HERTZ."""
BANDWIDTH_FRAME = 512
"""Samples in each frame of the long-term spectrum."""
BELOW_CUTOFF_HERTZ = (2500, 3500)
"""Even a telephone passes this band, so the highs are measured against it."""
ABOVE_CUTOFF_HERTZ = (4400, 5400)
"""A band on each side of the telephone's limit of 4 kHz."""
CUTOFF_POWER_RATIO = 1e-3
"""A fall of over 30 dB from the one band to the other is taken for a filter's."""


@dataclass(frozen=True, eq=False)
class Clip:
    """The part of a sound that is worth analysing. No samples means silence."""

    samples: Array
    """(samples,)"""
    offset: float
    """Where it starts in the sound, in seconds."""
    warnings: tuple[str, ...]
    uncut: "Clip | None" = None
    """All of a sound that was long enough to cut. A faint word may lie beside a loud noise."""


def isolate(sound: Sound, rate: int, *, one_word: bool = True) -> Clip:
    """Resample `sound`, and drop digital silence and any long quiet stretch from its ends."""
    samples, first = _trim_digital_silence(sound.samples)
    if len(samples) < SHORTEST_SECONDS * sound.rate:
        return Clip(samples[:0], 0.0, sound.warnings)

    samples = Sound(samples, sound.rate).at(rate)
    offset = first / sound.rate
    if len(samples) <= UNCUT_SECONDS * rate or not one_word:
        return Clip(samples, offset, sound.warnings)

    step = round(STEP * rate)
    islands, words = _islands(levels(samples, step))
    start = max(islands[0, 0] - MARGIN, 0) * step
    stop = (islands[-1, 1] + MARGIN) * step
    warnings = sound.warnings
    if words > 1:
        warnings = (*warnings, SEVERAL_WORDS)
    return Clip(samples[start:stop], offset + start / rate, warnings, Clip(samples, offset, ()))


def is_featureless(sound: Sound) -> bool:
    """Whether there is only digital silence, or a level as even as that of steady noise."""
    samples = isolate(sound, sound.rate, one_word=False).samples
    if len(samples) < EVEN_SECONDS * sound.rate:
        return len(samples) == 0
    level = levels(samples, round(EVEN_STEPS * STEP * sound.rate))
    background = np.percentile(level, QUIET_PERCENTILE)
    return bool(level.max() - background < EVEN_DB)


def is_voiced(sound: Sound) -> bool:
    """Whether some 60 ms have the pitch of a voice, as clatter, breath and hiss do not."""
    samples = sound.at(VOICING_RATE)
    if len(samples) < 2 * VOICING_FRAME:
        return False
    window = np.hanning(VOICING_FRAME)
    frames = sliding_window_view(samples, VOICING_FRAME)[::VOICING_HOP]
    power = np.abs(np.fft.rfft(frames * window, VOICING_FFT)) ** 2  # (frames, bins)
    harmonics = np.zeros_like(power)
    harmonics[:, HARMONIC_BINS] = power[:, HARMONIC_BINS]

    loudest = power[:, HARMONIC_BINS.start :].sum(axis=1).max()
    strong = harmonics.sum(axis=1) > VOICED_POWER_SHARE * loudest
    voiced = strong & _is_periodic(harmonics, window)
    voiced_in_span = np.convolve(voiced, np.ones(VOICED_SPAN))
    return bool(voiced_in_span.max() >= VOICED_FRAMES)


def lacks_highs(samples: Array, rate: int) -> bool:
    """Whether this has been through a telephone or an 8 kHz file: its spectrum stops at 4 kHz."""
    if rate < WIDEBAND_RATE:
        return True
    if len(samples) < BANDWIDTH_FRAME:
        return False
    frames = sliding_window_view(samples, BANDWIDTH_FRAME)[:: BANDWIDTH_FRAME // 2]
    spectra = np.fft.rfft(frames * np.blackman(BANDWIDTH_FRAME))  # (frames, bins)
    power = np.square(np.abs(spectra)).sum(axis=0)
    hertz = np.fft.rfftfreq(BANDWIDTH_FRAME, 1 / rate)
    below = _band_power(power, hertz, *BELOW_CUTOFF_HERTZ)
    above = _band_power(power, hertz, *ABOVE_CUTOFF_HERTZ)
    return bool(above < CUTOFF_POWER_RATIO * below)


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
            pack = []
            size = 0
    if pack:
        yield pack


def levels(samples: Array, step: int) -> Array:
    """(steps,) the dB of each whole `step` samples. Differencing leaves out DC and most hum."""
    whole = len(samples) // step * step
    frames = samples[:whole].reshape(-1, step)
    slopes = np.diff(frames).astype(np.float64)
    power = np.einsum("ij,ij->i", slopes, slopes) / step
    return 10 * np.log10(power + TINY_POWER)


def _trim_digital_silence(samples: Array) -> tuple[Array, int]:
    """The samples without constant padding at their ends, and the index of the first one kept."""
    if len(samples) <= CONSTANT_SAMPLES:
        return samples, 0
    head = samples[:CONSTANT_SAMPLES]
    tail = samples[-CONSTANT_SAMPLES:]
    if not (_is_constant(head) or _is_constant(tail)):
        return samples, 0
    changes = samples[1:] != samples[:-1]
    if not changes.any():
        return samples[:0], 0
    leading = int(changes.argmax())
    trailing = int(changes[::-1].argmax())
    return samples[leading : len(samples) - trailing], leading


def _is_constant(samples: Array) -> bool:
    return len(set(samples.tolist())) == 1


def _is_periodic(power: Array, window: Array) -> Array:
    """(frames,) whether each of the (frames, bins) power spectra repeats at some pitch lag.

    The window tapers a frame's autocorrelation, so that is divided by the window's own.
    """
    autocorrelation = np.fft.irfft(power**SPECTRUM_EXPONENT)  # (frames, lags)
    taper = np.correlate(window, window, "full")[len(window) - 1 :]  # (lags,) from lag 0
    untapered = autocorrelation[:, PITCH_LAGS] / taper[PITCH_LAGS]
    at_pitch_lag = untapered.max(axis=1) * (window @ window)
    return at_pitch_lag > VOICED_CORRELATION * autocorrelation[:, 0]


def _band_power(power: Array, hertz: Array, low: float, high: float) -> float:
    """The mean of a (bins,) spectrum between two frequencies."""
    return power[(hertz > low) & (hertz < high)].mean()


def _islands(level: Array) -> tuple[Array, int]:
    """The (islands, 2) starts and stops of loud stretches, and how many could be words."""
    padded = np.pad(level, LASTING_STEPS // 2, mode="edge")
    lasting = sliding_window_view(padded, LASTING_STEPS).min(axis=1)
    peak = lasting.max()
    background = np.percentile(level, QUIET_PERCENTILE)
    contrast = peak - background

    threshold = max(peak - LOUD_DB, background + LOUD_SHARE * contrast)
    threshold = min(threshold, peak)  # So that there is always one island.
    islands = _join_across_gaps(runs(lasting >= threshold))
    heights = np.array([lasting[start:stop].max() for start, stop in islands])
    strong_level = peak - STRONG_DB
    islands = islands[heights >= strong_level]

    if contrast > CLEAR_DB:
        lengths = [np.count_nonzero(level[start:stop] > strong_level) for start, stop in islands]
        return islands, sum(1 for length in lengths if length >= SYLLABLE)
    return islands, 1


def _join_across_gaps(stretches: Array) -> Array:
    """(stretches, 2) starts and stops, with those that are less than PAUSE apart made one."""
    starts, stops = stretches.T
    gaps = starts[1:] - stops[:-1]
    before_pause = np.flatnonzero(gaps >= PAUSE)
    firsts = np.r_[0, before_pause + 1]
    lasts = np.r_[before_pause, -1]
    return np.column_stack([starts[firsts], stops[lasts]])

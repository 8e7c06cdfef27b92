"""The pitch of a voice, found by autocorrelation, and the features that a frame gets from it.

Each frame offers a few periods at which it nearly repeats. The Viterbi algorithm then picks the
path through them that repeats best and jumps least. A model's frames depend on these constants, so
they are part of the model file's format.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch, offsets, sliding
from recognizer.audio.sound import Sound
from recognizer.features.frontend import PEAK_REACH
from recognizer.features.settings import PITCH_COPIES, FrontEnd

RATE = 8000
"""In Hz. Pitch is tracked at this rate, whatever the model's."""
WINDOW = 320
"""Samples: 40 ms, which holds more than two periods of the lowest voice."""
FFT_SIZE = 512
"""Points: enough that no period wraps around."""
PERIODS = np.arange(12, 148)
"""In samples. Without the first and the last, they run from a child's 615 Hz down to 55 Hz."""
BAND_HERTZ = (40, 100, 600, 2000)
"""The harmonics that count fade in between the first two, and out between the others."""
COMPRESSION = 0.5
"""The exponent of the power spectrum. It keeps one strong harmonic from passing for the pitch."""
AUDIBLE_DB = (-22, -8)
"""From the clip's peak. Voicing fades in between these levels, since hum and echo are faint."""
PERIODIC = (0.25, 0.55)
"""Noise reaches the first autocorrelation by chance, and a clear voice has the second."""
CANDIDATES = 8
"""The periods that each frame offers."""
OCTAVE_COST = 0.04
"""What repeats after one period also does after two, so each octave down costs this much."""
JUMP_COST = 1.5
"""For each octave between one frame and the next."""
OUT_OF_RANGE = (9, 14)
"""Semitones from the clip's median. So far away, it is a resonance or a creak, and no tone."""
REFERENCE_SECONDS = 0.75
"""Pitch is measured from its mean this far to each side: all of a word, or a part of a string."""
SLOPE_SECONDS = 0.03
"""Its slope is measured this far to each side."""
STEEPEST = 150.0
"""In semitones a second. No voice glides faster, so a larger step is a break or an error."""
HEIGHT_SEMITONES = 3.0
"""A height well beyond this counts no more, so that an error of an octave does little harm."""
SLOPE_SEMITONES = 40.0
"""The same for the slope, in semitones a second."""
HIGHEST = 0.99
"""Heights beyond this can't be told apart, so they are all read as about 8 semitones."""
LEAST_WEIGHT = 1e-6
"""So that even a clip with no voice has a median."""
TINY = 1e-12
"""Lets the sums of silence be divided by."""


class Contour(NamedTuple):
    """Each is (frames,), and always finite."""

    hertz: Array
    """It means nothing where there is no voicing."""
    voicing: Array
    """From 0 for silence, noise or a whisper, to 1 for a clear voice."""


def track(front: FrontEnd, clips: Sequence[Array], frames: Batch) -> Contour:
    """The pitch at the middle of each of the clips' `frames`."""
    correlations, powers = _autocorrelations(_windows(front, clips, frames))
    lasting = powers[frames.neighbours(PEAK_REACH)].min(axis=0)
    peaks = frames.spread(frames.reduce(np.maximum, lasting))
    audible = np.interp(10 * np.log10(powers / (peaks + TINY) + TINY), AUDIBLE_DB, [0, 1])
    periods, heights = _candidates(correlations)
    octaves = np.log2(periods)
    merits = audible[:, None] * (heights - OCTAVE_COST * octaves)
    chosen = np.arange(len(periods)), _best_path(frames.like(merits), octaves)
    voicing = audible * np.interp(heights[chosen], PERIODIC, [0, 1])
    return Contour(RATE / periods[chosen], voicing)


def features(front: FrontEnd, clips: Sequence[Array], frames: Batch) -> Array:
    """(frames, 2 * PITCH_COPIES) the height of the pitch and its slope, each from -1 to 1.

    Both are relative to the speaker's own voice, and are zero where there is none.
    """
    hertz, voicing = track(front, clips, frames)
    semitones, hop = 12 * np.log2(hertz), front.hop_ms / 1000
    distances = np.abs(semitones - frames.spread(_medians(frames, semitones, voicing)))
    voicing = voicing * np.interp(distances, OUT_OF_RANGE, [1, 0])
    reference = _local_mean(frames, semitones, voicing, REFERENCE_SECONDS / hop)
    height = np.tanh((semitones - reference) / HEIGHT_SEMITONES)

    before, _, after = frames.neighbours(1)
    steps = np.clip((semitones[after] - semitones[before]) / (2 * hop), -STEEPEST, STEEPEST)
    mean_step = _local_mean(frames, steps, voicing[before] * voicing[after], SLOPE_SECONDS / hop)
    slope = np.tanh(mean_step / SLOPE_SEMITONES)
    both = np.column_stack([voicing * height, voicing * slope]).astype(np.float32)
    return np.tile(both, PITCH_COPIES)


def semitones_of(heights: Array) -> Array:
    """What those `features` stand for. It is too little where a voice was faint or far out."""
    return HEIGHT_SEMITONES * np.arctanh(heights.clip(-HIGHEST, HIGHEST))


def _windows(front: FrontEnd, clips: Sequence[Array], frames: Batch) -> Array:
    """(frames, WINDOW) the samples around the middle of each frame."""
    windows = []
    for clip, count in zip(clips, frames.lengths, strict=True):
        samples = Sound(clip, front.sample_rate).at(RATE)
        middles = np.arange(count) * front.hop_samples + front.frame_samples / 2
        starts = np.rint(middles * RATE / front.sample_rate).astype(int)
        padded = np.zeros(max(starts[-1], len(samples)) + WINDOW, np.float32)
        padded[WINDOW // 2 :][: len(samples)] = samples
        windows.append(sliding(padded, WINDOW)[starts])
    return np.concatenate(windows)


def _autocorrelations(windows: Array) -> tuple[Array, Array]:
    """(frames, periods) how well each window repeats, up to about 1, and (frames,) its power."""
    taper, band, cosines = _transforms()
    tapered = np.zeros((len(windows), FFT_SIZE), np.float32)
    np.multiply(windows - windows.mean(axis=1, keepdims=True), taper, out=tapered[:, :WINDOW])
    power = np.abs(np.fft.rfft(tapered, norm="ortho")[:, : len(band)]) ** 2
    flattened = power**COMPRESSION * band
    return flattened @ cosines / (flattened.sum(axis=1, keepdims=True) + TINY), power @ band


@cache
def _transforms() -> tuple[Array, Array, Array]:
    """(WINDOW,) the taper, (bins,) the band, and (bins, periods) from a spectrum to its lags.

    The taper makes an autocorrelation fade with the lag, so each is divided by the taper's own.
    """
    taper = np.hanning(WINDOW)
    hertz = np.fft.rfftfreq(FFT_SIZE, 1 / RATE)
    cosines = np.cos(2 * np.pi * np.outer(hertz, PERIODS) / RATE)
    own = np.abs(np.fft.rfft(taper, FFT_SIZE)) ** 2
    own[0] /= 2  # It has no mirror image.
    fading = own @ cosines / own.sum()
    band = np.interp(hertz[hertz < BAND_HERTZ[-1]], BAND_HERTZ, [0, 1, 1, 0])
    lags = cosines[: len(band)] / fading
    return taper.astype(np.float32), band.astype(np.float32), lags.astype(np.float32)


def _candidates(correlations: Array) -> tuple[Array, Array]:
    """(frames, CANDIDATES) the periods and heights of the highest peaks. A lacking one has 0."""
    before, middle, after = correlations[:, :-2], correlations[:, 1:-1], correlations[:, 2:]
    is_peak = (middle > before) & (middle >= after)
    octaves_up = np.log2(PERIODS[-1] / PERIODS[1:-1], dtype=np.float32)
    merits = is_peak * (middle + OCTAVE_COST * octaves_up)
    rows, best = np.arange(len(merits)), np.empty((len(merits), CANDIDATES), int)
    for rank in range(CANDIDATES):  # For so few, this is far faster than a partition.
        best[:, rank] = merits.argmax(axis=1)
        merits[rows, best[:, rank]] = -np.inf
    chosen = rows[:, None], best
    # A parabola through a peak and its neighbours places it between two samples.
    rise, fall = middle[chosen] - before[chosen], middle[chosen] - after[chosen]
    shift = is_peak[chosen] * (rise - fall) / (2 * np.maximum(rise + fall, TINY))
    heights = is_peak[chosen] * (middle[chosen] + (rise - fall) * shift / 4)
    return PERIODS[1:-1][best] + shift, heights.clip(0, 1)


def _best_path(merits: Batch, octaves: Array) -> Array:
    """(frames,) a candidate for each, from the (frames, CANDIDATES) `merits` and `octaves`.

    All the clips go in step. Their frames are ordered by time, and then from the longest clip to
    the shortest, so that the clips which go on are always the first of those in the step before.
    """
    times = np.arange(len(octaves)) - merits.spread(merits.bounds[:-1])
    order = np.lexsort((-merits.spread(merits.lengths), times))
    bounds = offsets(np.bincount(times)).tolist()
    steps = [
        (slice(earlier, earlier + stop - first), slice(first, stop))
        for earlier, (first, stop) in zip(bounds, pairwise(bounds[1:]), strict=False)
    ]
    totals = merits.frames[order]
    # (frames, to, from). At first these hold only the cost of each jump.
    arrivals = -JUMP_COST * np.abs(octaves[order, :, None] - octaves[order - 1, None, :])
    for before, now in steps:
        arrivals[now] += totals[before, None, :]
        totals[now] += arrivals[now].max(axis=2)

    came_from, rows = arrivals.argmax(axis=2), np.arange(len(order))
    path = totals.argmax(axis=1)  # It is right for the last frame of each clip.
    for before, now in reversed(steps):
        path[before] = came_from[rows[now], path[now]]
    return path[np.argsort(order)]


def _medians(frames: Batch, values: Array, weights: Array) -> Array:
    """(clips,) the weighted median of each clip's values."""
    order = np.lexsort((values, frames.spread(np.arange(len(frames)))))
    passed = np.cumsum(weights[order] + LEAST_WEIGHT)
    totals = frames.reduce(np.add, weights + LEAST_WEIGHT)
    return values[order][np.searchsorted(passed, np.cumsum(totals) - totals / 2)]


def _local_mean(frames: Batch, values: Array, weights: Array, reach: float) -> Array:
    """(frames,) the weighted mean within `reach` frames, in each frame's own clip."""
    index, side = np.arange(len(values)), round(reach)
    first = np.maximum(index - side, frames.spread(frames.bounds[:-1]))
    stop = np.minimum(index + side + 1, frames.spread(frames.bounds[1:]))
    totals, counts = (np.append(0, np.cumsum(part)) for part in (values * weights, weights))
    return (totals[stop] - totals[first]) / (counts[stop] - counts[first] + TINY)

"""The front end: from clips to frames of cepstra, energy, deltas and accelerations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features import lpc, spectra
from recognizer.features.settings import FrontEnd

FLOOR_DB = -50.0
"""White noise this far below the peak is added, so that digital silence is like any other."""
SPEECH_DB = -25.0
HUM_HERTZ, VOWEL_HERTZ = 100.0, 500.0


@dataclass(frozen=True)
class Analysis:
    batch: Batch
    """(frames, dimensions) float32."""
    levels: Array
    """(frames,) dB relative to the peak of the frame's own clip."""

    @property
    def ranges(self) -> Array:
        """(clips,) dB from the quietest frame to the loudest."""
        highest, lowest = (self.batch.reduce(end, self.levels) for end in (np.maximum, np.minimum))
        return highest - lowest


def analyse(front: FrontEnd, clips: Sequence[Array]) -> Analysis:
    """The frames of each clip. They depend neither on its loudness nor on the other clips."""
    power = spectra.power_spectra(front, clips)
    matrix = _projection(front)
    around = power.neighbours(2)
    bands = power.frames @ matrix
    # The peak is a level that lasts five frames, which a click does not.
    peak = power.reduce(np.maximum, bands[:, -1][around].min(axis=0))
    peak = np.maximum(peak, 1e-4 * power.reduce(np.maximum, bands[:, -1]) + 1e-30)
    bands /= power.spread(peak)[:, None]
    bands += matrix.sum(axis=0) * np.float32(10 ** (FLOOR_DB / 10) / matrix[:, -1].sum())
    levels = 10 * np.log10(bands[:, -1])
    if front.uses_lags:
        lags = bands[:, :-1].astype(np.float64)
        lags[:, 0] *= 1 + 1e-5  # Keeps a pure tone's residual above the rounding of its lags.
        return Analysis(power.like(lags / lpc.levinson(lags)[1][:, None]), levels)

    static = _cepstra(front, bands[:, :-1]).astype(np.float32)
    if front.mean_removal:
        quiet = power.spread(power.reduce(np.minimum, levels[around].mean(axis=0)))
        speech = (levels >= np.clip(quiet + 6, SPEECH_DB, -6)).astype(np.float32)[:, None]
        mean = power.reduce(np.add, static * speech) / np.maximum(power.reduce(np.add, speech), 1)
        static -= power.spread(np.float32(front.mean_removal) * mean)
    parts = [np.column_stack([static, levels / 10]) if front.energy else static]
    around = around if front.delta_reach in (None, 2) else power.neighbours(front.delta_reach or 2)
    for _ in range(front.deltas):
        parts.append(_slope(parts[-1], around) * np.float32(10 * front.delta_gain))
    return Analysis(power.like(np.hstack(parts)), levels)


def _cepstra(front: FrontEnd, bands: Array) -> Array:
    if front.features == "mfcc":
        count = bands.shape[1]
        angles = np.pi * np.outer(np.arange(count) + 0.5, np.arange(1, front.cepstra + 1)) / count
        return np.log(bands) @ (np.cos(angles) / count * lpc.lifter(front.cepstra))
    if front.features == "plp":
        bands = np.cbrt(bands) @ spectra.lag_matrix(bands.shape[1], front.order)
    return lpc.cepstra(lpc.levinson(bands)[0], front.cepstra) * lpc.lifter(front.cepstra)


def _slope(values: Array, around: Array) -> Array:
    """The least-squares slope through each frame's neighbours."""
    reach = len(around) // 2
    steps = range(1, reach + 1)
    rises = [k * (values[around[reach + k]] - values[around[reach - k]]) for k in steps]
    return sum(rises[1:], rises[0]) / np.float32(2 * sum(k * k for k in steps))


@cache
def _projection(front: FrontEnd) -> Array:
    """(bins, n): from a power spectrum to lags or mel bands, and in the last column to energy."""
    hertz = spectra.frequencies(front)
    if front.features == "lpc":
        bands = spectra.lag_matrix(len(hertz), front.order, front.warp)
    else:
        count = max(round(12 * np.log1p(hertz[-1] / 700)), front.order + 2, front.cepstra + 2)
        bands = spectra.mel_matrix(hertz, count, HUM_HERTZ, 0.95 * hertz[-1])
    # Energy leaves out hum, and undoes the pre-emphasis so that vowels outweigh hiss and clatter.
    energy = (hertz >= HUM_HERTZ) / (1 + (hertz / VOWEL_HERTZ) ** 2)
    return np.column_stack([bands, energy]).astype(np.float32)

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
PEAK_REACH = 2
"""Frames on each side. The peak is a level that lasts five frames, which a click does not."""
LOWEST_PEAK_SHARE = 1e-4
"""The peak is held to within 40 dB of the loudest frame, for a clip in which nothing lasts."""
TINY_POWER = 1e-30
"""Lets the peak of digital silence be divided by."""
ABOVE_QUIET_DB = 6
"""For mean removal, a frame is speech if it is this far above its clip's quietest stretch."""
SPEECH_DB = -25.0
"""That threshold is never further below the peak than this, so faint noise is not speech."""
SURELY_SPEECH_DB = -6
"""Nor is it ever nearer to the peak than this, so a noisy clip still has some speech."""
WHITE_NOISE_CORRECTION = 1e-5
"""The share added to lag 0, which keeps a pure tone's residual above the rounding of its lags."""
DB_A_BEL = 10
"""The energy feature is in bels: log10 of the power."""
DELTA_REACH = 2
"""Frames on each side that a delta spans, if the settings leave it open."""
DELTA_SCALE = 10
"""Multiplies `delta_gain`, so that a gain of 0.1 gives plain slopes."""
HUM_HERTZ = 100.0
"""Energy and mel bands leave out what is below this."""
VOWEL_HERTZ = 500.0
"""The corner of the low-pass weighting of the energy."""
BANDS_A_LOG_STEP = 12
"""Mel bands for each unit of log(1 + f / 700): about one in every 94 mels."""
SPARE_BANDS = 2
"""There are at least this many more mel bands than coefficients to be drawn from them."""
TOP_BAND_SHARE = 0.95
"""Mel bands end at this share of the Nyquist frequency, where resampling rolls off."""


@dataclass(frozen=True)
class Analysis:
    batch: Batch
    """(frames, dimensions) float32."""
    levels: Array
    """(frames,) dB relative to the peak of the frame's own clip."""


def analyse(front: FrontEnd, clips: Sequence[Array]) -> Analysis:
    """The frames of each clip. They depend neither on its loudness nor on the other clips."""
    return analyse_spectra(front, spectra.power_spectra(front, clips))


def analyse_spectra(front: FrontEnd, power: Batch) -> Analysis:
    """The same, from their (frames, bins) power spectra."""
    around = power.neighbours(PEAK_REACH)
    bands, energy = _normalised_bands(front, power, around)
    levels = 10 * np.log10(energy)
    if front.uses_lags:
        return Analysis(power.like(_lags_over_residual(bands)), levels)

    static = _cepstra(front, bands).astype(np.float32)
    if front.mean_removal:
        mean = _speech_mean(power.like(static), levels, around)
        static -= power.spread(np.float32(front.mean_removal) * mean)
    if front.energy:
        static = np.column_stack([static, levels / DB_A_BEL])

    reach = front.delta_reach or DELTA_REACH
    delta_around = around if reach == PEAK_REACH else power.neighbours(reach)
    frames = _with_deltas(front, static, delta_around)
    return Analysis(power.like(frames), levels)


def _normalised_bands(front: FrontEnd, power: Batch, around: Array) -> tuple[Array, Array]:
    """(frames, n) lags or mel bands and (frames,) energy, over the peak energy of their clip.

    `power` is (frames, bins), and `around` holds (neighbours, frames) indices.
    """
    projection = _projection(front)
    projected = power.frames @ projection  # (frames, n + 1), with the energy last.
    peak = _peak_energy(power.like(projected[:, -1]), around)
    projected /= power.spread(peak)[:, None]

    white_noise = projection.sum(axis=0)  # What a flat spectrum projects to.
    white_energy = projection[:, -1].sum()
    projected += white_noise * np.float32(10 ** (FLOOR_DB / 10) / white_energy)
    return projected[:, :-1], projected[:, -1]


def _peak_energy(energy: Batch, around: Array) -> Array:
    """(clips,) the highest energy that a frame and all its neighbours reach."""
    lasting = energy.frames[around].min(axis=0)
    lasting_peak = energy.reduce(np.maximum, lasting)
    loudest = energy.reduce(np.maximum, energy.frames)
    return np.maximum(lasting_peak, LOWEST_PEAK_SHARE * loudest + TINY_POWER)


def _lags_over_residual(lags: Array) -> Array:
    """(frames, order + 1) autocorrelations, each divided by its own prediction residual."""
    lags = lags.astype(np.float64)
    lags[:, 0] *= 1 + WHITE_NOISE_CORRECTION
    _, residual = lpc.levinson(lags)
    return lags / residual[:, None]


def _cepstra(front: FrontEnd, bands: Array) -> Array:
    """(frames, cepstra), liftered, from (frames, n) lags for LPC, or else mel bands."""
    lifter = lpc.lifter(front.cepstra)
    count = bands.shape[1]
    if front.features == "mfcc":
        band_centres = np.arange(count) + 0.5
        quefrencies = np.arange(1, front.cepstra + 1)
        angles = np.pi * np.outer(band_centres, quefrencies) / count
        dct = np.cos(angles) / count  # (bands, cepstra)
        return np.log(bands) @ (dct * lifter)
    lags = bands
    if front.features == "plp":
        loudness = np.cbrt(bands)
        lags = loudness @ spectra.lag_matrix(count, front.order)
    predictors, _ = lpc.levinson(lags)
    return lpc.cepstra(predictors, front.cepstra) * lifter


def _speech_mean(cepstra: Batch, levels: Array, around: Array) -> Array:
    """(clips, cepstra) the mean of the frames that are loud enough to be speech."""
    smoothed = levels[around].mean(axis=0)
    quiet = cepstra.spread(cepstra.reduce(np.minimum, smoothed))
    threshold = np.clip(quiet + ABOVE_QUIET_DB, SPEECH_DB, SURELY_SPEECH_DB)
    is_speech = (levels >= threshold).astype(np.float32)[:, None]
    total = cepstra.reduce(np.add, cepstra.frames * is_speech)
    count = cepstra.reduce(np.add, is_speech)
    return total / np.maximum(count, 1)


def _with_deltas(front: FrontEnd, static: Array, around: Array) -> Array:
    """(frames, dimensions): the static features, then their deltas, then the deltas of those."""
    gain = np.float32(DELTA_SCALE * front.delta_gain)
    parts = [static]
    for _ in range(front.deltas):
        parts.append(_slope(parts[-1], around) * gain)
    return np.hstack(parts)


def _slope(values: Array, around: Array) -> Array:
    """(frames, n) the least-squares slope through each frame's (2 * reach + 1) neighbours.

    That is the sum of k (x[t + k] - x[t - k]) over twice the sum of k^2, for k from 1 to reach.
    """
    reach = len(around) // 2
    steps = range(1, reach + 1)
    rises = [k * (values[around[reach + k]] - values[around[reach - k]]) for k in steps]
    total_rise = sum(rises[1:], start=rises[0])
    return total_rise / np.float32(2 * sum(k * k for k in steps))


@cache
def _projection(front: FrontEnd) -> Array:
    """(bins, n + 1): from a power spectrum to n lags or mel bands, and lastly to energy."""
    hertz = spectra.frequencies(front)
    if front.features == "lpc":
        bands = spectra.lag_matrix(len(hertz), front.order, front.warp)
    else:
        nyquist = hertz[-1]
        usual = round(BANDS_A_LOG_STEP * float(spectra.mel(nyquist)))
        fewest = max(front.order, front.cepstra) + SPARE_BANDS
        count = max(usual, fewest)
        bands = spectra.mel_matrix(hertz, count, HUM_HERTZ, TOP_BAND_SHARE * nyquist)
    return np.column_stack([bands, energy_weights(hertz)]).astype(np.float32)


def energy_weights(hertz: Array) -> Array:
    """(bins,) they leave out hum, and undo the pre-emphasis so that vowels outweigh hiss."""
    low_pass = 1 / (1 + (hertz / VOWEL_HERTZ) ** 2)
    return np.where(hertz >= HUM_HERTZ, low_pass, 0.0)

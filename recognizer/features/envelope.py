"""From a frame back to the smooth spectrum that it describes, for plots."""

import numpy as np

from recognizer.arrays import Array
from recognizer.features import lpc, spectra
from recognizer.features.settings import FrontEnd

CEPSTRA_A_POLE = 3
"""An all-pole model's cepstrum never ends, so it is cut at this many times the order."""
PLP_ROOT = 3
"""PLP models the cube root of the power."""


def envelope(front: FrontEnd, frames: Array, points: int = 96) -> tuple[Array, Array]:
    """(points,) evenly spaced frequencies, and (frames, points) the level in dB at them."""
    hertz = np.linspace(0, front.sample_rate / 2, points)
    if front.uses_lags:
        predictors, _ = lpc.levinson(frames)
        cepstra = lpc.cepstra(predictors, CEPSTRA_A_POLE * front.order)
    else:
        cepstra = frames[:, : front.cepstra] / lpc.lifter(front.cepstra)

    # Where each frequency lies, from 0 to pi, on the axis that the cepstra were computed on.
    if front.features == "lpc":
        angle = spectra.warped(np.linspace(0, np.pi, points), front.warp)
    else:
        angle = np.pi * spectra.mel(hertz) / spectra.mel(hertz[-1])

    quefrencies = np.arange(1, cepstra.shape[1] + 1)
    cosines = np.cos(np.outer(quefrencies, angle))  # (cepstra, points)
    log_power = 2 * cepstra @ cosines
    decibels = 10 / np.log(10) * log_power
    if front.features == "plp":
        decibels *= PLP_ROOT
    if front.energy and not front.uses_lags:
        energy_bels = frames[:, [front.cepstra]]
        decibels += 10 * energy_bels
    return hertz, decibels

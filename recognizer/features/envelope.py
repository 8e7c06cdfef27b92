"""From a frame back to the smooth spectrum that it describes, for plots."""

import numpy as np

from recognizer.arrays import Array
from recognizer.features import lpc, spectra
from recognizer.features.settings import FrontEnd


def envelope(front: FrontEnd, frames: Array, points: int = 96) -> tuple[Array, Array]:
    """Evenly spaced frequencies, and each frame's level in dB at them."""
    hertz = np.linspace(0, front.sample_rate / 2, points)
    if front.uses_lags:
        cepstra = lpc.cepstra(lpc.levinson(frames)[0], 3 * front.order)
    else:
        cepstra = frames[:, : front.cepstra] / lpc.lifter(front.cepstra)
    if front.features == "lpc":
        angle = spectra.warped(np.linspace(0, np.pi, points), front.warp)
    else:
        angle = np.pi * np.log1p(hertz / 700) / np.log1p(hertz[-1] / 700)
    log_power = 2 * cepstra @ np.cos(np.outer(np.arange(1, cepstra.shape[1] + 1), angle))
    # PLP models the cube root of the power.
    decibels = 10 / np.log(10) * log_power * (3 if front.features == "plp" else 1)
    if front.energy and not front.uses_lags:
        decibels += 10 * frames[:, [front.cepstra]]
    return hertz, decibels

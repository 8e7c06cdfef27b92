"""What the embedding network hears: log mel bands, made level-free.

These constants belong to the trained network, so they are part of the model file's format.
"""

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features import spectra
from recognizer.features.settings import FrontEnd

FRONT_END = FrontEnd(sample_rate=8000, frame_ms=25, hop_ms=10, preemphasis=0.97, order=12)
"""The settings of the power spectra that the bands are made from."""
BANDS, LOWEST_HERTZ, HIGHEST_HERTZ = 32, 80, 3850
PEAK_REACH = 2
"""The peak is a level that lasts this many frames on each side, which a click does not."""
CLICK_DB = 40
"""But the peak is never further than this below the loudest frame."""
FLOOR_DB = -50
"""Added to every band, so that digital silence is like any other."""
LOUD_DB = -25
MEAN_SHARE = 0.5
"""How much of the loud frames' mean is removed. It tells the microphone, but also the vowel."""
SCALE, SHIFT = 0.4, 0.8
"""These bring the logs to a spread of about one, around zero."""


def filters(warp: float = 1.0) -> Array:
    """(bins, BANDS). With `warp`, every frequency is heard that many times as high."""
    hertz = warp * spectra.frequencies(FRONT_END)
    return spectra.mel_matrix(hertz, BANDS, LOWEST_HERTZ, HIGHEST_HERTZ).astype(np.float32)


def normalised_logs(bands: Batch) -> Batch:
    """(frames, BANDS) the network's input, from each clip's power in the mel bands."""
    power = bands.frames.mean(axis=1)
    lasting = power[bands.neighbours(PEAK_REACH)].min(axis=0)
    least = 10 ** (-CLICK_DB / 10) * bands.reduce(np.maximum, power) + 1e-30
    peak = bands.spread(np.maximum(bands.reduce(np.maximum, lasting), least))

    logs = np.log(bands.frames / peak[:, None] + np.float32(10 ** (FLOOR_DB / 10)))
    loud = (power >= 10 ** (LOUD_DB / 10) * peak).astype(np.float32)[:, None]
    mean = bands.reduce(np.add, logs * loud) / np.maximum(bands.reduce(np.add, loud), 1)
    logs -= bands.spread(MEAN_SHARE * mean)
    return bands.like(SCALE * logs + SHIFT)

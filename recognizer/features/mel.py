"""What the embedding network hears: log mel bands, freed of the level and the microphone.

These constants belong to the trained network, so they are part of the model file's format.
"""

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features import spectra
from recognizer.features.settings import FrontEnd
from recognizer.features.windows import Reach, Timeline

FRONT_END = FrontEnd(sample_rate=8000, frame_ms=25, hop_ms=10, preemphasis=0.97, order=12)
"""The settings of the power spectra that the bands are made from."""
BANDS = 32
"""The network has an input for each, so a model file depends on this."""
LOWEST_HERTZ = 80
"""Below this there is hum, and little speech."""
HIGHEST_HERTZ = 3850
"""Resamplers differ in what they leave of the band above this."""
STACK = Reach(back=2, ahead=3, stride=2, hold=True)
"""Each step of the network hears six frames of 10 ms, and moves on by two."""
NEARBY = Reach(back=40, ahead=5)
"""The steps whose peak and mean a step is measured against: 0.8 s back, and 0.1 s ahead."""
PEAK_REACH = 2
"""The peak is a level that lasts this many frames on each side, which a click does not."""
CLICK_DB = 40
"""But the peak is never further than this below the loudest frame."""
FLOOR_DB = -50
"""Added to every band, so that digital silence is like any other."""
LOUD_DB = -25
"""A clip's mean is of the frames that come this near to its peak."""
USUAL_LOG_LEVEL = -1.6
"""Those frames lie about 7 dB below the peak, so the running mean is put there too."""
MEAN_SHARE = 0.5
"""How much of the loud frames' mean is removed. It tells the microphone, but also the vowel."""
SCALE = 0.4
"""This brings the logs to a spread of about one."""
SHIFT = 0.8
"""This centres them on about zero."""
TINY_POWER = 1e-30
"""Lets digital silence be divided by."""

_FLOOR = np.float32(10 ** (FLOOR_DB / 10))
_CLICK = 10 ** (-CLICK_DB / 10)


def filters(warp: float = 1.0) -> Array:
    """(bins, BANDS). With `warp`, every frequency is heard that many times as high."""
    hertz = warp * spectra.frequencies(FRONT_END)
    return spectra.mel_matrix(hertz, BANDS, LOWEST_HERTZ, HIGHEST_HERTZ).astype(np.float32)


def running_inputs(bands: Array, timeline: Timeline) -> Array:
    """(steps, STACK.size * BANDS) the network's input, from (frames, BANDS) powers.

    Each step is measured against the sound near it, so this needs no end of a clip.
    """
    stacks = timeline.windows("bands", bands, STACK)  # (steps, frames, bands)
    powers = np.einsum("sfb->fs", stacks, order="C") / BANDS
    lasting = np.maximum(powers.min(axis=0), _CLICK * powers.max(axis=0))
    peak = timeline.windows("peaks", lasting[:, None], NEARBY, _highest) + TINY_POWER

    # The mean shape of the spectrum, in which each step counts by its amplitude.
    power = powers.mean(axis=0)[:, None] + TINY_POWER
    shape = np.log(_sums(stacks) / (STACK.size * power) + _FLOOR)
    amplitude = np.sqrt(power)
    sums = timeline.windows("shapes", np.hstack([amplitude * shape, amplitude]), NEARBY, _sums)
    mean = sums[:, :-1] / sums[:, -1:] + USUAL_LOG_LEVEL

    # In a stream, each step has had to wait for those ahead of it.
    logs = timeline.waiting("stacks", stacks.reshape(-1, STACK.size * BANDS), NEARBY.ahead) / peak
    logs += _FLOOR
    np.log(logs, out=logs)
    logs *= SCALE
    logs += np.tile(SHIFT - SCALE * MEAN_SHARE * mean, STACK.size)
    return logs


def _highest(windows: Array) -> Array:
    return windows.max(axis=1)


def _sums(windows: Array) -> Array:
    """A product with ones is several times as fast as `sum`."""
    return np.ones(windows.shape[1], windows.dtype) @ windows


def whole_clip_inputs(bands: Batch, timeline: Timeline) -> Array:
    """The same, measured against each clip as a whole. The network of format 2 was taught so."""
    power = bands.frames.mean(axis=1)
    lasting = power[bands.neighbours(PEAK_REACH)].min(axis=0)
    least = _CLICK * bands.reduce(np.maximum, power) + TINY_POWER
    peak = bands.spread(np.maximum(bands.reduce(np.maximum, lasting), least))

    logs = np.log(bands.frames / peak[:, None] + _FLOOR)
    loud = (power >= 10 ** (LOUD_DB / 10) * peak).astype(np.float32)[:, None]
    mean = bands.reduce(np.add, logs * loud) / np.maximum(bands.reduce(np.add, loud), 1)
    logs -= bands.spread(MEAN_SHARE * mean)
    stacks = timeline.windows("logs", SCALE * logs + SHIFT, STACK)
    return stacks.reshape(len(stacks), -1)

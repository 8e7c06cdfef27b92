"""A rough guess, from its level alone, at where a word is."""

import numpy as np

from recognizer.arrays import Array, Batch

QUIET_SHARE = 0.6
"""The threshold of speech is this share of the way, in dB, from the peak to the quietest frame."""
SPEECH_DB = -30
"""The threshold is never further below the peak than this, so faint noise is not speech."""
SURELY_SPEECH_DB = -10
"""Nor is it ever nearer to the peak than this, so a noisy clip still has some speech."""


def is_loud(levels: Batch) -> Array:
    """(frames,) each take has at least one such frame."""
    quiet = levels.reduce(np.minimum, levels.frames)
    top = levels.reduce(np.maximum, levels.frames)
    threshold = np.clip(quiet * QUIET_SHARE, SPEECH_DB, SURELY_SPEECH_DB)
    return levels.frames >= levels.spread(np.minimum(threshold, top))


def speech_spans(levels: Batch) -> Array:
    """(takes, 2) the first loud frame of each take, and the one after its last."""
    loud = is_loud(levels)
    index_in_take = np.arange(len(loud)) - levels.spread(levels.bounds[:-1])
    first = levels.reduce(np.minimum, np.where(loud, index_in_take, len(loud)))
    last = levels.reduce(np.maximum, np.where(loud, index_in_take, 0))
    return np.column_stack([first, last + 1])

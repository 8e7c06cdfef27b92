"""A rough guess, from its level alone, at where a word is."""

import numpy as np

from recognizer.arrays import Array, Batch

SPEECH_DB = -30


def speech_spans(levels: Batch) -> Array:
    """(takes, 2) the first loud frame of each take, and the one after its last."""
    quiet = levels.reduce(np.minimum, levels.frames)
    top = levels.reduce(np.maximum, levels.frames)
    threshold = np.minimum(np.clip(quiet * 0.6, SPEECH_DB, -10), top)
    loud = levels.frames >= levels.spread(threshold)
    index = np.arange(len(loud)) - levels.spread(levels.bounds[:-1])
    first = levels.reduce(np.minimum, np.where(loud, index, len(loud)))
    return np.column_stack([first, levels.reduce(np.maximum, index * loud) + 1])

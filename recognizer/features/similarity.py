"""How alike two takes sound, before there is any model of their word.

A take is outlined by a few frames, spread evenly over its speech. The similarity of two outlines is
their mean cosine along the best path of dynamic time warping.
"""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array, Batch, unit_length
from recognizer.features.embedding import speech_share, vectors_of

POINTS = 16
"""Frames in an outline: about one for every 30 ms of a short word."""
FAINT_DB = -30.0
"""A frame this far below the peak is mostly noise, and has the least weight."""
LOUD_DB = -15.0
"""From this level up, a frame has its full weight."""
LEAST_WEIGHT = 0.02
"""It is not zero, so that even a clip of noise has an outline."""
PAIRS_AT_ONCE = 2000
"""Their tables of cosines take 2 MB."""


def outlines(frames: Batch, levels: Array, components: int | None) -> Array:
    """(takes, POINTS, columns) of the embedding, which is the last `components` of each frame.

    Without an embedding, they are of the whole frames.
    """
    vectors = vectors_of(frames.frames, components) if components else frames.frames
    weights = np.interp(levels, [FAINT_DB, LOUD_DB], [LEAST_WEIGHT, 1])
    if components:
        weights *= np.maximum(speech_share(vectors), LEAST_WEIGHT)
    passed = np.cumsum(weights)
    totals = frames.reduce(np.add, weights)
    starts = np.cumsum(totals) - totals
    wanted = starts[:, None] + totals[:, None] * (np.arange(POINTS) + 0.5) / POINTS
    return vectors[np.searchsorted(passed, wanted)]


def similarity(takes: Array, others: Array) -> Array:
    """(takes, others) from -1 to 1, for two sets of outlines."""
    directions = unit_length(others.reshape(-1, others.shape[-1])).T
    size = max(PAIRS_AT_ONCE // len(others), 1)
    found = []
    for first in range(0, len(takes), size):
        own = unit_length(takes[first : first + size].reshape(-1, takes.shape[-1]))
        cosines = (own @ directions).reshape(-1, POINTS, len(others), POINTS)
        found.append(best_path_mean(cosines.transpose(1, 3, 0, 2)))
    return np.vstack(found)


def contrast_of(groups: Sequence[Array]) -> tuple[float, float]:
    """How much more alike two takes of one group are than two of different groups.

    Then the mean similarity of the latter. Each group is a set of outlines.
    """
    takes = np.vstack(groups)
    numbers = np.repeat(range(len(groups)), list(map(len, groups)))
    pairs, is_one_group = similarity(takes, takes), numbers[:, None] == numbers
    within = pairs[is_one_group & ~np.eye(len(takes), dtype=bool)].mean()
    between = pairs[~is_one_group].mean()
    return float(within - between), float(between)


def best_path_mean(cosines: Array) -> Array:
    """(...) from (rows, columns, ...), along the best path from the first cell to the last.

    A path has one cell in each row, and moves on by no column, by one or by two.
    """
    best = np.full(cosines.shape[1:], -np.inf, cosines.dtype)
    best[0] = cosines[0, 0]
    for row in cosines[1:]:
        reached = best.copy()
        np.maximum(reached[1:], best[:-1], out=reached[1:])
        np.maximum(reached[2:], best[:-2], out=reached[2:])
        best = reached + row
    return best[-1] / len(cosines)

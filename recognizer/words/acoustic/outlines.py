"""Which words are near each other, cheaply: so that nothing need compare every word with all."""

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.training import ModelSet
from recognizer.words.acoustic.topologies import word_states

POINTS = 8
"""A word is outlined by its sound at this many evenly spaced times."""
LONGEST_STAY_FRAMES = 50
"""A state that is never left would otherwise last for ever."""


def outline_distances(models: ModelSet, vectors: Array) -> Array:
    """(words, words) squared distances, infinite on the diagonal.

    `vectors` is (densities, any): a point that stands for each density.
    """
    scaled = vectors / (vectors.std(axis=0) + 1e-9)
    outlines = []
    for chain in models.topologies[:-1]:
        own = word_states(chain)
        ends = np.cumsum(chain.mean_durations[own].clip(1, LONGEST_STAY_FRAMES))
        times = (np.arange(POINTS) + 0.5) / POINTS * ends[-1]
        outlines.append(scaled[chain.tying[own][np.searchsorted(ends, times)]].ravel())
    points = np.array(outlines)
    squares = np.square(points).sum(axis=1)
    distances = squares[:, None] + squares - 2 * points @ points.T
    np.fill_diagonal(distances, np.inf)
    return distances


def mean_vectors(weights: Array, means: Array) -> Array:
    """(densities, dimensions) the mean of each mixture."""
    return np.einsum("sc,scd->sd", weights, means)

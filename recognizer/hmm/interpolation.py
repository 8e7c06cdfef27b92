"""Deleted interpolation (Rabiner eq. 112): smooths sparse symbol counts with tied ones."""

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.floors import TINY

PASSES = 200
"""EM passes over the one weight. They are cheap, so there is no test for convergence."""
FIRST_WEIGHT = 0.5
"""The weight that EM starts from, which favours neither density."""
LEAST_COUNT = 1e-9
"""Frames. A state with no more holds only the rounding left by subtracting a fold."""


def interpolate(counts: Array) -> tuple[Array, float]:
    """From (folds, states, ..., symbols) counts: the smoothed densities, and their weight.

    Each state's own density is mixed with that of all the states tied together. The weight of
    its own is the one under which each fold is likeliest, with both estimated from the others.
    """
    total = counts.sum(axis=0)
    without_fold = [_estimates(total - fold) for fold in counts]
    own_by_fold = np.array([own for own, _ in without_fold])
    tied_by_fold = np.array([tied for _, tied in without_fold])
    # A symbol that no other fold holds is impossible under any weight, so it has no say.
    seen = (counts > 0) & (tied_by_fold > 0)
    weight = _likeliest_weight(counts[seen], own_by_fold[seen], tied_by_fold[seen])

    own, tied = _estimates(total)
    return weight * own + (1 - weight) * tied, weight


def _likeliest_weight(held_out: Array, own: Array, tied: Array) -> float:
    """By EM, from (events,) held-out counts and their probabilities under the two densities."""
    weight = FIRST_WEIGHT
    if not held_out.size:
        return weight
    for _ in range(PASSES):
        from_own = weight * own
        from_tied = (1 - weight) * tied
        posterior = from_own / (from_own + from_tied)
        weight = held_out @ posterior / held_out.sum()
    return float(weight)


def _estimates(counts: Array) -> tuple[Array, Array]:
    """Each state's own density and the tied one, both shaped like `counts` (states, ..., symbols).

    A state with no counts has only the tied density to go by.
    """
    counts = np.maximum(counts, 0)
    pooled = counts.sum(axis=0)
    tied = pooled / np.maximum(pooled.sum(axis=-1, keepdims=True), TINY)
    tied = np.broadcast_to(tied, counts.shape)
    totals = counts.sum(axis=-1, keepdims=True)
    own = counts / np.maximum(totals, LEAST_COUNT)
    return np.where(totals > LEAST_COUNT, own, tied), tied

"""Deleted interpolation (Rabiner eq. 112): smooths sparse symbol counts with tied ones."""

import numpy as np

from recognizer.arrays import Array

PASSES = 200


def interpolate(counts: Array) -> tuple[Array, float]:
    """From (folds, states, ..., symbols) counts: the smoothed densities, and their weight.

    Each state's own density is mixed with that of all the states tied together. The weight of
    its own is the one under which each fold is likeliest, with both estimated from the others.
    """
    total = counts.sum(axis=0)
    own, tied = map(np.array, zip(*(_estimates(total - fold) for fold in counts), strict=True))
    seen = (counts > 0) & (tied > 0)
    held_out, own, tied, weight = counts[seen], own[seen], tied[seen], 0.5
    for _ in range(PASSES if held_out.size else 0):
        weight = held_out @ (weight * own / (weight * own + (1 - weight) * tied)) / held_out.sum()
    own, tied = _estimates(total)
    return weight * own + (1 - weight) * tied, float(weight)


def _estimates(counts: Array) -> tuple[Array, Array]:
    """A state with no counts has only the tied density to go by."""
    counts = np.maximum(counts, 0)
    pooled, sizes = counts.sum(axis=0), counts.sum(axis=-1, keepdims=True)
    tied = np.broadcast_to(
        pooled / np.maximum(pooled.sum(axis=-1, keepdims=True), 1e-300), counts.shape
    )
    return np.where(sizes > 1e-9, counts / np.maximum(sizes, 1e-9), tied), tied

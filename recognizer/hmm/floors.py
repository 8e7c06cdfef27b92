"""Lower limits that keep a model trained on finite data from ruling anything out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recognizer.arrays import Array, checked


@dataclass(frozen=True, kw_only=True, eq=False)
class Floors:
    """The least value that training gives each kind of parameter."""

    transition: float = 1e-6
    """For transitions that the topology allows. The others stay exactly zero."""
    symbol: float = 1e-6
    weight: float = 1e-6
    variance: float | Array = 1e-6
    """One value, or one for each dimension."""
    count: float = 1e-6
    """A state or component that saw no more frames than this keeps its old values."""


def normalise(counts: Array, old: Array, floor: float, allowed: Array | bool = True) -> Array:
    """Rows that maximise sum(counts * log p) subject to p >= floor (Levinson eqs. 59-65).

    Entries that are not `allowed` stay zero, and a row with no counts keeps its `old` values.
    """
    open_ = np.broadcast_to(allowed, counts.shape)
    least = np.minimum(floor, 1 / np.maximum(open_.sum(-1, keepdims=True), 1))
    counts = np.where(open_, np.maximum(counts, 0), 0)
    pinned = np.zeros(counts.shape, bool)
    while True:
        free = np.where(pinned, 0, counts)
        total = free.sum(-1, keepdims=True)
        share = free / np.where(total > 0, total, 1)
        rows = np.where(pinned, least, share * (1 - least * pinned.sum(-1, keepdims=True)))
        low = open_ & ~pinned & (rows < least)
        if not low.any():
            return np.where(counts.sum(-1, keepdims=True) > 0, rows, old)
        pinned |= low


def distributions(
    name: str, values: Any, shape: tuple[int | None, ...], *, empty: bool = False
) -> Array:
    """`values`, checked to be rows of probabilities that sum to 1 (or if `empty`, to 0)."""
    array = checked(name, values, shape)
    sums = array.clip(0, 2).sum(axis=-1)
    if array.min() < 0 or not ((np.abs(sums - 1) <= 1e-6) | (empty & (sums == 0))).all():
        raise ValueError(f"{name} must be probabilities that sum to 1")
    return array

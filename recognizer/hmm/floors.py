"""Lower limits that keep a model trained on finite data from ruling anything out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recognizer.arrays import Array, checked

TINY = 1e-300
"""Stands in for zero under a logarithm or in a divisor. It is near the least normal float64."""
SUM_TOLERANCE = 1e-6
"""How far from 1 a row of probabilities may sum: enough for the rounding of float32."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Floors:
    """The least value that training gives each kind of parameter.

    Parameters
    ----------
    transition : float
        For the starts, transitions and durations that the topology allows. The others stay zero.
    symbol : float
        For the probability of a discrete symbol.
    weight : float
        For the weight of a mixture component that is in use.
    variance : float or (dimensions,) array
        In the squared units of the frames, so set it to suit them.
    count : float
        A state or component that saw no more frames than this keeps its old values.

    Examples
    --------
    A symbol that never occurs keeps the floor:

    >>> from recognizer.hmm import HMM, Discrete, Floors, Topology
    >>> model = HMM(Topology.ergodic(1), Discrete.blank(1, symbols=2))
    >>> model, _ = model.fit([[0, 0, 0]], floors=Floors(symbol=0.01))
    >>> model.emissions.probabilities.round(2).tolist()
    [[0.99, 0.01]]
    """

    transition: float = 1e-6
    symbol: float = 1e-6
    weight: float = 1e-6
    variance: float | Array = 1e-6
    count: float = 1e-6


def normalise(counts: Array, old: Array, floor: float, allowed: Array | bool = True) -> Array:
    """Rows that maximise sum(counts * log p) subject to p >= floor (Levinson eqs. 59-65).

    The arrays have one shape, and a row lies along its last axis. Entries that are not `allowed`
    stay zero, and a row with no counts keeps its `old` values.
    """
    allowed = np.broadcast_to(allowed, counts.shape)
    entries = np.maximum(allowed.sum(axis=-1, keepdims=True), 1)
    least = np.minimum(floor, 1 / entries)  # A row of higher floors would sum to more than 1.
    counts = np.where(allowed, np.maximum(counts, 0), 0)

    # Pin entries that fall below the floor, and share out the rest, until no more fall.
    pinned = np.zeros(counts.shape, bool)
    while True:
        free_counts = np.where(pinned, 0, counts)
        total = free_counts.sum(axis=-1, keepdims=True)
        share = free_counts / np.where(total > 0, total, 1)
        free_mass = 1 - least * pinned.sum(axis=-1, keepdims=True)
        rows = np.where(pinned, least, share * free_mass)
        too_low = allowed & ~pinned & (rows < least)
        if not too_low.any():
            break
        pinned |= too_low

    has_counts = counts.sum(axis=-1, keepdims=True) > 0
    return np.where(has_counts, rows, old)


def distributions(
    name: str, values: Any, shape: tuple[int | None, ...], *, empty: bool = False
) -> Array:
    """`values`, checked to be rows of probabilities that sum to 1 (or if `empty`, to 0)."""
    array = checked(name, values, shape)
    sums = array.clip(0, 2).sum(axis=-1)  # Clipped, a huge entry fails without overflowing.
    valid = np.abs(sums - 1) <= SUM_TOLERANCE
    if empty:
        valid |= sums == 0
    if array.min() < 0 or not valid.all():
        raise ValueError(f"{name} must be probabilities that sum to 1")
    return array

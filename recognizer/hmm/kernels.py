"""The compiled recursions. They see only arrays, which `trellis` has checked.

Everything is in the log domain: scaled probabilities (Rabiner eqs. 91-103) underflow when a
forced last state is very unlikely. Indices are cast to unsigned to spare numba's wraparound test.
"""

from collections.abc import Callable
from math import exp, inf, log
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from recognizer.arrays import Array

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
Arcs = tuple[Array, Array, Array, Array, Array, Array]
"""A graph's start, end, column, first, source and weight."""

LOST = -37.0  # exp(LOST) vanishes when it is added to 1 in float64
NEGLIGIBLE = 1e-16
HUGE = 1e15  # Scores this large have no fractions left to share a posterior by.
STEPS = 64


def _softplus_table() -> Array:
    """Taylor coefficients of log(1 + exp(-x)), at every 1 / STEPS from 0 to -LOST."""
    x = np.arange(1 - LOST * STEPS) / STEPS
    p = 1 / (1 + np.exp(x))
    q = p * (1 - p)
    return np.column_stack(
        [np.log1p(np.exp(-x)), -p, q / 2, q * (2 * p - 1) / 6, q * (1 - 6 * q) / 24]
    )


SOFTPLUS = _softplus_table()


def kernel(function: Kernel) -> Kernel:
    try:
        return cast(Kernel, njit(cache=True, nogil=True)(function))
    except RuntimeError:  # A read-only install with no home folder has nowhere to cache.
        return cast(Kernel, njit(nogil=True)(function))


@kernel
def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b)) to within 1e-13, several times as fast as by exp and log."""
    top, gap = max(a, b), abs(a - b)
    if not gap < -LOST:  # Also when both are -inf.
        return top
    row = np.uint64(gap * STEPS + 0.5)
    d = gap - row / STEPS
    rest = SOFTPLUS[row, 2] + d * (SOFTPLUS[row, 3] + d * SOFTPLUS[row, 4])
    return top + SOFTPLUS[row, 0] + d * (SOFTPLUS[row, 1] + d * rest)


@kernel
def sweep(arcs: Arcs, table: Array, best: bool, alpha: Array) -> None:
    """Fill `alpha` with the forward variables (Rabiner eqs. 19-20), or Viterbi's (32-33)."""
    start, _, column, first, source, weight = arcs
    for j in range(len(start)):
        alpha[0, j] = start[j] + table[0, column[j]]
    for t in range(1, len(table)):
        before, now, emitted = alpha[t - 1], alpha[t], table[t]
        for j in range(len(start)):
            top = -inf
            for k in range(np.uint64(first[j]), np.uint64(first[j + 1])):
                score = before[np.uint64(source[k])] + weight[k]
                top = max(top, score) if best else log_add(top, score)
            now[j] = top + emitted[np.uint64(column[j])]


@kernel
def best_arc(arcs: Arcs, alpha: Array, t: int, node: int) -> tuple[int, float]:
    """The arc by which the best path enters `node` at `t` (Rabiner eq. 33b), and its score."""
    _, _, _, first, source, weight = arcs
    winner, top = first[node], -inf
    for k in range(first[node], first[node + 1]):
        if alpha[t - 1, source[k]] + weight[k] > top:
            winner, top = k, alpha[t - 1, source[k]] + weight[k]
    return winner, top


@kernel
def decode(
    arcs: Arcs,
    parts: Array,
    table: Array,
    bounds: Array,
    best: bool,
    alpha: Array,
    finals: Array,
    paths: Array,
) -> None:
    """For each sequence, the score of ending in each node and, if `best`, each part's path."""
    _, end, _, _, source, _ = arcs
    for n in range(len(bounds) - 1):
        offset, last = bounds[n], bounds[n + 1] - bounds[n] - 1
        sweep(arcs, table[offset : offset + last + 1], best, alpha)
        for part in range(len(parts) - 1):
            node = parts[part]
            for j in range(parts[part], parts[part + 1]):
                finals[n, j] = alpha[last, j] + end[j]
                if finals[n, j] > finals[n, node]:
                    node = j
            if best and finals[n, node] > -inf:
                for t in range(last, 0, -1):
                    paths[offset + t, part] = node
                    node = source[best_arc(arcs, alpha, t, node)[0]]
                paths[offset, part] = node


@kernel
def expect(
    arcs: Arcs,
    table: Array,
    bounds: Array,
    best: bool,
    alpha: Array,
    gamma: Array,
    scores: Array,
    occupancy: Array,
    started: Array,
    taken: Array,
) -> None:
    """Add each sequence's posteriors (Rabiner eqs. 27 and 37) to the last three arrays.

    Going backwards, a node's posterior is shared among the arcs into it in proportion to
    alpha * a. That equals alpha * beta / P, and lets the many negligible nodes be skipped.
    With `best`, the best arc takes it all, which counts along the Viterbi path.
    """
    _, end, column, first, source, weight = arcs
    now, before = gamma[0], gamma[1]
    for n in range(len(bounds) - 1):
        offset, last = bounds[n], bounds[n + 1] - bounds[n] - 1
        sweep(arcs, table[offset : offset + last + 1], best, alpha)
        winner, top = 0, -inf
        for j in range(len(end)):
            if alpha[last, j] + end[j] > top:
                winner, top = j, alpha[last, j] + end[j]
        scores[n] = top
        if top == -inf:
            continue
        total = 0.0
        for j in range(len(end)):
            now[j] = 1.0 * (j == winner) if best else exp(alpha[last, j] + end[j] - top)
            before[j] = 0.0
            total += now[j]
        scores[n] += log(total)
        for j in range(len(end)):
            now[j] /= total
        for t in range(last, -1, -1):
            for j in range(len(end)):
                mass, now[j] = now[j], 0.0
                if mass < NEGLIGIBLE:
                    continue
                occupancy[offset + t, column[j]] += mass
                if t == 0:
                    started[j] += mass
                    continue
                arriving = alpha[t, j] - table[offset + t, column[j]]
                if best or abs(alpha[t, j]) > HUGE:
                    winner, _ = best_arc(arcs, alpha, t, j)
                    taken[winner] += mass
                    before[source[winner]] += mass
                    continue
                for k in range(np.uint64(first[j]), np.uint64(first[j + 1])):
                    gap = alpha[t - 1, np.uint64(source[k])] + weight[k] - arriving
                    if gap > LOST:
                        share = mass * exp(gap)
                        taken[k] += share
                        before[np.uint64(source[k])] += share
            now, before = before, now
            total = 0.0
            for j in range(len(end)):
                total += now[j]
            if t > 0:  # Rounding would otherwise build up over a long sequence.
                for j in range(len(end)):
                    now[j] /= total

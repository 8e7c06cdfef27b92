"""The compiled recursions. They see only arrays, which `trellis` has checked.

Everything is in the log domain: scaled probabilities (Rabiner eqs. 91-103) underflow when a
forced last state is very unlikely. Indices are cast to unsigned to spare numba's wraparound test.

The kernels write their results into arrays that the caller allocates. In the shapes below, `nodes`
and `arcs` are those of a `Graph`, `columns` those of the emission table, and `longest` is the
number of frames in the longest sequence.
"""

from collections.abc import Callable
from math import exp, inf, log
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from recognizer.arrays import Array

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
Arcs = tuple[Array, Array, Array, Array, Array, Array]
"""A `Graph` as plain arrays: start (nodes,), end (nodes,), column (nodes,), first (nodes + 1,),
source (arcs,) and weight (arcs,). The arcs into node j are `first[j]` up to `first[j + 1]`."""

LOST = -37.0
"""Nats. exp(LOST) vanishes when it is added to 1 in float64."""
NEGLIGIBLE = 1e-16
"""A posterior below this is less than the rounding error of a frame's total, and is skipped."""
HUGE = 1e15
"""Nats. Scores this large have no fractions left to share a posterior by."""
STEPS = 64
"""Rows of `SOFTPLUS` for each nat: enough for a polynomial of degree 4 to be within 1e-13."""


def _softplus_table() -> Array:
    """(rows, 5) Taylor coefficients of log(1 + exp(-x)), at every 1 / STEPS from 0 to -LOST.

    Column n is the nth derivative over n factorial.
    """
    x = np.arange(1 - LOST * STEPS) / STEPS
    value = np.log1p(np.exp(-x))
    logistic = 1 / (1 + np.exp(x))
    first = -logistic
    second = logistic * (1 - logistic)
    third = second * (2 * logistic - 1)
    fourth = second * (1 - 6 * second)
    return np.column_stack([value, first, second / 2, third / 6, fourth / 24])


SOFTPLUS = _softplus_table()


def kernel(function: Kernel) -> Kernel:
    """Compile `function` to run without the GIL, and cache it on disk where that is possible."""
    try:
        return cast(Kernel, njit(cache=True, nogil=True)(function))
    except RuntimeError:  # A read-only install with no home folder has nowhere to cache.
        return cast(Kernel, njit(nogil=True)(function))


@kernel
def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b)) to within 1e-13, several times as fast as by exp and log.

    It is the larger of the two plus log(1 + exp(-gap)), which `SOFTPLUS` tabulates.
    """
    top = max(a, b)
    gap = abs(a - b)
    if not gap < -LOST:  # Also when both are -inf, and the gap is NaN.
        return top
    row = np.uint64(gap * STEPS + 0.5)  # The nearest one.
    offset = gap - row / STEPS
    # Horner's rule, from the highest power down.
    series = SOFTPLUS[row, 3] + offset * SOFTPLUS[row, 4]
    series = SOFTPLUS[row, 2] + offset * series
    series = SOFTPLUS[row, 1] + offset * series
    return top + SOFTPLUS[row, 0] + offset * series


@kernel
def sweep(arcs: Arcs, table: Array, best: bool, alpha: Array) -> None:
    """The forward recursion (Rabiner eqs. 19-20), or with `best` Viterbi's (eqs. 32-33).

    Parameters
    ----------
    table : (frames, columns)
        Log emission scores of one sequence.
    alpha : (at least frames, nodes)
        Output: log alpha, or with `best` log delta.
    """
    start, _, column, first, source, weight = arcs
    nodes = len(start)
    for j in range(nodes):
        alpha[0, j] = start[j] + table[0, column[j]]
    for t in range(1, len(table)):
        previous = alpha[t - 1]
        current = alpha[t]
        emitted = table[t]
        for j in range(nodes):
            arriving = -inf
            for arc in range(np.uint64(first[j]), np.uint64(first[j + 1])):
                score = previous[np.uint64(source[arc])] + weight[arc]
                arriving = max(arriving, score) if best else log_add(arriving, score)
            current[j] = arriving + emitted[np.uint64(column[j])]


@kernel
def best_arc(arcs: Arcs, alpha: Array, t: int, node: int) -> tuple[int, float]:
    """The arc by which the best path enters `node` at `t` (Rabiner eq. 33b), and its score.

    Finding it again from `alpha` (frames, nodes) spares `sweep` a table of back-pointers.
    """
    _, _, _, first, source, weight = arcs
    winner = first[node]
    top = -inf
    for arc in range(first[node], first[node + 1]):
        score = alpha[t - 1, source[arc]] + weight[arc]
        if score > top:
            winner = arc
            top = score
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
    """Score each sequence and, with `best`, backtrack through each part (Rabiner eqs. 34-35).

    Parameters
    ----------
    parts : (parts + 1,)
        The first node of each joined graph, then the number of nodes.
    table : (frames, columns)
        Log emission scores of all the sequences, end to end.
    bounds : (sequences + 1,)
        The first frame of each sequence, then the number of frames.
    alpha : (longest, nodes)
        Scratch space.
    finals : (sequences, nodes)
        Output: the log score of ending in each node.
    paths : (frames, parts)
        Output: the nodes on each part's best path. Untouched where no path is traced.
    """
    _, end, _, _, source, _ = arcs
    for sequence in range(len(bounds) - 1):
        offset = bounds[sequence]
        length = bounds[sequence + 1] - offset
        last = length - 1
        sweep(arcs, table[offset : offset + length], best, alpha)
        for part in range(len(parts) - 1):
            # Termination: the best node of this part to end in.
            node = parts[part]
            for j in range(parts[part], parts[part + 1]):
                finals[sequence, j] = alpha[last, j] + end[j]
                if finals[sequence, j] > finals[sequence, node]:
                    node = j
            # Backtracking.
            if best and finals[sequence, node] > -inf:
                for t in range(last, 0, -1):
                    paths[offset + t, part] = node
                    arc, _ = best_arc(arcs, alpha, t, node)
                    node = source[arc]
                paths[offset, part] = node


@kernel
def _terminate(last_alpha: Array, end: Array, best: bool, posterior: Array) -> float:
    """A sequence's log score (Rabiner eq. 21, or with `best` eq. 34a). All arrays are (nodes,).

    Unless the score is -inf, `posterior` is filled with the posteriors of the last frame.
    """
    nodes = len(end)
    winner = 0
    top = -inf
    for j in range(nodes):
        score = last_alpha[j] + end[j]
        if score > top:
            winner = j
            top = score
    if top == -inf:
        return top
    total = 0.0
    for j in range(nodes):
        if best:
            posterior[j] = 1.0 if j == winner else 0.0
        else:
            posterior[j] = exp(last_alpha[j] + end[j] - top)
        total += posterior[j]
    for j in range(nodes):
        posterior[j] /= total
    return top + log(total)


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
    """The E step: add up each sequence's posteriors, gamma and xi (Rabiner eqs. 27 and 37).

    Going backwards, a node's posterior is shared among the arcs into it in proportion to
    alpha * a. That equals alpha * beta / P, and lets the many negligible nodes be skipped.
    With `best`, the best arc takes it all, which counts along the Viterbi path.

    Parameters
    ----------
    table : (frames, columns)
        Log emission scores of all the sequences, end to end.
    bounds : (sequences + 1,)
        The first frame of each sequence, then the number of frames.
    alpha : (longest, nodes)
        Scratch space.
    gamma : (2, nodes)
        Scratch space for the posteriors of one frame and of the frame before it.
    scores : (sequences,)
        Output: log likelihoods. A sequence that scores -inf adds nothing to the arrays below.
    occupancy : (frames, columns)
        Added to: gamma, summed over the nodes that read each column.
    started : (nodes,)
        Added to: gamma of the first frame.
    taken : (arcs,)
        Added to: xi, summed over time.
    """
    _, end, column, first, source, weight = arcs
    nodes = len(end)
    current = gamma[0]
    previous = gamma[1]
    for sequence in range(len(bounds) - 1):
        offset = bounds[sequence]
        length = bounds[sequence + 1] - offset
        last = length - 1
        sweep(arcs, table[offset : offset + length], best, alpha)
        scores[sequence] = _terminate(alpha[last], end, best, current)
        if scores[sequence] == -inf:
            continue
        previous[:] = 0.0
        for t in range(last, -1, -1):
            for j in range(nodes):
                posterior = current[j]
                current[j] = 0.0  # This row is `previous` in the next round.
                if posterior < NEGLIGIBLE:
                    continue
                occupancy[offset + t, column[j]] += posterior
                if t == 0:
                    started[j] += posterior
                    continue
                arriving = alpha[t, j] - table[offset + t, column[j]]  # By all arcs together.
                if best or abs(alpha[t, j]) > HUGE:
                    winner, _ = best_arc(arcs, alpha, t, j)
                    taken[winner] += posterior
                    previous[source[winner]] += posterior
                    continue
                for arc in range(np.uint64(first[j]), np.uint64(first[j + 1])):
                    i = np.uint64(source[arc])
                    log_share = alpha[t - 1, i] + weight[arc] - arriving
                    if log_share > LOST:
                        xi = posterior * exp(log_share)
                        taken[arc] += xi
                        previous[i] += xi
            current, previous = previous, current
            if t > 0:  # Renormalise, or rounding would build up over a long sequence.
                total = 0.0
                for j in range(nodes):
                    total += current[j]
                for j in range(nodes):
                    current[j] /= total

"""The one trellis. It takes a graph and a (frames, columns) table of log emission scores.

`sweep` and `decode` also have a NumPy form, because loading numba takes longer than recognizing
hundreds of files.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm.graph import Graph


@dataclass(frozen=True)
class Expectation:
    """What sequences say about their hidden paths. An impossible one adds nothing."""

    scores: Array
    """(sequences,) log likelihoods."""
    occupancy: Array
    """(frames, columns) the probability that each column emitted each frame."""
    started: Array
    """(nodes,) expected starts."""
    taken: Array
    """(arcs,) expected transitions."""


def sweep(graph: Graph, table: Array, *, best: bool = False, compiled: bool = True) -> Array:
    """(frames, nodes) log forward variables, or with `best` the scores of the best paths."""
    table = _fitting(graph, table)
    alpha = np.empty((len(table), len(graph)))
    if compiled:
        from recognizer.hmm import kernels

        kernels.sweep(_arcs(graph), table, best, alpha)
        return alpha
    sources, weights = graph.padded
    combine = np.maximum.reduce if best else np.logaddexp.reduce
    np.take(table, graph.column, axis=1, out=alpha)
    alpha[0] += graph.start
    for t in range(1, len(table)):
        alpha[t] += combine(alpha[t - 1][sources] + weights)
    return alpha


def backward(graph: Graph, table: Array) -> Array:
    """(frames, nodes) log backward variables (Rabiner eqs. 24-25): a sweep against the arcs."""
    turned = graph.reversed()
    with_emission = sweep(turned, table[::-1])[::-1]
    sources, weights = turned.padded
    beta = np.logaddexp.reduce(with_emission[1:, sources] + weights, axis=1)
    return np.vstack([beta, graph.end])


def decode(
    graph: Graph, tables: Batch, *, best: bool = True, compiled: bool = True
) -> tuple[Array, Array]:
    """(sequences, parts) log scores, and (frames, parts) nodes on each part's best path.

    Without `best`, scores sum over all paths. Then, or where a score is -inf, the path is zeros.
    """
    finals = np.empty((len(tables), len(graph)))
    paths = np.zeros((len(tables.frames), len(graph.parts) - 1), np.int64)
    if compiled:
        from recognizer.hmm import kernels

        table, alpha = _fitting(graph, tables.frames), _scratch(graph, tables)
        kernels.decode(_arcs(graph), graph.parts, table, tables.bounds, best, alpha, finals, paths)
    else:
        for final, table, nodes in zip(finals, tables, tables.like(paths), strict=True):
            alpha = sweep(graph, table, best=best, compiled=False)
            final[:] = alpha[-1] + graph.end
            if best:
                nodes[:] = _backtrack(graph, alpha, final)
    combine = np.maximum if best else np.logaddexp
    return combine.reduceat(finals, graph.parts[:-1], axis=1), paths


def expect(graph: Graph, tables: Batch, *, best: bool = False) -> Expectation:
    """The E step of Baum-Welch, or with `best` that of Viterbi training."""
    from recognizer.hmm import kernels

    table = _fitting(graph, tables.frames)
    scratch = _scratch(graph, tables), np.empty((2, len(graph)))
    sums = np.empty(len(tables)), np.zeros(table.shape), np.zeros(len(graph))
    taken = np.zeros(len(graph.source))
    kernels.expect(_arcs(graph), table, tables.bounds, best, *scratch, *sums, taken)
    return Expectation(*sums, taken)


def _backtrack(graph: Graph, alpha: Array, final: Array) -> Array:
    sources, weights = graph.padded
    ends = np.array([first + final[first:last].argmax() for first, last in pairwise(graph.parts)])
    nodes = [ends]
    for before in alpha[-2::-1]:
        arcs = (before[sources[:, nodes[-1]]] + weights[:, nodes[-1]]).argmax(axis=0)
        nodes.append(sources[arcs, nodes[-1]])
    return np.array(nodes[::-1]) * (final[ends] > -np.inf)


def _arcs(graph: Graph) -> tuple[Array, Array, Array, Array, Array, Array]:
    return graph.start, graph.end, graph.column, graph.first, graph.source, graph.weight


def _scratch(graph: Graph, tables: Batch) -> Array:
    if tables.lengths.min() < 1:
        raise ValueError("a sequence is empty")
    return np.empty((tables.lengths.max(), len(graph)))


def _fitting(graph: Graph, table: Array) -> Array:
    """The kernels check no index, so this does."""
    if table.ndim != 2 or not len(table) or table.shape[1] <= graph.column.max():
        raise ValueError(f"an emission table of shape {table.shape} does not fit the model")
    return np.ascontiguousarray(table, dtype=np.float64)

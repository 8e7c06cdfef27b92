"""The one trellis. It takes a graph and a (frames, columns) table of log emission scores.

The recursions are compiled, in `kernels`. `sweep` and `decode` also have a `vectorised` form.
"""

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import vectorised
from recognizer.hmm.graph import Graph


@dataclass(frozen=True)
class Expectation:
    """What sequences say about their hidden paths. An impossible one adds nothing."""

    scores: Array
    """(sequences,) log likelihoods."""
    occupancy: Array
    """(frames, columns) gamma: the probability that each column emitted each frame."""
    started: Array
    """(nodes,) expected starts."""
    taken: Array
    """(arcs,) expected transitions: xi, summed over time."""


def sweep(graph: Graph, table: Array, *, best: bool = False, compiled: bool = True) -> Array:
    """The forward recursion (Rabiner eqs. 19-20), or Viterbi's (eqs. 32-33).

    Parameters
    ----------
    graph : Graph
    table : (frames, columns) array
        Log emission scores of one sequence.
    best : bool
        Keep the best path into each node instead of summing over all of them.
    compiled : bool
        Use numba instead of NumPy, if it is installed.

    Returns
    -------
    (frames, nodes) array
        Log alpha, or with `best` log delta.
    """
    table = _checked_table(graph, table)
    if not (compiled and _has_numba()):
        return vectorised.sweep(graph, Batch.of([table]), best)
    from recognizer.hmm import kernels

    alpha = np.empty((len(table), len(graph)))
    kernels.sweep(_arcs(graph), table, best, alpha)
    return alpha


def backward(graph: Graph, table: Array) -> Array:
    """The backward recursion (Rabiner eqs. 24-25), as a sweep against the arcs.

    Parameters
    ----------
    graph : Graph
    table : (frames, columns) array
        Log emission scores of one sequence.

    Returns
    -------
    (frames, nodes) array
        Log beta.
    """
    turned = graph.reversed()
    # A sweep includes each frame's own emission and beta does not, so one more step follows.
    with_emission = sweep(turned, table[::-1])[::-1]
    successors, weights = turned.padded
    leaving = with_emission[1:, successors] + weights  # (frames - 1, arcs out of a node, nodes)
    beta = np.logaddexp.reduce(leaving, axis=1)
    return np.vstack([beta, graph.end])


def decode(
    graph: Graph, tables: Batch, *, best: bool = True, compiled: bool = True
) -> tuple[Array, Array]:
    """Viterbi decoding (Rabiner eqs. 32-35) of every sequence by every part of a graph.

    Parameters
    ----------
    graph : Graph
        One model, or several parts from `Graph.join`.
    tables : Batch of (frames, columns)
        Log emission scores of each sequence.
    best : bool
        If false, scores sum over all paths (eq. 21), and no path is traced.
    compiled : bool
        Use numba instead of NumPy, if it is installed.

    Returns
    -------
    scores : (sequences, parts) array
        Log scores.
    paths : (frames, parts) array
        The nodes on each part's best path. Zeros without `best`, or where the score is -inf.
    """
    part_starts = graph.parts[:-1]
    finals = np.empty((len(tables), len(graph)))  # The score of ending in each node.
    paths = np.zeros((len(tables.frames), len(part_starts)), np.intp)
    table = _checked_tables(graph, tables)
    if compiled and _has_numba():
        from recognizer.hmm import kernels

        alpha = _scratch(graph, tables)
        kernels.decode(_arcs(graph), graph.parts, table, tables.bounds, best, alpha, finals, paths)
    else:
        vectorised.decode(graph, tables.like(table), best, finals, paths)
    combine = np.maximum if best else np.logaddexp
    scores = combine.reduceat(finals, part_starts, axis=1)
    return scores, paths


def expect(graph: Graph, tables: Batch, *, best: bool = False) -> Expectation:
    """The E step of Baum-Welch (Rabiner eqs. 27 and 37).

    Parameters
    ----------
    graph : Graph
    tables : Batch of (frames, columns)
        Log emission scores of each sequence.
    best : bool
        Count along the best path only, as Viterbi training does.
    """
    # If it is missing, each thread must hear so here, and not find `kernels` half imported.
    import numba  # noqa: F401

    from recognizer.hmm import kernels

    table = _checked_tables(graph, tables)
    alpha = _scratch(graph, tables)
    gamma = np.empty((2, len(graph)))  # Only two frames' posteriors are needed at a time.
    scores = np.empty(len(tables))
    occupancy = np.zeros(table.shape)
    started = np.zeros(len(graph))
    taken = np.zeros(len(graph.source))
    kernels.expect(
        _arcs(graph), table, tables.bounds, best, alpha, gamma, scores, occupancy, started, taken
    )
    return Expectation(scores, occupancy, started, taken)


@cache
def load_kernels() -> None:
    """Their first use takes half a second, and after installing several seconds."""
    certain = np.ones(1)
    graph = Graph.dense(certain, certain[None], certain, column=np.zeros(1, np.intp))
    tables = Batch.of([np.zeros((1, 1))])
    expect(graph, tables)
    decode(graph, tables)


@cache
def _has_numba() -> bool:
    return find_spec("numba") is not None


def _arcs(graph: Graph) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The graph as `kernels.Arcs`."""
    return graph.start, graph.end, graph.column, graph.first, graph.source, graph.weight


def _scratch(graph: Graph, tables: Batch) -> Array:
    """(frames of the longest sequence, nodes) room for alpha, which each sequence reuses."""
    return np.empty((tables.lengths.max(), len(graph)))


def _checked_tables(graph: Graph, tables: Batch) -> Array:
    table = _checked_table(graph, tables.frames)
    if tables.lengths.min() < 1:
        raise ValueError("a sequence is empty")
    return table


def _checked_table(graph: Graph, table: Array) -> Array:
    """`table` as contiguous float64. The kernels check no index, so this does."""
    if table.ndim != 2 or not len(table) or table.shape[1] <= graph.column.max():
        raise ValueError(f"an emission table of shape {table.shape} does not fit the model")
    return np.ascontiguousarray(table, dtype=np.float64)

"""The NumPy form of `kernels.sweep` and `kernels.decode`.

Loading numba takes longer than recognizing thousands of files, and a small install lacks it. Only
time needs a loop: each step takes the same frame of all the sequences, and all the nodes at once.
"""

from itertools import pairwise

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm.graph import Graph

CELLS_AT_ONCE = 1_000_000
"""Frames times nodes. Sequences share a trellis of about this size, which bounds the memory."""


def sweep(graph: Graph, tables: Batch, best: bool) -> Array:
    """(frames, nodes) log alpha (Rabiner eqs. 19-20), or with `best` log delta (eqs. 32-33)."""
    sources, weights = graph.padded
    combine = np.maximum.reduce if best else np.logaddexp.reduce
    alpha = tables.frames.take(graph.column, axis=1)  # Each node starts with its emission score.
    alpha[tables.bounds[:-1]] += graph.start
    for now in _later_frames(tables):
        arriving = alpha[now - 1].take(sources, axis=1)  # (sequences, arcs into a node, nodes)
        arriving += weights
        alpha[now] += combine(arriving, axis=1)
    return alpha


def decode(graph: Graph, tables: Batch, best: bool, finals: Array, paths: Array) -> None:
    """Fills `finals` (sequences, nodes) and, with `best`, `paths` (frames, parts)."""
    group_of_sequence = tables.bounds[:-1] * len(graph) // CELLS_AT_ONCE
    _, firsts = np.unique(group_of_sequence, return_index=True)
    for first, stop in pairwise([*firsts, len(tables)]):
        group = tables.between(first, stop)
        alpha = sweep(graph, group, best)
        finals[first:stop] = alpha[group.bounds[1:] - 1] + graph.end
        if best:
            frames = slice(tables.bounds[first], tables.bounds[stop])
            paths[frames] = _backtrack(graph, group.like(alpha), finals[first:stop])


def _backtrack(graph: Graph, deltas: Batch, finals: Array) -> Array:
    """(frames, parts) best paths (Rabiner eqs. 34-35), or zeros where there is none."""
    firsts = graph.parts[:-1]
    scores = np.maximum.reduceat(finals, firsts, axis=1)  # (sequences, parts)
    is_best = finals == np.repeat(scores, np.diff(graph.parts), axis=1)
    candidates = np.where(is_best, np.arange(len(graph)), len(graph) - 1)
    paths = np.empty((len(deltas.frames), len(firsts)), np.intp)
    paths[deltas.bounds[1:] - 1] = np.minimum.reduceat(candidates, firsts, axis=1)

    sources, weights = (np.ascontiguousarray(table.T) for table in graph.padded)
    for now in reversed(_later_frames(deltas)):
        nodes = paths[now]
        came_from = sources.take(nodes, axis=0)  # (sequences, parts, arcs into a node)
        arriving = deltas.frames[now[:, None, None] - 1, came_from] + weights.take(nodes, axis=0)
        paths[now - 1] = sources[nodes, arriving.argmax(axis=2)]
    return np.where(deltas.spread(scores > -np.inf), paths, 0)


def _later_frames(sequences: Batch) -> list[Array]:
    """For each time but the first, its frame in each of the sequences that last so long."""
    starts, lengths = sequences.bounds[:-1], sequences.lengths
    return [starts[lengths > time] + time for time in range(1, lengths.max())]

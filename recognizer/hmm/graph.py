"""The form in which the trellis sees every model: nodes, and arcs with log weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from recognizer.arrays import Array, offsets, safe_log


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs are sorted by target. Only arcs that exist are stored, so zeros cost nothing."""

    start: Array
    """(nodes,) log weight of starting in each node."""
    end: Array
    """(nodes,) log weight of ending in each node."""
    column: Array
    """(nodes,) the column of the emission table that each node reads."""
    source: Array
    target: Array
    weight: Array
    parts: Array
    """The first node of each graph that was joined into this one, then the number of nodes."""

    @classmethod
    def dense(cls, start: Array, transitions: Array, end: Array, column: Array) -> Self:
        """From probabilities, with `transitions[i, j]` that of going from node i to node j."""
        target, source = (np.ascontiguousarray(index) for index in np.nonzero(transitions.T))
        weight = np.log(transitions[source, target])
        parts = offsets([len(start)])
        return cls(safe_log(start), safe_log(end), np.array(column), source, target, weight, parts)

    @classmethod
    def join(cls, graphs: Sequence["Graph"]) -> Self:
        """Several graphs side by side, unconnected, so that one sweep runs them all."""
        parts = offsets([len(graph) for graph in graphs])
        shifted = list(zip(graphs, parts, strict=False))
        return cls(
            np.concatenate([graph.start for graph in graphs]),
            np.concatenate([graph.end for graph in graphs]),
            np.concatenate([graph.column for graph in graphs]),
            np.concatenate([graph.source + shift for graph, shift in shifted]),
            np.concatenate([graph.target + shift for graph, shift in shifted]),
            np.concatenate([graph.weight for graph in graphs]),
            parts,
        )

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def first(self) -> Array:
        """The arcs into node j are those from `first[j]` up to `first[j + 1]`."""
        return offsets(np.bincount(self.target, minlength=len(self)))

    @cached_property
    def padded(self) -> tuple[Array, Array]:
        """Sources and weights as (most arcs into a node, nodes) tables, for NumPy."""
        rank = np.arange(len(self.target)) - self.first[self.target]
        shape = (int(rank.max(initial=0)) + 1, len(self))
        sources, weights = np.zeros(shape, np.int64), np.full(shape, -np.inf)
        sources[rank, self.target], weights[rank, self.target] = self.source, self.weight
        return sources, weights

    def reversed(self) -> "Graph":
        order = np.argsort(self.source, kind="stable")
        source, target, weight = self.target[order], self.source[order], self.weight[order]
        return Graph(self.end, self.start, self.column, source, target, weight, self.parts)

    def square(self, per_arc: Array) -> Array:
        """One value an arc, as a (source, target) matrix."""
        matrix = np.zeros((len(self), len(self)))
        matrix[self.source, self.target] = per_arc
        return matrix

"""The form in which the trellis sees every model: nodes, and arcs with log weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import pairwise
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
    """(arcs,) the node that each arc leaves."""
    target: Array
    """(arcs,) the node that each arc enters."""
    weight: Array
    """(arcs,) log transition probabilities."""
    parts: Array
    """(parts + 1,) the first node of each graph joined into this one, then the number of nodes."""

    @classmethod
    def dense(cls, start: Array, transitions: Array, end: Array, column: Array) -> Self:
        """From probabilities, with `transitions[i, j]` that of going from node i to node j.

        `transitions` is (nodes, nodes), and the others are (nodes,).
        """
        target, source = np.nonzero(transitions.T)  # Transposed, so as to be sorted by target.
        return cls(
            start=safe_log(start),
            end=safe_log(end),
            column=np.array(column),
            source=np.ascontiguousarray(source),
            target=np.ascontiguousarray(target),
            weight=np.log(transitions[source, target]),
            parts=offsets([len(start)]),
        )

    @classmethod
    def join(cls, graphs: Sequence["Graph"]) -> Self:
        """Several graphs side by side, unconnected, so that one sweep runs them all."""
        parts = offsets([len(graph) for graph in graphs])
        shifted = list(zip(graphs, parts[:-1], strict=True))
        return cls(
            start=np.concatenate([graph.start for graph in graphs]),
            end=np.concatenate([graph.end for graph in graphs]),
            column=np.concatenate([graph.column for graph in graphs]),
            source=np.concatenate([graph.source + shift for graph, shift in shifted]),
            target=np.concatenate([graph.target + shift for graph, shift in shifted]),
            weight=np.concatenate([graph.weight for graph in graphs]),
            parts=parts,
        )

    @classmethod
    def series(cls, graphs: Sequence["Graph"]) -> Self:
        """Several graphs end to end, as one part. Wherever one may end, the next may start."""
        apart = cls.join(graphs)
        arcs = [(apart.source, apart.target, apart.weight)]
        for (one, first), (following, second) in pairwise(zip(graphs, apart.parts, strict=False)):
            (exits,), (entries,) = (
                np.nonzero(one.end > -np.inf),
                np.nonzero(following.start > -np.inf),
            )
            exits, entries = exits.repeat(len(entries)), np.tile(entries, len(exits))
            arcs.append(
                (first + exits, second + entries, one.end[exits] + following.start[entries])
            )
        source, target, weight = map(np.concatenate, zip(*arcs, strict=True))
        order, nodes = np.argsort(target, kind="stable"), np.arange(len(apart))
        return cls(
            start=np.where(nodes < apart.parts[1], apart.start, -np.inf),
            end=np.where(nodes >= apart.parts[-2], apart.end, -np.inf),
            column=apart.column,
            source=source[order],
            target=target[order],
            weight=weight[order],
            parts=offsets([len(apart)]),
        )

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def first(self) -> Array:
        """(nodes + 1,) the arcs into node j are those from `first[j]` up to `first[j + 1]`."""
        return offsets(np.bincount(self.target, minlength=len(self)))

    @cached_property
    def padded(self) -> tuple[Array, Array]:
        """Sources and weights as (most arcs into a node, nodes) tables, for NumPy.

        A node with fewer arcs is padded with arcs of weight -inf.
        """
        rank = np.arange(len(self.target)) - self.first[self.target]  # Among its target's arcs.
        most_arcs = int(rank.max(initial=0)) + 1
        sources = np.zeros((most_arcs, len(self)), np.intp)
        sources[rank, self.target] = self.source
        weights = np.full((most_arcs, len(self)), -np.inf)
        weights[rank, self.target] = self.weight
        return sources, weights

    @cached_property
    def from_the_end(self) -> list[tuple[int, float, list[tuple[int, float]]]]:
        """Each node after all that it leads to: the weight of staying, and where else it may go.

        Only for a graph whose paths never come back to a node.
        """
        arcs: dict[int, dict[int, float]] = {node: {} for node in range(len(self))}
        for source, target, weight in zip(self.source, self.target, self.weight, strict=True):
            arcs[int(source)][int(target)] = float(weight)
        stays = [own.pop(node, -np.inf) for node, own in arcs.items()]
        order = TopologicalSorter(arcs).static_order()
        return [(node, stays[node], list(arcs[node].items())) for node in order]

    def before(self, stop: int) -> "Graph":
        """Its first nodes, to which no later one may lead. It ends wherever it left them."""
        is_kept, is_exit = self.target < stop, (self.source < stop) & (self.target >= stop)
        leaving = np.bincount(self.source[is_exit], np.exp(self.weight[is_exit]), stop)
        return Graph(
            start=self.start[:stop],
            end=safe_log(leaving),
            column=self.column[:stop],
            source=self.source[is_kept],
            target=self.target[is_kept],
            weight=self.weight[is_kept],
            parts=offsets([stop]),
        )

    def reversed(self) -> "Graph":
        """The graph with every arc turned round, and with start and end exchanged."""
        order = np.argsort(self.source, kind="stable")
        return Graph(
            start=self.end,
            end=self.start,
            column=self.column,
            source=self.target[order],
            target=self.source[order],
            weight=self.weight[order],
            parts=self.parts,
        )

    def square(self, per_arc: Array) -> Array:
        """(arcs,) values as a (nodes, nodes) matrix, indexed by source and then target."""
        matrix = np.zeros((len(self), len(self)))
        matrix[self.source, self.target] = per_arc
        return matrix

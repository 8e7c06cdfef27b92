"""A network of word models, as in Rabiner fig. 8c, and the search through it.

Words and pauses meet at junctions, which emit nothing. `Junctions` says which word leads from
which to which: one junction in a loop for any string, a row of them for a known count, as in level
building, or a whole grammar. A pause may always be made at a junction.

The search passes tokens. Each node keeps only its best score and the frame at which that path
entered its word, and each junction notes what arrived there. So memory does not grow with frames
times nodes, as a trellis does.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.graph import Graph
from recognizer.hmm.trellis import pass_tokens

PAUSE = -1
"""Stands for the pause where a word's number is expected."""


class Segment(NamedTuple):
    word: int
    first: int
    stop: int
    """The frame after its last."""


@dataclass(frozen=True, eq=False)
class Junctions:
    """A finite automaton over words. Every path starts at junction 0."""

    arcs: Array
    """(arcs, 3) the junction that each leaves, the one that it reaches, and its word."""
    is_final: Array
    """(junctions,) whether a path may end there."""

    def __post_init__(self) -> None:
        if self.arcs.dtype.kind != "i" or self.arcs.shape[1:] != (3,) or not len(self.arcs):
            raise ValueError("an arc must have two junctions and a word")
        if self.is_final.dtype != bool or self.is_final.ndim != 1 or not self.is_final.any():
            raise ValueError("some junction must be final")
        if self.arcs.min() < 0 or self.arcs[:, :2].max() >= len(self):
            raise ValueError("an arc leads to no junction")

    def __len__(self) -> int:
        return len(self.is_final)

    @classmethod
    def loop(cls, words: Iterable[int]) -> Self:
        """Any number of these words."""
        return cls(np.array([(0, 0, word) for word in words]), np.array([True]))

    @classmethod
    def row(cls, words: Sequence[int], count: int) -> Self:
        """Exactly `count` of these words. Junction n is reached after n of them."""
        arcs = [(said, said + 1, word) for said in range(count) for word in words]
        return cls(np.array(arcs), np.arange(count + 1) == count)


class Network:
    """A copy of a word's model for each arc, and one of the pause for each junction.

    These are its units. In their graphs, a node's `start` is the weight of coming from a junction,
    and its `end` that of going to one.
    """

    def __init__(
        self,
        junctions: Junctions,
        words: Sequence[Graph],
        pause: Graph,
        opening: Graph | None = None,
    ) -> None:
        """`opening` takes the place of the pause at junction 0."""
        self.junctions = junctions
        pauses = [(junction, junction, PAUSE) for junction in range(len(junctions))]
        units = np.vstack([junctions.arcs, pauses])
        # In this order, the ways into one junction lie side by side.
        units = units[np.argsort(units[:, 1], kind="stable")]
        at_junction = [opening or pause] + [pause] * (len(junctions) - 1)
        self.graph = Graph.join(
            [at_junction[at] if word == PAUSE else words[word] for at, _, word in units.tolist()]
        )
        self.source, self.target, self.word = np.repeat(units, np.diff(self.graph.parts), axis=0).T
        """(nodes,) those of each node's unit."""
        self.exits = np.flatnonzero(self.graph.end > -np.inf)
        """The nodes from which a unit may be left."""
        self.first_exits = np.searchsorted(self.target[self.exits], np.arange(len(junctions)))
        """(junctions,) where the exits into each begin."""

    def search(self, rows: Iterable[Array]) -> "Tokens":
        """`rows` are each frame's emission scores."""
        tokens = Tokens(self)
        for row in rows:
            tokens.feed(row)
        return tokens


class Tokens:
    """The best paths through a network, up to the last frame that it was fed."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.at_nodes = np.full(len(network.graph), -np.inf)
        """The score of the best path into each."""
        self.at_junctions = np.where(np.arange(len(network.junctions)) == 0, 0, -np.inf)
        self._entered = np.zeros(len(network.graph), np.int64)
        self._arrivals: list[Array] = []
        """For each frame, (2, junctions): the node that was left, and when its unit was entered."""

    def __len__(self) -> int:
        """The frames so far."""
        return len(self._arrivals)

    def feed(self, row: Array) -> None:
        network, graph = self.network, self.network.graph
        entry = graph.start + self.at_junctions.take(network.source)
        scores, self._entered = pass_tokens(graph, self.at_nodes, self._entered, entry, len(self))
        self.at_nodes = scores + row.take(graph.column)

        leaving = self.at_nodes.take(network.exits) + graph.end.take(network.exits)
        self.at_junctions = np.maximum.reduceat(leaving, network.first_exits)
        is_best = leaving == self.at_junctions.take(network.target.take(network.exits))
        winners = np.minimum.reduceat(
            np.where(is_best, network.exits, len(graph)), network.first_exits
        )
        self._arrivals.append(np.array([winners, self._entered.take(winners)], np.int32))

    def best(self) -> list[Segment]:
        """The words on the best path to a final junction. Empty if none has been reached."""
        final = self.best_final()
        return self.words_to(final) if self.at_junctions[final] > -np.inf else []

    def best_final(self) -> int:
        """The final junction with the highest score."""
        finals = np.flatnonzero(self.network.junctions.is_final)
        return int(finals[self.at_junctions[finals].argmax()])

    def words_to(self, junction: int) -> list[Segment]:
        """The words on the best path to a junction that has been reached."""
        segments, stop = [], len(self)
        while stop:
            node, first = self._arrivals[stop - 1][:, junction].tolist()
            if (word := int(self.network.word[node])) != PAUSE:
                segments.append(Segment(word, first, stop))
            junction, stop = self.network.source[node], first
        return segments[::-1]

"""A network of word models, as in Rabiner fig. 8c, and the one decoder, which passes tokens.

Words meet at null states. An `Automaton` says which word leads from which to which: a loop for any
string, a row for a known count, as in level building, or a whole grammar. A path may pause in any
null state.

The decoder is given a row of scores for each frame, and each node reads one column of it. So any
word models go with any network.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from recognizer.arrays import Array, offsets
from recognizer.hmm.graph import Graph
from recognizer.words.acoustic.topologies import OPENING, PAUSE

START = 0
"""The null state in which every path starts."""


@dataclass(frozen=True, eq=False)
class Automaton:
    """A finite automaton over words. No word leaves a null state twice."""

    arcs: Array
    """(arcs, 3) the null state that each leaves, the one that it reaches, and its word."""
    is_final: Array
    """(null states,) whether a path may end there."""

    def __post_init__(self) -> None:
        if self.arcs.dtype.kind != "i" or self.arcs.shape[1:] != (3,) or not len(self.arcs):
            raise ValueError("an arc must have two null states and a word")
        if self.is_final.dtype != bool or self.is_final.ndim != 1 or not self.is_final.any():
            raise ValueError("some null state must be final")
        if self.arcs.min() < 0 or self.arcs[:, :2].max() >= len(self):
            raise ValueError("an arc leads to no null state")

    def __len__(self) -> int:
        return len(self.is_final)

    @classmethod
    def loop(cls, words: Iterable[int]) -> Self:
        """Any number of these words."""
        return cls(np.array([(START, START, word) for word in words]), np.array([True]))

    @classmethod
    def row(cls, words: Sequence[int], count: int) -> Self:
        """Exactly `count` of these words. Null state n is reached after n of them."""
        arcs = [(said, said + 1, word) for said in range(count) for word in words]
        return cls(np.array(arcs), np.arange(count + 1) == count)

    def beside(self, arc: int) -> Array:
        """The words that may take the place of this arc's, with the rest of a path unchanged."""
        is_parallel = (self.arcs[:, :2] == self.arcs[arc, :2]).all(axis=1)
        return self.arcs[is_parallel, 2]


class Network:
    """A copy of a word's model for each arc, and then one node for each null state.

    These are its units. In a word's graph, a node's `start` is the weight of coming from a null
    state, and its `end` that of going to one.
    """

    def __init__(self, automaton: Automaton, words: Sequence[Graph]) -> None:
        self.automaton = automaton
        self.words = words
        sources, targets, spoken = automaton.arcs.T
        states = np.arange(len(automaton))
        pauses = [pause_unit(OPENING), *[pause_unit(PAUSE)] * (len(automaton) - 1)]
        graph = self.graph = Graph.join([*(words[word] for word in spoken), *pauses])
        self.null_nodes = graph.parts[len(spoken) : -1]
        unit_of_node = np.repeat(np.arange(len(graph.parts) - 1), np.diff(graph.parts))

        entry = self.null_nodes[np.append(sources, states)[unit_of_node]]
        inner_sources, inner_weights = graph.padded
        self.sources = np.column_stack([entry, *inner_sources])
        """(nodes, ways) where a token may come from: the unit's null state, and then its nodes."""
        self.weights = np.column_stack([graph.start, *inner_weights])

        # In this order, the ways into one null state lie side by side, with its pause first.
        unit_targets = np.append(targets, states)
        (exits,) = np.nonzero(graph.end > -np.inf)
        self.exits = exits[np.lexsort((-exits, unit_targets[unit_of_node[exits]]))]
        """The nodes from which a unit may be left."""
        self.exit_units = unit_of_node[self.exits]
        self.exit_targets = unit_targets[self.exit_units]
        self.exit_bounds = offsets(np.bincount(self.exit_targets))
        """(null states + 1,) where the exits into each begin."""


class Tokens:
    """The best path into each node, up to the last frame that was fed. Its memory never grows.

    A token is a score, and the frame at which its path's first word began.
    """

    def __init__(self, network: Network, word_cost: float = 0.0) -> None:
        self.network = network
        self.frames = 0
        """How many have been fed."""
        self.scores = np.full(len(network.graph), -np.inf)
        self.scores[network.null_nodes[START]] = 0
        self.began = np.zeros(len(network.graph), np.intp)
        self.ended = np.zeros(len(network.automaton), np.intp)
        """(null states,) the frame after the last word on the best path into each."""
        self.leaving = np.full(len(network.exits), -np.inf)
        """The score of leaving each of the network's exits after the last frame."""
        is_word = network.exits < network.null_nodes[START]
        self._exit_weights = network.graph.end[network.exits] - word_cost * is_word
        self._first_ways = np.arange(len(self.scores)) * network.sources.shape[1]

    @property
    def best_final(self) -> int:
        """The final null state with the highest score."""
        (finals,) = np.nonzero(self.network.automaton.is_final)
        return int(finals[self.scores[self.network.null_nodes[finals]].argmax()])

    def feed(self, row: Array) -> None:
        """One frame of Viterbi's recursion. `row` holds its scores."""
        network = self.network
        self.began[network.null_nodes[START]] = self.frames
        self.frames += 1
        arriving = self.scores.take(network.sources) + network.weights
        best_ways = self._first_ways + arriving.argmax(axis=1)
        self.began = self.began.take(network.sources.take(best_ways))
        self.scores = arriving.take(best_ways) + row.take(network.graph.column)

        # A word that ends now reaches its null state within the same frame.
        self.leaving = self.scores.take(network.exits) + self._exit_weights
        firsts = network.exit_bounds[:-1]
        best = np.maximum.reduceat(self.leaving, firsts)
        (ties,) = np.nonzero(self.leaving == best.take(network.exit_targets))
        winners = ties.take(ties.searchsorted(firsts))
        self.scores[network.null_nodes] = best
        self.began[network.null_nodes] = self.began.take(network.exits.take(winners))
        self.ended[winners != firsts] = self.frames


def pause_unit(column: int) -> Graph:
    """One node, which may last for any time at no cost."""
    return Graph.dense(np.ones(1), np.ones((1, 1)), np.ones(1), np.array([column]))

"""Strings of words: the grammar network of Rabiner fig. 8c, made of the same word models."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from recognizer.arrays import Array, Batch, offsets
from recognizer.errors import UsageError
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import remove_nulls
from recognizer.words.chains import BACKGROUND_STATES, ENTER_WORD
from recognizer.words.vocabulary import Vocabulary

WORD_COST = 6
"""Each word costs this many frames' worth of what speech gains over background, so that a sound
is not split, or an echo named, just to fit it a little better."""
MOST_NODES = 4000


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph
    word: Array
    """Each node's word, or -1 for a pause."""
    place: Array
    """Grows as a word goes on, so a fall means that another has begun."""
    slot: Array

    def segments(self, tables: Batch, compiled: bool) -> list[tuple[int, int, int]]:
        """(word, first frame, stop frame) of each word on the best path; none if there is none."""
        lead = tables.frames.max(axis=1) - tables.frames[:, :BACKGROUND_STATES].max(axis=1)
        cost, graph = WORD_COST * lead.sum() / max(np.count_nonzero(lead), 1), self.graph
        entering = self._breaks(graph.source, graph.target) & (self.word[graph.target] >= 0)
        graph = replace(
            graph,
            start=graph.start - cost * (self.word >= 0),
            weight=graph.weight - cost * entering,
        )
        scores, paths = trellis.decode(graph, tables, compiled=compiled)
        if scores[0, 0] == -np.inf:
            return []
        path, word = paths[:, 0], self.word[paths[:, 0]]
        edges = [0, *(np.flatnonzero(self._breaks(path[:-1], path[1:])) + 1).tolist(), len(path)]
        return [
            (int(word[first]), first, stop) for first, stop in pairwise(edges) if word[first] >= 0
        ]

    def _breaks(self, before: Array, after: Array) -> Array:
        """Whether each step from one node to another starts a new word or pause."""
        changes = (self.word[before] != self.word[after]) | (self.slot[before] != self.slot[after])
        return changes | (self.place[after] < self.place[before])


def network(vocabulary: Vocabulary, count: int | None) -> Network:
    """Exactly `count` words, or any number, with a pause allowed before, between and after.

    A slot is a junction, a pause and all the words. Junctions emit nothing: from the last word
    state a null transition leads to the next slot's junction, or back to the only one.
    """
    chains, pause = vocabulary.models.topologies[:-1], vocabulary.models.topologies[-1]
    inner = [np.flatnonzero(chain.graph.column >= BACKGROUND_STATES) for chain in chains]
    bounds = offsets([1, len(pause), *map(len, inner)])
    size, slots = bounds[-1], 1 if count is None else count + 1
    if size * slots > MOST_NODES:
        raise UsageError("the network is too large; leave out --words, or use a smaller vocabulary")
    steps, exits, resting = np.zeros((size, size)), np.zeros(size), slice(1, bounds[2])
    column, word, place = np.zeros(size, np.int64), np.full(size, -1), np.zeros(size, np.int64)
    steps[0, resting], steps[resting, resting], column[resting] = (
        pause.start,
        pause.transitions,
        pause.tying,
    )
    steps[resting, 0] = ENTER_WORD
    for number, (chain, nodes) in enumerate(zip(chains, inner, strict=True)):
        own, graph = slice(*bounds[number + 2 : number + 4]), chain.graph
        arcs = graph.square(np.exp(graph.weight))[nodes]
        steps[own, own], exits[own] = arcs[:, nodes], arcs[:, nodes[-1] + 1 :].sum(axis=1)
        steps[0, own] = np.exp(graph.start[nodes])
        column[own], word[own], place[own] = graph.column[nodes], number, chain.node_states[nodes]

    whole = np.kron(np.eye(slots), steps)
    for slot in range(count or 1):
        whole[slot * size : (slot + 1) * size, (slot + 1) % slots * size] += exits
    junctions = np.arange(size * slots) % size == 0
    start, end = np.zeros((2, size * slots))
    start[0] = end[-size] = 1
    reduced = remove_nulls(start, whole, end, junctions)
    column, word, place = (np.tile(values[1:], slots) for values in (column, word, place))
    return Network(Graph.dense(*reduced, column), word, place, np.arange(slots).repeat(size - 1))

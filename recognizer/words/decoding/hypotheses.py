"""The N best paths through a network, by the tree-trellis search of Soong and Huang (1991).

Tokens first pass forwards, and note the best score with which each word ends at each frame. An A*
search then grows sentences backwards from their ends. What it has scored of a sentence's end, and
what the tokens noted for the rest, add up to just the best score that it can reach. So the
hypotheses come exactly in order, and no two have the same words.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.graph import Graph
from recognizer.words.acoustic.topologies import OPENING, PAUSE
from recognizer.words.decoding.network import START, Network, Tokens

WHOLE = -1
"""Stands for an arc, where a sentence needs no further word before it."""


class AlignedWord(NamedTuple):
    word: int
    first: int
    stop: int
    """The frame after its last."""
    states: Array
    """(frames,) the column of scores that each of its frames read."""
    score: float
    """Of those frames, and of the steps between their states."""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    score: float
    arcs: tuple[int, ...]
    lattice: "Lattice" = field(repr=False)

    @cached_property
    def words(self) -> tuple[int, ...]:
        return tuple(self.lattice.network.automaton.arcs[list(self.arcs), 2].tolist())

    @cached_property
    def alignment(self) -> list[AlignedWord]:
        """Its words with their times and states."""
        return self.lattice.align(self.arcs)


class _Ending(NamedTuple):
    """The last words of a sentence, from some null state on."""

    arcs: tuple[int, ...]
    state: int
    scores: Array
    """(frames + 1,) the best score of those words, for a path that is in `state` at each time."""


class Lattice:
    """All the ways through a network for one (frames, columns) table of scores."""

    def __init__(self, network: Network, table: Array, word_cost: float = 0.0) -> None:
        self.network = network
        self.table = table
        self.word_cost = word_cost
        tokens = Tokens(network, word_cost)
        self._leaving = np.empty((len(table), len(network.exits)), np.float32)
        for frame, row in enumerate(table):
            tokens.feed(row)
            self._leaving[frame] = tokens.leaving

    def hypotheses(self) -> Iterator[Hypothesis]:
        """Best first. Each costs a little time, so take only as many as are needed."""
        waiting: list[tuple[float, int, int, _Ending]] = []
        turns = count()

        def wait(ending: _Ending, options: list[tuple[float, int]]) -> None:
            for score, arc in options:
                heapq.heappush(waiting, (-score, next(turns), arc, ending))

        for state in np.flatnonzero(self.network.automaton.is_final).tolist():
            ending = self._empty_ending(state)
            wait(ending, self._options(ending))
        while waiting:
            _, _, arc, ending = heapq.heappop(waiting)
            # The best option always keeps the score. Going straight on spares a search of all ties.
            while arc != WHOLE:
                ending, _ = self._extended(ending, arc)
                (_, arc), *others = self._options(ending)
                wait(ending, others)
            yield Hypothesis(float(ending.scores[0]), ending.arcs, self)

    def align(self, arcs: tuple[int, ...]) -> list[AlignedWord]:
        """The best path along these arcs, which must be possible."""
        all_arcs = self.network.automaton.arcs
        ending = self._empty_ending(all_arcs[arcs[-1], 1] if arcs else START)
        sweeps = []
        for arc in reversed(arcs):
            after = ending.scores
            ending, in_nodes = self._extended(ending, arc)
            sweeps.append((in_nodes, after))

        aligned, frame = [], 0
        for arc, (in_nodes, after) in zip(arcs, reversed(sweeps), strict=True):
            state, _, word = all_arcs[arc].tolist()
            graph = self.network.words[word]
            entering = _entering(graph, in_nodes)
            first = frame + int((self._paused(state) + entering)[frame:].argmax())
            nodes = _trace(graph, in_nodes, after, first)
            frame = first + len(nodes)
            score = float(entering[first] - after[frame])
            aligned.append(AlignedWord(word, first, frame, graph.column[nodes], score))
        return aligned

    def _options(self, ending: _Ending) -> list[tuple[float, int]]:
        """Best first: each arc that may come before it, with the best score of such a sentence."""
        pause, stop = self.network.exit_bounds[ending.state : ending.state + 2]
        exits = slice(pause + 1, stop)
        scores = (self._leaving[:, exits] + ending.scores[1:, None]).max(axis=0)
        best = {WHOLE: float(ending.scores[0])} if ending.state == START else {}
        for arc, score in zip(
            self.network.exit_units[exits].tolist(), scores.tolist(), strict=True
        ):
            best[arc] = max(score, best.get(arc, -np.inf))
        possible = [(score, arc) for arc, score in best.items() if score > -np.inf]
        return sorted(possible, key=lambda option: (-option[0], option[1]))

    def _empty_ending(self, state: int) -> _Ending:
        paused = self._paused(state)
        return _Ending((), state, paused[-1] - paused)

    def _extended(self, ending: _Ending, arc: int) -> tuple[_Ending, Array]:
        """With this arc's word before it. Then that word's `_sweep`."""
        state, _, word = self.network.automaton.arcs[arc].tolist()
        graph = self.network.words[word]
        in_nodes = _sweep(graph, self.table, ending.scores)
        scores = _after_a_stay(self._paused(state), _entering(graph, in_nodes)) - self.word_cost
        return _Ending((arc, *ending.arcs), state, scores), in_nodes

    def _paused(self, state: int) -> Array:
        """(frames + 1,) the score of a pause in this null state, from the start to each time."""
        return np.append(
            0, np.cumsum(self.table[:, OPENING if state == START else PAUSE], dtype=float)
        )


def _sweep(graph: Graph, table: Array, after: Array) -> Array:
    """(nodes, frames + 1) the best score from each frame on, for a path that is then in each node.

    `after` is that of having left the word at each time. A word never goes back, so this takes
    a node at a time from its end, and all the frames at once.
    """
    in_nodes = np.full((len(graph), len(after)), -np.inf)
    stayed = np.zeros(len(after))
    for node, stay, onward in graph.from_the_end:
        leaving = graph.end[node] + after[1:]
        for target, weight in onward:
            np.maximum(leaving, weight + in_nodes[target, 1:], out=leaving)
        own = table[:, graph.column[node]].astype(float)
        if stay == -np.inf:
            in_nodes[node, :-1] = own + leaving
        else:
            np.cumsum(own[:-1] + stay, out=stayed[1:-1])
            in_nodes[node, :-1] = _after_a_stay(stayed[:-1], own + leaving)
    return in_nodes


def _after_a_stay(stayed: Array, leaving: Array) -> Array:
    """For each time, the best score of staying for a while and then leaving.

    `stayed` is the score of staying from the start until each time.
    """
    return np.maximum.accumulate((stayed + leaving)[::-1])[::-1] - stayed


def _entering(graph: Graph, in_nodes: Array) -> Array:
    """(frames + 1,) the best score from each frame on, for a path that then enters the word."""
    (entries,) = np.nonzero(graph.start > -np.inf)
    return (graph.start[entries, None] + in_nodes[entries]).max(axis=0)


def _trace(graph: Graph, in_nodes: Array, after: Array, first: int) -> list[int]:
    """The nodes of the best path that enters the word at frame `first`."""
    steps = {node: [(node, stay), *onward] for node, stay, onward in graph.from_the_end}
    nodes = [int((graph.start + in_nodes[:, first]).argmax())]
    while True:
        node, frame = nodes[-1], first + len(nodes)
        score, target = max((weight + in_nodes[to, frame], to) for to, weight in steps[node])
        if graph.end[node] + after[frame] >= score:
            return nodes
        nodes.append(target)

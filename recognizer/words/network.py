"""Strings of words: the grammar network of Rabiner fig. 8c, made of the same word models.

Words and pauses meet at junctions, which emit nothing. With a known count there is a junction for
each number of words said so far, as in level building; otherwise there is one, in a loop.

The search passes tokens. Each node keeps only its best score and the frame at which that path
entered its word, and each junction notes what arrived there. So memory does not grow with frames
times nodes, as a trellis does.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.hmm.trellis import pass_tokens
from recognizer.words.chains import BACKGROUND_STATES, ENTER_WORD
from recognizer.words.vocabulary import Vocabulary

WORD_COST = 4
"""Each word costs this many frames' worth of what speech gains over background, so that a sound
is not split, or an echo named, just to fit it a little better."""
MOST_RECOUNTED = 50
"""Every count has its own copy of the words. So with more, only those found are tried again."""


class Segment(NamedTuple):
    word: int
    first: int
    stop: int
    """The frame after its last."""


class Network:
    """A vocabulary's network, and the frames of one recording."""

    def __init__(self, vocabulary: Vocabulary, frames: Array) -> None:
        self._vocabulary = vocabulary
        self._frames = frames
        self._word_cost = WORD_COST * _mean_lead(vocabulary.table_pieces(frames))
        self._graph = units(vocabulary.models.topologies, self._word_cost)

    def best(self, count: int | None) -> list[Segment]:
        """Exactly `count` words, or any number, with a pause allowed before, between and after.

        Empty if there is no word, or if the frames are too few for `count`.
        """
        if count is not None and count > len(self._frames):
            return []
        return search(self._graph, self._rows(), count)

    def lead(self, segments: list[Segment]) -> float:
        """How far that string is ahead of the best with any other count, in word costs."""
        *words, pause = self._vocabulary.models.topologies
        if len(words) > MOST_RECOUNTED:
            words = [words[number] for number in sorted({one.word for one in segments})]
        count = len(segments)
        scores, _ = _pass(units((*words, pause), self._word_cost), self._rows(), count + 1)
        return (scores[count] - np.delete(scores, count).max()) / max(self._word_cost, 1)

    def _rows(self) -> Iterable[Array]:
        return chain.from_iterable(self._vocabulary.table_pieces(self._frames))


def units(topologies: tuple[Topology, ...], word_cost: float) -> Graph:
    """Each word without its background, then the pause, side by side.

    A node's `start` is the weight of coming from a junction, and its `end` that of going to one.
    """
    *words, pause = (topology.graph for topology in topologies)
    leave_pause = np.full(len(pause), np.log(ENTER_WORD))
    parts = [_bare_word(graph, word_cost) for graph in words]
    return Graph.join([*parts, replace(pause, end=leave_pause)])


def search(graph: Graph, rows: Iterable[Array], count: int | None) -> list[Segment]:
    """The words on the best path through the `units`, given each frame's emission scores."""
    junctions, arrivals = _pass(graph, rows, count)
    if junctions[-1] == -np.inf:
        return []
    pause = len(graph.parts) - 2
    segments, level, stop = [], len(junctions) - 1, len(arrivals)
    while stop:
        unit, first = (int(values[level]) for values in arrivals[stop - 1])
        if unit != pause:
            segments.append(Segment(unit, first, stop))
            level = max(level - 1, 0)
        stop = first
    return segments[::-1]


def _pass(
    graph: Graph, rows: Iterable[Array], count: int | None
) -> tuple[Array, list[tuple[Array, Array]]]:
    """The junctions' scores at the end, and what arrived at them at each frame.

    That is, for each junction, the unit that ended there and the frame at which it began.
    """
    levels = 1 if count is None else count + 1
    unit_of_node = np.repeat(np.arange(len(graph.parts) - 1), np.diff(graph.parts))
    scores = np.full((levels, len(graph)), -np.inf)
    entered = np.zeros(scores.shape, np.int64)
    junctions = np.full(levels, -np.inf)
    junctions[0] = 0
    arrivals = []
    for time, row in enumerate(rows):
        entry = graph.start + junctions[:, None]
        scores, entered = pass_tokens(graph, scores, entered, entry, time)
        scores += row[graph.column]
        junctions, nodes, came_from = _arrive(graph, scores, looped=count is None)
        arrivals.append((unit_of_node[nodes], entered[came_from, nodes]))
    return junctions, arrivals


def _arrive(graph: Graph, scores: Array, *, looped: bool) -> tuple[Array, Array, Array]:
    """For each junction: its best score, and the node and level that this comes from.

    A pause returns to its own junction, and a word goes on to the next.
    """
    (exits,) = np.nonzero(graph.end > -np.inf)
    levels = np.arange(len(scores))
    is_word = exits < graph.parts[-2]
    came_from = levels - (is_word & (not looped))[:, None]
    leaving = scores[came_from, exits[:, None]] + graph.end[exits, None]
    leaving[came_from < 0] = -np.inf
    winners = leaving.argmax(axis=0)
    return leaving[winners, levels], exits[winners], came_from[winners, levels]


def _bare_word(graph: Graph, cost: float) -> Graph:
    """A word's own nodes. It is left by the arcs that led on to the background."""
    (own,) = np.nonzero(graph.column >= BACKGROUND_STATES)
    steps = graph.square(np.exp(graph.weight))[own]
    leaving = steps[:, own[-1] + 1 :].sum(axis=1)
    bare = Graph.dense(np.exp(graph.start[own]), steps[:, own], leaving, graph.column[own])
    return replace(bare, start=bare.start - cost)


def _mean_lead(tables: Iterable[Array]) -> float:
    """How far the best state is ahead of the background, over the frames where it is at all."""
    leads = [table.max(axis=1) - table[:, :BACKGROUND_STATES].max(axis=1) for table in tables]
    lead = np.concatenate(leads)
    return float(lead.sum() / max(np.count_nonzero(lead), 1))

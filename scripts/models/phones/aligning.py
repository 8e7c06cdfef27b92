"""Embedded training: only a sentence's words are known, and the trellis finds its phones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, Batch, unit_length
from recognizer.features.embedding import NOT_SPEECH_AXIS
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.words.acoustic.chains import chain_unit, in_a_row, pause_scores
from recognizer.words.acoustic.contexts import State, states_of
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from scripts.models.phones.speech import Spoken

PAUSE = -1
"""In place of a state or a word."""
CONCENTRATION = 8
"""In Baum-Welch, a cosine of one is worth this much log likelihood."""
FLAT_PASSES = 5
COST_SHARE = 0.5
"""Of the costs of a word's pace. Here each phone has three states, however long it lasts."""


@dataclass(frozen=True)
class Text:
    """A sentence's HMM: each way to say each word, with a pause allowed between the words."""

    graph: Graph
    """Its columns are those of a pause, and then one for each of `states`."""
    states: Array
    """(columns,) the number of each one's state, or PAUSE."""
    words: Array
    """(columns,) the place of each one's word in the sentence, or PAUSE."""
    ways: Array
    """(columns,) which way to say that word it belongs to."""

    def table(self, vectors: Array, directions: Array) -> Array:
        pauses = np.tile(pause_scores(vectors[:, [NOT_SPEECH_AXIS]]), BACKGROUND_STATES)
        return np.hstack([pauses, vectors @ directions[self.states[BACKGROUND_STATES:]].T])

    def aligned(self, table: Array) -> tuple[float, Array]:
        """The best path's score a step, and its (steps,) columns."""
        score, path = trellis.decode(self.graph, Batch.of([table]))
        return score.item() / len(table), self.graph.column[path[:, 0]]

    def stays(self, path: Array) -> tuple[Array, Array]:
        """The states of the ways that a path of columns takes, and how many steps each lasts."""
        chosen = np.full(self.words.max() + 1, PAUSE)
        spoken = path[self.words[path] != PAUSE]
        chosen[self.words[spoken]] = self.ways[spoken]
        is_taken = (self.words != PAUSE) & (self.ways == chosen[self.words])
        return self.states[is_taken], np.bincount(path, minlength=len(is_taken))[is_taken]


def texts_of(sentences: Sequence[Spoken]) -> tuple[list[Text], list[State]]:
    """Their HMMs, and all the states that those have."""
    numbers: dict[State, int] = {}
    texts = []
    for sentence in sentences:
        columns = [(PAUSE, PAUSE, PAUSE)] * BACKGROUND_STATES
        units = []
        for word, ways in enumerate(sentence.ways):
            chains = []
            for way, phones in enumerate(ways):
                own = states_of(phones, sentence.language)
                chains.append(len(columns) - BACKGROUND_STATES + np.arange(len(own)))
                columns += [(numbers.setdefault(state, len(numbers)), word, way) for state in own]
            units.append(chain_unit(chains))
        texts.append(Text(_scaled(in_a_row(units), COST_SHARE), *np.array(columns).T))
    return texts, list(numbers)


def flat_start(texts: Sequence[Text], states: Sequence[State], heard: Sequence[Array]) -> Array:
    """(states, components) by Baum-Welch. All start alike, and none knows its context yet."""
    _, tying = np.unique([f"{one.phone[0]}{one.place}" for one in states], return_inverse=True)
    of_speech = sum((1 - pause_scores(vectors[:, NOT_SPEECH_AXIS])) @ vectors for vectors in heard)
    means = unit_length(np.tile(of_speech, (tying.max() + 1, 1)))
    for _ in range(FLAT_PASSES):
        sums = means.copy()
        for own, own_sums in _expected(texts, heard, means[tying]):
            np.add.at(sums, tying[own], own_sums)
        means = unit_length(sums)
    return means[tying]


def _expected(
    texts: Sequence[Text], heard: Sequence[Array], directions: Array
) -> Iterator[tuple[Array, Array]]:
    """The E step. For each sentence: its states, and the sum of the vectors that each emitted."""
    for text, vectors in zip(texts, heard, strict=True):
        table = CONCENTRATION * text.table(vectors, directions)
        found = trellis.expect(_scaled(text.graph, CONCENTRATION), Batch.of([table]))
        yield text.states[BACKGROUND_STATES:], found.occupancy[:, BACKGROUND_STATES:].T @ vectors


def _scaled(graph: Graph, factor: float) -> Graph:
    start, end, weight = (factor * one for one in (graph.start, graph.end, graph.weight))
    return replace(graph, start=start, end=end, weight=weight)

"""The decoder and its N best, against a list of every path through the network."""

from itertools import islice

import numpy as np
import pytest

from recognizer.hmm import ExplicitDurations
from recognizer.words.acoustic.chains import chain_unit
from recognizer.words.acoustic.topologies import OPENING, PAUSE, bare_word, word_chain
from recognizer.words.decoding.hypotheses import Lattice
from recognizer.words.decoding.network import START, Automaton, Network, Tokens

FRAMES = 7
WORD_COST = 1.5
WORDS = {
    "hmms": [bare_word(word_chain(2, 3, 1, 1)), bare_word(word_chain(3, 5, 2, 1))],
    "chains": [chain_unit([np.arange(2)]), chain_unit([2 + np.arange(3)])],
    "durations": [
        bare_word(ExplicitDurations.of(word_chain(2, first, 1, 1), longest=2)) for first in (3, 5)
    ],
}
AUTOMATA = {
    "loop": Automaton.loop([0, 1]),
    "one": Automaton.row([0, 1], 1),
    "three": Automaton.row([0, 1], 3),
    "too many": Automaton.row([0, 1], 8),
    "branching": Automaton(
        np.array([(0, 1, 0), (0, 2, 1), (1, 2, 1), (2, 1, 0), (2, 3, 1), (1, 3, 0)]),
        np.array([False, False, True, True]),
    ),
}


def all_paths(automaton, words, table):
    """The score of each, and its words as (word, first frame, columns)."""

    def from_null_state(state, frame, score, said):
        if frame == len(table):
            if automaton.is_final[state]:
                yield score, said
            return
        pause = table[frame, OPENING if state == START else PAUSE]
        yield from from_null_state(state, frame + 1, score + pause, said)
        for _, target, word in automaton.arcs[automaton.arcs[:, 0] == state].tolist():
            for node in np.flatnonzero(words[word].start > -np.inf):
                entered = score + words[word].start[node] - WORD_COST
                yield from from_node(target, node, frame, entered, (*said, (word, frame, ())))

    def from_node(target, node, frame, score, said):
        *before, (word, first, columns) = said
        graph = words[word]
        score += table[frame, graph.column[node]]
        said = (*before, (word, first, (*columns, graph.column[node])))
        if graph.end[node] > -np.inf:
            yield from from_null_state(target, frame + 1, score + graph.end[node], said)
        for arc in np.flatnonzero(graph.source == node) if frame + 1 < len(table) else ():
            moved = score + graph.weight[arc]
            yield from from_node(target, graph.target[arc], frame + 1, moved, said)

    return from_null_state(START, 0, 0.0, ())


@pytest.mark.parametrize("kind", WORDS)
@pytest.mark.parametrize("shape", AUTOMATA)
@pytest.mark.parametrize("seed", range(3))
def test_the_hypotheses_are_the_best_path_of_every_sentence_in_order(seed, shape, kind):
    table = np.random.default_rng(seed).normal(0, 4, (FRAMES, 8))
    automaton, words, best = AUTOMATA[shape], WORDS[kind], {}
    for score, said in sorted(all_paths(automaton, words, table), reverse=True):
        best.setdefault(tuple(word for word, _, _ in said), (score, said))
    assert bool(best) == (shape != "too many")

    network = Network(automaton, words)
    found = list(Lattice(network, table, WORD_COST).hypotheses())
    assert [one.words for one in found] == list(best)
    for one, (score, said) in zip(found, best.values(), strict=True):
        assert one.score == pytest.approx(score)
        assert tuple((w.word, w.first, tuple(w.states)) for w in one.alignment) == said
        assert all(w.stop == w.first + len(w.states) for w in one.alignment)

    tokens = Tokens(network, WORD_COST)
    for row in table:
        tokens.feed(row)
    node = network.null_nodes[tokens.best_final]
    assert tokens.scores[node] == pytest.approx(found[0].score if found else -np.inf)
    if found and shape != "loop":
        times = found[0].alignment[0].first, found[0].alignment[-1].stop
        assert (tokens.began[node], tokens.ended[tokens.best_final]) == times


def test_ties_are_not_all_searched():
    """There are 10 ** 20 best sentences."""
    network = Network(Automaton.row(range(10), 20), [chain_unit([np.arange(2)])] * 10)
    table = np.random.default_rng(0).normal(size=(80, 5))
    found = list(islice(Lattice(network, table).hypotheses(), 5))
    assert len({one.words for one in found}) == 5
    assert [one.score for one in found] == pytest.approx([found[0].score] * 5)

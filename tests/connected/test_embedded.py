"""Embedded training, against a list of every path through a string of words."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from recognizer.arrays import Batch
from recognizer.hmm import HMM, Discrete
from recognizer.hmm.floors import Floors
from recognizer.hmm.training import ModelSet, fit
from recognizer.training import embedded
from recognizer.training.examples import Utterances
from recognizer.words.acoustic.topologies import background_chain, string_chain, word_chain
from recognizer.words.alignment import align_string
from recognizer.workers import ALONE

SYMBOLS = 3
BACKGROUND = 3


def toy_models(rng):
    """A word of two states and one of three, whose own steps are random."""
    chains = []
    for states, first in (2, 3), (3, 5):
        chain = word_chain(states, first, jump=2, paths=1)
        steps = chain.transitions * np.where(
            chain.fixed[:, None], 1, rng.uniform(0.2, 1, len(chain))
        )
        chains.append(replace(chain, transitions=steps / steps.sum(axis=1, keepdims=True)))
    return ModelSet((*chains, background_chain()), Discrete(rng.dirichlet(np.ones(SYMBOLS), 8)))


def block_of(words, sequences):
    batch = Batch.of([np.array(one)[:, None] for one in sequences])
    return Utterances(0, batch, 0, np.zeros(len(batch.frames)), True, words)


def every_path(models, words, symbols):
    """Each as its probability and its (place, state) pairs, from the words' own matrices."""
    chains = [models.topologies[word] for word in words]
    emits = np.exp(models.emissions.score(np.arange(SYMBOLS)[:, None]).table)

    def moves(place, state):
        chain = chains[place]
        own = len(chain) if place == len(chains) - 1 else len(chain) - BACKGROUND
        yield from ((place, to, chain.transitions[state, to]) for to in range(own))
        if leaving := chain.transitions[state, own:].sum():
            starts = enumerate(chains[place + 1].start)
            yield from ((place + 1, to, leaving * chance) for to, chance in starts)

    paths = [(1.0, ())]
    for symbol in symbols:
        longer = []
        for chance, path in paths:
            ways = moves(*path[-1]) if path else ((0, *one) for one in enumerate(chains[0].start))
            for place, state, step in ways:
                if step:
                    emitted = emits[symbol, chains[place].tying[state]]
                    longer.append((chance * step * emitted, (*path, (place, state))))
        paths = longer
    whole = [one for one in paths if one[1][-1][0] == len(chains) - 1]
    return [one for one in whole if chains[-1].end[one[1][-1][1]]]


@pytest.mark.parametrize("best", [False, True])
@pytest.mark.parametrize(("words", "frames"), [((0,), 4), ((1, 0), 6), ((0, 1, 0), 7)])
def test_the_counts_are_those_of_all_paths(words, frames, best):
    rng = np.random.default_rng(frames)
    models, symbols = toy_models(rng), rng.integers(SYMBOLS, size=frames)
    paths = every_path(models, words, symbols)
    paths = [max(paths)] if best else paths
    total = sum(chance for chance, _ in paths)

    steps = [np.zeros(chain.transitions.shape) for chain in models.topologies]
    emitted = np.zeros((len(models.emissions), SYMBOLS))
    for chance, path in paths:
        for (place, state), symbol in zip(path, symbols, strict=True):
            emitted[models.topologies[words[place]].tying[state], symbol] += chance / total
        for (place, state), (next_place, next_state) in pairwise(path):
            row = models.topologies[words[place]].transitions[state]
            if place == next_place:
                steps[words[place]][state, next_state] += chance / total
            else:
                shares = row[-BACKGROUND:] / row[-BACKGROUND:].sum()
                steps[words[place]][state, -BACKGROUND:] += shares * chance / total

    counts = embedded.count(models, [block_of(words, [symbols])], ALONE, best=best)
    assert counts.log_likelihood == pytest.approx(np.log(total))
    np.testing.assert_allclose(counts.statistics.reshape(emitted.shape), emitted, atol=1e-9)
    for chain, taken, expected in zip(models.topologies, counts.taken, steps, strict=True):
        np.testing.assert_allclose(chain.graph.square(taken), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_an_alignment_is_the_best_of_all_paths(seed):
    rng, words = np.random.default_rng(seed), (1, 0)
    models, symbols = toy_models(rng), rng.integers(SYMBOLS, size=7)
    chance, path = max(every_path(models, words, symbols))
    found = align_string(models, words, symbols[:, None])
    assert found.own_states.tolist() == [state for _, state in path]
    for place, (first, stop) in enumerate(found.spans):
        tying = models.topologies[words[place]].tying
        own = [
            t for t, (at, state) in enumerate(path) if at == place and tying[state] >= BACKGROUND
        ]
        assert (first, stop) == (own[0], own[-1] + 1)

    whole = HMM(string_chain([models.topologies[word] for word in words]), models.emissions)
    states, score = whole.viterbi(symbols)
    assert (states.tolist(), score) == (found.states.tolist(), pytest.approx(np.log(chance)))


def test_too_few_frames_have_no_alignment():
    models = toy_models(np.random.default_rng(0))
    assert align_string(models, (0, 1), np.zeros((4, 1), int))
    assert align_string(models, (0, 1), np.zeros((3, 1), int)) is None


@pytest.mark.parametrize("best", [False, True])
def test_no_pass_lowers_the_likelihood(best):
    rng = np.random.default_rng(1)
    texts = [(0, 1), (1, 1, 0), (0,), (1, 0, 0)]
    blocks = [block_of(words, rng.integers(SYMBOLS, size=(3, 20))) for words in texts]
    floors = Floors(transition=0, symbol=0, count=0)
    options = {"passes": 8, "tolerance": 0, "best": best, "count": embedded.count}
    _, history = fit(toy_models(rng), blocks, floors, ALONE, **options)
    gains = np.diff(history.log_likelihoods)
    assert gains.min() > -1e-9 and gains.sum() > 0.01

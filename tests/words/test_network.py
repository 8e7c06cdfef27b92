"""The search for strings of words, against trying every way to cut the frames."""

import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from making import hiss, joined, tool

from recognizer import RecognizerError
from recognizer.hmm import trellis
from recognizer.hmm.training import ModelSet
from recognizer.words import connected
from recognizer.words.chains import background_chain, word_chain
from recognizer.words.network import Junctions, Network

CHAINS = (word_chain(2, 3, 1, 1), word_chain(3, 5, 2, 1), background_chain())
BRANCHING = Junctions(
    np.array([(0, 1, 0), (0, 2, 1), (1, 2, 1), (2, 1, 0), (2, 3, 0), (1, 3, 0)]),
    np.array([False, False, True, True]),
)
NETWORKS = {
    "loop": Junctions.loop([0, 1]),
    "one": Junctions.row([0, 1], 1),
    "three": Junctions.row([0, 1], 3),
    "too many": Junctions.row([0, 1], 7),
    "branching": BRANCHING,
}


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_the_best_of_all_segmentations(seed, name):
    table = np.random.default_rng(seed).normal(0, 4, (12, 8))
    junctions = NETWORKS[name]
    words, pause = connected.units(CHAINS, word_cost=1.0)

    def alone(graph, first, stop):
        return (trellis.sweep(graph, table[first:stop], best=True)[-1] + graph.end).max()

    @cache
    def best(first, junction):
        """The score and words of the best way to explain the frames from `first` on."""
        if first == len(table):
            return (0 if junctions.is_final[junction] else -np.inf), ()
        options = []
        for stop in range(first + 1, len(table) + 1):
            rest, after = best(stop, junction)
            options.append((alone(pause, first, stop) + rest, after))
            for _, target, word in junctions.arcs[junctions.arcs[:, 0] == junction].tolist():
                rest, after = best(stop, target)
                score = alone(words[word], first, stop) + rest
                options.append((score, ((word, first, stop), *after)))
        return max(options)

    score, said = best(0, 0)
    tokens = Network(junctions, words, pause).search(table)
    assert tokens.best() == (list(said) if score > -np.inf else [])
    assert tokens.at_junctions[junctions.is_final].max() == pytest.approx(score)
    assert (score == -np.inf) == (name == "too many")


def test_30_words_of_a_100_word_vocabulary_in_little_memory(model, seven):
    vocabulary = model.vocabulary
    *chains, pause = vocabulary.models.topologies
    emissions, many = vocabulary.models.emissions, list(chains)
    for _ in range(9):
        shift = len(emissions) - 3
        many += [replace(c, tying=c.tying + shift * (c.tying >= 3)) for c in chains]
        own = vocabulary.models.emissions
        emissions = emissions.extended(own.select(np.arange(3, len(own))))
    states = vocabulary.verifier.states
    verifier = replace(vocabulary.verifier, states=np.vstack([states, *[states[3:]] * 9]))
    large = replace(
        model,
        vocabulary=replace(
            vocabulary,
            words=model.words * 10,
            models=ModelSet((*many, pause), emissions),
            verifier=verifier,
        ),
        provenance=replace(model.provenance, takes=(1,) * 100),
    )
    said = [model.words[n * 7 % 10] for n in range(30)]
    samples, _ = joined([seven.parent.parent / word / seven.name for word in said], pause=0.1)
    tracemalloc.start()
    heard = large.recognize_connected(samples, 8000, count=30, reject=False).word
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert heard.split() == said
    assert peak < 100e6


def test_too_little_audio_for_the_count_says_so(model, seven):
    with pytest.raises(RecognizerError, match=r"lasts 0\.\d+ s, too short for 21 words"):
        model.recognize_connected(seven, count=21)
    assert model.recognize_connected(hiss(1) * 0, 8000, count=21).status == "no_speech"


def spoken(seven, words, pause=0.05):
    return joined([seven.parent.parent / word / seven.name for word in words.split()], pause)[0]


def test_a_string_is_as_sure_as_its_least_sure_word_and_obeys_the_threshold(model, seven):
    samples = spoken(seven, "six one nine")
    heard = model.recognize_connected(samples, 8000)
    assert (heard.status, heard.word) == ("ok", "six one nine")
    assert heard.confidence == min(word.confidence for word in heard.words)
    strict = model.recognize_connected(samples, 8000, threshold=1)
    assert (strict.status, strict.word, len(strict.words)) == ("unknown", None, 3)
    assert model.recognize_connected(samples, 8000, threshold=1, reject=False).word == heard.word


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("pause", [0.05, 0.5])
def test_a_wrong_count_is_refused(model, seven, count, pause):
    samples = spoken(seven, "six one nine", pause)
    assert model.recognize_connected(samples, 8000, count=count).status == "unknown"
    forced = model.recognize_connected(samples, 8000, count=count, reject=False)
    assert len(forced.word.split()) == count


@pytest.mark.parametrize("count", [None, 4])
def test_noise_and_other_speech_are_no_string(model, count):
    assert model.recognize_connected(hiss(3), 8000, count=count).status == "no_speech"
    sentence = tool("espeak-ng", "--stdout", "the old man walked slowly along the river")
    assert model.recognize_connected(sentence, count=count).status == "unknown"

"""Strings of words."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from making import hiss, joined, tool

from recognizer import RecognizerError
from recognizer.hmm.training import ModelSet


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


def test_a_string_is_no_surer_than_its_least_sure_word_and_obeys_the_threshold(model, seven):
    samples = spoken(seven, "six one nine")
    heard = model.recognize_connected(samples, 8000)
    assert (heard.status, heard.word) == ("ok", "six one nine")
    assert heard.confidence == pytest.approx(min(one.confidence for one in heard.words), abs=0.01)
    assert heard.confidence <= min(word.chances.known for word in heard.words)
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


@pytest.mark.parametrize("count", [None, 3])
def test_the_n_best_strings_differ_and_come_in_order(
    model, seven, count, cli, model_path, tmp_path
):
    samples = spoken(seven, "six one nine")
    heard = model.recognize_connected(samples, 8000, count=count, top=12)
    texts, scores = zip(*heard.alternatives, strict=True)
    chances = [one.confidence for one in heard.alternatives]
    assert (texts[0], chances[0], len(set(texts))) == (heard.word, heard.confidence, 12)
    assert list(scores) == sorted(scores, reverse=True)
    assert sum(chances) <= 1
    assert count is None or {len(text.split()) for text in texts} == {count}
    soundfile.write(tmp_path / "a.wav", samples, 8000)
    printed = cli(
        "recognize", "-m", model_path, "--connected", "--top=2", tmp_path / "a.wav"
    ).stdout
    _, text, confidence, first, second = printed.splitlines()[0].split("\t")
    assert (first, second[-5:]) == (f"{text} {confidence}", " 0.00")

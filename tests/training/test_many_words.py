"""With many words, each is compared only with its near competitors."""

from dataclasses import replace

import numpy as np
import pytest
from making import QUICK

import recognizer
from recognizer import Corpus
from recognizer.evaluation.distances import closest_pairs
from recognizer.training import confusions, mmi


@pytest.fixture(scope="module")
def twins(demo):
    """Twenty words: each digit twice, in different voices."""
    speakers = demo.speakers
    return Corpus([replace(r, word=f"{r.word} {speakers.index(r.speaker) % 2}") for r in demo])


@pytest.mark.parametrize("settings", [{}, {"embedding": False, "type": "discrete"}])
def test_the_closest_pairs_are_the_twins(twins, settings):
    model = recognizer.train(twins, split="all", calibrate=False, **QUICK, **settings)
    pairs = closest_pairs(model.vocabulary, 5)
    assert [model.words[a][:-2] for a, _, _ in pairs] == [model.words[b][:-2] for _, b, _ in pairs]


def test_only_the_most_alike_words_are_tried(demo, monkeypatch):
    def renamed(word, name):
        return [replace(take, word=name) for take in demo if take.word == word]

    # All the takes of "a" and "b" are one recording, so no pair could be more alike.
    copies = renamed("six", "a")[:1] * 6 + renamed("six", "b")[:1] * 6
    twins = renamed("one", "c")[::2] + renamed("one", "d")[1::2]
    corpus = Corpus(twins + [replace(take, speaker=None) for take in copies])
    assert set(recognizer.train(corpus, split="all", **QUICK).calibration.alike) == {(0, 1), (2, 3)}
    monkeypatch.setattr(confusions, "MOST_SUSPECTS", 3)
    assert recognizer.train(corpus, split="all", **QUICK).calibration.alike == ((0, 1),)


def test_mmi_among_near_rivals_gains_as_much_as_among_all(twins, monkeypatch):
    def curve():
        settings = QUICK | {"mmi": 3, "embedding": False, "calibrate": False}
        return recognizer.train(twins, **settings).provenance.stages[-1].values

    near = curve()
    monkeypatch.setattr(mmi, "COMPETITORS", len(twins.words))
    everyone = curve()
    assert near != everyone
    np.testing.assert_allclose(np.diff(near), np.diff(everyone), rtol=0.1)


def test_progress_moves_word_by_word(twins):
    totals = {}

    def progress(stage, done, total):
        totals[stage] = max(total, totals.get(stage, 0))

    settings = QUICK | {"mmi": 1, "embedding": False}
    recognizer.train(twins, split="all", progress=progress, **settings)
    for stage in ("Baum-Welch, pass 1", "Discriminative training, step 1 of 1"):
        assert min(totals[stage], totals[f"Calibrating: {stage}"]) >= len(twins.words)

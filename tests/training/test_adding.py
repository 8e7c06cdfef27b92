"""A word that is added to a model must not take the answers of the old ones."""

from dataclasses import replace

import numpy as np
import pytest
from making import QUICK, hiss, samples_of

from recognizer import Corpus, Recording, train


def in_a_room(take, seed):
    """With long silence around it, where a narrow density would gain the most."""
    samples = np.pad(samples_of(take.path), 1600)
    noisy = samples + hiss(2, 1e-3, seed)[: len(samples)]
    return Recording(noisy[:8000], take.word, sample_rate=8000)


@pytest.mark.parametrize(
    "settings",
    [{}, {"type": "discrete"}, {"density": "full"}, {"type": "autoregressive"}],
    ids=str,
)
def test_a_word_from_four_takes_competes_fairly(demo, small, caplog, settings):
    base = train(small, **QUICK | settings)
    one_voice = next(take for take in demo.part("train") if take.word == "eight")
    added = train(Corpus([in_a_room(one_voice, seed) for seed in range(4)]), adapt=base)
    tests = [in_a_room(take, 9) for take in small.part("test")]
    best = [added.recognize(t.read().samples, 8000, reject=False).word for t in tests]
    assert (
        added.recognize(in_a_room(one_voice, 9).read().samples, 8000, reject=False).word == "eight"
    )
    if base.embedding:
        assert "eight" not in best
        assert "may now be heard as" not in caplog.text
    else:
        assert "eight" not in best or "may now be heard as" in caplog.text


def test_a_new_word_that_sounds_like_an_old_one_is_warned_of(model, demo, caplog):
    takes = [replace(r, word="for") for r in demo.part("train") if r.word == "four"][:4]
    train(Corpus(takes), adapt=model)
    assert "old words may now be heard as new ones: 'four' as 'for'. " in caplog.text


def test_a_lone_word_that_gets_a_second_is_still_accepted(demo):
    sevens, ones = (demo.where(lambda r, word=word: r.word == word) for word in ("seven", "one"))
    lone = train(sevens, **QUICK)
    both = train(ones, adapt=lone, augment=0)
    assert (lone.threshold, both.threshold) == (0.98, 0.9)
    assert {both.recognize(take.path).word for take in sevens.part("test")} == {"seven"}

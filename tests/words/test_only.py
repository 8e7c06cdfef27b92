"""A model can be limited to some of its words for a while, or lose one for good."""

import numpy as np
import pytest
from making import hiss, samples_of

from recognizer import Recognizer, train
from recognizer.errors import UsageError


@pytest.fixture(scope="module")
def takes(demo):
    return {take.word: take.path for take in demo.part("train")}


@pytest.mark.parametrize("reject", [True, False])
def test_an_excluded_word_is_not_taken_for_the_nearest(model, takes, reject):
    results = model.recognize_all(takes.values(), only=["ONE", "7"], reject=reject)
    answers = {word: (one.word, one.reason) for word, one in zip(takes, results, strict=True)}
    assert answers.pop("one") == ("one", None)
    assert answers.pop("seven") == ("seven", None)
    assert set(answers.values()) == {(None, "excluded")}


@pytest.mark.parametrize("reject", [True, False])
def test_in_a_stream_an_excluded_word_is_no_talk(model, takes, reject):
    said = [np.pad(samples_of(takes[word]), 2000) for word in ("six", "seven", "two")]
    stream = np.pad(np.concatenate(said), 8000)
    stream += hiss(10, 1e-4, 0)[: len(stream)]
    results = model.listen([stream], 8000, only="seven", reject=reject)
    assert [result.word for result in results if result.word] == ["seven"]


def test_a_string_that_holds_an_excluded_word_is_refused(model, takes):
    string = np.concatenate([np.pad(samples_of(takes[word]), 800) for word in ("six", "seven")])
    assert model.recognize_connected(string, 8000, only=["six", "seven"]).word == "six seven"
    assert model.recognize_connected(string, 8000, only=["six"], reject=False).word is None


def test_a_word_that_the_model_lacks_is_named(model, seven):
    with pytest.raises(UsageError, match="the model has no word 'eleven'; it has zero, one"):
        model.recognize(seven, only=["eleven"])
    with pytest.raises(UsageError, match="the model has no word 'eleven'"):
        train(adapt=model, without="eleven")


def test_removing_a_word_leaves_the_others_as_they_were(model, seven, tmp_path):
    train(adapt=model, without=["two", "0"]).save(tmp_path / "fewer.model")
    fewer = Recognizer.load(tmp_path / "fewer.model")
    before, after = (dict(one.recognize(seven).alternatives) for one in (model, fewer))
    del before["two"], before["zero"]
    assert after == pytest.approx(before)


def test_removing_needs_a_model_and_leaves_a_word(model, demo):
    with pytest.raises(UsageError, match="name the model with adapt"):
        train(demo, without="two")
    with pytest.raises(UsageError, match="'nine' is the model's only word"):
        train(adapt=model, without=model.words)

"""A model can be limited to some of its words for a while, or lose one for good."""

from dataclasses import replace

import numpy as np
import pytest
from making import hiss, samples_of

from recognizer import Corpus, Recognizer, train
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


def answers(model, demo, word):
    """With next to no threshold, at which any neighbour would do."""
    paths = [take.path for take in demo.part("test") if take.word == word]
    return {result.word for result in model.recognize_all(paths, threshold=1e-9)}


def test_a_removed_word_is_refused_in_files_streams_and_strings(model, demo, takes, tmp_path):
    train(adapt=model, without="nine").save(tmp_path / "fewer.model")
    fewer = Recognizer.load(tmp_path / "fewer.model")
    assert fewer.words == model.words[:-1]
    assert answers(fewer, demo, "nine") == {None}

    said = [np.pad(samples_of(takes[word]), 6000) for word in ("six", "nine", "one")]
    stream = np.concatenate(said)
    stream += hiss(10, 1e-4, 0)[: len(stream)]
    assert [one.word for one in fewer.listen([stream], 8000)] == ["six", None, "one"]
    string = fewer.recognize_connected(stream, 8000)
    assert [one.word for one in (string, *string.words)] == [None, "six", None, "one"]


def test_a_removed_word_stays_refused_until_it_is_taught_again(model, demo):
    corpus = demo.part("train").where(lambda take: take.word in ("one", "nine"))
    fewer = train(corpus, adapt=model, without="9", augment=0)
    ones = corpus.where(lambda take: take.word == "one")
    further = train(ones, adapt=fewer, without="two", augment=0)
    assert "nine" not in fewer.words + further.words
    assert answers(fewer, demo, "nine") == answers(further, demo, "nine") == {None}
    assert answers(train(corpus, adapt=further, augment=0), demo, "nine") == {"nine"}


def test_a_removed_word_gives_way_to_its_new_name(model, demo):
    renamed = [replace(take, word="niner") for take in demo.part("train") if take.word == "nine"]
    adapted = train(Corpus(renamed), adapt=model, without="nine", augment=0)
    assert answers(adapted, demo, "nine") == {"niner"}


def test_removing_needs_a_model_and_leaves_a_word(model, demo):
    with pytest.raises(UsageError, match="name the model with adapt"):
        train(demo, without="two")
    with pytest.raises(UsageError, match="'nine' is the model's only word"):
        train(adapt=model, without=model.words)

"""Training turns pitch on for words that need it, and such a model works everywhere."""

import numpy as np
import pytest
from making import QUICK, joined
from toning import TONES, toned_corpus

from recognizer import Corpus, Recognizer, Recording, evaluate, train, tune
from recognizer.evaluation.self_test import train_and_test
from recognizer.training import pitch_trial
from recognizer.training.confusions import Trial
from recognizer.workers import Workers


@pytest.fixture(scope="module")
def tones(tmp_path_factory):
    return toned_corpus(tmp_path_factory.mktemp("tones"))


def test_it_is_turned_on_for_tones_and_the_user_is_told(tones, tmp_path, caplog):
    train(tones).save(tmp_path / "a.model")
    [message] = [message for message in caplog.messages if "pitch" in message]
    assert "pitch is turned on" in message
    model = Recognizer.load(tmp_path / "a.model")
    assert model.settings.pitch
    assert not model.calibration.alike
    assert evaluate(model, tones).accuracy == 1

    said = [next(r for r in tones.part("test") if r.word == word) for word in TONES]
    paths = [take.path for take in said]
    assert [r.word for r in model.listen([joined(paths)[0]], 8000)] == list(TONES)
    assert model.recognize_connected(joined(paths, 0.15)[0], 8000).word == " ".join(TONES)


@pytest.mark.parametrize(
    "kind",
    [
        {"type": "discrete"},
        {"type": "discrete", "embedding": False},
        {"type": "discrete", "embedding": False, "split_codebook": False},
        {"embedding": False},
        {"density": "full"},
        {"type": "dtw"},
    ],
    ids=str,
)
def test_every_kind_of_model_carries_tones_from_men_to_women(tones, kind):
    assert evaluate(train(tones, pitch=True, **QUICK, **kind), tones).accuracy >= 0.9


def test_a_stated_setting_is_kept(tones):
    model = train(tones, pitch=False, **QUICK)
    assert model.settings.pitch is False
    assert evaluate(model, tones).accuracy < 0.9


def test_it_stays_off_for_words_that_it_can_t_tell_apart(demo, caplog):
    sevens = [r for r in demo if r.word == "seven"]
    twins = [Recording(r.path, "ab"[n % 2], r.speaker) for n, r in enumerate(sevens)]
    assert train(Corpus(twins), **QUICK).settings.pitch is False
    assert "turned on" not in caplog.text


def test_a_synthesizer_s_intonation_is_not_taken_for_tones(model):
    assert model.settings.pitch is False


def test_distinct_words_cost_no_trial(small, monkeypatch):
    monkeypatch.delattr("recognizer.training.pitch_trial.gather")
    assert train(small, **QUICK).settings.pitch is False


def test_adapting_keeps_it(tones):
    known = train(tones.where(lambda r: r.word != "fall"), split="train", pitch=True, **QUICK)
    model = train(tones.where(lambda r: r.word == "fall"), split="train", adapt=known)
    assert evaluate(model, tones).accuracy >= 0.9
    assert Recognizer.load().settings.pitch is False


def test_the_page_and_tune_measure_the_model_that_they_give(tones):
    tested = train_and_test(tones.part("train"), Workers(1), lambda message: None)
    assert tested.model.settings.pitch
    assert np.mean([outcome.correct for outcome in tested.scorecard.outcomes]) > 0.9
    found = tune(tones, {"states": [8]}, jobs=1, **QUICK)
    assert found.model.settings.pitch
    assert found.to_dict()["accuracy"] > 0.9


@pytest.mark.parametrize(("lead", "pairs"), [(5, [(3, 6)]), (30, [])])
def test_a_bad_take_of_words_that_are_far_apart_is_no_doubt(lead, pairs):
    said = np.array([0, 1] * 10)
    scores = lead * np.eye(2)[said]
    scores[0] = 0, 1
    doubts = pitch_trial._doubts(Trial(np.array([3, 6]), said, scores))
    assert [pair for _, pair in doubts] == pairs

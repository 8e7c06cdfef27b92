"""Guards against regressions on real recordings. The figures themselves are in docs/accuracy.md."""

import pytest
import soundfile
from making import joined

from recognizer import Corpus, Recognizer, evaluate, load_corpus, train
from recognizer.files import shipped
from recognizer.training import examples

LEAST_ACCURACY = {
    "fsdd": {"continuous": 0.99, "discrete": 0.97},
    "commands": {"continuous": 0.965, "discrete": 0.92},
}


@pytest.mark.parametrize("name", LEAST_ACCURACY)
def test_accuracy_and_calibration(corpora, name, monkeypatch):
    gathered = []

    def gather_once(*arguments):
        """Both kinds of model learn from the same frames, and making those takes most time."""
        gathered[:] = gathered or [examples.gather(*arguments)]
        return gathered[0]

    monkeypatch.setattr("recognizer.training.from_takes.gather", gather_once)
    corpus = load_corpus(corpora / name)
    for kind, least in LEAST_ACCURACY[name].items():
        figures = evaluate(train(corpus, split="train", type=kind), corpus, split="test").to_dict()
        assert figures["accuracy"] >= least, kind
        assert figures["calibration"]["expected_error"] < 0.08, kind
        assert figures["rejection"]["false_reject_rate"] < 0.06, kind


def test_the_bundled_model_on_strangers(corpora):
    model = Recognizer.load()
    strangers = evaluate(model, corpora / "strangers").to_dict()
    assert strangers["speakers_unseen"]
    assert strangers["accuracy"] > 0.96
    assert (
        evaluate(model, corpora / "other-words").to_dict()["rejection"]["false_accept_rate"] < 0.25
    )


def test_the_bundled_model_is_small():
    assert shipped("models/digits.model").stat().st_size <= 2_500_000
    assert Recognizer.load().words[::9] == ("zero", "nine")


def test_a_word_with_3_takes_beside_one_with_300(corpora):
    fsdd = load_corpus(corpora / "fsdd")
    ones = {r.take: r for r in fsdd if (r.word, r.speaker) == ("1", "theo")}
    zeros = [r for r in fsdd if r.word == "0"]
    model = train(Corpus([*zeros, ones[10], ones[11], ones[12]]))
    heard = [model.recognize(ones[take].path).word for take in range(20, 40)]
    assert heard.count("1") >= 19


@pytest.mark.parametrize("word", ["computer", "jarvis"])
def test_a_wake_word_from_five_takes(corpora, word):
    takes = [recording for recording in load_corpus(corpora / "wake") if recording.word == word]
    others = load_corpus(corpora / "other-words").recordings
    rates = evaluate(train(Corpus(takes[:5])), Corpus([*takes[5:], *others])).to_dict()["rejection"]
    assert rates["false_reject_rate"] <= 0.03
    assert rates["false_accept_rate"] <= 0.02


def test_record_keeps_creaky_takes(cli, corpora, tmp_path):
    takes = [
        corpora / "fsdd" / f"{digit}_{speaker}_{take}.wav"
        for digit, speaker in ((5, "jackson"), (7, "lucas"))
        for take in range(5)
    ]
    soundfile.write(tmp_path / "a.wav", joined(takes)[0], 8000)
    cli("record", tmp_path / "takes", "word", "--from", tmp_path / "a.wav")
    assert len(list(tmp_path.glob("takes/word/*"))) == len(takes)

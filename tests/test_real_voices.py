"""Guards against regressions on real recordings. The figures themselves are in docs/accuracy.md."""

import pytest

from recognizer import Corpus, Recognizer, evaluate, load_corpus, train
from recognizer.files import shipped


@pytest.mark.parametrize(
    ("name", "kind", "least"),
    [
        ("fsdd", "continuous", 0.99),
        ("fsdd", "discrete", 0.97),
        ("commands", "continuous", 0.965),
        ("commands", "discrete", 0.92),
    ],
)
def test_accuracy_and_calibration(corpora, name, kind, least):
    corpus = load_corpus(corpora / name)
    figures = evaluate(train(corpus, split="train", type=kind), corpus, split="test").to_dict()
    assert figures["accuracy"] >= least
    assert figures["calibration"]["expected_error"] < 0.08
    assert figures["rejection"]["false_reject_rate"] < 0.06


def test_the_bundled_model_on_strangers(corpora):
    model = Recognizer.load()
    strangers = evaluate(model, corpora / "strangers").to_dict()
    assert strangers["speakers_unseen"]
    assert strangers["accuracy"] > 0.92
    assert (
        evaluate(model, corpora / "other-words").to_dict()["rejection"]["false_accept_rate"] < 0.55
    )


def test_the_bundled_model_is_small():
    assert shipped("models/digits.model").stat().st_size <= 1_000_000
    assert Recognizer.load().words[::9] == ("zero", "nine")


def test_a_word_with_3_takes_beside_one_with_300(corpora):
    fsdd = load_corpus(corpora / "fsdd")
    ones = {r.take: r for r in fsdd if (r.word, r.speaker) == ("1", "theo")}
    zeros = [r for r in fsdd if r.word == "0"]
    model = train(Corpus([*zeros, ones[10], ones[11], ones[12]]))
    heard = [model.recognize(ones[take].path).word for take in range(20, 40)]
    assert heard.count("1") >= 19

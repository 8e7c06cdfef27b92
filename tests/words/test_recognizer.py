import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from making import QUICK, hiss, samples_of
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from recognizer import Corpus, RecognizerError, evaluate, train
from recognizer.training.calibration import _regress


def test_alternatives_are_ranked(model, seven):
    result = model.recognize(seven)
    scores = [alternative.score for alternative in result.alternatives]
    assert (result.status, result.word, len(scores)) == ("ok", "seven", 10)
    assert scores == sorted(scores, reverse=True)
    assert model.recognize(seven, top=2).alternatives == result.alternatives[:2]


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(8000),
        np.ones(8000),
        hiss(1),
        hiss(0.01),
        hiss(0.055),
        np.eye(8000)[99],
        np.sin(np.arange(8000)),
    ],
    ids=["zeros", "constant", "hiss", "under a frame", "few frames", "click", "tone"],
)
def test_no_word_in_what_is_not_speech(model, samples):
    result = model.recognize(samples, sample_rate=8000)
    assert result.word is None
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"] != "error"


def test_silence_and_noise_are_no_speech(model):
    assert {model.recognize(s, 8000).status for s in (np.zeros(8000), hiss(1))} == {"no_speech"}


@pytest.mark.parametrize(("embedding", "least_area"), [(False, 0.95), (True, 0.90)])
def test_words_outside_the_vocabulary_are_unknown(demo, embedding, least_area):
    known = Corpus([r for r in demo if r.word in demo.words[:6]])
    model = train(known, **QUICK | {"augment": 4, "mixtures": 2, "embedding": embedding})
    found = evaluate(model, demo)
    is_known, confidence = zip(
        *((bool(o.expected), o.result.confidence) for o in found.outcomes), strict=True
    )
    assert roc_auc_score(is_known, confidence) > least_area
    rates = found.to_dict()["rejection"]
    assert rates["false_accept_rate"] <= 0.5
    assert rates["false_reject_rate"] < 0.05
    stranger = next(r.path for r in demo if r.word == "eight")
    assert model.recognize(stranger).status == "unknown"
    assert model.recognize(stranger, reject=False).word in known.words
    assert model.recognize(stranger, threshold=0).word in known.words


def test_the_regression_is_scikit_learns_when_the_prior_is_zero():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(400, 3))
    wanted, weights = inputs @ [1, -1, 0] + rng.logistic(size=400) > 0.5, rng.random(400)
    peer = LogisticRegression(C=0.5, tol=1e-9).fit(inputs, wanted, weights)
    found = _regress(inputs, wanted, weights, np.zeros(3), 2.0)
    np.testing.assert_allclose(found, [*peer.coef_[0], *peer.intercept_], atol=2e-3)


@pytest.mark.usefixtures("afresh")
def test_threads_and_batches_agree_with_single_files(model, demo):
    paths = [recording.path for recording in demo]
    alone = [model.recognize(path) for path in paths]
    with ThreadPoolExecutor(6) as pool:
        threaded = list(pool.map(model.recognize, paths))
    for results in (threaded, list(model.recognize_all(paths, jobs=2))):
        assert [(r.file, r.word) for r in results] == [(r.file, r.word) for r in alone]
        np.testing.assert_allclose(
            [r.confidence for r in results], [r.confidence for r in alone], atol=0.02
        )


def test_misuse_is_explained(model, seven):
    with pytest.raises(RecognizerError, match="need their rate"):
        model.recognize(hiss(1))
    with pytest.raises(RecognizerError, match="threshold must be"):
        model.recognize(seven, threshold=90)
    with pytest.raises(RecognizerError, match="list of files"):
        model.recognize_all(seven)


def test_a_word_inside_a_phrase_is_not_a_word_alone(model, demo):
    def in_a_phrase(path):
        before, after = (samples_of(path.parents[1] / word / path.name) for word in ("one", "nine"))
        return np.concatenate([before[::-1], samples_of(path), after[::-1]])

    paths = [take.path for take in demo if take.word in ("zero", "two", "seven")]
    alone = [model.recognize(path) for path in paths]
    inside = [model.recognize(in_a_phrase(path), 8000) for path in paths]
    assert all(one.confidence > other.confidence for one, other in zip(alone, inside, strict=True))
    assert np.mean([result.word is None for result in inside]) >= 0.95

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from making import QUICK_FLAGS, hiss, manifest
from scipy.stats import binomtest
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support

from recognizer import Corpus, Recording, Result, evaluate
from recognizer.audio import noise
from recognizer.corpus.labels import DIGITS
from recognizer.evaluation import metrics
from recognizer.evaluation.comparison import paired
from recognizer.evaluation.crossval import assign_folds
from recognizer.evaluation.evaluate import Scorecard
from recognizer.evaluation.outcomes import Outcome
from recognizer.words.result import Alternative
from recognizer.words.settings import Settings


def outcome(said, heard, speaker=None, confidence=1.0):
    result = Result(
        status="ok", word=heard, confidence=confidence, alternatives=(Alternative(heard, 0),)
    )
    return Outcome(Recording(Path("a.wav"), said, speaker), said, result)


@pytest.mark.parametrize(("correct", "total"), [(0, 5), (7, 9), (300, 300)])
def test_wilson_interval_is_scipys(correct, total):
    expected = binomtest(correct, total).proportion_ci(method="wilson")
    assert metrics.wilson(correct, total) == pytest.approx(tuple(expected), abs=1e-6)


def test_the_interval_widens_when_mistakes_cluster_by_speaker():
    takes = [outcome("a", "b" if n < 50 else "a", f"speaker {n // 50}") for n in range(300)]
    assert metrics.accuracy(takes)["interval"] == pytest.approx([0.5, 1.0])


def test_figures_are_scikit_learns():
    said, heard = np.random.default_rng(0).choice(list("abc"), (2, 200))
    takes = list(map(outcome, said, heard))
    assert metrics.confusion(takes, "abc")["matrix"] == confusion_matrix(said, heard).tolist()
    precision, recall, *_ = precision_recall_fscore_support(said, heard)
    rows = metrics.by_word(takes, "abc")
    assert [row["precision"] for row in rows] == pytest.approx(precision)
    assert [row["recall"] for row in rows] == pytest.approx(recall)


def test_calibration_error():
    takes = [outcome("a", heard, confidence=0.85) for heard in "aaab"]
    assert metrics.calibration(takes)["expected_error"] == pytest.approx(0.1)


def test_noise_is_mixed_at_the_stated_level():
    word, hum = np.sin(np.arange(4000)) / 7, np.random.default_rng(0).normal(size=6000)
    added = noise.mix(word, hum, 10, 1000) - np.pad(word, 1000)
    assert np.mean(word**2) / np.mean(added**2) == pytest.approx(10, rel=1e-4)


def test_what_counts_toward_accuracy(model, seven, tmp_path):
    labels = {"7": seven, "SEVEN": seven, "six": tmp_path / "missing.wav", "banana": seven}
    figures = evaluate(
        model, Corpus([Recording(p, w) for w, p in labels.items()]), threshold=1
    ).to_dict()
    assert (figures["correct"], figures["total"], figures["other_labels"]) == (2, 3, ["banana"])
    assert figures["rejection"]["false_rejects"] == 2
    assert "missing.wav" in figures["errors"][0]
    assert figures["speakers_unseen"] is None


def test_it_says_what_was_in_training(model, demo, tmp_path):
    assert evaluate(model, demo).to_dict()["speakers_unseen"] is True
    trained = demo.part("train").recordings[0]
    renamed = Recording(Path(shutil.copy(trained.path, tmp_path / "x.flac")), trained.word, "new")
    figures = evaluate(model, Corpus([renamed])).to_dict()
    assert (figures["speakers_unseen"], figures["recordings_in_training"]) == (False, 1)
    other_take = replace(demo.part("test").recordings[0], speaker=trained.speaker)
    figures = evaluate(model, Corpus([other_take])).to_dict()
    assert (figures["speakers_in_training"], figures["recordings_in_training"]) == (
        [trained.speaker],
        0,
    )


def test_folds_never_share_a_speaker(demo):
    folds, by_speaker = assign_folds(demo, 5, Settings())
    assert by_speaker
    assert set(folds) == set(range(5))
    assert len({(r.speaker, fold) for r, fold in zip(demo, folds, strict=True)}) == len(
        demo.speakers
    )


@pytest.mark.parametrize("known", [True, False])
def test_crossval_admits_when_speakers_are_unknown(cli, small, tmp_path, known):
    rows = [Recording(r.path, str(DIGITS.index(r.word)), r.speaker * known) for r in small]
    flags = "--folds=3", "--jobs=1", *QUICK_FLAGS, "--json"
    done = cli("crossval", manifest(tmp_path / "a.csv", rows), *flags)
    figures = json.loads(done.stdout)
    assert (figures["total"], len(figures["folds"]), figures["speakers_unseen"]) == (72, 3, known)
    assert figures["accuracy"] > 0.9
    assert ("optimistic" in figures["notes"][0]) is not known


def test_the_paired_tests():
    # The first model alone gets 9 right, from 3 speakers; the second alone gets 1, from a fourth.
    speakers = [*"aaabbbccc", "d", *"abcd"]
    first, second = (
        Scorecard(
            tuple(outcome("y", h, s) for h, s in zip(heard, speakers, strict=True)), ("y", "n"), {}
        )
        for heard in ("yyyyyyyyynyynn", "nnnnnnnnnyyynn")
    )
    found = paired(first, second)
    assert (found["only_first_correct"], found["only_second_correct"]) == (9, 1)
    assert found["p_value"] == pytest.approx(2 * 11 / 2**10)
    assert found["p_value_by_speaker"] == pytest.approx(4 / 2**4, abs=0.01)


def test_noise_may_be_a_folder(model, small, tmp_path):
    soundfile.write(tmp_path / "a.wav", hiss(2), 8000)
    file, folder = (evaluate(model, small, noise=n, snr=0) for n in (tmp_path / "a.wav", tmp_path))
    assert file.outcomes == folder.outcomes
    soundfile.write(tmp_path / "b.wav", hiss(2, seed=1), 8000)
    both = evaluate(model, small, noise=tmp_path, snr=0).outcomes
    assert {a == b for a, b in zip(both, file.outcomes, strict=True)} == {True, False}

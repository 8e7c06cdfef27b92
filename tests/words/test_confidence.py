"""The confidence's arithmetic, against plain loops, and the signs of the shipped weights."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from making import samples_of

from recognizer import Recognizer
from recognizer.arrays import Batch
from recognizer.features.shipped import shipped_embedding
from recognizer.features.weights import Regression, Weights
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.confidence.evidence import _weakest
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.result import surest

GOOD = {"cosine", "weakest_states", "weakest_frames", "gain", "brevity", "sound_explained"}
BAD = {"general", "stray", "anti_score", "before", "after", "talk"}
BAD |= {"before_in_noise", "talk_in_noise"}


@pytest.mark.parametrize("source", ["shipped", "digits", "format-2", "format-3"])
def test_a_better_match_never_lowers_the_confidence(source):
    if source.startswith("format"):
        weights = modelfile.load(Weights, shipped(f"models/released/{source}.weights"))
    else:
        is_digits = source == "digits"
        weights = (
            Recognizer.load().calibration.weights if is_digits else shipped_embedding().weights
        )
    assert weights.evidence >= GOOD | BAD
    for one in weights.regressions.values():
        for name, weight in one.by_name.items():
            assert (name not in GOOD or weight >= 0) and (name not in BAD or weight <= 0), name


def test_the_confidence_is_the_chance_of_a_known_word_times_that_of_this_one():
    weights = Weights(
        Regression.of(0.0, gain=np.log(4)),
        Regression.of(0.0, gain=0.0),
        np.log(3),
        Regression.of(np.log(8), before=-np.log(4)),
        Regression.of(np.log(4), before=0.0),
    )
    evidence = {
        "is_word": np.array([True, True, False]),
        "gain": np.ones(3),
        "before": np.array([0, 1, 0]),
        "leads": np.array([[1, 2], [0, 99], [99, 99]]),
    }
    model = ConfidenceModel(weights, 0.9)
    known = [1 / (1 + 1 / 4 + 1 / 8), 1 / (1 + 1 / 4 + 1 / 2), 0]
    np.testing.assert_allclose(model.known(evidence, "apart"), known)
    np.testing.assert_allclose(model.this_one(evidence), [1 / (1 + 1 / 3 + 1 / 9), 1 / 2, 1])
    anywhere = [2 / 3 * 9 / 13, 2 / 3 * 1 / 2, 0]
    np.testing.assert_allclose(model.confidence(evidence, "anywhere"), anywhere)


@pytest.mark.parametrize("seed", range(10))
def test_the_weakest_part_is_the_lowest_of_all_runs(seed):
    rng = np.random.default_rng(seed)
    sequences = [rng.normal(size=4 * rng.integers(1, 9)) for _ in range(5)]
    batch = Batch.of(sequences)
    runs = (np.lib.stride_tricks.sliding_window_view(one, len(one) // 4) for one in sequences)
    found = _weakest(batch, batch.frames, np.full(len(batch.frames), 0.3))
    np.testing.assert_allclose(found, [own.mean(axis=1).min() for own in runs])


@pytest.mark.parametrize("seed", range(10))
def test_of_stretches_that_overlap_only_the_surest_stands(seed):
    def clash(one, other):
        middles = (one.start + one.end) / 2, (other.start + other.end) / 2
        return other.start <= middles[0] <= other.end or one.start <= middles[1] <= one.end

    rows = np.random.default_rng(seed).random((12, 3))
    verdicts = [SimpleNamespace(start=4 * a, end=4 * a + b, confidence=c) for a, b, c in rows]
    kept = surest(verdicts)
    assert not any(clash(*pair) for pair in combinations(kept, 2))
    for lost in (one for one in verdicts if one not in kept):
        assert any(clash(lost, one) and one.confidence > lost.confidence for one in kept)


def test_a_word_alone_is_about_as_sure_in_a_stream_as_in_a_file(model, seven):
    [heard] = model.listen([np.pad(samples_of(seven), 8000)], 8000)
    assert heard.confidence == pytest.approx(model.recognize(seven).confidence, abs=0.02)

"""Every kind of word model trains, survives the model file, and reads strings of words."""

import json
from functools import cache

import numpy as np
import pytest
import soundfile
from making import hiss, joined

from recognizer import Recognizer, RecognizerError, evaluate, train
from recognizer.arrays import Batch
from recognizer.evaluation.inspection import describe
from recognizer.words.acoustic import histograms
from recognizer.words.acoustic.topologies import word_chain
from recognizer.words.templates import warp

KINDS = [
    {"type": "autoregressive"},
    {"density": "full"},
    {"density": "student"},
    {"type": "discrete", "codebook_distance": "likelihood-ratio"},
    {"type": "discrete", "optimizer": "gradient"},
    {"type": "discrete", "interpolate": True},
    {"type": "dtw", "templates": 3},
    {"type": "dtw", "templates": 3, "vq": True},
    *({"durations": kind} for kind in ("histogram", "tabulated", "gaussian", "gamma")),
    {"tied_states": 20},
    {"paths": 2},
    {"starts": 2},
    {"preset": "rabiner"},
]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_kind(small, seven, tmp_path, kind):
    model = train(small, **{"augment": 1, "mmi": 0, "mixtures": 2, "codebook_size": 32} | kind)
    assert evaluate(model, small).accuracy >= 0.85
    model.save(tmp_path / "a.model")
    loaded = Recognizer.load(tmp_path / "a.model")
    assert loaded.recognize(seven) == model.recognize(seven)
    json.dumps(describe(loaded), allow_nan=False)
    json.dumps(loaded.recognize(np.sin(np.arange(4000)), 8000).to_dict(), allow_nan=False)
    if "tied_states" in kind:
        assert len(loaded.vocabulary.models.emissions) == 3 + 20
    if kind.get("type") == "dtw":
        with pytest.raises(RecognizerError, match="use an HMM"):
            loaded.recognize_connected(seven)
    else:
        assert len(loaded.recognize_connected(joined([seven] * 2)[0], 8000, count=2).words) == 2


def test_warping_is_the_cheapest_alignment():
    first, second = np.split(np.random.default_rng(0).normal(size=(11, 2)), [5])

    @cache
    def cheapest(i, j):
        if min(i, j) < 0:
            return np.inf
        cost = np.linalg.norm(first[i] - second[j])
        steps = cheapest(i - 1, j - 1) + cost, cheapest(i - 1, j), cheapest(i, j - 1)
        return cost + (min(steps) if i or j else 0)

    assert warp(first, second) == pytest.approx(cheapest(4, 5) / 10)


def test_duration_bins_are_shares_of_the_word():
    states = Batch.of([np.array([0, 3, 4, 4, 4, 6]), np.array([3, 3, 5, 5])])
    assert histograms.duration_bins(word_chain(3, 3, 2, 1), states).tolist() == [
        [6, 18, 0],
        [12, 0, 12],
    ]


@pytest.mark.parametrize("pause", [0.0, 0.4])
@pytest.mark.parametrize("known", [False, True])
def test_a_pin(cli, model_path, seven, tmp_path, pause, known):
    said = ["four", "four", "seven", "one"]
    samples, times = joined([seven.parent.parent / word / seven.name for word in said], pause)
    soundfile.write(tmp_path / "pin.wav", samples, 8000)
    flags = ["--connected", "--json", *["--words", 4] * known]
    result = json.loads(cli("recognize", "-m", model_path, tmp_path / "pin.wav", *flags).stdout)
    assert result["word"] == " ".join(said)
    np.testing.assert_allclose([(w["start"], w["end"]) for w in result["words"]], times, atol=0.15)


def test_no_string_in_noise(model):
    assert model.recognize_connected(hiss(3), 8000).status == "no_speech"

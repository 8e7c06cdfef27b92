"""The bundled digits of each release, with their real networks, still decide as they should.

The files are those that the releases shipped, and expected.json is what a252194 made of them, or
for format 4 what 284efb8 did. Never regenerate them. The voices here are synthetic.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from making import hiss, joined, music, need, samples_of

from recognizer import Recognizer
from recognizer.audio import espeak

FOLDER = Path(__file__).parent / "released_digits"
SEVEN = Path(__file__).parent / "released" / "seven.flac"
SAID = ["seven", "one", "zero", "five"]
TALK = "it is far too late for anyone to walk to the fort, or to wait for the next one to come"


@pytest.fixture(scope="module", params=["format-1", "format-2", "format-3", "format-4"])
def name(request):
    return request.param


@pytest.fixture(scope="module")
def digits(name):
    return Recognizer.load(FOLDER / f"{name}.model")


@pytest.fixture(scope="module")
def speak():
    need("espeak-ng")
    voices = espeak.voices("en", 4)
    return lambda text: [espeak.speak(text, v, np.random.default_rng(0)).at(8000) for v in voices]


def heard(model, samples, **options):
    samples = np.pad(samples, 8000)
    samples = samples + hiss(len(samples) / 8000 + 1, 3e-4)[: len(samples)]
    return [result.word for result in model.listen([samples], 8000, **options) if result.word]


def test_scores_and_threshold_stay_and_are_saved_again(name, digits, tmp_path):
    expected = json.loads((FOLDER / "expected.json").read_text())[name]
    result = digits.recognize(SEVEN)
    assert dict(result.alternatives) == pytest.approx(expected["scores"], abs=0.05)
    assert (result.word, digits.threshold) == ("seven", expected["threshold"])
    digits.save(tmp_path / "again.model")
    assert Recognizer.load(tmp_path / "again.model").recognize(SEVEN) == result


def test_a_second_stage_keeps_its_scores_and_threshold(encoder):
    expected = json.loads((FOLDER / "expected.json").read_text())["format-4"]["second_stage"]
    digits = Recognizer.load(FOLDER / "format-4.model", second_stage=True)
    result = digits.recognize(SEVEN)
    assert dict(result.alternatives) == pytest.approx(expected["scores"], abs=0.05)
    assert (result.word, digits.threshold) == ("seven", expected["threshold"])


def test_digits_are_heard_in_streams_and_strings(digits, seven):
    paths = [seven.parent.parent / word / seven.name for word in SAID]
    assert heard(digits, joined(paths, 1)[0]) == SAID
    assert digits.recognize_connected(joined(paths, 0.1)[0], 8000).word == " ".join(SAID)
    if digits.embedding:
        word = np.pad(samples_of(SEVEN), 12000)
        assert heard(digits, word + music(6)[: len(word)] / 15) == ["seven"]
        assert heard(digits, word, anywhere=True) == ["seven"]


def test_other_words_and_talk_are_refused(digits, speak):
    others = [take for word in ("banana", "lamp", "computer") for take in speak(word)]
    accepted = [take for take in others if digits.recognize(take, 8000).word]
    assert len(accepted) <= (0 if digits.embedding else len(others) // 3)
    if digits.embedding:
        assert heard(digits, np.concatenate([*speak(TALK), music(10)])) == []


def test_its_things_to_refuse_still_count(digits, speak):
    if not digits.embedding:
        pytest.skip("format 1 had none")
    forgetful = replace(digits, vocabulary=replace(digits.vocabulary, anti_models=None))
    takes = [take for word in ("to", "tree", "when", "say it") for take in speak(word)]
    with_them, without = (
        np.array([model.recognize(take, 8000).confidence for take in takes])
        for model in (digits, forgetful)
    )
    assert (with_them <= without).all()
    assert (with_them < without / 2).any()

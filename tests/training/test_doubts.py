"""Training and `corpus check` say what is doubtful: odd takes, alike words, clipping."""

import json
import shutil
from itertools import product

import numpy as np
import pytest
import soundfile
from making import QUICK, joined, need, samples_of

from recognizer import Corpus, Recognizer, Recording, evaluate, load_corpus, train
from recognizer.audio.clipping import CLIPPED
from recognizer.audio.sound import Sound
from recognizer.corpus.spoken import is_silent
from recognizer.corpus.synth import synthesize
from recognizer.features.similarity import best_path_mean
from recognizer.workers import Workers


def test_likeness_takes_the_best_of_all_paths():
    cosines = np.random.default_rng(0).uniform(-1, 1, (6, 6, 20))
    paths = [np.cumsum([0, *moves]) for moves in product(range(3), repeat=5) if sum(moves) == 5]
    means = [cosines[np.arange(6), path].mean(axis=0) for path in paths]
    np.testing.assert_allclose(best_path_mean(cosines), np.max(means, axis=0))


@pytest.mark.parametrize("takes", [3, 12])
def test_an_odd_take_is_named(cli, demo, tmp_path, caplog, takes):
    for word in ("one", "six"):
        (tmp_path / word).mkdir()
        for recording in [r for r in demo if r.word == word][:takes]:
            shutil.copy(recording.path, tmp_path / word)
    shutil.copy(next(r.path for r in demo if r.word == "three"), tmp_path / "six" / "slip.flac")
    train(tmp_path, **QUICK)
    named = [message for message in caplog.messages if "unlike" in message]
    slip = tmp_path / "six" / "slip.flac"
    assert named == [f"{slip}: is unlike the other takes of 'six'; listen to it"]
    problems = json.loads(cli("corpus", "check", tmp_path, "--json").stdout)["problems"]
    assert [p["file"] for p in problems if p["kind"] == "unlike its word"] == [str(slip)]


def test_without_pitch_tones_are_named_and_get_an_honest_confidence(tmp_path, caplog):
    need("espeak-ng")
    tones = ["ma1", "ma2", "ma3", "ma4"]
    synthesize([*tones, "shu1"], tmp_path / "w", Workers(), language="cmn-latn-pinyin", voices=24)
    corpus = load_corpus(tmp_path / "w")
    corpus = load_corpus(tmp_path / "w", test_speakers=corpus.speakers[::2])
    train(corpus, pitch=False).save(tmp_path / "a.model")
    [warning] = [message for message in caplog.messages if "apart" in message]
    assert [word in warning for word in (*tones, "shu1")] == [True] * 4 + [False]
    assert "--pitch" in warning

    outcomes = evaluate(Recognizer.load(tmp_path / "a.model"), corpus).outcomes
    of_tones = [o for o in outcomes if o.expected in tones]
    right = np.mean([o.correct for o in of_tones])
    assert np.mean([o.result.confidence for o in of_tones]) == pytest.approx(right, abs=0.15)
    assert sum(o.accepted and not o.correct for o in of_tones) <= 2
    assert np.mean([o.accepted for o in outcomes if o.expected == "shu1"]) > 0.9


@pytest.mark.parametrize("embedding", [True, False])
def test_one_word_under_two_names_is_never_sure(small, seven, embedding):
    sevens = [r for r in small.part("train") if r.word == "seven"]
    twins = [Recording(r.path, "ab"[n % 2], r.speaker) for n, r in enumerate(sevens)]
    others = [r for r in small.part("train") if r.word != "seven"]
    model = train(Corpus((*twins, *others)), split="all", embedding=embedding, **QUICK)
    [pair] = model.calibration.alike
    assert [model.words[number] for number in pair] == ["a", "b"]
    assert model.recognize(seven).confidence < 0.75


def test_distinct_words_are_not_called_alike(model):
    assert not model.calibration.alike


def test_a_weak_model_is_not_blamed_on_its_words(demo, caplog):
    few = demo.part("train").where(lambda r: r.speaker in demo.part("train").speakers[::3])
    model = train(few, preset="rabiner", type="discrete", codebook_size=4, states=1)
    [warning] = [message for message in caplog.messages if "held-out" in message]
    assert "too little data or too few states" in warning
    assert not model.calibration.alike


def test_only_a_lone_word_is_called_too_short_for_anywhere(demo, caplog):
    caplog.set_level("INFO", "recognizer")
    train(demo.where(lambda r: r.word in ("two", "eight")), **QUICK)
    assert "--anywhere" not in caplog.text
    train(demo.where(lambda r: r.word == "two"), **QUICK)
    assert "'two' is too short to be safe with --anywhere" in caplog.text


def test_heavy_clipping_is_warned_of_once(cli, model, model_path, seven, tmp_path):
    (tmp_path / "seven").mkdir()
    loud = (30 * samples_of(seven)).clip(-1, 1)
    for number in range(3):
        soundfile.write(tmp_path / "seven" / f"{number}.wav", np.pad(loud, number), 8000)
    soundfile.write(tmp_path / "long.flac", (30 * joined([seven] * 3)[0]).clip(-1, 1), 8000)
    for command in (["recognize", "seven"], ["listen", "long.flac"]):
        assert cli(*command, "-m", model_path, cwd=tmp_path).stderr.count(CLIPPED) == 1
    assert cli("corpus", "check", tmp_path).stdout.count("0.wav: is clipped") == 1
    assert model.recognize(loud / 4, 8000).warnings == (CLIPPED,)
    for whole in (samples_of(seven), samples_of(seven) * 10):  # Floats may pass full scale.
        assert model.recognize(whole, 8000).warnings == ()


def test_a_word_with_an_even_level_is_not_silence(model, seven):
    word = samples_of(seven.parent.parent / "nine" / seven.name)
    slopes = np.convolve(np.diff(word, prepend=0) ** 2, np.hanning(161) / 80, "same")
    even = np.pad((0.02 * word / np.sqrt(slopes + 1e-12))[slopes > 1e-4 * slopes.max()], 1600)
    assert not is_silent(Sound(even.astype(np.float32), 8000))
    hum = 0.1 * np.sin(2 * np.pi * 120 * np.arange(8000) / 8000)
    assert is_silent(Sound(np.pad(hum, 1600).astype(np.float32), 8000))

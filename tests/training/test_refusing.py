"""Wake words, examples of what to refuse, and false words in the background."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from making import QUICK, hiss, joined, manifest, music, need

from recognizer import Corpus, Recognizer, RecognizerError, Recording, evaluate, load_corpus, train
from recognizer.audio import noise
from recognizer.corpus.synth import synthesize
from recognizer.workers import ALONE


@pytest.fixture(scope="module")
def wake(demo):
    return train(Corpus([r for r in demo.part("train") if r.word == "seven"][::3][:5]))


@pytest.fixture(scope="module")
def near(tmp_path_factory):
    """Words that differ in one sound, in voices to train on and in others."""
    need("espeak-ng")
    folder = tmp_path_factory.mktemp("near")
    synthesize(["three", "tree", "go"], folder, ALONE, voices=30)
    corpus = load_corpus(folder)
    unheard = corpus.speakers[::3]
    return corpus.where(lambda r: r.speaker not in unheard), corpus.where(
        lambda r: r.speaker in unheard
    )


def test_one_word_from_five_takes_is_a_vocabulary(wake, demo):
    rates = evaluate(wake, demo).to_dict()["rejection"]
    assert (wake.words, rates["in_vocabulary"], rates["out_of_vocabulary"]) == (("seven",), 6, 54)
    assert rates["false_rejects"] <= 1
    assert rates["false_accepts"] <= 1


@pytest.mark.parametrize(
    "kind", [{"type": "discrete"}, {"embedding": False}, {"type": "dtw"}], ids=str
)
def test_one_word_trains_in_every_kind(small, kind, caplog):
    sevens = small.where(lambda r: r.word == "seven")
    found = evaluate(train(sevens, **QUICK | kind), sevens).to_dict()
    assert (found["correct"], found["rejection"]["false_rejects"]) == (6, 0)
    assert ("without the embedding" in caplog.text) == (kind != {"type": "discrete"})


@pytest.mark.parametrize(
    "settings", [{}, {"type": "discrete"}, {"embedding": False, "augment": 3}], ids=str
)
def test_examples_teach_what_to_refuse(near, tmp_path, settings):
    heard, unheard = near
    plain = train(heard.where(lambda r: r.word != "tree"), **settings)
    train(heard, unknown="Tree", **settings).save(tmp_path / "a.model")
    taught = Recognizer.load(tmp_path / "a.model")
    assert taught.words == ("three", "go")
    before, after = (evaluate(model, unheard).to_dict()["rejection"] for model in (plain, taught))
    assert before["false_accepts"] >= 5
    assert after["false_accepts"] <= 2
    assert after["false_rejects"] <= 2


def test_special_folders_are_never_words_or_speakers(small, seven, tmp_path):
    for take in small:
        (tmp_path / take.word).mkdir(exist_ok=True)
        shutil.copy(take.path, tmp_path / take.word)
    for folder in ("_unknown_", "_silence_"):
        (tmp_path / folder).mkdir()
    others = [seven.parent.parent / word / seven.name for word in ("two", "nine", "five")]
    soundfile.write(tmp_path / "_unknown_" / "bed_talk_0.wav", joined(others * 2)[0], 8000)
    soundfile.write(tmp_path / "_silence_" / "0.wav", hiss(1), 8000)
    soundfile.write(tmp_path / "_silence_" / "1.wav", np.zeros(8000), 8000)
    corpus = load_corpus(tmp_path)
    assert (corpus.words, corpus.speakers, len(corpus.unknown)) == (small.words, small.speakers, 3)
    model = train(corpus, **QUICK)
    assert list(model.words) == small.words
    rates = evaluate(model, corpus).to_dict()["rejection"]
    assert (rates["out_of_vocabulary"], rates["false_accepts"]) == (3, 0)
    assert model.recognize(others[0]).status == "unknown"


def test_a_label_to_refuse_must_be_there(small):
    with pytest.raises(RecognizerError, match="no label 'sicks' to refuse; it has one, six, seven"):
        train(small, unknown=["sicks"])


def test_adapting_keeps_and_adds_what_to_refuse(near, demo):
    heard, unheard = near
    base = train(heard, unknown="tree")
    twos = demo.part("train").where(lambda r: r.word == "two")
    nines = [replace(r, word="_unknown_") for r in demo.part("train") if r.word == "nine"]
    adapted = train(Corpus([*twos, *nines]), adapt=base)
    assert adapted.words == ("three", "go", "two")
    assert evaluate(adapted, unheard).to_dict()["rejection"]["false_accepts"] <= 2
    assert evaluate(adapted, demo).to_dict()["rejection"]["false_rejects"] <= 1


def test_a_word_of_the_old_model_can_be_refused(model, demo, tmp_path):
    takes = demo.part("train").where(lambda r: r.word not in ("seven", "six"))
    train(takes, adapt=model, unknown="2", augment=0).save(tmp_path / "a.model")
    adapted = Recognizer.load(tmp_path / "a.model")
    assert adapted.words == tuple(word for word in model.words if word != "two")
    for take in demo.part("test").where(lambda r: r.word in ("two", "seven")):
        result = adapted.recognize(take.path)
        assert result.word == (None if take.word == "two" else "seven")
        before = dict(model.recognize(take.path).alternatives)
        assert dict(result.alternatives)["seven"] == pytest.approx(before["seven"], abs=0.1)


def test_adapting_with_only_things_to_refuse(near, tmp_path):
    heard, unheard = near
    base = train(heard.where(lambda r: r.word != "tree"))
    trees = [take for take in heard if take.word == "tree"]
    assert any(base.recognize(take.path).word for take in trees)
    (tmp_path / "_unknown_").mkdir()
    for number, take in enumerate(trees):
        shutil.copy(take.path, tmp_path / "_unknown_" / f"{number}{take.path.suffix}")
    adapted = train(tmp_path, adapt=base)
    assert adapted.words == base.words
    assert not any(adapted.recognize(take.path).word for take in trees)
    before, after = (evaluate(one, unheard).to_dict()["rejection"] for one in (base, adapted))
    assert after["false_accepts"] < before["false_accepts"]
    assert after["false_rejects"] <= before["false_rejects"] + 1

    # Nearly all that it has learnt to refuse outlasts the next lesson for the same word.
    threes = [replace(take, word="_unknown_") for take in unheard if take.word == "three"]
    again = train(Corpus(threes[:1]), adapt=adapted)
    assert again.recognize(threes[0].path).word is None
    assert sum(bool(again.recognize(take.path).word) for take in trees) <= 0.1 * len(trees)


def test_music_and_noise_give_no_word(model, wake):
    for one in (model, wake, Recognizer.load()):
        assert [r.word for r in one.listen([music(30)], 8000) if r.word] == []


def test_a_sound_that_is_not_speech_can_still_be_a_word(tmp_path):
    time, takes = np.arange(4000) / 8000, []
    for word, take in np.ndindex(2, 4):
        sweep = (900 + 30 * take) * time + (400 if word else -400) * time**2
        whistle = np.pad(np.sin(2 * np.pi * sweep) * np.hanning(4000) / 3, 1600) + hiss(
            0.9, seed=take
        )
        soundfile.write(tmp_path / f"{word}{take}.wav", whistle, 8000)
        takes.append(Recording(tmp_path / f"{word}{take}.wav", "up" if word else "down"))
    model = train(Corpus(takes[:3] + takes[4:7]))
    assert [model.recognize(take.path, threshold=0.5).word for take in takes[3::4]] == [
        "down",
        "up",
    ]
    others = [np.pad(noise.bursty(4000, 8000, np.random.default_rng(n)), 1600) for n in range(20)]
    heard = [model.recognize(sound / np.abs(sound).max() / 3 + hiss(0.9), 8000) for sound in others]
    assert [result.word for result in heard] == [None] * len(others)


def test_false_words_an_hour(cli, model_path, small, seven, tmp_path):
    (tmp_path / "room").mkdir()
    samples = joined([seven] * 3)[0]
    soundfile.write(
        tmp_path / "room" / "a.wav", np.pad(samples, (0, 70 * 8000 - len(samples))), 8000
    )
    soundfile.write(tmp_path / "room" / "b.flac", hiss(20), 8000)
    manifest(tmp_path / "list.csv", small)
    command = "evaluate", "list.csv", "-m", model_path, "--background=room"
    found = json.loads(cli(*command, "--json", "--report=a.html", cwd=tmp_path).stdout)[
        "background"
    ]
    assert (found["by_word"], found["per_hour"]) == ({"seven": 3}, pytest.approx(3 * 3600 / 90))
    assert np.diff([point["per_hour"] for point in found["curve"]]).max() <= 0
    assert np.diff([point["miss_rate"] for point in found["curve"]]).min() >= 0
    assert "Misses against false words" in (tmp_path / "a.html").read_text()
    (tmp_path / "room" / "c.wav").write_text("not audio")
    done = cli(*command, cwd=tmp_path, status=1)
    assert "120.0 an hour" in done.stdout
    assert "c.wav: is not audio" in done.stderr

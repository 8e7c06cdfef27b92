"""What a notebook reaches: frames and HMMs, audio in memory, and evaluations as objects."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import soundfile
from making import QUICK, QUICK_FLAGS, joined, manifest, samples_of

import recognizer
from recognizer import Corpus, RecognizerError, Recording


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"embedding": False, "scoring": "forward"},
        {"type": "discrete", "codebook_size": 16},
        {"type": "autoregressive"},
        {"durations": "gamma"},
        {"tied_states": 12},
    ],
)
def test_a_words_hmm_scores_its_features_as_the_classifier_does(small, seven, settings):
    model = recognizer.train(small, **QUICK, calibrate=False, **settings)
    frames, result = model.features(seven), model.recognize(seven, reject=False)
    assert len(result.alternatives) == 3
    for word, score in result.alternatives:
        hmm = model.hmm(word)
        own = hmm.log_likelihood(frames) if "scoring" in settings else hmm.viterbi(frames)[1]
        assert own == pytest.approx(score, rel=1e-5)


def test_an_alignment_spans_the_word(model, seven):
    states, result = model.align(seven), model.recognize(seven)
    in_word = np.flatnonzero((states >= 3) & (states < len(model.hmm("7").topology) - 3))
    assert (np.diff(states[in_word]) >= 0).all()
    assert len(in_word) / 100 == pytest.approx(result.end - result.start, abs=0.03)
    assert model.align(seven, word="one").tolist() != states.tolist()
    with pytest.raises(RecognizerError, match="no word 'eleven'"):
        model.hmm("eleven")
    with pytest.raises(RecognizerError, match="silent"):
        model.features(np.zeros(8000), 8000)


def test_every_form_of_audio_gives_one_result(model, seven):
    expected = replace(model.recognize(seven), file=None)
    pcm = soundfile.read(seven, dtype="int16")[0].astype("<i2").tobytes()
    content = seven.read_bytes()
    for audio in (content, bytearray(content), memoryview(content), io.BytesIO(content)):
        assert model.recognize(audio) == expected
    for audio in (pcm, bytearray(pcm), io.BytesIO(pcm)):
        assert model.recognize(audio, sample_rate=8000) == expected
    with seven.open("rb") as stream:
        assert model.recognize(stream) == model.recognize(seven)
    with pytest.raises(RecognizerError, match="sample_rate"):
        model.recognize(pcm)
    with seven.open() as stream, pytest.raises(RecognizerError, match="'rb'"):
        model.recognize(stream)


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_listen_takes_pcm_cut_anywhere(model, seven, kind):
    samples = (joined([seven, seven])[0] * 32767).astype("<i2")
    expected = list(model.listen([samples], 8000))
    assert [result.word for result in expected] == ["seven", "seven"]
    pcm = samples.tobytes()
    chunks = [kind(pcm[first : first + 333]) for first in range(0, len(pcm), 333)]
    assert list(model.listen(chunks, 8000)) == expected
    assert list(model.listen(kind(pcm), 8000)) == expected


def test_recordings_may_hold_samples(small, seven, tmp_path):
    held = Corpus(
        [Recording(samples_of(r.path), r.word, r.speaker, r.split, sample_rate=8000) for r in small]
    )
    from_files, from_samples = (recognizer.train(corpus, **QUICK) for corpus in (small, held))
    assert from_samples.recognize(seven) == from_files.recognize(seven)
    evaluation = recognizer.evaluate(from_samples, held)
    assert evaluation.correct == recognizer.evaluate(from_files, small).correct
    evaluation.save_report(tmp_path / "a.html")
    assert recognizer.crossval(held, 2, **QUICK).total == len(held.part("train"))


def test_crossval_is_the_commands(cli, small, tmp_path):
    listing = manifest(tmp_path / "list.csv", small)
    flags = "--folds=2", "--jobs=1", "--json", "--csv", tmp_path / "command.csv", *QUICK_FLAGS
    printed = json.loads(cli("crossval", listing, *flags).stdout)
    evaluation = recognizer.crossval(listing, folds=2, **QUICK)
    assert json.loads(json.dumps(evaluation.to_dict())).items() <= printed.items()

    evaluation.save_csv(tmp_path / "python.csv")
    rows = pd.DataFrame(evaluation.rows())
    assert rows["correct"].sum() == evaluation.correct
    for name in ("command.csv", "python.csv"):
        with (tmp_path / name).open(encoding="utf-8-sig", newline="") as stream:
            assert [row["label"] for row in csv.DictReader(stream)] == rows["label"].tolist()
    with pytest.raises(RecognizerError, match=r"list\.csv"):
        evaluation.save_csv(listing)


def test_a_tuning_can_be_trained_again(small, seven, tmp_path):
    found = recognizer.tune(small, {"states": [1, 8]}, folds=2, jobs=1, **QUICK)
    assert pd.DataFrame(found.to_dict()["trials"])["accuracy"].max() == found.accuracy
    found.save_config(tmp_path / "best.toml")
    again = recognizer.train(small, config=tmp_path / "best.toml")
    assert again.recognize(seven) == found.model.recognize(seven)


def test_an_evaluation_shows_labels_as_text_and_saves_its_figures(small, tmp_path):
    marked = Corpus([replace(r, word=f"<i>{r.word}") for r in small])
    evaluation = recognizer.evaluate(recognizer.train(marked, **QUICK), marked)
    shown = evaluation._repr_html_()
    assert "&lt;i&gt;seven" in shown
    assert "<i>" not in shown
    saved = {path.name: path.read_bytes() for path in evaluation.save_figures(tmp_path / "a/b")}
    assert saved["confusions.png"].startswith(b"\x89PNG")
    assert b"&lt;i&gt;seven" in saved["confusions.svg"]


def test_a_spreadsheet_with_no_rows_has_the_same_heading(model, small, tmp_path):
    recognizer.evaluate(model, small).save_csv(tmp_path / "some.csv")
    recognizer.evaluate(model, recognizer.Corpus([])).save_csv(tmp_path / "none.csv")
    heading, *_ = (tmp_path / "some.csv").read_bytes().splitlines()
    assert (tmp_path / "none.csv").read_bytes().splitlines() == [heading]

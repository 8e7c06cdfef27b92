import json
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest
import soundfile
from making import QUICK_FLAGS, hiss, manifest, samples_of

from recognizer import Recognizer, Recording, evaluate, train
from recognizer.words.settings import Settings


def test_train_recognize_evaluate(cli, small, seven, tmp_path):
    corpus, model = manifest(tmp_path / "list.csv", small), tmp_path / "a.model"
    trained = cli("train", corpus, "-o", model, *QUICK_FLAGS, "--states", 6)
    assert "using the train part, 54 of 72" in trained.stderr
    assert "6 states a word" in trained.stdout
    assert "Baum-Welch" in trained.stdout
    assert "limit" not in trained.stdout

    assert cli("recognize", "-m", model, seven).stdout.split("\t")[1] == "seven"
    lines = cli("recognize", "-m", model, seven.parent, "--json", "--top", 2).stdout.splitlines()
    results = [json.loads(line) for line in lines]
    assert [r["file"] for r in results] == sorted(map(str, seven.parent.iterdir()))
    assert set(results[0]) == {
        "file",
        "status",
        "word",
        "confidence",
        "start",
        "end",
        "alternatives",
    }
    assert len(results[0]["alternatives"]) == 2

    figures = json.loads(cli("evaluate", corpus, "-m", model, "--json").stdout)
    assert (figures["total"], figures["correct"]) == (18, evaluate(model, corpus).correct)
    shown = cli("evaluate", corpus, "-m", model).stdout
    for part in (
        f"{figures['correct']} of 18",
        "95% interval",
        "Confusion",
        "By word",
        "By speaker",
    ):
        assert part in shown


def test_demo(cli, tmp_path):
    done = cli("demo", cwd=tmp_path)
    assert "synthetic" in done.stdout
    assert "warning" not in done.stderr
    folder = tmp_path / "recognizer-demo"
    for name, kind, has_embedding in (
        ("discrete", "discrete", False),
        ("continuous", "continuous", False),
        ("default", "continuous", True),
    ):
        figures = evaluate(folder / f"{name}.model", folder / "corpus").to_dict()
        assert figures["accuracy"] > 0.9
        assert (figures["settings"]["type"], figures["settings"]["embedding"]) == (
            kind,
            has_embedding,
        )
        [row] = [line for line in done.stdout.splitlines() if line.startswith(f"{name}.model")]
        assert f" {figures['correct']} of 60 " in row


def test_train_names_its_front_end_and_model(cli, small, tmp_path):
    command = "train", manifest(tmp_path / "a.csv", small), "-o", tmp_path / "a.model"
    flags = "--type=discrete", "--codebook-size=8", "--no-calibrate", *QUICK_FLAGS
    shown = cli(*command, *flags).stdout
    assert "LPC cepstra at 8000 Hz and the neural embedding. Model: discrete HMMs" in shown
    assert "--preset rabiner" in shown
    shown = cli(*command, *flags, "--preset=rabiner").stdout
    assert "Front end: LPC cepstra at 6667 Hz. Model: discrete HMMs, 5 states a word." in shown
    assert "embedding" not in shown


@pytest.mark.parametrize(
    "arguments",
    [
        ["recognize"],
        ["recognize", "a.wav", "--threshold", "7"],
        ["train", ".", "-o", "a.model", "--states", "0"],
        ["train", ".", "-o", "a.model", "--type", "neural"],
        ["evaluate", ".", "--snr", "5"],
    ],
    ids=" ".join,
)
def test_wrong_usage_is_status_2(cli, tmp_path, arguments):
    assert cli(*arguments, status=2, cwd=tmp_path).stdout == ""


def test_recognizing_imports_nothing_heavy(seven):
    command = [sys.executable, "-X", "importtime", "-m", "recognizer", "recognize", str(seven)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"numba", "scipy", "sklearn", "librosa", "matplotlib", "av", "rich"}
    assert "\tseven\t" in done.stdout


def test_labels_stay_text_in_the_terminal(cli, small, tmp_path):
    names = {"one": "[red]one[/red]", "six": "\x1b[2Jsix", "seven": "七"}
    rows = [Recording(r.path, names[r.word], "[bold]" + r.speaker) for r in small]
    corpus, model = manifest(tmp_path / "list.csv", rows), tmp_path / "a.model"
    for done in (
        cli("train", corpus, "-o", model, *QUICK_FLAGS),
        cli("evaluate", corpus, "-m", model),
        cli("corpus", "check", corpus),
        cli("recognize", "-m", model, rows[0].path, "--top", 3),
    ):
        assert "\x1b" not in done.stdout
        assert all(text in done.stdout for text in ("[red]one[/red]", "\\x1b[2Jsix", "七"))


def test_corpus_check_finds_each_problem(cli, small, model_path, seven, tmp_path):
    samples = samples_of(seven)
    sounds = {
        "silent": hiss(1),
        "clipped": np.clip(samples * 20, -1, 1),
        "overlong": np.r_[samples, hiss(9)],
        "duplicate across splits": samples,
        "likely wrong label": samples / 2,
    }
    for kind, sound in sounds.items():
        soundfile.write(tmp_path / f"{kind}.wav", sound, 8000)
    words = dict.fromkeys([*sounds, "unreadable"], "seven") | {"likely wrong label": "six"}
    speaker = small.part("test").speakers[0]
    rows = [Recording(tmp_path / f"{kind}.wav", w, speaker, "train") for kind, w in words.items()]
    corpus = manifest(tmp_path / "list.csv", [*small, *rows])
    found = json.loads(cli("corpus", "check", corpus, "-m", model_path, "--json", status=1).stdout)
    assert {p["kind"]: p["file"] for p in found["problems"]} == {
        r.path.stem: str(r.path) for r in rows
    } | {"unlike its word": str(tmp_path / "likely wrong label.wav")}
    assert found["speakers_across_splits"] == [speaker]
    assert found["words"] == {"one": 24, "six": 25, "seven": 29}


def test_the_help_of_train_groups_every_setting_with_the_everyday_ones_first(cli):
    shown = cli("train", "--help").stdout
    places = [
        shown.index(part) for part in ("--output", "Everyday", "--states", "Front end", "--warp")
    ]
    assert places == sorted(places)
    for spec in fields(Settings):
        assert f"--{spec.name.replace('_', '-')} " in shown
        assert f"{spec.name}: " in train.__doc__


def test_top_explains_its_scores_and_gives_margins(cli, seven):
    done = cli("recognize", seven, "--top=2")
    (best, first), (competitor, second) = (field.split() for field in done.stdout.split("\t")[3:])
    margin = (float(first) - float(second)) / len(Recognizer.load().features(seven))
    assert "log likelihood" in done.stderr
    shown = done.stderr.split(f"margin a frame: {best} 0.00, {competitor} ")[1]
    assert float(shown) == pytest.approx(margin, abs=0.01)

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from making import QUICK, hiss, manifest, samples_of

from recognizer import Corpus, Recording, crossval, tune
from recognizer.errors import UsageError
from recognizer.evaluation.candidates import Combiner, checked, every_combination
from recognizer.words.settings import Settings

GRID = [
    *("--preset=rabiner", "--passes=1", "--no-calibrate", "--folds=2", "--jobs=1", "--grid"),
    *("--try=states=1,4", "--try=type=discrete,continuous"),
    *("--try=codebook_size=2,8", "--try=mixtures=1"),
]
AGREED = ("correct", "total", "interval", "interval_method")


@pytest.fixture(scope="module")
def mixed_up(demo):
    """Labels that mean nothing, so that any change to a model changes its answers."""
    takes = [take for take in demo if take.word in ("seven", "six")]
    labels = np.random.default_rng(0).choice(["a", "b", "c"], len(takes)).tolist()
    return Corpus(
        [Recording(t.path, word, t.speaker) for t, word in zip(takes, labels, strict=True)]
    )


def combinations_of(corpus, tries, **fixed):
    combiner = Combiner(corpus, Settings(**fixed), fixed)
    return combiner.distinct(every_combination(checked(tries, grid=True)))


def test_a_grid_has_a_row_for_each_combination_that_applies(cli, small, tmp_path):
    command = "tune", manifest(tmp_path / "list.csv", small), "-o", "a.model", *GRID, "--csv=a.csv"
    figures = json.loads(cli(*command, "--figures=plots", "--json", cwd=tmp_path).stdout)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [(r["type"], r["states"], r["codebook_size"], r["mixtures"]) for r in rows] == [
        *(("discrete", states, size, "") for states in "14" for size in "28"),
        *(("continuous", states, "", "1") for states in "14"),
    ]
    assert [int(row["correct"]) for row in rows] == [t["correct"] for t in figures["trials"]]
    [best] = [row for row in rows if row["best"] == "1"]
    assert int(best["correct"]) == figures["correct"] == max(int(row["correct"]) for row in rows)

    plots = {path.stem: path.read_text() for path in tmp_path.glob("plots/*.svg")}
    assert set(plots) == {"states", "codebook_size", "discrete-states-codebook_size"}
    assert ">discrete, codebook_size 8<" in plots["states"]
    assert ">continuous<" in plots["states"]
    for row in rows[:4]:
        error = 100 - 100 * int(row["correct"]) / int(row["total"])
        assert f">{error:.1f}<" in plots["discrete-states-codebook_size"]
    # It may write over its own files, and never over the corpus.
    assert "Best: " in cli(*command, cwd=tmp_path).stdout
    assert "also an input" in cli(*command[:-1], "--csv=list.csv", status=2, cwd=tmp_path).stderr


def test_each_combination_gets_the_defaults_that_train_would_fit(small):
    tries = {"type": ["continuous", "dtw"], "embedding": [True, False], "sample_rate": [16000]}
    with_it, without, dtw = combinations_of(small, tries, cepstra=9)
    assert (with_it.rooms, without.rooms, dtw.embedding, dtw.augment) == (30, 0, False, 0)
    assert (with_it.order, with_it.cepstra) == (18, 9)


def test_an_impossible_combination_is_left_out_with_a_warning(small, caplog):
    tries = {"type": ["continuous", "discrete"], "optimizer": ["gradient"]}
    assert [settings.type for settings in combinations_of(small, tries)] == ["discrete"]
    assert "gradient needs type discrete" in caplog.text
    with pytest.raises(UsageError, match="gradient needs type discrete"):
        combinations_of(small, {"optimizer": ["gradient"]})


@pytest.mark.parametrize("tries", [{"states": [0]}, {"states": []}, {"type": "dtw"}, {"sta": [1]}])
def test_bad_values_fail_before_any_work(small, tries):
    with pytest.raises(UsageError, match=next(iter(tries))):
        tune(small, tries, grid=True)


def test_a_huge_grid_is_refused_before_the_corpus_is_read():
    tries = dict.fromkeys(["states", "mixtures", "passes", "seed"], range(1, 65))
    with pytest.raises(UsageError, match="16,777,216 combinations, and the most is 2,000"):
        tune("no such corpus", tries, grid=True)
    assert len(checked(tries, grid=False)["states"]) == 64


def test_a_setting_that_never_applies_is_named(small, caplog, tmp_path):
    found = tune(small, {"codebook_size": [4, 8]}, folds=2, jobs=1, preset="rabiner", passes=0)
    assert "codebook_size is not tried" in caplog.text
    assert len(found.rows()) == 1
    found.save_report(tmp_path / "a.html")


def test_too_many_states_spoil_only_their_own_trial(small, caplog):
    found = tune(small, {"states": [64, 4]}, grid=True, jobs=1, preset="rabiner", jump=1, passes=0)
    assert [row["correct"] > 0 for row in found.rows()] == [False, True]
    assert "too short for 64 states" in caplog.text


def too_short_for_16_states(take):
    return Recording(samples_of(take.path)[1000:1600], take.word, take.speaker, sample_rate=8000)


def amid_noise(take):
    samples = np.pad(samples_of(take.path), 6000)
    noisy = samples + hiss(4, 0.02)[: len(samples)]
    return Recording(noisy, take.word, take.speaker, sample_rate=8000)


@pytest.mark.parametrize(
    ("tries", "settings", "altered"),
    [
        ({"type": ["discrete", "continuous"]}, {"preset": "rabiner", "passes": 1}, None),
        ({"rooms": [0, 4]}, QUICK, None),
        ({"states": [16]}, QUICK | {"embedding": False, "augment": 1}, too_short_for_16_states),
        ({"states": [8]}, QUICK, amid_noise),
    ],
)
def test_tune_and_crossval_agree(mixed_up, tries, settings, altered):
    extra = map(altered, mixed_up.recordings[::8]) if altered else ()
    corpus = replace(mixed_up, recordings=(*extra, *mixed_up))
    for trial in tune(corpus, tries, grid=True, folds=2, jobs=1, **settings).to_dict()["trials"]:
        figures = crossval(corpus, 2, jobs=1, **settings, **trial["tried"]).to_dict()
        assert [trial[name] for name in AGREED] == [figures[name] for name in AGREED]
        assert trial["interval_method"] == "speakers"

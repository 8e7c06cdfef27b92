"""`evaluate --connected` and `crossval --connected`."""

import csv
import json
from collections import Counter
from dataclasses import replace

import jiwer
import numpy as np
import pytest

import recognizer
from recognizer import Corpus
from recognizer.evaluation.strings import FAULTS, lined_up


def test_the_counts_are_those_of_jiwer():
    rng = np.random.default_rng(0)
    for _ in range(500):
        said, heard = (" ".join(rng.choice(list("abcd"), rng.integers(n, 9))) for n in (1, 0))
        pairs, theirs = lined_up(said, heard), jiwer.process_words(said, heard)
        ours = Counter(pair.fault for pair in pairs)
        assert [ours[fault] for fault in FAULTS] == [getattr(theirs, fault) for fault in FAULTS]
        assert [pair.said for pair in pairs if pair.said] == said.split()
        assert [pair.heard for pair in pairs if pair.heard] == heard.split()


def test_spelling_is_no_error():
    assert not any(pair.fault for pair in lined_up("7, Four; don’t!", "seven four don't"))
    assert [pair.fault for pair in lined_up("n o", "no")].count(None) == 0


@pytest.fixture(scope="module")
def spoilt(connected, transcribed, tmp_path_factory):
    """Strings that are heard rightly. One text then gets another word, one more and one fewer."""
    outcomes = recognizer.evaluate(connected, transcribed, connected=True).outcomes
    takes = [outcome.recording for outcome in outcomes if outcome.correct]
    changes = lambda w: ["<b>x", *w[1:]], lambda w: [*w, "nine"], lambda w: w[1:]
    for number, change in enumerate(changes):
        takes[number] = replace(takes[number], word=" ".join(change(takes[number].word.split())))
    path = tmp_path_factory.mktemp("spoilt") / "list.csv"
    path.write_text(
        "\n".join(["path,text,speaker", *(f"{t.path},{t.word},{t.speaker}" for t in takes)])
    )
    return path, len(takes)


def test_the_figures_the_report_and_the_spreadsheet_agree(cli, connected_path, spoilt, tmp_path):
    path, count = spoilt
    outputs = "--report", tmp_path / "r.html", "--csv", tmp_path / "r.csv"
    command = "evaluate", path, "-m", connected_path, "--connected", *outputs
    figures = json.loads(cli(*command, "--json").stdout)
    assert [figures[fault] for fault in FAULTS] == [1, 1, 1]
    assert figures["word_error"] == pytest.approx(3 / (3 * count))
    assert (figures["correct"], figures["total"]) == (count - 3, count)
    low, high = figures["word_error_interval"]
    assert low < figures["word_error"] < high
    assert {"said": "nine", "heard": None, "count": 1} in figures["confusions"]
    assert figures["other_words"] == {"x": 1, "nine": 1}

    page = (tmp_path / "r.html").read_text()
    assert page.count("<audio") == page.count('<span class="wrong">') == 3
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    theirs = jiwer.wer([r["said"].replace("<b>", "") for r in rows], [r["heard"] for r in rows])
    assert theirs == pytest.approx(figures["word_error"])
    assert "1 substitution, 1 deletion, 1 insertion" in cli(*command).stdout


def test_two_models_are_compared_by_a_paired_test(
    cli, connected, connected_path, strings, tmp_path
):
    recognizer.train(adapt=connected, without="six").save(tmp_path / "less.model")
    models = "-m", connected_path, "-m", tmp_path / "less.model"
    command = "evaluate", strings[0], "--split", "all", "--connected", *models
    figures = json.loads(cli(*command, "--json").stdout)
    [compared] = (one["word_errors"] for one in figures["comparisons"])
    errors = [sum(run[fault] for fault in FAULTS) for run in figures["runs"]]
    assert compared["fewer_in_first"] == errors[1] - errors[0] > 30
    assert compared["p_value"] < 0.001 and compared["p_value_by_speaker"] < 0.001
    said = cli(*command, "--report", tmp_path / "r.html").stdout
    assert "fewer word errors" in said and "fewer word errors" in (tmp_path / "r.html").read_text()


def test_a_grammar_is_scored_on_plain_transcripts(connected, transcribed, tmp_path):
    (tmp_path / "g.yaml").write_text(
        'language: en\nintents:\n  Dial: {data: [{sentences: ["one <d> <d>"]}]}\n'
        'expansion_rules: {d: "(one|four|six|seven)"}'
    )
    found = recognizer.evaluate(
        connected, transcribed, connected=True, sentences=tmp_path / "g.yaml"
    )
    assert all(row["heard"].startswith("one ") for row in found.rows())
    assert found.correct == sum(one.word.startswith("one ") for one in transcribed.part("test"))


def test_a_missing_file_is_an_error_and_its_words_are_missing(connected, transcribed, tmp_path):
    first, second = transcribed.part("test").recordings[:2]
    corpus = Corpus([first, replace(second, path=tmp_path / "gone.wav")])
    figures = recognizer.evaluate(connected, corpus, connected=True).to_dict()
    assert (figures["deletions"], figures["correct"], len(figures["errors"])) == (3, 1, 1)


def test_without_the_flag_a_note_names_it(connected, transcribed):
    assert "give --connected" in " ".join(
        recognizer.evaluate(connected, transcribed).to_dict()["notes"]
    )


@pytest.mark.parametrize("has_speakers", [True, False])
def test_crossval_gives_the_word_error(transcribed, has_speakers):
    takes = [replace(one, speaker=one.speaker if has_speakers else None) for one in transcribed]
    found = recognizer.crossval(Corpus(takes), 2, split="all", connected=True, augment=0, jobs=1)
    figures = found.to_dict()
    assert found.word_error <= 0.05 and figures["words"] == 3 * len(takes)
    assert figures["words_in_one_fold"] == [] and figures["speakers_unseen"] == has_speakers


def test_tune_searches_by_the_strings_that_are_right(transcribed):
    found = recognizer.tune(
        transcribed, {"states": [1]}, folds=2, connected=True, embedding=False, augment=0, jobs=1
    )
    fitted, one_state = (trial["accuracy"] for trial in found.to_dict()["trials"])
    assert fitted > one_state and len(found.model.words) == 4

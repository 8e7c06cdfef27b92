"""A word must not be tested, unsaid, by a model that never learnt it."""

from dataclasses import replace

import pytest
from making import QUICK

from recognizer import Corpus, crossval, tune
from recognizer.evaluation.self_test import train_and_test
from recognizer.reports.evaluation import Evaluation
from recognizer.web import findings
from recognizer.workers import ALONE

CLASSIC = QUICK | {"embedding": False, "jobs": 1}


def with_a_new_word(small, speaker):
    """Two words by three speakers, and five takes of "seven" by that one."""
    takes = [replace(take, split=None) for take in small]
    named = [t for t in takes if t.word != "seven" and t.speaker in small.speakers[:3]]
    added = [replace(t, speaker=speaker) for t in takes if t.word == "seven"][:5]
    return Corpus([*named, *added])


def test_takes_with_no_speaker_are_dealt_into_every_fold(small):
    figures = crossval(with_a_new_word(small, None), **CLASSIC).to_dict()
    [seven] = [row for row in figures["by_word"] if row["word"] == "seven"]
    assert seven["correct"] >= 4
    assert figures["words_in_one_fold"] == []
    assert [len(fold["speakers"]) for fold in figures["folds"]] == [1, 1, 1]
    assert "optimistic" in figures["notes"][0]


def test_a_word_of_one_speaker_is_named(small):
    corpus = with_a_new_word(small, "ann")
    for measured in (crossval(corpus, **CLASSIC), tune(corpus, {"states": [8]}, **CLASSIC)):
        figures = measured.to_dict()
        assert figures["words_in_one_fold"] == ["seven"]
        assert "All the takes of 'seven' were held out at once" in figures["notes"][1]


@pytest.mark.parametrize("speaker", [None, "ann"])
def test_the_page_does_not_blame_a_new_word(small, speaker):
    tested = train_and_test(with_a_new_word(small, speaker), ALONE, lambda message: None)
    shown = findings.summary(tested, Evaluation.of(tested.scorecard))
    assert (shown.alike, shown.held_out.confusions) == ([], [])
    assert shown.held_out.correct == (6 if speaker else 11)
    assert any("'seven' was not tested" in note for note in shown.notes) == bool(speaker)
    assert not any("heard as" in doubt for doubt in findings.doubts(tested).values())

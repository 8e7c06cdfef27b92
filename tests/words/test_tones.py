"""A take in the wrong tone is refused, unless its word has no tone of its own."""

from dataclasses import replace

import numpy as np
import pytest
from making import QUICK, joined
from toning import toned_corpus

from recognizer import Corpus, Recognizer, train
from recognizer.arrays import Batch
from recognizer.evaluation.inspection import describe
from recognizer.reports.pages.model import inspection_page
from recognizer.words.acoustic.tones import Tones, outlines


@pytest.fixture(scope="module")
def tones(tmp_path_factory):
    return toned_corpus(tmp_path_factory.mktemp("tones"))


def said(tones, word, split="test"):
    return [r for r in tones.part(split) if r.word == word]


def accepted(model, takes):
    return np.mean([model.recognize(take.path).word is not None for take in takes])


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
def test_an_untaught_twin_is_refused(tones, tmp_path, kind):
    train(Corpus(said(tones, "rise", "train")), pitch=True, type=kind).save(tmp_path / "a.model")
    model = Recognizer.load(tmp_path / "a.model")
    deaf = replace(model, vocabulary=replace(model.vocabulary, tones=None))
    rises, falls = said(tones, "rise", "train"), said(tones, "fall", "train")
    assert accepted(model, rises) == accepted(deaf, rises) > 0.8
    assert accepted(deaf, falls) > 0
    assert accepted(model, falls) == 0
    stream = joined([falls[0].path, rises[0].path, falls[1].path])[0]
    [heard] = [result for result in model.listen([stream], 8000) if result.word]
    assert 1.5 < heard.start < 2.5


def test_a_word_whose_takes_vary_asks_for_no_tone(tones):
    takes = [replace(take, word="yow") for take in tones.part("train")]
    model = train(Corpus(takes), pitch=True, **QUICK)
    frames = Batch.of([model.features(take.path) for take in tones])
    assert (model.vocabulary.tones.in_tone(frames, np.zeros(len(frames), int)) == 1).all()


def test_adding_and_removing_words_keeps_the_other_tones(tones):
    rise = train(Corpus(said(tones, "rise", "train")), pitch=True, **QUICK)
    both = train(Corpus(said(tones, "fall", "train")), adapt=rise)
    fall = train(adapt=both, without="rise")
    assert np.array_equal(both.vocabulary.tones.means[:1], rise.vocabulary.tones.means)
    assert np.array_equal(both.vocabulary.tones.means[::-1], fall.vocabulary.tones.means)


def test_an_outline_depends_on_neither_pace_nor_pauses_nor_other_takes():
    rise = np.column_stack([np.linspace(-0.8, 0.8, 16), np.full(16, 0.5)])
    slow = np.insert(np.repeat(rise, 3, axis=0), [0, 0, 20, 20, 20], 0, axis=0)
    found = outlines(Batch.of([rise, np.zeros((5, 2)), slow]), 0)
    np.testing.assert_allclose(found[0], found[2], atol=1e-4)
    np.testing.assert_allclose(found[1], np.eye(found.shape[1])[-1], atol=1e-4)


def test_damaged_tones_are_refused():
    with pytest.raises(ValueError, match="degenerate"):
        Tones(0, np.zeros((1, 17)), np.ones(1))
    with pytest.raises(ValueError, match="do not fit"):
        Tones(40, np.full((1, 17), 0.1), np.ones(1)).check(1, 36)


def test_inspect_gives_each_word_s_contour(tones):
    model = train(tones, pitch=True, **QUICK)
    figures = describe(model)
    change = {one["word"]: one["pitch"][-1] - one["pitch"][0] for one in figures["models"]}
    assert change["fall"] < -3 < -1 < change["level"] < 1 < 3 < change["rise"]
    page = inspection_page("a", model, figures, tones, None)
    assert page.plots["word-3-pitch-contour"].render("png")
    assert describe(Recognizer.load())["models"][0]["pitch"] is None

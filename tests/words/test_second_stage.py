"""The second stage, from training to its use. The voices are synthetic, but in the last tests."""

import json
from dataclasses import replace
from itertools import compress

import numpy as np
import pytest
from making import QUICK, hiss, joined, music

import recognizer
from recognizer import Corpus, Recognizer, Recording, train
from recognizer.errors import ModelError, UsageError
from recognizer.features.encoder import Encoder
from recognizer.features.encoder_files import NoEncoder
from recognizer.training import second_stage as training


@pytest.fixture(scope="module", autouse=True)
def few_examples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(training, "EXAMPLES_A_WORD", (6, 9))
        yield


@pytest.fixture(scope="module")
def checked(encoder, small, few_examples):
    return train(small, second_stage=True, **QUICK)


@pytest.fixture
def clips_encoded(monkeypatch):
    clips, hear = [], Encoder.hear
    monkeypatch.setattr(Encoder, "hear", lambda self, clip: clips.append(clip) or hear(self, clip))
    return clips


def only(corpus, word):
    return Corpus([take for take in corpus if take.word == word])


def words_of(model, takes):
    return [result.word for result in model.recognize_all(take.path for take in takes)]


def test_it_is_on_as_trained_and_survives_saving(checked, small, seven, tmp_path):
    checked.save(tmp_path / "checked.model")
    opened = Recognizer.load(tmp_path / "checked.model")
    assert opened.recognize(seven) == checked.recognize(seven)
    tests = small.part("test")
    assert np.mean(np.array(words_of(opened, tests)) == [take.word for take in tests]) >= 0.85


def test_turned_off_it_is_the_model_that_never_had_one(checked, small, seven):
    plain = train(small, **QUICK)
    assert checked.with_second_stage(False).recognize(seven) == plain.recognize(seven)
    assert checked.recognize(seven).confidence != plain.recognize(seven).confidence
    with pytest.raises(UsageError, match="has no second stage; train it again"):
        plain.with_second_stage()


def test_a_stream_costs_it_only_the_words(checked, small, clips_encoded):
    assert not any(one.word for one in checked.listen([hiss(5), music(5), hiss(2)], 8000))
    assert clips_encoded == []
    takes = small.part("train").recordings[::14]
    stream, _ = joined([take.path for take in takes], pause=1.5)
    assert [one.word for one in checked.listen([stream], 8000)] == [take.word for take in takes]
    assert len(clips_encoded) == len(takes)


def test_it_reads_a_string(checked, small):
    takes = small.part("train").recordings[::14]
    string, _ = joined([take.path for take in takes], pause=0.2)
    assert checked.recognize_connected(string, 8000).word == " ".join(take.word for take in takes)


def test_it_may_choose_the_second_best_word(checked, seven):
    scorer, stage = checked.scorer, checked.second_stage
    samples = scorer.clip(Recording(seven, "seven").read()).samples
    analysis = scorer.analyse([samples])
    matches = checked.vocabulary.match(analysis.batch, analysis.levels)
    heard = stage.hear([samples], matches.frames, np.array([True]), scorer.front)
    best, second, _ = np.argsort(-matches.scores[0])
    scores = matches.scores.copy()
    scores[0, second] = scores[0, best] + 1
    misled = replace(
        matches,
        scores=scores,
        contenders=matches.contenders[:, [1, 0, 2]],
        paths=matches.paths[:, [1, 0, 2]],
    )

    mended, _ = stage.weigh(checked.vocabulary, misled, heard, scorer.frame_seconds)
    assert checked.words[mended.scores.argmax()] == "seven"
    assert np.array_equal(mended.path.frames, matches.path.frames)
    assert np.array_equal(mended.spans, matches.spans)


@pytest.mark.usefixtures("afresh")
def test_training_hears_a_bounded_number_whatever_the_jobs(checked, small, clips_encoded, seven):
    training._steps.cache_clear()
    again = train(small, second_stage=True, jobs=1, **QUICK)
    assert len(clips_encoded) == 9 * len(small.words)
    assert np.array_equal(again.second_stage.verifier.states, checked.second_stage.verifier.states)


def test_adapting_adds_a_word_to_it_and_removes_one(checked, demo, seven):
    added = train(only(demo.part("train"), "four"), adapt=checked, without="six", augment=0)
    assert added.settings.second_stage
    assert added.recognize(seven).word == "seven"
    assert words_of(added, only(demo.part("test"), "four")).count("four") >= 5
    assert words_of(added, only(demo.part("test"), "six")).count(None) >= 5

    assert train(adapt=checked, without=["one", "six"]).threshold == checked.threshold
    lone = train(only(demo.part("train"), "seven"), second_stage=True, **QUICK)
    assert lone.threshold == checked.second_stage.projection.wake_threshold
    assert train(only(demo, "one"), adapt=lone, augment=0).threshold == checked.threshold


def test_adapting_without_it_leaves_none_that_is_stale(demo, clips_encoded):
    adapted = train(only(demo, "one"), adapt="digits", augment=0)
    assert (adapted.second_stage, clips_encoded) == (None, [])


def test_it_never_falls_back_in_silence(cli, checked, seven, tmp_path, monkeypatch):
    checked.save(path := tmp_path / "checked.model")
    monkeypatch.setenv("RECOGNIZER_ENCODER", str(tmp_path))
    with pytest.raises(NoEncoder):
        Recognizer.load(path).listen([], 8000)
    assert "--no-second-stage" in cli("recognize", "-m", path, seven, status=1, env=None).stderr
    done = cli("recognize", "-m", path, "--no-second-stage", "--json", seven, env=None)
    assert json.loads(done.stdout)["word"] == "seven"


def test_the_bundled_digits_have_it_but_off(encoder, seven, clips_encoded):
    assert Recognizer.load().recognize(seven).word == "seven"
    assert clips_encoded == []
    assert Recognizer.load(second_stage=True).recognize(seven, threshold=0.8).word == "seven"
    assert len(clips_encoded) == 1


def test_inspect_credits_it_with_no_need_of_the_encoder(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("RECOGNIZER_ENCODER", str(tmp_path))
    shown = " ".join(cli("inspect", env=None).stdout.split())
    assert "It has a second stage, which is off. Its projection is under CC BY 4.0" in shown


def test_it_needs_the_embedding(small):
    with pytest.raises(UsageError, match="second_stage needs the embedding"):
        train(small, second_stage=True, embedding=False)


def test_one_that_does_not_fit_its_words_is_refused(checked, tmp_path):
    damaged = replace(checked)
    object.__setattr__(damaged, "second_stage", checked.second_stage.among(np.arange(5)))
    damaged.save(tmp_path / "damaged.model")
    with pytest.raises(ModelError, match="the second stage does not fit the vocabulary"):
        Recognizer.load(tmp_path / "damaged.model")


@pytest.fixture(scope="module")
def real(encoder, corpora):
    """Ten takes each of two words, new voices that say one of them, and a word that is near it."""
    commands = recognizer.load_corpus(corpora / "commands")
    taught = (only(commands.part("train"), word).recordings[::20][:10] for word in ("go", "left"))
    go = only(commands.part("test"), "go").recordings[::3]
    no = [Recording(path, "no") for path in sorted(corpora.glob("more-words/no/*"))[:50]]
    return [take for own in taught for take in own], go, no


def test_on_real_voices_it_takes_no_for_go_less_often(real):
    takes, go, no = real
    model = train(Corpus(takes), second_stage=True)
    assert words_of(model, go).count("go") >= 0.8 * len(go)
    let_in = words_of(model, no).count("go")
    assert let_in < words_of(model.with_second_stage(False), no).count("go")


def test_on_real_voices_it_refuses_what_it_is_taught_to(real):
    """The very sounds that got past it, as when a user sorts its mistakes."""
    takes, go, no = real
    answers = words_of(train(Corpus(takes), second_stage=True), no)
    mistakes = list(compress(no, answers))
    assert mistakes
    wiser = train(Corpus(takes + mistakes), second_stage=True, unknown="no")
    assert set(words_of(wiser, mistakes)) == {None}
    assert words_of(wiser, go).count("go") >= 0.7 * len(go)

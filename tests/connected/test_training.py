"""`train --connected`: words from transcripts that have no times."""

from dataclasses import replace

import numpy as np
import pytest
from stringing import RATE, WORDS, spoken

import recognizer
from recognizer import Corpus, Recognizer, RecognizerError, Recording

QUICK = {"connected": True, "calibrate": False, "augment": 0}


def word_error(model, corpus):
    return recognizer.evaluate(model, corpus, connected=True).word_error


def relabelled(corpus, change):
    return Corpus(
        [replace(one, word=change(number, one.word)) for number, one in enumerate(corpus)]
    )


def test_each_word_gets_a_model_that_hears_new_voices(connected, connected_path, transcribed):
    assert connected.words == WORDS
    assert sum(connected.provenance.takes) == 3 * len(transcribed.part("train"))
    assert connected.provenance.stages[-1].name == "Baum-Welch, embedded"
    assert word_error(Recognizer.load(connected_path), transcribed) <= 0.05


def test_such_a_model_knows_its_words_alone_too(connected, demo):
    alone = demo.part("test").where(lambda take: take.word in WORDS)
    assert recognizer.evaluate(connected, alone).accuracy >= 0.95


@pytest.mark.parametrize(
    "settings",
    [
        {"type": "discrete"},
        {"embedding": False},
        {"embedding": False, "type": "discrete"},
        {"preset": "rabiner", "mixtures": 1},
        {"preset": "rabiner", "type": "discrete"},
        {"optimizer": "segmental"},
        {"durations": "gamma", "pitch": True},
        {"paths": 2, "tied_states": 40},
        {"type": "autoregressive"},
    ],
    ids=str,
)
def test_it_goes_with_the_other_settings(transcribed, settings):
    model = recognizer.train(transcribed, **QUICK, **settings)
    assert any("embedded" in stage.name for stage in model.provenance.stages)
    # Chance is 75%, and the plain models are weak on new voices.
    assert word_error(model, transcribed) <= (0.05 if model.embedding else 0.35)


@pytest.mark.parametrize("settings", [{"type": "dtw"}, {"mmi": 3}])
def test_settings_for_isolated_words_alone_are_refused(transcribed, settings):
    with pytest.raises(RecognizerError, match="needs"):
        recognizer.train(transcribed, connected=True, **settings)


def test_the_cores_do_not_change_the_model(transcribed, afresh):
    one, two = (recognizer.train(transcribed, embedding=False, jobs=n, **QUICK) for n in (1, 2))
    assert np.array_equal(*(model.vocabulary.models.emissions.means for model in (one, two)))


def test_case_punctuation_and_marks_make_no_new_words(transcribed):
    forms = ["{}.", '"{}!"', "<s> {} [cough] </s>", "{}?"]

    def dressed(number, text):
        text = [text.upper(), text.capitalize(), text.replace(" ", ", "), text.replace(" ", "-")]
        return forms[number % 4].format(text[number // 4 % 4])

    assert recognizer.train(relabelled(transcribed, dressed), **QUICK).words == WORDS


def test_an_utterance_that_does_not_fit_its_text_is_named_and_left_out(transcribed, caplog):
    training = transcribed.part("train")
    wrong = {
        3: lambda text: " ".join(WORDS[WORDS.index(word) - 1] for word in text.split()),
        9: lambda text: " ".join(text.split()[:1]),
        20: lambda text: " ".join([text] * 40),
        30: lambda text: "...",
    }
    corpus = relabelled(training, lambda number, text: wrong.get(number, str)(text))
    model = recognizer.train(corpus, **QUICK)
    skipped = [line for line in caplog.messages if line.startswith("skipped")]
    names = [corpus.recordings[number].name for number in wrong]
    assert sorted(line.split()[1].rstrip(":") for line in skipped) == sorted(names)
    assert sum(model.provenance.takes) == 3 * (len(training) - len(wrong))


def test_strings_stop_without_the_flag(transcribed, strings, cli, tmp_path):
    for command in (["train", "-o", tmp_path / "a.model"], ["crossval"]):
        assert "give --connected" in cli(*command, strings[0], status=1).stderr
    few = Corpus(transcribed.part("train").recordings[:12])
    whole = recognizer.train(few, connected=False, calibrate=False, augment=0)
    assert whole.words == tuple(few.words)


def test_phrases_with_several_takes_stay_single_words(demo, transcribed):
    rng, texts = np.random.default_rng(0), transcribed.words[:12]
    takes = [
        Recording(spoken(demo, speaker, text, rng)[0], text, speaker, sample_rate=RATE)
        for text in texts
        for speaker in demo.speakers[:2]
    ]
    assert recognizer.train(Corpus(takes), calibrate=False, augment=0).words == tuple(texts)


def test_isolated_takes_may_join_the_strings(demo, transcribed):
    alone = demo.part("train").where(lambda take: take.word in ("one", "six", "nine"))
    model = recognizer.train([transcribed, alone], **QUICK)
    assert model.words == (*WORDS, "nine")
    assert word_error(model, transcribed) <= 0.05


@pytest.mark.parametrize("settings", [{}, {"type": "discrete"}, {"embedding": False}], ids=str)
def test_adapting_starts_from_a_model_and_adds_words(demo, transcribed, settings):
    known = demo.where(lambda take: take.word in ("one", "four", "six", "nine"))
    base = recognizer.train(known, calibrate=False, augment=0, **settings)
    with pytest.raises(RecognizerError, match="give --connected"):
        recognizer.train(transcribed, adapt=base)
    model = recognizer.train(transcribed, adapt=base, connected=True, augment=0)
    assert model.words == (*base.words, "seven")
    assert word_error(model, transcribed) <= (0.05 if model.embedding else 0.35)


def test_a_removed_word_stays_removed_though_the_strings_have_it(connected, transcribed):
    model = recognizer.train(transcribed, adapt=connected, without="six", augment=0)
    assert model.words == ("one", "four", "seven")


def test_a_grammar_goes_over_the_words_of_the_strings(transcribed, tmp_path):
    (tmp_path / "g.yaml").write_text(
        'language: en\nintents: {A: {data: [{sentences: ["six one"]}]}}'
    )
    model = recognizer.train(transcribed, sentences=tmp_path / "g.yaml", **QUICK)
    assert model.words == WORDS and model.grammar.intents == ("A",)


def test_texts_that_are_all_far_too_long_stop(transcribed):
    corpus = relabelled(transcribed.recordings[:3], lambda number, text: f"{text} " * 2000)
    with pytest.raises(RecognizerError, match="every recording is too short"):
        recognizer.train(corpus, split="all", **QUICK)


def test_an_utterance_may_last_a_minute(demo, transcribed, caplog):
    rng, speaker = np.random.default_rng(0), transcribed.part("train").speakers[0]
    words = rng.choice(WORDS, 200).tolist()
    _, times = spoken(demo, speaker, " ".join(words), np.random.default_rng(1))
    text = " ".join(words[: sum(end < 59 for _, end in times)])
    samples, _ = spoken(demo, speaker, text, np.random.default_rng(1))
    long = Recording(samples, text, speaker, sample_rate=RATE)
    training = transcribed.part("train")
    model = recognizer.train(Corpus([*training, long]), **QUICK)
    assert len(samples) > 58 * RATE
    assert sum(model.provenance.takes) == 3 * len(training) + len(text.split())
    assert word_error(model, Corpus([long])) <= 0.02


def test_the_second_stage_learns_from_the_strings(transcribed, encoder):
    model = recognizer.train(transcribed, second_stage=True, **QUICK)
    assert model.settings.second_stage
    assert word_error(model, Corpus(transcribed.part("test").recordings[:4])) == 0

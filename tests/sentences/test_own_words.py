"""A grammar over a model's own words. All of the speech is synthetic."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from making import QUICK, joined

import recognizer
from recognizer import Corpus, LiveRecognizer, Recognizer, RecognizerError
from recognizer.corpus.unsorted import Unsorted
from recognizer.words.confidence.posteriors import Competitor, Posteriors
from recognizer.words.result import Meaning

DIAL = """
language: en
intents:
  Dial:
    data:
      - sentences: ["six {1..3:line} [seven]"]
  HangUp:
    data:
      - sentences: ["(zero|nine) four"]
"""
KINDS = {
    "default": {},
    "continuous": {"embedding": False},
    "discrete": {"type": "discrete", "embedding": False},
    "durations": {"durations": "gamma"},
    "pitch": {"pitch": True},
}


@pytest.fixture(scope="module")
def dial(tmp_path_factory):
    path = tmp_path_factory.mktemp("dial") / "dial.yaml"
    path.write_text(DIAL)
    return path


@pytest.fixture(scope="module")
def say(seven):
    def spoken(text, pause=0.1):
        paths = [seven.parent.parent / word / seven.name for word in text.split()]
        return np.pad(joined(paths, pause)[0], 4000)

    return spoken


@pytest.mark.parametrize("kind", KINDS)
def test_any_word_models_hear_a_grammar_in_files_and_streams(demo, dial, say, kind):
    model = recognizer.train(demo, sentences=dial, rooms=0, **QUICK | KINDS[kind])
    assert model.words == tuple(demo.words)
    heard = model.recognize(say("six two"), 8000)
    assert (heard.word, heard.intent, heard.slots) == ("six two", "Dial", {"line": 2})
    assert heard.slot_confidences["line"] >= heard.confidence
    assert [word.word for word in heard.words] == ["six", "two"]
    for outside in ("two six", "six eight", "six", "zero four five"):
        assert model.recognize(say(outside), 8000).word is None, outside
    assert len(model.align(say("six two"), 8000)) == len(model.features(say("six two"), 8000))

    texts = ["six one seven", "five five", "nine four"]
    stream = np.concatenate([np.pad(say(text), 12000) for text in texts])
    first, *between, last = (result.word for result in model.listen([stream], 8000))
    assert (first, set(between), last) == (texts[0], {None}, texts[2])


def test_it_is_saved_and_adapted_with_its_grammar(model, small, dial, say, tmp_path):
    with_grammar = model.with_sentences(dial)
    with_grammar.save(tmp_path / "a.model")
    heard = with_grammar.recognize(say("six three"), 8000, top=3)
    assert Recognizer.load(tmp_path / "a.model").recognize(say("six three"), 8000, top=3) == heard
    assert pickle.loads(pickle.dumps(heard)).to_dict() == heard.to_dict()
    adapted = recognizer.train(small, adapt=with_grammar, augment=0, rooms=0)
    assert adapted.recognize(say("six three"), 8000).slots == {"line": 3}
    with pytest.raises(RecognizerError, match="no word 'six'"):
        recognizer.train(adapt=with_grammar, without="six")
    with pytest.raises(RecognizerError, match=r"dial\.yaml"):
        with_grammar.save(dial, force=True)


def test_a_removed_word_is_not_taken_for_one_of_the_grammar(model, dial, say):
    fewer = recognizer.train(adapt=model, without="five", sentences=dial)
    assert fewer.recognize(say("nine four"), 8000).intent == "HangUp"
    assert fewer.recognize(say("five four"), 8000).status == "unknown"


def test_the_second_stage_checks_each_word(dial, say, encoder):
    off, on = (Recognizer.load("digits", second_stage=on, sentences=dial) for on in (False, True))
    first, second = (one.recognize(say("six two"), 8000) for one in (off, on))
    assert first.slots == second.slots == {"line": 2}
    assert first.words[1].alternatives[0].score < second.words[1].alternatives[0].score


def test_a_label_may_be_a_numeral_or_several_words_in_any_script(model, say, tmp_path):
    names = {"one": "1", "two": "2", "six": "Увімкни_світло", "seven": "на кухні"}
    words = tuple(names.get(word, word) for word in model.words)
    renamed = replace(model, vocabulary=replace(model.vocabulary, words=words))
    sentences = "['увімкни світло (на кухні|{1..2:lamp})']"
    path = tmp_path / "s.yaml"
    path.write_text(
        f"language: en\nintents: {{On: {{data: [{{sentences: {sentences}}}]}}}}", "utf-8"
    )
    listening = renamed.with_sentences(path)
    assert listening.recognize(say("six seven"), 8000).word == "увімкни світло на кухні"
    assert listening.recognize(say("six two"), 8000).slots == {"lamp": 2}
    assert len(listening.align(say("six two"), 8000))


def test_what_it_cannot_hear_is_an_error(demo, small, dial):
    with pytest.raises(RecognizerError, match=r"dial\.yaml: the model has no word 'zero', 'two'"):
        recognizer.train(small, **QUICK).with_sentences(dial)
    words = Corpus(demo.recordings[::6])
    with pytest.raises(RecognizerError, match="DTW"):
        recognizer.train(words, type="dtw", split="all", calibrate=False).with_sentences(dial)


def test_the_commands_take_sentences(cli, model_path, dial, say, tmp_path):
    soundfile.write(tmp_path / "a.wav", say("six one"), 8000)
    flags = "-m", model_path, "--sentences", dial
    heard = json.loads(cli("recognize", *flags, "--top=3", "--json", tmp_path / "a.wav").stdout)
    assert (heard["slots"], list(heard["slot_confidences"])) == ({"line": 1}, ["line"])
    meanings = {(one["intent"], str(one["slots"])) for one in heard["alternatives"]}
    assert (len(meanings), heard["alternatives"][0]["confidence"]) == (3, heard["confidence"])

    assert (
        "six one" in cli("listen", *flags, "--save", tmp_path / "kept", tmp_path / "a.wav").stdout
    )
    assert len(list(Unsorted(tmp_path / "kept").folder.glob("*.wav"))) == 1
    (tmp_path / "list.jsonl").write_text(
        '{"path": "a.wav", "intent": "Dial", "slots": {"line": 1}}'
    )
    assert "1 of 1" in cli("evaluate", *flags, tmp_path / "list.jsonl").stdout
    assert "2 intents" in cli("inspect", *flags).stdout


@pytest.mark.parametrize("chunks", [1, 40])
def test_a_live_model_may_be_changed_between_two_results(model, dial, say, chunks):
    def change(result):
        live.model = model if result.intent else model.with_sentences(dial)

    stream = np.concatenate([np.pad(say(text), 8000) for text in ("five", "six one", "eight")])
    live = LiveRecognizer(model, sample_rate=8000, on_result=change)
    heard = [one for chunk in np.array_split(stream, chunks) for one in live.feed(chunk)]
    heard += live.finish()
    assert [one.word for one in heard] == ["five", "six one", "eight"]
    *_, last = model.listen([stream], 8000)
    assert heard[-1].start == pytest.approx(last.start, abs=0.05)


def test_a_word_under_way_is_heard_whole_by_the_new_model(model, say):
    live, samples = LiveRecognizer(model, sample_rate=8000, only=["seven"]), say("seven")
    assert live.feed(samples[: len(samples) // 2]) == []
    live.model = Recognizer.load()
    assert live.threshold == live.model.threshold
    heard = [*live.feed(samples[len(samples) // 2 :]), *live.finish()]
    assert [one.word for one in heard] == ["seven"]
    with pytest.raises(RecognizerError, match="no word 'seven'"):
        live.model = recognizer.train(adapt=model, without="seven")
    assert live.model.words[7] == "seven"


def test_a_wake_word_may_choose_the_model_of_its_command(model, dial, say):
    def change(result):
        live.model = model.with_sentences(dial)

    wake = recognizer.train(adapt=model, without=[word for word in model.words if word != "five"])
    live = LiveRecognizer(model, wake=wake, sample_rate=8000, on_result=change)
    heard = [*live.feed(np.pad(say("five six one", 0.3), 8000)), *live.finish()]
    assert [(one.wake, one.word) for one in heard] == [(True, "five"), (False, "six one")]


def test_posteriors_count_each_meaning_once():
    def go(**slots):
        return Meaning("Go", slots)

    posteriors = Posteriors(
        [
            Competitor((0, 1, 2), go(a=1, b=2), 0.0),
            Competitor((9, 1, 2), go(a=1, b=2), 0.0),
            Competitor((0, 1, 3), go(a=1, b=3), np.log(1 / 2)),
            Competitor((9, 1, 3), go(a=1, b=3), np.log(1 / 4)),
            Competitor((0, 7, 2), None, np.log(1 / 4) + 4),
        ],
        outside_log_odds=-4,
    )
    np.testing.assert_allclose(posteriors.chances, np.array([4, 2, 1]) / 7)
    assert posteriors.of_slots() == pytest.approx({"a": 6 / 7, "b": 4 / 7})
    np.testing.assert_allclose(posteriors.of_words(), np.array([7, 11, 9]) / 12)

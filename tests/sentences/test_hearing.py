"""A model of sentences, on files and streams. All of the speech is synthetic."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from making import after_a_chime, hiss, need
from speaking import RATE, spoken

import recognizer
from recognizer import RecognizerError
from recognizer.audio import noise
from recognizer.words.streaming.listening import Listener

FIVE = "set a timer for five minutes"
LOUNGE = "set a timer for seven minutes in the living room"
OUTSIDE = [
    "what is the weather like today",
    "set a timer for twenty minutes",
    "set a timer for five hours",
    "set a timer for five minutes in the garden",
    "set a timer",
    "don't cancel the timer",
    "cancel the timer is what I said",
    "yes",
]


def listened(model, samples, **options):
    return list(model.listen([samples], RATE, **options))


def test_a_sentence_has_its_text_meaning_and_times(timer):
    samples = spoken(1, LOUNGE, 1)
    heard = timer.recognize(samples, RATE)
    assert (heard.word, heard.intent) == (LOUNGE, "SetTimer")
    assert heard.slots == heard.to_dict()["slots"] == {"minutes": 7, "room": "lounge"}
    assert [word.word for word in heard.words] == LOUNGE.split()
    assert all(one.start < one.end <= after.start for one, after in pairwise(heard.words))
    assert (heard.start, heard.end) == pytest.approx((1, len(samples) / RATE - 1), abs=0.15)
    assert timer.recognize(spoken("cancel the timer"), RATE).slots == {"all": True}


@pytest.mark.parametrize("text", OUTSIDE)
def test_speech_outside_the_grammar_is_unknown(timer, text):
    samples = spoken(0.5, text, 2)
    heard = timer.recognize(samples, RATE)
    assert (heard.status, heard.word, heard.intent, heard.slots) == ("unknown", None, None, None)
    assert {result.status for result in listened(timer, samples)} == {"unknown"}


def test_without_rejection_the_nearest_sentence_is_named(timer):
    samples = spoken(0.5, "set a timer for five hours", 2)
    assert timer.recognize(samples, RATE, reject=False).slots == {"minutes": 5}
    assert listened(timer, samples, reject=False)[0].slots == {"minutes": 5}


def test_a_number_out_of_range_is_never_the_nearest(timer):
    heard = timer.recognize(spoken("set a timer for eleven minutes"), RATE, reject=False)
    assert (heard.status, heard.confidence) == ("unknown", 0)
    assert heard.alternatives[0].word == "set a timer for eleven minutes"


def test_noise_is_no_speech_and_no_word(timer):
    clatter = 0.03 * noise.bursty(3 * RATE, RATE, np.random.default_rng(0))
    for samples in (hiss(2) * 0, hiss(2), hiss(0.05)):
        assert timer.recognize(samples, RATE).status == "no_speech"
        assert listened(timer, samples) == []
    assert not any(one.word for one in (timer.recognize(clatter, RATE), *listened(timer, clatter)))
    samples = spoken(clatter, "set a timer for", clatter[:RATE], "five minutes", clatter)
    assert timer.recognize(samples, RATE, reject=False).word == FIVE


def test_only_names_intents(timer):
    heard = timer.recognize(spoken(FIVE), RATE, only=["cancel"], reject=False)
    assert (heard.status, heard.reason, heard.intent) == ("unknown", "excluded", None)
    with pytest.raises(RecognizerError, match="no intent 'five'; it has SetTimer, Cancel"):
        timer.recognize(spoken(FIVE), RATE, only=["five"])


def test_a_stream_is_answered_soon_however_it_is_cut(timer):
    parts = FIVE, 1, "cancel the timer", 40, "set a timer for", 1, "six minutes", 1.5
    samples = spoken(*parts)
    listener, heard = Listener(timer.scorer, RATE, timer.scorer.policy()), []
    for first in range(0, len(samples), 160):
        for result in listener.feed(samples[first : first + 160]):
            heard.append(result)
            assert (first + 160) / RATE - result.end < 0.8
    assert [result.slots for result in heard] == [{"minutes": 5}, {"all": True}, {"minutes": 6}]
    assert heard == listened(timer, samples)


def test_a_stream_may_start_or_end_with_the_sentence(timer):
    assert [result.word for result in listened(timer, spoken(FIVE))] == [FIVE]
    assert [result.word for result in listened(timer, after_a_chime(spoken(FIVE)))] == [FIVE]


def test_a_short_pause_does_not_cut_off_an_optional_ending(timer):
    [heard] = listened(timer, spoken(FIVE, 0.5, "in the kitchen", 1))
    assert heard.slots == {"minutes": 5, "room": "kitchen"}


@pytest.mark.parametrize(
    "parts",
    [
        ("um", 0.2, LOUNGE),
        ("set a timer for", 0.1, "uh", 0.3, "seven minutes in the living room"),
        ("set a timer for seven minutes", 0.1, "um", 0.5, "in the living room"),
    ],
)
def test_people_may_hesitate(timer, parts):
    samples = spoken(0.5, *parts, 2)
    assert [one.word for one in (timer.recognize(samples, RATE), *listened(timer, samples))] == [
        LOUNGE
    ] * 2


def test_anywhere_finds_a_sentence_in_talk(timer):
    samples = spoken("would you please cancel the timer", 1)
    assert [result.reason for result in listened(timer, samples)] == ["inside_talk"]
    assert [result.intent for result in listened(timer, samples, anywhere=True)] == ["Cancel"]


def test_using_it_needs_neither_hassil_nor_espeak(timer_path, tmp_path):
    soundfile.write(tmp_path / "a.wav", spoken(FIVE), RATE)
    program = (
        "import sys; sys.modules.update(hassil=None, numba=None, scipy=None); "
        "from recognizer.__main__ import main; main()"
    )
    command = [sys.executable, "-c", program, "recognize", "-m", timer_path, tmp_path / "a.wav"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": ""})
    _, text, _, intent, slots = done.stdout.splitlines()[0].split("\t")
    assert (text, intent, json.loads(slots)) == (FIVE, "SetTimer", {"minutes": 5})


def test_evaluate_says_which_slots_fail(cli, timer_path, tmp_path):
    rows = [
        (FIVE, "SetTimer", {"minutes": "5", "room": None}),
        (FIVE, "SetTimer", {"minutes": 6, "room": "<i>kitchen"}),
        (LOUNGE, "SetTimer", {"minutes": 7.0}),
        ("set a timer for five hours", "SetTimer", {"minutes": 5}),
        ("what is the weather like", None, None),
    ]
    with (tmp_path / "list.jsonl").open("w") as stream:
        for number, (text, intent, slots) in enumerate(rows):
            soundfile.write(tmp_path / f"{number}.wav", spoken(text), RATE)
            row = {"path": f"{number}.wav", "intent": intent, "slots": slots}
            print(json.dumps(row), file=stream)
    outputs = "--report", tmp_path / "r.html", "--csv", tmp_path / "r.csv"
    figures = json.loads(cli("evaluate", "-m", timer_path, tmp_path, "--json", *outputs).stdout)
    counts = "total", "correct", "wrong", "refused", "best_is_right", "to_refuse", "false_accepts"
    assert [figures[name] for name in counts] == [4, 1, 2, 1, 2, 1, 0]
    assert figures["by_slot"] == [
        {"slot": "room", "total": 1, "right": 0, "wrong": 0, "missing": 1, "extra": 1},
        {"slot": "minutes", "total": 4, "right": 3, "wrong": 1, "missing": 0, "extra": 0},
    ]
    assert "&lt;i&gt;kitchen" in (tmp_path / "r.html").read_text()
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 6
    assert "1 of 4" in cli("evaluate", "-m", timer_path, tmp_path / "list.jsonl").stdout

    (tmp_path / "list.jsonl").write_text('\n{"path": "0.wav", "slots": {}}')
    with pytest.raises(RecognizerError, match=r"list\.jsonl: line 2 must be like"):
        recognizer.evaluate(timer_path, tmp_path)


def test_what_does_not_go_with_sentences_says_so(timer, timer_path, small):
    grammar = timer_path.with_suffix(".yaml")
    with pytest.raises(RecognizerError, match="sentences from text need the embedding"):
        recognizer.train(sentences=grammar, embedding=False)
    with pytest.raises(RecognizerError, match="change their file"):
        recognizer.train(adapt=timer, without="timer")
    with pytest.raises(RecognizerError, match=r"timer\.yaml: the model has no word 'a', "):
        recognizer.train(sentences=grammar, adapt="digits")
    with pytest.raises(RecognizerError, match="has no lists"):
        recognizer.Recognizer.load().with_lists({"room": ["hall"]})


def test_damaged_parts_are_refused(timer):
    grammar, chains = timer.grammar, timer.vocabulary
    for part, change in (
        (grammar, {"words": grammar.words[1:]}),
        (grammar, {"marks": ("[]",) * len(grammar.marks)}),
        (grammar.automaton, {"is_final": grammar.automaton.is_final[1:]}),
        (chains, {"sizes": chains.sizes + 1}),
        (chains, {"tying": chains.tying + 1}),
    ):
        with pytest.raises(ValueError, match=r"grammar|null state|shape"):
            replace(part, **change)


def test_its_words_serve_for_another_grammar_and_for_strings(timer, tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text("language: en\nintents: {Wait: {data: [{sentences: ['{4..7:n} minutes']}]}}")
    heard = timer.with_sentences(path).recognize(spoken("six minutes"), RATE)
    assert (heard.intent, heard.slots) == ("Wait", {"n": 6})
    string = timer.recognize_connected(spoken("kitchen timer"), RATE, count=2, reject=False)
    assert string.word == "kitchen timer"


def test_it_has_hmms_and_alignments(timer):
    samples = spoken(0.5, FIVE, 0.5)
    frames, sentence = timer.features(samples, RATE), timer.hmm(FIVE)
    states = timer.align(samples, RATE)
    assert (len(states), states[0] < 3, states[-1] >= len(sentence.topology) - 3) == (
        len(frames),
        1,
        1,
    )
    in_word = np.flatnonzero(sentence.topology.tying[states] >= 3)
    heard = timer.recognize(samples, RATE)
    assert 0.02 * in_word[[0, -1]] == pytest.approx([heard.start, heard.end], abs=0.1)
    alone = timer.features(spoken("kitchen"), RATE)
    assert max(timer.words, key=lambda word: timer.hmm(word).log_likelihood(alone)) == "kitchen"


def test_a_sentence_is_only_as_sure_as_its_lead(tmp_path, caplog, encoder):
    """ "Night" and "knight" sound the same, and so do "right" and "write"."""
    need("espeak-ng")
    path = tmp_path / "s.yaml"
    path.write_text(
        "language: en\nlists: {piece: {values: [night, knight]}, size: {values: [big, small]}}\n"
        "intents: {Go: {data: [{sentences: ['take the {size} {piece}', 'turn (right|write)']}]}}"
    )
    model = recognizer.train(sentences=path)
    assert "'take the big night' and 'take the big knight' sound the same" in caplog.text
    assert "right" not in caplog.text
    tie = model.recognize(spoken("take the small night"), RATE, top=2, reject=False)
    assert {one.slots["piece"] for one in tie.alternatives} == {"night", "knight"}
    either = sum(one.confidence for one in tie.alternatives)
    assert tie.confidence < model.threshold < either
    halved = {"piece": either / 2, "size": either}
    assert tie.slot_confidences == pytest.approx(halved, abs=0.01)
    wordings = model.recognize(spoken("turn right"), RATE)
    assert wordings.words[1].confidence == pytest.approx(wordings.confidence / 2, abs=0.01)

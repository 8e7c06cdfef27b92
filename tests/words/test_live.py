"""`LiveRecognizer`, and a command after a wake word. The voices are synthetic."""

import threading
from contextlib import contextmanager
from itertools import cycle

import numpy as np
import pytest
from making import QUICK, after_a_chime, hiss, pcm, samples_of
from waking import speak, wake_model

from recognizer import LiveRecognizer, Recognizer, RecognizerError, train
from recognizer.audio import capture
from recognizer.audio.decode import read
from recognizer.audio.source import Source
from recognizer.corpus.unsorted import sounds_in


def live(model, wake=None, **options):
    return LiveRecognizer(model, wake=wake, sample_rate=8000, **options)


def hear(listening, samples, size=800):
    chunks = (samples[first : first + size] for first in range(0, len(samples), size))
    return [result for chunk in chunks for result in listening.feed(chunk)] + listening.finish()


def accepted(results):
    return [
        result.word.upper() if result.wake else result.word for result in results if result.word
    ]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (["one", 1, "six"], []),
        (["seven", 0.05, "one"], ["SEVEN", "one"]),
        (["seven", 4.5, "one"], ["SEVEN", "one"]),
        (["seven", 5.5, "one"], ["SEVEN"]),
        (["seven", 0.5, "one", 1, "six"], ["SEVEN", "one"]),
        (["seven", 0.3, "one", 0.3, "seven", 0.3, "six"], ["SEVEN", "one", "SEVEN", "six"]),
        # The commands have the wake word among them, so it could be taken for one.
        (["seven", 4, "seven", 4, "six"], ["SEVEN", "SEVEN", "six"]),
    ],
)
def test_one_command_counts_after_each_wake_word(model, script, expected):
    results = hear(live(model, wake_model()), speak(*script))
    assert accepted(results) == expected
    assert len(results) == len(expected)


def test_times_are_the_streams_however_it_is_cut(model):
    samples = speak("seven", 0.7, "one", 1, "seven", 1, "seven", 0.1, "six")
    whole = hear(live(model, wake_model()), samples, len(samples))
    assert whole == hear(live(model, wake_model()), samples, 77)
    without = [result for result in model.listen([samples], 8000) if result.word != "seven"]
    commands = [result for result in whole if not result.wake]
    assert [one.end for one in commands] == pytest.approx([one.end for one in without], abs=0.1)
    assert [one.to_dict().get("wake") for one in whole] == [True, None, True, True, None]


def test_a_chime_or_a_refusal_leaves_the_window_open(model, seven):
    command = after_a_chime(samples_of(seven.parent.parent / "one" / seven.name))
    samples = np.r_[speak("seven")[:-8000] / 5, command[2000:]]
    assert accepted(hear(live(model, wake_model()), samples)) == ["SEVEN", "one"]
    results = hear(live(model, wake_model(), only=["one"]), speak("seven", 0.5, "six", 1, "one"))
    assert [result.word or result.reason for result in results] == ["seven", "excluded", "one"]


def test_commands_without_the_embedding(small):
    plain = train(small, **QUICK | {"embedding": False, "augment": 4})
    listening = live(plain, wake_model(), reject=False)
    assert accepted(hear(listening, speak("six", 1, "seven", 0.1, "one"))) == ["SEVEN", "one"]
    with pytest.raises(RecognizerError, match="can't give wake words"):
        live(plain, plain)


def test_it_says_when_it_is_awake(model):
    listening, states = live(model, wake_model(), within=2), []
    for samples in (hiss(1, 3e-4), speak("seven"), hiss(2, 3e-4)):
        listening.feed(samples)
        states.append(listening.is_awake)
    assert states == [False, True, False]


def test_the_menu_and_the_threshold_change_while_it_runs(model):
    def next_menu(result):
        if result.word == "one":
            listening.only = ["six"]

    listening = live(model, only="one", on_result=next_menu)
    results = listening.feed(speak("six", 1, "one", 1, "one", 1, "six"))
    assert [result.word for result in results] == [None, "one", None, "six"]
    listening.only, listening.threshold = None, 1
    assert [result.status for result in listening.feed(speak("one"))] == ["unknown"]
    listening.threshold = None
    assert accepted(listening.feed(speak("one"))) == ["one"]
    assert [listening.poll() for _ in range(4)] == results
    for name, value in (("only", ["eleven"]), ("threshold", 2)):
        with pytest.raises(RecognizerError, match=r"eleven|from 0 to 1"):
            setattr(listening, name, value)
    assert (listening.only, listening.threshold) == ({"six"}, model.threshold)


def test_bytes_of_several_channels_and_the_end_of_a_block(model):
    voices = [speak(word)[:-8000][:14000] for word in ("one", "six")]
    content = pcm(np.column_stack([np.pad(voice, (14000 - len(voice), 0)) for voice in voices]))
    with live(model, channels=2, channel=2) as listening:
        assert not any(listening.feed(content[n : n + 999]) for n in range(0, len(content), 999))
    assert accepted(listening) == ["six"]
    with pytest.raises(RecognizerError, match="has been finished"):
        listening.feed(content)


def test_what_was_heard_is_saved(model, tmp_path):
    samples = speak("seven", 0.1, "one", 1, "one")
    results = hear(live(model, wake_model(), save=tmp_path / "a"), samples)
    saved = sounds_in(tmp_path / "a" / ".unsorted")
    assert [hearing.word for hearing in saved] == ["seven", "one"]
    for result, path in zip(results, saved.values(), strict=True):
        first, sound = round(8000 * (result.start - 0.1)), read(path)
        assert sound.seconds == pytest.approx(result.end - result.start + 0.2, abs=0.001)
        assert np.allclose(sound.samples, samples[first:][: len(sound.samples)], atol=1e-4)

    assert not hear(live(model, wake_model(), wake_threshold=1, save=tmp_path / "b"), samples)
    [missed] = sounds_in(tmp_path / "b" / ".unsorted")
    assert (missed.word, missed.verdict != "accepted") == ("seven", True)


@pytest.fixture
def microphone(monkeypatch):
    """A mock, which hears "one" and "six" again and again until it is unplugged."""
    state = {"open": 0, "plugged": True}

    def blocks():
        for block in cycle(np.array_split(speak("one", 1, "six")[:, None], 20)):
            if not state["plugged"]:
                raise RecognizerError("mock: stopped sending sound")
            yield block

    @contextmanager
    def opened(device, rate, channel):
        state["open"] += 1
        try:
            yield Source("mock", 8000, blocks())
        finally:
            state["open"] -= 1

    monkeypatch.setattr(capture, "microphone", opened)
    return state


def test_polling_the_microphone_until_it_fails(model, microphone):
    listening = LiveRecognizer(model)
    for _ in range(2):
        with listening:
            assert [listening.poll(60).word for _ in range(2)] == ["one", "six"]
        assert not microphone["open"]
    with listening:
        microphone["plugged"] = False
        with pytest.raises(RecognizerError, match="stopped sending"):
            list(listening)


def test_a_callback_may_finish_and_its_error_is_not_lost(model, microphone):
    heard = []
    with LiveRecognizer(model, on_result=lambda r: (heard.append(r), once.finish())) as once:
        assert list(once) == heard
    assert accepted(heard) == ["one"]

    fed = live(model, on_result=lambda _: fed.finish())
    assert accepted(fed.feed(speak("one", 1, "six"))) == accepted(fed) == ["one"]

    called = threading.Event()
    failing = LiveRecognizer(model, on_result=lambda _: called.set() or 1 / 0)
    with pytest.raises(ZeroDivisionError), failing:
        assert called.wait(60)
    assert not microphone["open"]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: LiveRecognizer().feed([0.0]), "need their rate"),
        (lambda: LiveRecognizer().poll(), "`with` block"),
        (lambda: live(None, device="usb"), "device for a microphone"),
        (lambda: live(None, Recognizer.load(), within=float("nan")), "above 0"),
        (lambda: live(None, channel=2).feed([0.0]), "no channel 2"),
    ],
)
def test_misuse_says_what_to_do(misuse, message):
    with pytest.raises(RecognizerError, match=message):
        misuse()


def test_the_second_stage_is_for_each_model_that_has_one(model, small, encoder):
    staged = train(small, **QUICK, second_stage=True).with_second_stage(False)
    listening = live(staged, wake_model(), second_stage=True, reject=False)
    assert [bool(one.scorer.second_stage) for one in (listening.model, listening.wake)] == [1, 0]
    assert accepted(hear(listening, speak("seven", 0.2, "one"))) == ["SEVEN", "one"]
    assert not live(listening.model, second_stage=False).model.scorer.second_stage
    with pytest.raises(RecognizerError, match="has no second stage"):
        live(model, wake_model(), second_stage=True)

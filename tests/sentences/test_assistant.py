"""Sentences in `listen`, after a wake word, over HTTP and for Home Assistant.

The speech is synthetic.
"""

import asyncio
import json

import pytest
import soundfile
from making import pcm
from serving import in_a_thread
from speaking import RATE, spoken
from waking import speak, wake_model
from wyoming.audio import AudioChunk

from recognizer.audio import wav
from recognizer.corpus.unsorted import sounds_in
from recognizer.web import schemas
from recognizer.web.models import Models
from recognizer.wyoming.models import ServedModel
from recognizer.wyoming.tasks import CommandTask

FIVE = "set a timer for five minutes"
LOUNGE = "set a timer for seven minutes in the living room"
"""It holds the wake word."""


@pytest.fixture(scope="module")
def wake():
    return speak("seven")[:-RATE]


def test_a_sentence_after_a_wake_word_runs_a_command(cli, timer_path, wake, tmp_path):
    wake_model().save(tmp_path / "wake.model")
    # The last sentence starts in time, and ends after it.
    samples = spoken(1, "cancel the timer", wake, 0.05, FIVE, 1, wake, 1.5, LOUNGE, 2)
    soundfile.write(tmp_path / "a.wav", samples, RATE)
    command = 'echo "$RECOGNIZER_INTENT $RECOGNIZER_SLOT_MINUTES,$RECOGNIZER_SLOT_ROOM" >>log'
    flags = "--wake=wake.model", "--within=2", "--json", "--save=mine", "--exec", command
    done = cli("listen", "a.wav", "-m", timer_path, *flags, cwd=tmp_path)
    assert (tmp_path / "log").read_text().splitlines() == ["SetTimer 5,", "SetTimer 7,lounge"]
    woken, five, *_ = map(json.loads, done.stdout.splitlines())
    assert five["word"] == FIVE
    assert five["start"] == five["words"][0]["start"] == pytest.approx(woken["end"], abs=0.2)
    kept = {hearing.word for hearing in sounds_in(tmp_path / "mine/.unsorted")}
    assert kept == {"seven", FIVE, LOUNGE}


def test_sentences_are_offered_as_wake_words_by_their_intents(timer_path):
    assert ServedModel(str(timer_path), None, is_wake=True).words == ("SetTimer", "Cancel")


@pytest.mark.parametrize(
    ("said", "only", "text"),
    [
        ([LOUNGE], None, LOUNGE),
        ([FIVE], ["Cancel"], ""),
        (["don't", 0.3, "cancel the timer"], None, ""),
        (["cancel the timer", 1, "no, wait"], None, ""),
    ],
)
def test_the_transcript_is_the_sentence(timer_path, said, only, text):
    async def send(event):
        sent.append(event.data["text"])

    async def transcribe():
        task = CommandTask(ServedModel(str(timer_path), None, is_wake=False, only=only), None, send)
        await task.add(AudioChunk(RATE, 2, 1, pcm(spoken(0.3, *said, 0.8) / 2)).event())
        await task.finish()

    sent = []
    asyncio.run(transcribe())
    assert sent == [text]


def test_a_sentence_has_its_intent_and_slots_over_http(timer_path, tmp_path):
    samples = spoken(1, FIVE, 1)
    with in_a_thread(tmp_path, models=Models(str(timer_path))) as client:
        of_file = client.call("POST", "recognize", wav.encode(samples, RATE))
        [streamed] = client.stream("listen", pcm(samples), 8000, rate=RATE)
    for reply in (of_file, streamed):
        assert (reply["intent"], reply["slots"]) == ("SetTimer", {"minutes": 5})
        assert schemas.Heard(**reply).model_dump(exclude_unset=True) == reply

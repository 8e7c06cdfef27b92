"""Home Assistant's own commands, with a stand-in for it. The speech is synthetic."""

import asyncio
import json
import logging
import os
import subprocess
import sys
from functools import partial

import hassil
import home_assistant_intents
import numpy as np
import pytest
from hassil.util import remove_punctuation
from making import need, pcm
from speaking import RATE, spoken
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.error import Error
from wyoming.event import async_read_event, async_write_event
from wyoming.info import Describe, Info

from recognizer import RecognizerError
from recognizer.words.grammar.reading import grammar_from
from recognizer.wyoming import fallback
from recognizer.wyoming.commands import commands_of
from recognizer.wyoming.home import TOKEN_VARIABLE, Entity, Home, Names
from recognizer.wyoming.models import Offer, ServedModel
from recognizer.wyoming.tasks import CommandTask
from scripts.benchmarks.drawing import drawn_sentence
from scripts.benchmarks.stand_in import TOKEN, StandIn

DOMAINS = ["light", "switch", "fan", "cover", "lock", "sensor", "climate", "media_player"]
AWKWARD = ["Wi-Fi", "A/C", "A.C. 2", "Dr. Who", "TV (old)", "l'entrée", "a_b", "R&D", "Küche; 1"]


@pytest.fixture
def stand_in(monkeypatch):
    need("espeak-ng")
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    entities = {
        "light.a": ["Kitchen Light", "cooking lamp"],
        "switch.b": ["Wi-Fi"],
        "lock.c": ["Front Door"],
    }
    return StandIn(entities, [["Office", "study"]], [["Upstairs"]], hidden={"lock.c"})


def served_for(home, **options):
    home.refresh()
    return ServedModel(None, None, is_wake=False, home=home, **{"second_stage": False} | options)


async def text_of(served, said, fall_back=None):
    async def send(event):
        sent.append(event.data["text"])

    sent = []
    task = CommandTask(served, None, send, fall_back)
    await task.add(AudioChunk(RATE, 2, 1, pcm(spoken(0.3, said, 0.5) / 2)).event())
    await task.finish()
    [text] = sent
    return text


def heard(served, said):
    return asyncio.run(text_of(served, said))


@pytest.mark.parametrize("language", home_assistant_intents.get_speech_to_phrase_languages())
def test_hassil_reads_each_transcript_as_we_do(language):
    entities = [Entity(f"{name} {n}x", one) for n, one in enumerate(DOMAINS) for name in AWKWARD]
    names = Names(language, tuple(entities), ("Salle-à-manger", "Loft"), ("Top/1",))
    source = commands_of(names, language)
    grammar, rng = grammar_from(source), np.random.default_rng(0)
    intents = hassil.Intents.from_dict(source.content)
    # Home Assistant makes its lists so.
    tuples = {
        "name": [(one.name, {"domain": one.domain}) for one in entities],
        "area": [(one, {}) for one in names.areas],
        "floor": [(one, {}) for one in names.floors],
    }
    lists = {
        key: hassil.TextSlotList.from_tuples(
            [(remove_punctuation(name).strip(), name, context) for name, context in own], False
        )
        for key, own in tuples.items()
    }
    for _ in range(150):
        sentence = drawn_sentence(grammar, rng)
        text, meaning = grammar.written(sentence), grammar.meaning(sentence)
        found = hassil.recognize_all(text, intents, lists, intent_context={"area": "here"})
        readings = [
            (one.intent.name, {k: e.value for k, e in one.entities.items() if e.value != "here"})
            for one in found
        ]
        assert (meaning.intent, meaning.slots) in readings, text


def test_it_hears_the_exposed_names_and_follows_them(stand_in, caplog):
    caplog.set_level(logging.DEBUG, "recognizer")
    with stand_in.served() as url:
        home = Home(url)
        served = served_for(home)
        assert heard(served, "turn on the kitchen light") == "turn on the Kitchen Light"
        assert heard(served, "turn off the cooking lamp") == "turn off the cooking lamp"
        assert heard(served, "turn on the lights in the study") == "turn on the lights in the study"
        assert heard(served, "please turn on the wi-fi") == "turn on the Wi-Fi"
        assert heard(served, "unlock the front door") == ""

        stand_in.entities["light.a"], stand_in.state = ["Reading Lamp"], "STARTING"
        home.refresh()
        assert "Kitchen Light" in home.names.entities[0]
    home.refresh()
    served.refresh()
    assert heard(served, "turn on the kitchen light") == "turn on the Kitchen Light"

    stand_in.state = "RUNNING"
    with stand_in.served(int(url.rpartition(":")[2])):
        home.refresh()
    served.refresh()
    assert heard(served, "turn on the reading lamp") == "turn on the Reading Lamp"
    assert heard(served, "turn on the kitchen light") == ""
    assert (caplog.text.count("is away"), caplog.text.count("is back")) == (1, 1)
    assert TOKEN not in caplog.text


def test_custom_sentences_lie_over_the_built_in_ones(stand_in, tmp_path, caplog):
    (tmp_path / "empty.yaml").write_text("# Nothing yet.\n")
    sentences = ["<turn> up {name} a lot", "remember {thing}", "water the {name}"]
    blocks = [
        {"sentences": sentences[:2]},
        {"sentences": sentences[2:], "requires_context": {"domain": "valve"}},
    ]
    content = {"intents": {"Mine": {"data": blocks}}, "lists": {"thing": {"wildcard": True}}}
    (tmp_path / "mine.yaml").write_text(json.dumps(content))
    stand_in.entities["light.d"] = ["電気"]
    with stand_in.served() as url:
        served = served_for(Home(url), sentences=[tmp_path])
    assert heard(served, "turn up kitchen light a lot") == "turn up Kitchen Light a lot"
    assert heard(served, "set a timer for five minutes") == "set a timer for five minutes"
    assert "left out, since the sentence 'remember {thing}' uses the wildcard" in caplog.text
    assert "can't read: 電気" in caplog.text
    assert "water" not in served.current[0].words

    (tmp_path / "empty.yaml").write_text("intents: {Tea: {data: [{sentences: [make tea]}]}}")
    served.refresh()
    assert "Tea" in served.words


def test_the_service_offers_the_language_of_the_home(stand_in):
    stand_in.language = "de"
    with stand_in.served() as url:
        served = served_for(Home(url))
    assert Offer([], served).info().asr[0].models[0].languages == ["de"]
    assert Offer([], served, ["de-CH"]).languages == ["de-CH"]


def test_a_wrong_token_says_so_and_is_never_shown(stand_in, monkeypatch):
    with stand_in.served() as url:
        monkeypatch.setenv(TOKEN_VARIABLE, "secret")
        with pytest.raises(RecognizerError, match="refuses the token") as caught:
            Home(url).refresh()
    assert "secret" not in str(caught.value)
    with pytest.raises(RecognizerError, match="must be an address") as caught:
        Home("http://me:secret@127.0.0.1:8123")
    assert "secret" not in str(caught.value)
    monkeypatch.delenv(TOKEN_VARIABLE)
    with pytest.raises(RecognizerError, match=f"needs {TOKEN_VARIABLE}"):
        Home(url)


@pytest.mark.parametrize(
    ("reply", "text", "logged"),
    [
        (Transcript(" add milk "), "add milk", ""),
        (Error("no model"), "", "no model"),
        (None, "", "it hung up"),
        ("never", "", "no answer in"),
    ],
)
def test_what_is_refused_goes_to_the_fallback(stand_in, monkeypatch, caplog, reply, text, logged):
    async def whisper(reader, writer):
        while (event := await async_read_event(reader)).type != "audio-stop":
            received.append(event)
        if reply == "never":
            await reader.read()
        elif reply:
            await async_write_event(reply.event(), writer)
        writer.close()

    async def run():
        async with await asyncio.start_server(whisper, "127.0.0.1", 0) as server:
            other = fallback.Fallback(f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}")
            fall_back = partial(other.text_of, language="en")
            assert await text_of(served, "cancel the timer", fall_back) == "cancel the timer"
            assert await text_of(served, 1, fall_back) == ""
            assert received == []
            return await text_of(served, "add milk to my shopping list", fall_back)

    received = []
    monkeypatch.setattr(fallback, "PATIENCE_SECONDS", 2)
    with stand_in.served() as url:
        served = served_for(Home(url))
    assert asyncio.run(run()) == text
    assert logged in caplog.text
    assert received[0].data["language"] == "en"
    seconds = sum(len(event.payload or b"") for event in received) / 32000
    assert seconds == pytest.approx(len(spoken(0.3, "add milk to my shopping list", 0.5)) / RATE)


def test_the_command_needs_only_the_address(stand_in, encoder):
    async def exchange(uri):
        audio = AudioChunk(RATE, 2, 1, pcm(spoken(0.3, "turn on the kitchen light", 0.5) / 2))
        async with AsyncClient.from_uri(uri) as client:
            for message in (Describe(), Transcribe(), AudioStart(RATE, 2, 1), audio, AudioStop()):
                await client.write_event(message.event())
            return Info.from_event(await client.read_event()), await client.read_event()

    with stand_in.served() as url:
        flags = ["--uri=tcp://127.0.0.1:0", f"--home-assistant={url}"]
        command = [sys.executable, "-m", "recognizer", "wyoming", *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, text=True, env=os.environ, **pipes) as service:
            try:
                info, reply = asyncio.run(exchange(service.stdout.readline().split()[-1]))
            finally:
                service.terminate()
            assert "3 names for entities, 2 for areas" in service.stderr.read()
    assert info.asr[0].models[0].languages == ["en"]
    assert reply.data["text"] == "turn on the Kitchen Light"

"""Home Assistant's own commands in a large home, through the service. The voices are synthetic.

Usage: python -m scripts.benchmarks.home [--seed N]
It prints the table of docs/home-assistant.md. It needs Linux, and the `model` extra for Piper.
"""

import argparse
import asyncio
import json
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from huggingface_hub import hf_hub_download
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient

from recognizer.audio.sound import Sound
from recognizer.corpus.transcripts import transcribed
from recognizer.words.grammar.grammar import Grammar
from recognizer.words.grammar.reading import grammar_from
from recognizer.words.result import Meaning
from recognizer.wyoming.commands import commands_of
from recognizer.wyoming.fallback import FORMAT
from recognizer.wyoming.home import TOKEN_VARIABLE, Entity, Names
from scripts.benchmarks.drawing import drawn_sentence
from scripts.benchmarks.processes import COMMAND
from scripts.benchmarks.stand_in import TOKEN, StandIn
from scripts.benchmarks.tables import Table

VOICES = (
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx",
    "en/en_US/john/medium/en_US-john-medium.onnx",
    "en/en_GB/cori/high/en_GB-cori-high.onnx",
)
AREAS = (
    *("kitchen", "living room", "dining room", "bedroom", "guest room", "bathroom", "office"),
    *("hallway", "garage", "basement", "attic", "garden", "porch", "laundry room", "nursery"),
    *("pantry", "patio", "workshop", "library", "gym"),
)
FLOORS = ("ground floor", "upstairs")
DEVICES = {
    "light": "light, ceiling light, floor lamp, desk lamp, wall light, night light, spotlight",
    "switch": "heater, plug, charger, coffee maker, humidifier, radio",
    "fan": "fan, air purifier",
    "cover": "blinds, curtains, window",
    "lock": "door",
    "media_player": "speaker, TV",
    "sensor": "temperature, humidity",
    "climate": "thermostat",
}
"""Each area has some of these. The rest are the devices that the home lacks."""
ENTITIES = 300
COMMANDS = 200
TARGETS = ("name", "area", "floor", "domain")
"""The slots that say which device is meant."""


class Command(NamedTuple):
    text: str
    meaning: Meaning


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    rng = np.random.default_rng(parser.parse_args().seed)
    present, lacking = entities(rng)
    grammar = grammar_of(present)
    wanted = list(drawn(grammar, rng, needs_name=False))
    unwanted = list(drawn(grammar_of(lacking), rng, needs_name=True))
    sounds = list(spoken([one.text for one in (*wanted, *unwanted)]))

    listed = {f"{one.domain}.e{number}": [one.name] for number, one in enumerate(present)}
    home = StandIn(listed, [[one] for one in AREAS], [[one] for one in FLOORS])
    environment = os.environ | {TOKEN_VARIABLE: TOKEN}
    with home.served() as url:
        command = [COMMAND, "wyoming", "--uri=tcp://127.0.0.1:0", f"--home-assistant={url}"]
        began = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment
        ) as service:
            assert service.stdout
            uri, ready = service.stdout.readline().split()[-1], time.perf_counter() - began
            texts, waits = zip(*(asyncio.run(transcript(uri, one)) for one in sounds), strict=True)
            status = Path(f"/proc/{service.pid}/status").read_text()
            service.terminate()

    heard = [
        (one.meaning, meaning_of(grammar, text)) for one, text in zip(wanted, texts, strict=False)
    ]
    harmful = [own and deed(own) != deed(meant) for meant, own in heard]
    table = Table(
        "of the home's commands: right",
        "wrong device or deed",
        "wrong value",
        "refused",
        "of the others: accepted",
    )
    right, refused = sum(own == meant for meant, own in heard), sum(not own for _, own in heard)
    harms = sum(map(bool, harmful))
    table.row(
        right, harms, COMMANDS - right - harms - refused, refused, sum(map(bool, texts[COMMANDS:]))
    )
    table = Table("ready: s", "answer: median, 95%, most", "peak MB")
    spread = ", ".join(f"{wait:.2f}" for wait in np.percentile(waits, [50, 95, 100]))
    table.row(ready, spread, int(status.partition("VmHWM:")[2].split()[0]) // 1024)


def entities(rng: np.random.Generator) -> tuple[list[Entity], list[Entity]]:
    """Those that the home has, and those that it lacks."""
    kinds = [(device, domain) for domain, own in DEVICES.items() for device in own.split(", ")]
    every = [Entity(f"{area} {device}", domain) for area, (device, domain) in product(AREAS, kinds)]
    shuffled = [every[number] for number in rng.permutation(len(every))]
    return shuffled[:ENTITIES], shuffled[ENTITIES:]


def grammar_of(own: Sequence[Entity]) -> Grammar:
    """With no skip words."""
    source = commands_of(Names("en", tuple(own), AREAS, FLOORS), "en")
    return grammar_from(replace(source, json=json.dumps(source.content | {"skip_words": []})))


def drawn(grammar: Grammar, rng: np.random.Generator, *, needs_name: bool) -> Iterator[Command]:
    """At least every second one names an entity, though few of the templates do."""
    for number in range(COMMANDS):
        while True:
            words = drawn_sentence(grammar, rng)
            meaning = grammar.meaning(words)
            assert meaning
            if "name" in (meaning.slots or {}) or not (needs_name or number % 2):
                break
        yield Command(grammar.text(words), meaning)


def spoken(texts: Sequence[str]) -> Iterator[Sound]:
    from piper import PiperVoice

    paths = [
        [hf_hub_download("rhasspy/piper-voices", one + end) for end in ("", ".json")]
        for one in VOICES
    ]
    voices = [PiperVoice.load(model, config) for model, config in paths]
    for number, text in enumerate(texts):
        [chunk] = voices[number % len(voices)].synthesize(f"{text}.")
        yield Sound(np.pad(chunk.audio_float_array / 2, chunk.sample_rate // 2), chunk.sample_rate)


async def transcript(uri: str, sound: Sound) -> tuple[str, float]:
    """Then the seconds from the end of the audio until it came."""
    pcm = (sound.at(FORMAT[0]) * 32767).astype("<i2").tobytes()
    async with AsyncClient.from_uri(uri) as client:
        for message in (Transcribe(), AudioStart(*FORMAT), AudioChunk(*FORMAT, pcm), AudioStop()):
            await client.write_event(message.event())
        sent = time.perf_counter()
        reply = await client.read_event()
        assert reply
        return reply.data["text"], time.perf_counter() - sent


def meaning_of(grammar: Grammar, text: str) -> Meaning | None:
    numbers = {word.lower(): number for number, word in enumerate(grammar.words)}
    return grammar.meaning([numbers[word] for word in transcribed(text)]) if text else None


def deed(meaning: Meaning) -> list[object]:
    """What is done, and to which device. Turning the volume down is not turning it up."""
    slots = meaning.slots or {}
    step = slots.get("volume_step", 0)
    direction = step if isinstance(step, str) else np.sign(step)
    return [meaning.intent, direction, *(slots.get(name) for name in TARGETS)]


if __name__ == "__main__":
    main()

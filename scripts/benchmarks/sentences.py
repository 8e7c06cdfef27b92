"""Sentences from text alone: people's coffee orders and digit strings, talk, and timers.

Usage: python -m scripts.benchmarks.sentences CORPORA [--part dev] [--only NAME...]
It prints the tables of docs/sentences.md, and needs the `peers` and `sentences` extras.
"""

import argparse
import csv
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import recognizer
from recognizer import Recognizer, Result
from recognizer.audio import espeak
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus.labelfiles.intents import Request, open_requests
from recognizer.corpus.labels import DIGITS
from recognizer.evaluation.evaluate import Noisy
from recognizer.words.grammar.grammar import Grammar
from recognizer.words.streaming.listening import Listener
from recognizer.workers import serial_blas
from scripts.benchmarks.tables import Table

DISHES = "noise/doing_the_dishes.flac"
DISHES_DB = 12
PEER_RATE = 16000
PEER_TALK_EVERY = 5
"""pocketsphinx hears one in so many recordings of talk, since all would take it long."""
CHUNK_SECONDS = 0.02
TIMERS = {
    "en": ("set a timer for {n} (minute[s]|second[s])", "set a timer for {} minutes"),
    "de": (
        "stelle einen Timer auf {n} (Minute[n]|Sekunde[n])",
        "stelle einen Timer auf {} Minuten",
    ),
}
"""For each language, a template, and what is said with each number."""
NEW_VARIANTS = ("m8", "Alex", "Jacky", "grandpa", "victor", "sandro", "pedro", "norbert")
"""Voices of espeak-ng that training does not use."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--part", default="test")
    names = ["orders", "timers", "digits"]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    with serial_blas():  # Its idle threads spin, which would count as our time.
        if "orders" in arguments.only:
            orders(arguments.corpora, arguments.part)
        if "timers" in arguments.only:
            timers()
        if "digits" in arguments.only:
            digits(arguments.corpora)


def cpu_seconds() -> float:
    """With those of espeak-ng."""
    return sum(os.times()[:4])


def trained(template: str, language: str = "en", lists: str = "{}") -> Recognizer:
    block = f"{{Say: {{data: [{{sentences: ['{template}']}}]}}}}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sentences.yaml")
        path.write_text(f"language: {language}\nintents: {block}\nlists: {lists}", "utf-8")
        return timed_training(path)


def timed_training(path: Path) -> Recognizer:
    began = cpu_seconds()
    model = recognizer.train(sentences=path, jobs=1)
    print(f"\nTraining {len(model.words)} words took {cpu_seconds() - began:.0f} s of one core.")
    return model


def orders(corpora: Path, part: str) -> None:
    model = timed_training(corpora / "orders/sentences.yaml")
    assert model.grammar
    peer = Pocketsphinx(model.grammar)
    _, requests = open_requests(corpora / "orders" / part)
    clean = [read(request.path) for request in requests]
    dishes = list(map(Noisy(corpora / DISHES, DISHES_DB).add, clean))
    talk = [read(path) for path in sorted((corpora / "talk").glob("*.opus"))]

    def ours(sound: Sound) -> Result:
        return model.recognize(sound.samples, sound.rate, reject=False)

    table = Table(
        "orders", "recognizer", "right %", "wrong %", "refused %", "best right %", "core %"
    )
    for name, sounds in (("as recorded", clean), ("with dishes", dishes)):
        for who, hear in (("ours", ours), ("pocketsphinx", peer.recognize)):
            table.row(name, who, *scored(hear, model.threshold, requests, sounds))

    louder = [under_speech(corpora / DISHES, sound, ours(sound)) for sound in clean]
    table.row("dishes, by the speech", "ours", *scored(ours, model.threshold, requests, louder))

    table = Table("talk", "recordings", "accepted")
    for who, hear, sounds in (
        ("ours", ours, talk),
        ("pocketsphinx", peer.recognize, talk[::PEER_TALK_EVERY]),
    ):
        table.row(who, len(sounds), sum(hear(one).confidence >= model.threshold for one in sounds))

    table = Table("live", "right %", "accepted", "delay: median, 95%, most", "core %")
    for name, sounds in (("as recorded", clean), ("with dishes", dishes)):
        table.row(name, *live(model, sounds, requests))
    rate = talk[0].rate
    table.row("talk", *live(model, [Sound(np.concatenate([s.at(rate) for s in talk]), rate)], []))


def under_speech(noise: Path, sound: Sound, heard: Result) -> Sound:
    """With the noise DISHES_DB below the sentence itself, and not below the whole recording."""
    first, stop = (int((time or 0) * sound.rate) for time in (heard.start, heard.end))
    ratio = np.mean(sound.samples[first:stop] ** 2) / np.mean(sound.samples**2)
    return Noisy(noise, DISHES_DB - 10 * np.log10(ratio)).add(sound)


def scored(
    hear: Callable[[Sound], Result],
    threshold: float,
    requests: Sequence[Request],
    sounds: Sequence[Sound],
) -> list[float]:
    began = time.process_time()
    results = [hear(sound) for sound in sounds]
    load = (time.process_time() - began) / sum(sound.seconds for sound in sounds)
    right = np.array([is_right(*pair) for pair in zip(results, requests, strict=True)])
    accepted = np.array([result.confidence >= threshold for result in results])
    shares = right & accepted, ~right & accepted, ~accepted, right, load
    return [100 * float(np.mean(share)) for share in shares]


def is_right(result: Result, request: Request) -> bool:
    return (result.intent, result.slots) == (request.intent, request.slots)


def live(model: Recognizer, sounds: Sequence[Sound], requests: Sequence[Request]) -> list[object]:
    """Each sound is a stream. It is right if it gives just one sentence, and that is right.

    A delay is the sound that was fed between the end of the last word and the result.
    """
    streams, delays, began = [], [], time.process_time()
    for sound in sounds:
        listener = Listener(model.scorer, sound.rate, model.scorer.policy())
        size, given = round(CHUNK_SECONDS * sound.rate), []
        for first in range(0, len(sound.samples), size):
            for result in listener.feed(sound.samples[first : first + size]):
                if result.word:
                    given.append(result)
                    delays.append((first + size) / sound.rate - (result.end or 0))
        streams.append(given + [result for result in listener.finish() if result.word])
    load = (time.process_time() - began) / sum(sound.seconds for sound in sounds)
    pairs = zip(streams, requests, strict=False)
    right = sum(len(given) == 1 and is_right(given[0], request) for given, request in pairs)
    spread = ", ".join(f"{s:.2f}" for s in np.percentile(delays, [50, 95, 100])) if delays else "-"
    return [100 * right / len(sounds), sum(map(len, streams)), spread, 100 * load]


def timers() -> None:
    rows = []
    for language, (template, said) in TIMERS.items():
        model = trained(template, language, "{n: {range: {from: 1, to: 60}}}")
        rng, accents = np.random.default_rng(0), espeak.voices(language, len(NEW_VARIANTS))
        heard: dict[int, list[Result]] = {}
        for number in [*range(2, 100)] * 2:
            accent = accents[int(rng.integers(len(accents)))]
            voice = espeak.Voice(accent.accent, accent.file, str(rng.choice(NEW_VARIANTS)))
            sound = espeak.speak(said.format(number), voice, rng)
            heard.setdefault(number, []).append(model.recognize(sound.samples, sound.rate))
        right = [one.slots == {"n": n} for n in range(2, 61) for one in heard[n]]
        wrong = [one.slots not in (None, {"n": n}) for n in range(2, 61) for one in heard[n]]
        refused = [one.word is None for n in range(61, 100) for one in heard[n]]
        rows.append([language, *(100 * float(np.mean(one)) for one in (right, wrong, refused))])
    table = Table("synthetic timers", "2 to 60: right %", "wrong %", "61 to 99: refused %")
    for row in rows:
        table.row(*row)


def digits(corpora: Path) -> None:
    with (corpora / "strings/list.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    longest = max(len(row["text"].split()) for row in rows)
    template = " ".join(["{d}"] + ["[{d}]"] * (longest - 1))
    model = trained(template, lists=f"{{d: {{values: [{', '.join(DIGITS)}]}}}}")
    results = list(model.recognize_all([corpora / "strings" / row["path"] for row in rows]))
    right = sum(result.word == row["text"] for result, row in zip(results, rows, strict=True))
    refused = sum(result.word is None for result in results)
    table = Table("digit strings", "right", "wrong", "refused")
    table.row(len(rows), right, len(rows) - right - refused, refused)


class Pocketsphinx:
    """Its own English model and dictionary, held to the same network of words."""

    def __init__(self, grammar: Grammar) -> None:
        from pocketsphinx import Decoder

        self.grammar = grammar
        self.words = [word.lower() for word in grammar.words]
        self.decoder = Decoder(lm=None, loglevel="FATAL", bestpath=False)
        if self.decoder.lookup_word("americano") is None:
            self.decoder.add_word("americano", "AH M EH R IH K AA N OW")
        automaton = grammar.automaton
        end = len(automaton)
        arcs = [(a, b, 1.0, self.words[word]) for a, b, word in automaton.arcs.tolist()]
        endings = [(int(final), end, 1.0) for final in np.flatnonzero(automaton.is_final)]
        self.decoder.add_fsg("orders", self.decoder.create_fsg("orders", 0, end, arcs + endings))
        self.decoder.activate_search("orders")

    def recognize(self, sound: Sound) -> Result:
        """It has no confidence. It refuses only when no path has reached the end of a sentence."""
        pcm = (sound.at(PEER_RATE).clip(-1, 1) * 32767).astype("<i2")
        self.decoder.start_utt()
        self.decoder.process_raw(pcm.tobytes(), full_utt=True)
        self.decoder.end_utt()
        found = self.decoder.hyp()
        said = [self.words.index(word) for word in found.hypstr.split()] if found else []
        if (meaning := self.grammar.meaning(said)) is None:
            return Result(status="unknown")
        return Result(status="ok", confidence=1, intent=meaning.intent, slots=meaning.slots)


if __name__ == "__main__":
    main()

"""Words from text alone: people's dates, orders and words, near misses, talk, and timers.

Usage: python -m scripts.benchmarks.sentences CORPORA [--part dev] [--only NAME...]
It prints the tables of docs/sentences.md, and needs the `peers` and `sentences` extras.
"""

import argparse
import csv
import json
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import recognizer
from recognizer import Corpus, Recognizer, Recording, Result
from recognizer.audio import espeak, wav
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus.labelfiles.intents import open_requests
from recognizer.corpus.labels import DIGITS
from recognizer.corpus.recordings import can_split
from recognizer.corpus.synth import synthetic_corpus
from recognizer.evaluation.evaluate import Noisy
from recognizer.words.grammar.grammar import Grammar, Source
from recognizer.words.recognizer import of_sentences
from recognizer.words.streaming.listening import Listener
from recognizer.workers import Workers, serial_blas
from scripts.benchmarks.processes import COMMAND, measure
from scripts.benchmarks.tables import Table

DISHES = "noise/doing_the_dishes.flac"
DISHES_DB = 12
PEER_RATE = 16000
TALK_EVERY = 5
"""pocketsphinx and the stream hear one in so many recordings of talk, since all would take long."""
CHUNK_SECONDS = 0.02
CONFIDENCES = (0.5, 0.7, 0.9, 1.01)
TIMER = {
    "SetTimer": ["set a timer for {1..60:minutes} minute[s]"],
    "CancelTimer": ["(cancel|stop) the timer"],
}
TO_TIMER = {
    "set a timer for nineteen minutes": True,
    "set a timer for, uh, five minutes": True,
    "um, cancel the timer": True,
    "cancel, please, the timer": True,
    "start the timer": False,
    "don't cancel the timer": False,
    "set a timer for ninety minutes": False,
}
"""What is said, and whether it is to be accepted."""
VARIANTS = ("m8", "Alex", "Jacky", "grandpa", "victor", "sandro", "pedro", "norbert")
"""Voices of espeak-ng that the phones never heard."""
ARABIC_DIGITS = "صِفْر وَاحِد اِثْنَان ثَلَاثَه أَرْبَعَه خَمْسَه سِتَّه سَبْعَه ثَمَانِيَه تِسْعَه"
"""With their vowels, and each ending as it is said."""
SPELLINGS = {
    "commands": ("en", {}),
    "arabic": ("ar", dict(zip(DIGITS, ARABIC_DIGITS.split(), strict=True))),
    "mandarin": (
        "zh",
        {
            "bei3jing1": "北京", "fan4dian4": "饭店", "fu4dan4": "复旦", "shang1hang2": "商航",
            "shang4hai3": "上海", "shi2bie2": "识别", "shu4zi4": "数字", "yu3yan2": "语言",
            "yu3yin1": "语音", "zhong1guo2": "中国", "zong3gong1": "总工",
        },
    ),
}  # fmt: skip
"""For a corpus of words: its language, and how each label is typed, unless all are as they are."""
MOST_TAKES = 250
"""Of each such corpus."""
NAMES = 2000


class Said(NamedTuple):
    sound: Sound
    is_right: Callable[[Result], bool]
    words: Sequence[str]
    """A near miss takes one of these out of the grammar."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--part", choices=("test", "dev"), default="test")
    parts = {one.__name__: one for one in (sentences, talk, timer, words, costs)}
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    with serial_blas():  # Its idle threads spin, which would count as our time.
        for name in arguments.only:
            parts[name](arguments.corpora, arguments.part)


def both_ways(model: Recognizer) -> dict[str, Recognizer]:
    return {"default": model, "--no-second-stage": model.with_second_stage(False)}


def heard(model: Recognizer, sounds: Sequence[Sound]) -> list[Result]:
    return list(Workers().map(lambda one: model.recognize(one.samples, one.rate), sounds))


def dates(corpora: Path, part: str, grammar: Grammar) -> Iterator[Said]:
    """Those utterances of an4 that are in its grammar."""
    with (corpora / "an4/list.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    for row in rows:
        said = row["text"].split()
        is_known = (row["split"] == "test") == (part == "test") and set(said) <= set(grammar.words)
        if is_known and grammar.meaning([grammar.words.index(word) for word in said]):
            sound = read(corpora / "an4" / row["path"])
            yield Said(sound, partial(lambda text, one: one.word == text, row["text"]), said)


def orders(corpora: Path, part: str) -> Iterator[Said]:
    def is_right(slots: object, result: Result) -> bool:
        return result.slots == slots

    for request in open_requests(corpora / "orders" / part)[1]:
        in_slots = " ".join((request.slots or {}).values()).split()
        yield Said(read(request.path), partial(is_right, request.slots), in_slots)


def with_dishes(corpora: Path, model: Recognizer, said: Said) -> Said:
    """DISHES_DB below the sentence itself, and not below the whole recording."""
    sound = said.sound
    result = model.recognize(sound.samples, sound.rate)
    first, stop = (int((time or 0) * sound.rate) for time in (result.start, result.end))
    ratio = np.mean(sound.samples[first:stop] ** 2) / np.mean(sound.samples**2)
    return said._replace(sound=Noisy(corpora / DISHES, DISHES_DB - 10 * np.log10(ratio)).add(sound))


def near_miss(model: Recognizer, all_said: Sequence[Said], number: int) -> Result:
    """With one of its words, which is drawn at random, taken out of the grammar."""
    assert model.grammar
    said = all_said[number]
    word = model.words.index(str(np.random.default_rng(number).choice(said.words)))
    automaton = model.grammar.automaton
    fewer = replace(automaton, arcs=automaton.arcs[automaton.arcs[:, 2] != word])
    without = replace(model, grammar=replace(model.grammar, automaton=fewer))
    return without.recognize(said.sound.samples, said.sound.rate)


def shares(results: Sequence[Result], all_said: Sequence[Said]) -> list[float]:
    """Percent: right, accepted wrongly, and refused."""
    right = np.array([said.is_right(one) for one, said in zip(results, all_said, strict=True)])
    accepted = np.array([one.status == "ok" for one in results])
    return [100 * float(one.mean()) for one in (right, accepted & ~right, ~accepted)]


def sentences(corpora: Path, part: str) -> None:
    an4, coffee = (
        Recognizer.load(sentences=corpora / one / "sentences.yaml") for one in ("an4", "orders")
    )
    assert an4.grammar
    clean, small = list(orders(corpora, part)), coffee.with_second_stage(False)
    sets = {
        "an4": (an4, list(dates(corpora, part, an4.grammar))),
        "orders": (coffee, clean),
        "with dishes": (coffee, [with_dishes(corpora, small, one) for one in clean]),
    }
    answers: dict[str, list[tuple[float, bool]]] = defaultdict(list)
    table = Table("", "", "right %", "wrong %", "refused %", "near misses let in %")
    for name, (whole, said) in sets.items():
        sounds = [one.sound for one in said]
        for way, model in both_ways(whole).items():
            results, let_in = heard(model, sounds), "-"
            pairs = zip(results, said, strict=True)
            answers[way] += [(one.confidence, own.is_right(one)) for one, own in pairs if one.word]
            if name != "with dishes":
                misses = Workers().map(partial(near_miss, model, said), range(len(said)))
                let_in = f"{100 * np.mean([one.status == 'ok' for one in misses]):.1f}"
            table.row(f"{name}: {len(said)}", way, *shares(results, said), let_in)
        assert whole.grammar
        peer = Pocketsphinx(whole.grammar)
        table.row(name, "pocketsphinx", *shares([*map(peer.recognize, sounds)], said), "-")

    table = Table("confidence", *answers)
    for low, high in pairwise(CONFIDENCES):
        each = ([right for one, right in own if low <= one < high] for own in answers.values())
        table.row(f"from {low}", *(f"{sum(own)} of {len(own)}" for own in each))


def talk(corpora: Path, part: str) -> None:
    coffee = Recognizer.load(sentences=corpora / "orders/sentences.yaml")
    sounds = [read(path) for path in sorted((corpora / "talk").glob("*.opus"))]
    table = Table("talk", "recordings", "accepted")
    for way, model in both_ways(coffee).items():
        table.row(way, len(sounds), sum(one.status == "ok" for one in heard(model, sounds)))

    rate = sounds[0].rate
    stream = Sound(np.concatenate([one.at(rate) for one in sounds[::TALK_EVERY]]), rate)
    table = Table("live", "", "right %", "accepted", "delay: median, 95%, most", "core %")
    said = list(orders(corpora, part))[::3]
    for way, model in both_ways(coffee).items():
        table.row(f"{len(said)} orders", way, *live(model, said))
        no_order = Said(stream, lambda result: False, ())
        table.row(f"{stream.seconds / 60:.0f} minutes of talk", way, *live(model, [no_order]))


def live(model: Recognizer, all_said: Sequence[Said]) -> list[object]:
    """Each is a stream. It is right if it gives just one sentence, and that is right.

    A delay is the sound that was fed after the end of the last word, and the time of the last work.
    """
    right, accepted, delays, began = 0, 0, [], time.process_time()
    for sound, is_right, _ in all_said:
        listener = Listener(model.scorer, sound.rate, model.scorer.policy())
        size, given = round(CHUNK_SECONDS * sound.rate), []
        for first in range(0, len(sound.samples), size):
            fed = time.perf_counter()
            for result in listener.feed(sound.samples[first : first + size]):
                if result.word:
                    given.append(result)
                    waited = (first + size) / sound.rate - (result.end or 0)
                    delays.append(waited + time.perf_counter() - fed)
        given += [result for result in listener.finish() if result.word]
        right += len(given) == 1 and is_right(given[0])
        accepted += len(given)
    load = (time.process_time() - began) / sum(said.sound.seconds for said in all_said)
    spread = ", ".join(f"{s:.2f}" for s in np.percentile(delays, [50, 95, 100])) if delays else "-"
    return [100 * right / len(all_said), accepted, spread, 100 * load]


def of_templates(intents: dict[str, list[str]], language: str = "en", **more: Any) -> Recognizer:
    blocks = {intent: {"data": [{"sentences": texts}]} for intent, texts in intents.items()}
    content = {"language": language, "intents": blocks, **more}
    return of_sentences(Source("the benchmark", json.dumps(content)))


def timer(corpora: Path, part: str) -> None:
    models = both_ways(of_templates(TIMER, skip_words=["please"]))
    voices = [espeak.Voice("en-us", "en-us", variant) for variant in VARIANTS]
    table = Table(f"accepted in {len(voices)} synthetic voices", "should be", *models)
    for text, is_wanted in TO_TIMER.items():
        sounds = [espeak.speak(text, one, np.random.default_rng(n)) for n, one in enumerate(voices)]
        counts = (sum(one.status == "ok" for one in heard(m, sounds)) for m in models.values())
        table.row(text, len(voices) * is_wanted, *counts)


def words(corpora: Path, part: str) -> None:
    """Typed words, from phones and from synthetic takes. `more-words` are none of them."""
    strangers = [take.read() for take in spread_out(recognizer.load_corpus(corpora / "more-words"))]
    menu = of_templates({"Next": ["next"], "Pause": ["pause the music"]})
    taken = [
        sum(one.status == "ok" for one in heard(m, strangers)) for m in both_ways(menu).values()
    ]
    print(f'\nOf {len(strangers)} other words, "next" takes {taken}.')
    table = Table(
        "typed words, %", "", "best word right", "right", "wrong", "refused", "others let in"
    )
    for name, (language, spellings) in SPELLINGS.items():
        corpus = recognizer.load_corpus(corpora / name)
        corpus = corpus.part("test" if part == "test" else "train") if can_split(corpus) else corpus
        typed = spellings or {word: word for word in corpus.words}
        takes = spread_out([take for take in corpus if take.word in typed])
        is_word = lambda word, one: one.word == word  # noqa: E731
        said = [Said(take.read(), partial(is_word, typed[take.word]), ()) for take in takes]
        models = both_ways(recognizer.train(words=list(typed.values()), language=language))
        synthetic = synthetic_corpus(typed.values(), Workers(), language=language)
        models["synthetic takes"] = recognizer.train(synthetic)
        for way, model in models.items():
            results = heard(model, [one.sound for one in said])
            others = 100 * np.mean([one.status == "ok" for one in heard(model, strangers)])
            best = [one.alternatives[0].word if one.alternatives else None for one in results]
            is_best = [word == typed[take.word] for word, take in zip(best, takes, strict=True)]
            figures = 100 * float(np.mean(is_best)), *shares(results, said), float(others)
            table.row(f"{name}: {len(said)}", way, *figures)


def spread_out(takes: Sequence[Recording] | Corpus) -> list[Recording]:
    return list(takes)[:: -(-len(takes) // MOST_TAKES)]


def costs(corpora: Path, part: str) -> None:
    """Names are made of words from the texts of `speech`."""
    with (corpora / "speech/list.tsv").open(encoding="utf-8") as stream:
        texts = " ".join(line.split("\t")[-1] for line in stream if line.startswith("librispeech"))
    pool = np.random.default_rng(0).permutation(
        sorted(set(re.findall(r"\b[a-z]{4,8}\b", texts.lower())))
    )
    names = [f"{first} {last}" for first, last in pool[: 2 * NAMES + 2].reshape(-1, 2)]
    voice = espeak.Voice("en-us", "en-us", VARIANTS[0])
    sound = espeak.speak(f"call {names[1]}", voice, np.random.default_rng(0))
    table = Table(
        "names", "words", "command: s", "MB", "a name changed: s", "answer: s", "is right"
    )
    for count in (100, NAMES):
        blocks = {"Call": {"data": [{"sentences": ["call {name}"]}]}}
        content = {
            "language": "en",
            "intents": blocks,
            "lists": {"name": {"values": names[:count]}},
        }
        with tempfile.TemporaryDirectory() as folder:
            path, take = Path(folder, "names.yaml"), Path(folder, "take.wav")
            path.write_text(json.dumps(content))
            take.write_bytes(wav.encode(sound.samples, sound.rate))
            seconds, megabytes, _ = measure([COMMAND, "recognize", "--sentences", path, take])
            model = Recognizer.load(sentences=path)
        model.scorer.policy()
        began = time.perf_counter()
        model = model.with_lists({"name": names[1 : count + 1]})
        _, changed = model.scorer.networks.of_syntax, time.perf_counter()
        result = model.recognize(sound.samples, sound.rate)
        times = f"{changed - began:.2f}", f"{time.perf_counter() - changed:.2f}"
        table.row(
            count, len(model.words), seconds, megabytes, *times, result.slots == {"name": names[1]}
        )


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
        return Result(status="ok", word=found.hypstr, intent=meaning.intent, slots=meaning.slots)


if __name__ == "__main__":
    main()

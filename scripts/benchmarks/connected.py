"""Reproduces the figures of docs/connected.md.

Usage: python -m scripts.benchmarks.connected CORPORA [errors] [peer] [edges] [speed]
"""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import recognizer
from recognizer import Corpus, Recognizer, Recording
from recognizer.arrays import Array
from recognizer.corpus.labels import DIGITS
from recognizer.corpus.recordings import tested_on
from recognizer.evaluation.strings import lined_up
from scripts.benchmarks import scenes
from scripts.benchmarks.scenes import RATE, Span
from scripts.benchmarks.tables import Table
from scripts.benchmarks.trials import Data, main

MODELS: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "`--type discrete`": {"type": "discrete"},
    "`--no-embedding`": {"embedding": False},
    "both of those": {"type": "discrete", "embedding": False},
    "`--preset rabiner`": {"preset": "rabiner"},
}
COLUMNS = "digits, by a model of digits", "digits, among all words", "all utterances"
STRING_WORDS = (3, 8)
PAUSE_SHARE = 0.5
PAUSE_SECONDS = (0.05, 0.4)
HISS_DB = 40
TOLERANCE_SECONDS = 0.05
FSDD_TESTED = "jackson,nicolas"
LARGER = 10
STEP = RATE // 100
FAINTEST = 1e-3
"""Of a word's loudest step, in power."""
ABOVE_NOISE = 10
LONGEST_GAP_STEPS = 15
"""Inside a word, as before the "t" of "eight"."""


def an4(data: Data) -> tuple[Corpus, Corpus]:
    logging.disable()
    corpus = recognizer.load_corpus(data.root / "an4")
    return corpus.part("train"), corpus.part("test")


def digits_of(corpus: Corpus) -> Corpus:
    return corpus.where(lambda one: set(one.word.split()) <= {*DIGITS, "oh"})


def errors(data: Data) -> None:
    training, test = an4(data)
    table = Table("word error, %", *COLUMNS, "seconds to train")
    for name, settings in MODELS.items():
        began = time.perf_counter()
        model = recognizer.train(training, split="all", connected=True, **settings)
        seconds = time.perf_counter() - began
        small = recognizer.train(digits_of(training), split="all", connected=True, **settings)
        tests = (small, digits_of(test)), (model, digits_of(test)), (model, test)
        found = (recognizer.evaluate(*pair, connected=True).word_error for pair in tests)
        table.row(name, *(100 * share for share in found), seconds)


def peer(data: Data) -> None:
    """Only on digits. Its loop of all the words takes too long."""
    from scripts.benchmarks.peers import Pocketsphinx

    taught, tested = map(digits_of, an4(data))
    words = sorted({word for label in taught.words for word in label.split()})
    sphinx = Pocketsphinx(words, connected=True)
    pairs = [pair for one in tested for pair in lined_up(one.word, sphinx.recognize(one.path))]
    word_error = 100 * sum(bool(one.fault) for one in pairs) / sum(bool(one.said) for one in pairs)
    Table("word error, %", COLUMNS[0]).row("pocketsphinx", word_error)


def edges(data: Data) -> None:
    logging.disable()
    corpora = {"fsdd": tested_on(data.fsdd, FSDD_TESTED), "commands": data.commands}
    table = Table("edges within 50 ms, %", "trained on strings", "the same, plain", "on takes")
    for name, corpus in corpora.items():
        training, test = corpus.part("train"), corpus.part("test")
        strings = Corpus(tuple(recording for recording, _ in joined(training.recordings)))
        models = [recognizer.train(strings, connected=True, embedding=on) for on in (True, False)]
        models.append(recognizer.train(training, split="all"))
        tested = list(joined(test.recordings))
        table.row(name, *(100 * near_edges(model, tested) for model in models))


def near_edges(model: Recognizer, tested: Sequence[tuple[Recording, list[Span]]]) -> float:
    misses = []
    for recording, spans in tested:
        found = model.align(recording.read().samples, RATE, word=recording.word).words
        misses.append(np.subtract([one[1:] for one in found], [one[:2] for one in spans]))
    return float(np.mean(np.abs(np.vstack(misses)) <= TOLERANCE_SECONDS))


def joined(takes: Sequence[Recording]) -> Iterator[tuple[Recording, list[Span]]]:
    """Strings of closely trimmed takes, mostly by one speaker each, and their words' times."""
    rng = np.random.default_rng(0)
    shuffled = [takes[number] for number in rng.permutation(len(takes))]
    waiting = sorted(shuffled, key=lambda take: take.speaker or "")
    while waiting:
        count = rng.integers(*STRING_WORDS)
        own, waiting = waiting[:count], waiting[count:]
        pieces, spans = [np.zeros(RATE // 4)], []
        for take in own:
            voice, start = word_in(take.read().at(RATE)), sum(map(len, pieces))
            spans.append(Span(start / RATE, (start + len(voice)) / RATE, take.word))
            pause = rng.uniform(*PAUSE_SECONDS) * (rng.random() < PAUSE_SHARE)
            pieces += [voice, np.zeros(round(pause * RATE))]
        samples: Any = np.concatenate([*pieces, pieces[0]])
        samples += scenes.below(scenes.pink(len(samples), rng), HISS_DB)
        text = " ".join(take.word for take in own)
        yield Recording(samples, text, own[0].speaker, sample_rate=RATE), spans


def word_in(samples: Array) -> Array:
    """The loud steps around the loudest. A click or a breath further off is no part of it."""
    power = np.square(samples[: len(samples) // STEP * STEP]).reshape(-1, STEP).mean(axis=1)
    noise = min(ABOVE_NOISE * np.percentile(power, 10), power.max() / ABOVE_NOISE)
    loud = np.flatnonzero(power > max(noise, FAINTEST * power.max()))
    islands = np.split(loud, 1 + np.flatnonzero(np.diff(loud) > LONGEST_GAP_STEPS))
    word = next(island for island in islands if power.argmax() in island)
    own = samples[word[0] * STEP : (word[-1] + 1) * STEP]
    return own * scenes.LEVEL / np.sqrt(np.mean(power[word]))


def speed(data: Data) -> None:
    training, _ = an4(data)
    table = Table("utterances", "seconds to train")
    for copies in (1, 1, LARGER):  # The first run loads the compiled trellis.
        began = time.perf_counter()
        recognizer.train(Corpus(training.recordings * copies), split="all", connected=True)
        table.row(copies * len(training), time.perf_counter() - began)


if __name__ == "__main__":
    main(__doc__, [errors, peer, edges, speed])

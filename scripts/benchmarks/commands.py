"""What models of a few takes accept: two-word commands, and the start of a wake phrase.

Usage: python -m scripts.benchmarks.commands CORPORA [pairs] [beginnings]
"""

import logging
from itertools import product
from statistics import mean

import numpy as np

import recognizer
from recognizer import Corpus
from recognizer.arrays import Array
from recognizer.corpus.labels import DIGITS
from scripts.benchmarks import scenes
from scripts.benchmarks.scenes import RATE
from scripts.benchmarks.tables import Table
from scripts.benchmarks.trials import Data, main

VERBS, NOUNS = DIGITS[:3], DIGITS[3:]
GRAMMAR = f"""
language: en
intents:
  Act: {{data: [{{sentences: ["({"|".join(VERBS)}) ({"|".join(NOUNS)})"]}}]}}
"""
TAUGHT_TAKES = (5, 6, 7)
LONGEST_PAUSE_SECONDS = 0.2
MARGIN_SECONDS = 0.3
WAKE_TAKES = 5
KEPT_SHARE = 0.55


def in_hiss(pieces: list[Array], rng: np.random.Generator) -> Array:
    samples = np.pad(np.concatenate(pieces), round(MARGIN_SECONDS * RATE))
    return samples + scenes.below(scenes.pink(len(samples), rng), scenes.FAINT_HISS_DB)


def pairs(data: Data) -> None:
    """Every pair of digits, twice for each speaker of fsdd if it is a command."""
    logging.disable()
    (data.scratch / "commands.yaml").write_text(GRAMMAR)
    table = Table("%", "commands right", "wrong", "other pairs let in")
    for name, embedding in (("the defaults", True), ("`--no-embedding`", False)):
        rng, commands, others = np.random.default_rng(0), [], []
        for speaker in data.fsdd.speakers:
            own = [take for take in data.fsdd if take.speaker == speaker]
            taught = Corpus(tuple(take for take in own if take.take in TAUGHT_TAKES))
            model = recognizer.train(taught, embedding=embedding)
            model = model.with_sentences(data.scratch / "commands.yaml")
            held_out = [take for take in own if take.take not in TAUGHT_TAKES]
            takes = {d: [t for t in held_out if DIGITS[int(t.word)] == d] for d in DIGITS}
            for words in [*product(DIGITS, DIGITS), *product(VERBS, NOUNS)]:
                said = (takes[word][rng.integers(len(takes[word]))].read() for word in words)
                first, second = (scenes.levelled(sound.at(RATE)) for sound in said)
                pause = np.zeros(round(rng.uniform(0, LONGEST_PAUSE_SECONDS) * RATE))
                heard = model.recognize(in_hiss([first, pause, second], rng), RATE).word
                if words[0] in VERBS and words[1] in NOUNS:
                    commands.append(heard and heard == " ".join(words))
                else:
                    others.append(heard is not None)
        right, wrong = (100 * commands.count(one) / len(commands) for one in (True, False))
        table.row(name, right, wrong, 100 * mean(others))


def beginnings(data: Data) -> None:
    logging.disable()
    table = Table("accepted as files, %", "the whole phrase", "its first 55%")
    for name in ("wake", "phrases"):
        corpus, rng = recognizer.load_corpus(data.root / name), np.random.default_rng(0)
        accepted = []
        for word in corpus.words:
            takes = [take for take in corpus if take.word == word]
            takes = [takes[number] for number in rng.permutation(len(takes))]
            model = recognizer.train(Corpus(tuple(takes[:WAKE_TAKES])))
            for samples, _ in scenes.trimmed_takes(takes[WAKE_TAKES:]):
                forms = samples, samples[: round(KEPT_SHARE * len(samples))]
                results = (model.recognize(in_hiss([form], rng), RATE) for form in forms)
                accepted.append([result.word is not None for result in results])
        table.row(name, *(100 * np.mean(accepted, axis=0)))


if __name__ == "__main__":
    main(__doc__, [pairs, beginnings])

"""Reproduces the tables on tone languages in docs/accuracy.md.

Usage: python -m scripts.benchmarks.tones CORPORA [mandarin] [others]
With no part named it runs both.
"""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from statistics import mean
from typing import Any

from recognizer import Corpus, Recognizer, evaluate, load_corpus, train
from recognizer.evaluation.outcomes import Outcome
from recognizer.training.removal import rearranged
from recognizer.words.vocabulary import Vocabulary
from scripts.benchmarks.tables import Table
from scripts.benchmarks.trials import Data, by_speaker, main

TWINS = ("bei3jing1", "bei4jing3")
"""They differ only in tone."""
FEW_SPEAKERS = 3
FEW_TAKES = 2
NOISE_DB = 10


def heard(model: Recognizer, test: Corpus, **options: Any) -> Sequence[Outcome]:
    return evaluate(model, test, split="all", **options).outcomes


def right(outcomes: Sequence[Outcome], words: Collection[str] = ()) -> float:
    """The percentage whose best word is right, among the takes of some `words` or of all."""
    return 100.0 * mean(o.correct for o in outcomes if not words or o.recording.word in words)


def right_and_accepted(outcomes: Sequence[Outcome]) -> float:
    return 100.0 * mean(o.correct and o.accepted for o in outcomes)


def in_any_tone(model: Recognizer) -> Recognizer:
    """The same model, without its check of a take's tone."""
    assert isinstance(model.vocabulary, Vocabulary)
    return replace(model, vocabulary=replace(model.vocabulary, tones=None))


def twins_let_in(model: Recognizer, test: Corpus) -> float:
    """Each twin in turn is deleted, HMM and all. The percentage of its takes that still pass."""
    outcomes: list[Outcome] = []
    for twin in TWINS:
        takes = Corpus(tuple(take for take in test if take.word == twin))
        outcomes += heard(rearranged(model, [word for word in model.words if word != twin]), takes)
    return 100.0 * mean(outcome.accepted for outcome in outcomes)


def mandarin(data: Data) -> None:
    corpus = load_corpus(data.root / "mandarin")
    whole, test = corpus.part("train"), corpus.part("test")
    speakers = whole.speakers[:FEW_SPEAKERS]
    few = whole.where(lambda r: r.speaker in speakers and int(r.path.stem[-1]) < FEW_TAKES)
    table = Table(
        "trained on", "pitch", "all words", "the twins", "all, in noise", "the twins, in noise",
        "right and accepted", "an untaught twin let in",
    )  # fmt: skip
    for name, takes in (("six takes a word", few), ("the training part", whole)):
        deaf, chosen = train(takes, split="all", pitch=False), train(takes, split="all")
        for model in (deaf, chosen):
            clean = heard(model, test)
            noises = data.noises if takes is few else []
            noisy = [o for n in noises for o in heard(model, test, noise=n, snr=NOISE_DB)]
            in_noise = (right(noisy), right(noisy, TWINS)) if noisy else ("", "")
            table.row(
                name, "on" if model.settings.pitch else "off", right(clean), right(clean, TWINS),
                *in_noise, right_and_accepted(clean), twins_let_in(model, test),
            )  # fmt: skip
        lax = in_any_tone(chosen)
        kept = right_and_accepted(heard(lax, test))
        table.row(name, "on, but any tone passes", *[""] * 4, kept, twins_let_in(lax, test))


def others(data: Data) -> None:
    """What pitch costs in languages that have no tones."""
    table = Table("test", "pitch", "right", "right and accepted", "the same, if any tone passes")
    for name, trials in (
        ("commands, test part", [(data.commands.part("train"), data.commands.part("test"))]),
        ("arabic, 5 folds by speaker", by_speaker(data.arabic, 5)),
    ):
        for pitch in (None, True):
            models = [(train(takes, split="all", pitch=pitch), test) for takes, test in trials]
            outcomes = [o for model, test in models for o in heard(model, test)]
            lax = [o for model, test in models if pitch for o in heard(in_any_tone(model), test)]
            used = "on" if any(model.settings.pitch for model, _ in models) else "off"
            kept = right_and_accepted(lax) if lax else ""
            table.row(name, used, right(outcomes), right_and_accepted(outcomes), kept)


if __name__ == "__main__":
    logging.disable()
    main(__doc__, [mandarin, others])

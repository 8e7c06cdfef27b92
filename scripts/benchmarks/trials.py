"""The real corpora as pairs of training and test data, for the scripts that measure accuracy."""

import argparse
import logging
import tempfile
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import recognizer
from recognizer import Corpus
from recognizer.corpus.synth import synthesize
from recognizer.evaluation.crossval import assign_folds
from recognizer.words.settings import Settings
from recognizer.workers import Workers

Trial = tuple[Corpus, Corpus]
"""What to train on, and what to test on."""


def by_speaker(corpus: Corpus, folds: int) -> list[Trial]:
    fold_of = dict(zip(corpus, assign_folds(corpus, folds, Settings())[0], strict=True))
    held = [{r for r in corpus if fold_of[r] == fold} for fold in range(folds)]
    return [
        (Corpus(tuple(r for r in corpus if r not in own)), corpus.where(own.__contains__))
        for own in held
    ]


class Data:
    def __init__(self, root: Path, scratch: Path) -> None:
        self.root, self.scratch = root, scratch
        self.fsdd, self.commands, self.arabic, self.strangers, self.other_words = (
            recognizer.load_corpus(root / name)
            for name in ("fsdd", "commands", "arabic", "strangers", "other-words")
        )
        self.more_words = recognizer.load_corpus(root / "more-words")
        self.noises = sorted((root / "noise").glob("*.flac"))

    @cached_property
    def trials(self) -> dict[str, list[Trial]]:
        synthesize(self.commands.words, self.scratch, Workers())
        personal = []
        for speaker in self.fsdd.speakers:
            own = Corpus(tuple(r for r in self.fsdd if r.speaker == speaker))
            personal.append(
                (
                    own.where(lambda r: r.take in (5, 6, 7)),
                    own.where(lambda r: r.take not in (5, 6, 7)),
                )
            )
        return {
            "fsdd, official split": [(self.fsdd.part("train"), self.fsdd.part("test"))],
            "fsdd, each speaker left out": by_speaker(self.fsdd, 6),
            "commands, test part": [(self.commands.part("train"), self.commands.part("test"))],
            "arabic, 5 folds by speaker": by_speaker(self.arabic, 5),
            "fsdd, three takes of one speaker": personal,
            "fsdd, three takes of one speaker, on strangers": [
                (takes, self.strangers) for takes, _ in personal
            ],
            "commands, from `corpus synth` alone": [
                (recognizer.load_corpus(self.scratch), self.commands.part("test"))
            ],
        }


def ours(trial: Trial, noises: Sequence[Path] = (), **settings: Any) -> list[float]:
    """The accuracy, then the accuracy with each noise at 10 dB."""
    logging.disable()
    # Calibration does not change which word is best.
    model = recognizer.train(trial[0], split="all", jobs=1, calibrate=False, **settings)
    test = partial(recognizer.evaluate, model, trial[1], split="all", jobs=1)
    return [found.accuracy or 0 for found in (test(), *(test(noise=n, snr=10) for n in noises))]


def run(system: Callable[[Trial], list[float]], trials: Sequence[Trial]) -> list[float]:
    """Percentages over all the trials' tests."""
    found = Parallel(-1)(delayed(system)(trial) for trial in trials)
    return list(100 * np.average(found, axis=0, weights=[len(test) for _, test in trials]))


def main(usage: str | None, parts: Sequence[Callable[[Data], None]]) -> None:
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=usage)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("parts", nargs="*")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        data = Data(arguments.corpora, Path(scratch))
        for name in arguments.parts or named:
            named[name](data)

"""Reproduces the tables of docs/accuracy.md: the targets, the peers, and each technique's gain.

Usage: python scripts/accuracy.py CORPORA [targets] [gains] [peers]
With no part named it runs all three. The peers take longest, because hmmlearn is slow.
"""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from tables import Table
from trials import Data, Trial, main, ours, run

import recognizer
from recognizer import Corpus, Recognizer
from recognizer.audio.decode import read_noise
from recognizer.corpus import labels

TECHNIQUES: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "no augmentation": {"augment": 0},
    "no MMI": {"mmi": 0},
    "no frequency warp": {"warp": 0},
    "no mean removal": {"mean_removal": 0},
    "PLP": {"features": "plp"},
    "MFCC": {"features": "mfcc"},
}


def peer_accuracy(recognize: Callable[[Path], str], test: Corpus) -> float:
    return mean(labels.match(recognize(r.path), [r.word]) is not None for r in test)


def hmmlearn(trial: Trial) -> list[float]:
    import peers

    logging.disable()
    peer = peers.Hmmlearn([r.path for r in trial[0]], [r.word for r in trial[0]])
    return [peer_accuracy(peer.recognize, trial[1])]


def pocketsphinx(trial: Trial) -> list[float]:
    import peers

    words = [labels.match(word, labels.DIGITS) or word for word in trial[1].words]
    return [peer_accuracy(peers.Pocketsphinx(words).recognize, trial[1])]


def targets(data: Data) -> None:
    table = Table("test", "continuous", "discrete")
    for name, trials in data.trials.items():
        table.row(
            name, *(run(partial(ours, type=t), trials)[0] for t in ("continuous", "discrete"))
        )
    bundled, trained = Recognizer.load(), recognizer.train(data.fsdd, split="train")
    table = Table("test", "result")
    noisy = [
        recognizer.evaluate(trained, data.fsdd, split="test", noise=n, snr=10) for n in data.noises
    ]
    for noise, found in zip(data.noises, noisy, strict=True):
        table.row(f"fsdd test part with {noise.stem} at 10 dB", 100 * found.correct / found.total)
    table.row("their mean", 100 * mean(found.correct / found.total for found in noisy))
    strangers = recognizer.evaluate(bundled, data.strangers).to_dict()
    others = recognizer.evaluate(bundled, data.other_words).to_dict()
    table.row("bundled model on strangers", 100 * strangers["accuracy"])
    table.row("strangers refused", 100 * strangers["rejection"]["false_reject_rate"])
    table.row("other-words rejected", 100 - 100 * others["rejection"]["false_accept_rate"])
    new = Corpus(tuple(r for r in data.other_words if r.word not in data.commands.words))
    rates = recognizer.evaluate(bundled, new).to_dict()["rejection"]
    table.row("the same, words that are not in commands", 100 - 100 * rates["false_accept_rate"])
    for name, model in (("bundled model", bundled), ("fsdd model", trained)):
        table.row(
            f"noise and silence given no word, {name}", 100 * silence_kept(model, data.noises)
        )
    commands = recognizer.evaluate(recognizer.train(data.commands), data.commands).to_dict()
    table = Table("commands test part: confidence", "takes", "mean confidence", "accuracy")
    for row in commands["calibration"]["bins"]:
        table.row(
            f"{row['from']} to {row['to']}",
            row["count"],
            100 * row["confidence"],
            100 * row["accuracy"],
        )
    print(
        f"\nThat model refuses {commands['rejection']['false_reject_rate']:.1%} of the test part."
    )


def silence_kept(model: Recognizer, noises: Sequence[Path]) -> float:
    pieces = [np.zeros(16000)]
    for noise in noises:
        samples = read_noise(noise).at(16000)
        pieces += list(samples[: len(samples) // 16000 * 16000].reshape(-1, 16000))
    return mean(model.recognize(piece, 16000).word is None for piece in pieces)


def gains(data: Data) -> None:
    names = ["fsdd, each speaker left out", "commands, test part", "arabic, 5 folds by speaker"]
    table = Table("", *names, "fsdd test part in noise")
    for technique, settings in TECHNIQUES.items():
        noisy = run(
            partial(ours, noises=data.noises, **settings), data.trials["fsdd, official split"]
        )
        clean = [run(partial(ours, **settings), data.trials[name])[0] for name in names]
        table.row(technique, *clean, mean(noisy[1:]))
    wide = [run(partial(ours, sample_rate=16000), data.trials[n])[0] for n in names[1:]]
    table.row("16 kHz", "", *wide, "")


def peers(data: Data) -> None:
    table = Table("test", "hmmlearn", "pocketsphinx")
    trials = data.trials | {"strangers (hmmlearn trained on fsdd)": [(data.fsdd, data.strangers)]}
    for name, own in trials.items():
        english = "" if name.startswith("arabic") else run(pocketsphinx, own)[0]
        table.row(name, run(hmmlearn, own)[0], english)


if __name__ == "__main__":
    main(__doc__, [targets, gains, peers])

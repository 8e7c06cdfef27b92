"""Reproduces the tables of docs/accuracy.md.

Usage: python -m scripts.benchmarks.accuracy CORPORA [words] [rejection] [streams] [gains] [peers]
With no part named it runs them all. The peers take longest, because hmmlearn is slow.
"""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

import recognizer
from recognizer import Corpus, Recognizer
from recognizer.arrays import Array
from recognizer.audio.decode import read_noise
from recognizer.audio.rooms import reverberated
from recognizer.corpus import labels
from scripts.benchmarks import scenes
from scripts.benchmarks.scenes import Home
from scripts.benchmarks.tables import Table
from scripts.benchmarks.trials import Data, Trial, main, ours, run

KINDS: dict[str, dict[str, Any]] = {
    "continuous": {},
    "discrete": {"type": "discrete"},
    "continuous, no embedding": {"embedding": False},
    "discrete, no embedding": {"type": "discrete", "embedding": False},
}
TECHNIQUES: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "an augmented copy of each take": {"augment": 1},
    "no copies in rooms": {"rooms": 0},
    "MMI": {"mmi": 20},
    "16 Gaussians": {"mixtures": 16},
    "MFCC": {"features": "mfcc"},
}
HARD_COPIES = 4
HARD_NOISE_DB = (5, 20)
WAKE_TAKES = 5
RATE = 8000
MUSIC_SECONDS = 60
ONE_SENTENCE_IN = 4


def peer_accuracy(recognize: Callable[[Path], str], test: Corpus) -> float:
    return mean(labels.match(recognize(r.path), [r.word]) is not None for r in test)


def hmmlearn(trial: Trial) -> list[float]:
    from scripts.benchmarks import peers

    logging.disable()
    peer = peers.Hmmlearn([r.path for r in trial[0]], [r.word for r in trial[0]])
    return [peer_accuracy(peer.recognize, trial[1])]


def pocketsphinx(trial: Trial) -> list[float]:
    from scripts.benchmarks import peers

    words = [labels.match(word, labels.DIGITS) or word for word in trial[1].words]
    return [peer_accuracy(peers.Pocketsphinx(words).recognize, trial[1])]


def words(data: Data) -> None:
    table = Table("test", *KINDS)
    for name, trials in data.trials.items():
        noises = data.noises if name == "fsdd, official split" else []
        found = [run(partial(ours, noises=noises, **kind), trials) for kind in KINDS.values()]
        table.row(name, *(clean for clean, *_ in found))
        if noises:
            table.row("the same, in noise at 10 dB", *(mean(noisy) for _, *noisy in found))


def rejection(data: Data) -> None:
    def rates(model: Recognizer, corpus: Corpus) -> dict[str, Any]:
        return recognizer.evaluate(model, corpus, split="all").to_dict()["rejection"]

    bundled, commands = Recognizer.load(), recognizer.train(data.commands)
    strangers = recognizer.evaluate(bundled, data.strangers).to_dict()
    tested = recognizer.evaluate(commands, data.commands).to_dict()
    table = Table("at the model's own threshold, %", "result")
    table.row("bundled model: strangers right", 100 * strangers["accuracy"])
    table.row("bundled model: strangers refused", 100 * strangers["rejection"]["false_reject_rate"])
    both = Corpus((*data.other_words, *data.more_words))
    others = {"other-words": data.other_words, "more-words": data.more_words, "both": both}
    for name, corpus in others.items():
        table.row(
            f"bundled model: {name} refused",
            100 - 100 * rates(bundled, corpus)["false_accept_rate"],
        )
    table.row("commands model: test part refused", 100 * tested["rejection"]["false_reject_rate"])
    let_in = rates(commands, data.more_words)["false_accept_rate"]
    table.row("commands model: more-words refused", 100 - 100 * let_in)
    table.row(
        "bundled model: noise and silence given no word", 100 * silence_kept(bundled, data.noises)
    )

    table = Table("commands test part: confidence", "takes", "mean confidence", "accuracy")
    for row in tested["calibration"]["bins"]:
        span = f"{row['from']} to {row['to']}"
        table.row(span, row["count"], 100 * row["confidence"], 100 * row["accuracy"])


def streams(data: Data) -> None:
    def named(samples: Array) -> int:
        return sum(result.word is not None for result in bundled.listen([samples], RATE))

    bundled = Recognizer.load()
    table = Table("bundled model", "result")
    table.row("digits in a minute of generated music", named(tune()))
    strings = recognizer.load_corpus(data.root / "strings" / "list.tsv")
    said = [recording.word.split() for recording in strings]
    tested = recognizer.evaluate(bundled, strings, connected=True)
    table.row("word error on strings, %", 100 * tested.word_error)
    sentences = sorted((data.root / "talk").glob("*.opus"))[::ONE_SENTENCE_IN]
    counted = [(r.path, len(words)) for r, words in zip(strings, said, strict=True)]
    for title, files in (
        ("strings", [(path, None) for path, _ in counted]),
        ("strings, with their count", counted),
        ("sentences of talk", [(path, None) for path in sentences]),
        ("sentences of talk, with a count of 4", [(path, 4) for path in sentences]),
    ):
        refused = sum(not bundled.recognize_connected(path, count=n).word for path, n in files)
        table.row(f"refused of {len(files)} {title}, %", 100 * refused / len(files))

    home, rng = Home.for_testing(data.root), np.random.default_rng(0)
    hard = [
        (bundled.recognize_connected(in_a_home(r.read().at(RATE), home, rng), RATE).word, r.word)
        for r in strings.recordings * HARD_COPIES
    ]
    answers = [answer == text for answer, text in hard if answer]
    table.row(f"accepted of {len(hard)} strings in rooms and noise", len(answers))
    table.row("wrong of those", answers.count(False))

    wake = recognizer.load_corpus(data.root / "wake")
    table = Table("wake word, from its first five takes", "its other files accepted, %")
    for word in wake.words:
        takes = [recording for recording in wake if recording.word == word]
        model = recognizer.train(Corpus(tuple(takes[:WAKE_TAKES])))
        tested = recognizer.evaluate(model, Corpus(tuple(takes[WAKE_TAKES:]))).to_dict()
        table.row(word, 100 - 100 * tested["rejection"]["false_reject_rate"])


def in_a_home(samples: Array, home: Home, rng: np.random.Generator) -> Array:
    """With the echo of a room, over pink noise or everyday sounds."""
    voice = scenes.levelled(reverberated(samples, home.rooms[rng.integers(len(home.rooms))]))
    sound = scenes.levelled(home.sounds[rng.integers(len(home.sounds))])
    noise = scenes.pink(len(voice), rng) if rng.random() < 0.5 else np.resize(sound, len(voice))
    return voice + scenes.below(noise, rng.uniform(*HARD_NOISE_DB))


def tune() -> Array:
    """Plucked notes of a major scale, a third of them with a rest after."""
    rng, time = np.random.default_rng(0), np.arange(int(0.4 * RATE)) / RATE
    notes: list[Array] = []
    while sum(map(len, notes)) < MUSIC_SECONDS * RATE:
        pitch = 220 * 2 ** (rng.choice([0, 2, 4, 5, 7, 9, 11, 12]) / 12)
        partials = sum(np.sin(2 * np.pi * k * pitch * time) / k for k in range(1, 9))
        rest = rng.choice([0, 0, int(0.3 * RATE)])
        notes.append(np.pad(0.2 * np.exp(-6 * time) * partials, (0, rest)))
    return np.concatenate(notes)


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
    main(__doc__, [words, rejection, streams, gains, peers])

"""What `listen --wake` makes of a real wake word with a real command after it.

Usage: python -m scripts.benchmarks.waking CORPORA SCENES
SCENES is the folder of `scripts.benchmarks.listening`, which makes its files. This prints the
tables of docs/listening.md. The wake word and the command are by different people.
"""

import argparse
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import recognizer
from recognizer import Corpus, LiveRecognizer, Recognizer, Recording, Result
from recognizer.arrays import Array
from recognizer.audio.decode import opened
from scripts.benchmarks import scenes
from scripts.benchmarks.listening import WAKE_TAKES, WORDLESS
from scripts.benchmarks.scenes import RATE, STEP, Home, Span
from scripts.benchmarks.tables import Table

WAKE_WORD = "computer"
PAUSES = (0.05, 0.1, 0.2, 0.5, 1.0)
"""In seconds, from the last sound of the wake word to the first of the command."""
SCENES = scenes.SCENES[:6]
ROUNDS = 3
"""The quiet scene has them all, and the others have the first."""
CHUNK = RATE // 10
SLACK_SECONDS = 0.5
"""A result belongs to a trial if its middle is this near."""


class Trial(NamedTuple):
    samples: Array
    command: str
    pause: float


def trials(wakes: Sequence[Recording], commands: Sequence[Recording]) -> list[Trial]:
    """Each round has every take of the wake word, with another command and another pause."""
    chosen = iter(np.random.default_rng(0).permutation(len(commands)))
    made = []
    for turn in range(ROUNDS):
        for number, wake in enumerate(wakes):
            command, pause = commands[next(chosen)], PAUSES[(number + turn) % len(PAUSES)]
            first, second = (scenes.trimmed(one.read().at(RATE), 1) for one in (wake, command))
            # Each has kept one step of its own silence.
            between = np.zeros(round(pause * RATE) - 2 * STEP)
            made.append(Trial(np.concatenate([first, between, second]), command.word, pause))
    return made


def heard(live: LiveRecognizer, samples: Array) -> list[tuple[Result, float]]:
    """Each result, and how much of the stream had been fed when it came."""
    found = []
    for first in range(0, len(samples), CHUNK):
        fed = (first + CHUNK) / RATE
        found += [(result, fed) for result in live.feed(samples[first : first + CHUNK])]
    return found + [(result, len(samples) / RATE) for result in live.finish()]


class Outcome(NamedTuple):
    woke: bool
    right: bool
    wrong: bool
    delay: float


def outcome(span: Span, found: Iterable[tuple[Result, float]]) -> Outcome:
    def is_near(result: Result) -> bool:
        middle = ((result.start or 0) + (result.end or 0)) / 2
        return span.start - SLACK_SECONDS < middle < span.end + SLACK_SECONDS

    own = [(result, fed) for result, fed in found if result.word and is_near(result)]
    commands = [(result.word, fed) for result, fed in own if not result.wake]
    right = [word for word, _ in commands] == [span.word]
    delay = commands[0][1] - span.end if right else np.nan
    return Outcome(any(r.wake for r, _ in own), right, bool(commands) and not right, delay)


def percent(values: Iterable[bool]) -> float:
    return 100 * float(np.mean(list(values)))


def with_commands(model: Recognizer, wake: Recognizer, home: Home, made: list[Trial]) -> None:
    pauses = (f"right after {pause:g} s" for pause in PAUSES)
    table = Table("scene", "trials", "woke, %", "right, %", "wrong, %", "delay, s", *pauses)
    for name in SCENES:
        own = made if name == "quiet" else made[: len(made) // ROUNDS]
        samples, spans = home.scene(name, [(trial.samples, trial.command) for trial in own])
        found = heard(LiveRecognizer(model, wake=wake, sample_rate=RATE), samples)
        outcomes = [outcome(span, found) for span in spans]
        woke, right, wrong, delays = zip(*outcomes, strict=True)
        by_pause = (
            percent(one for one, trial in zip(right, own, strict=True) if trial.pause == pause)
            for pause in PAUSES
        )
        delay = f"{median(one for one in delays if not np.isnan(one)):.2f}"
        table.row(name, len(own), *map(percent, (woke, right, wrong)), delay, *by_pause)


def without_commands(model: Recognizer, wake: Recognizer, folder: Path) -> None:
    groups = {
        "commands, and no wake word": [f"commands-{name}" for name in SCENES],
        "talk, music and sounds": WORDLESS,
        "the wake word, and no command": [f"{WAKE_WORD}-{name}" for name in scenes.SCENES],
    }
    table = Table("stream", "hours", "wake words heard", "commands accepted")
    for title, names in groups.items():
        seconds, accepted = 0.0, []
        for name in names:
            with opened(folder / f"{name}.wav") as source:
                live = LiveRecognizer(model, wake=wake, sample_rate=source.rate)
                for block in source.blocks:
                    seconds += len(block) / source.rate
                    accepted += [result for result in live.feed(block) if result.word]
                accepted += [result for result in live.finish() if result.word]
        wakes = sum(result.wake for result in accepted)
        table.row(title, seconds / 3600, wakes, len(accepted) - wakes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("scenes", type=Path)
    arguments = parser.parse_args()
    logging.disable()
    commands = recognizer.load_corpus(arguments.corpora / "commands")
    phrases = recognizer.load_corpus(arguments.corpora / "wake")
    takes = [take for take in phrases if take.word == WAKE_WORD]
    model, wake = recognizer.train(commands), recognizer.train(Corpus(tuple(takes[:WAKE_TAKES])))
    made = trials(takes[WAKE_TAKES:], commands.part("test").recordings)
    with_commands(model, wake, Home.for_testing(arguments.corpora), made)
    without_commands(model, wake, arguments.scenes)


if __name__ == "__main__":
    main()

"""Whole commands beside librosa + hmmlearn, in one run. Prints tables of docs/speed.md.

Usage: python -m scripts.benchmarks.speed FSDD_FOLDER [--beside CHECKOUT]
Needs Linux, and an otherwise idle machine.
"""

import argparse
import compileall
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import recognizer
from scripts.benchmarks import peers
from scripts.benchmarks.hmmlearn_command import FIRST_TRAINING_TAKE
from scripts.benchmarks.processes import COMMAND, Measured, measure
from scripts.benchmarks.tables import Table

LIKE_THE_PEER = [
    f"--states={peers.STATES}",
    f"--mixtures={peers.MIXTURES}",
    f"--passes={peers.PASSES}",
    "--tolerance=0",
    "--cepstra=12",
    "--no-embedding",
    "--augment=0",
    "--mmi=0",
    "--no-calibrate",
]
PEER = (sys.executable, "-m", "scripts.benchmarks.hmmlearn_command")
REPEATS = 11
"""Of each of our commands. The peer's take minutes, so they are run once."""
START_UP_REPEATS = 21
BARE_IMPORTS = "import numpy, soundfile, soxr"


class Program(NamedTuple):
    command: Sequence[str]
    model: Path


def against_hmmlearn(fsdd: Path, model: Path, other: Path | None) -> None:
    """It leaves the model with the default settings in `model`."""
    peers.mfcc(next(fsdd.glob("*.wav")))  # librosa compiles on first use, and keeps the result.
    peer_model = model.with_name("peer.pickle")
    peer_training = measure([*PEER, "train", fsdd, peer_model])
    peer_folder = measure([*PEER, "recognize", fsdd, peer_model])

    programs = {"ours": Program([COMMAND], model)}
    if other:
        command = ["env", f"PYTHONPATH={other}", sys.executable, "-P", "-m", "recognizer"]
        programs[other.name] = Program(command, model.with_name("other.model"))

    def compare(name: str, found: list[Measured], theirs: Measured) -> None:
        for who, ours in zip(programs, found, strict=True):
            times = f"{ours.seconds:.2f} s", f"{theirs.seconds:.1f} s"
            table.row(name, who, *times, theirs.seconds / ours.seconds, f"{ours.megabytes:.0f} MB")

    table = Table("whole command", "of", "time", "hmmlearn", "times as fast", "memory")
    right = {"hmmlearn": right_in_test_part(peer_folder)}
    for size, flags in (("at its size", LIKE_THE_PEER), ("with the defaults", [])):
        training = ["train", fsdd, "--split=train", *flags, "-o"]
        trainings = [[*one.command, *training, one.model] for one in programs.values()]
        compare(f"training, {size}", in_turn(trainings, REPEATS), peer_training)
        recognizing = ["recognize", "--no-reject", fsdd, "-m"]
        runs = [[*one.command, *recognizing, one.model] for one in programs.values()]
        folders = in_turn(runs, REPEATS)
        compare(f"recognizing the folder, {size}", folders, peer_folder)
        for who, folder in zip(programs, folders, strict=True):
            right[f"{who} {size}"] = right_in_test_part(folder)
    print("\nRight in the test part:", right)


def in_turn(commands: Sequence[Sequence[object]], repeats: int) -> list[Measured]:
    """The median run of each. They take turns, so that a slow spell falls on them all alike."""
    rounds = [list(map(measure, commands)) for _ in range(repeats)]
    return [sorted(runs)[repeats // 2] for runs in zip(*rounds, strict=True)]


def right_in_test_part(recognized: Measured) -> int:
    right = 0
    for path, word, *_ in (line.split("\t") for line in recognized.lines):
        said, _, take = Path(path).stem.split("_")
        right += int(take) < FIRST_TRAINING_TAKE and word == said
    return right


def start_up(fsdd: Path, model: Path) -> None:
    file = fsdd / "7_jackson_0.wav"
    commands: dict[str, list[object]] = {
        f'python -c "{BARE_IMPORTS}"': [sys.executable, "-c", BARE_IMPORTS],
        "recognizer recognize -m MODEL FILE": [COMMAND, "recognize", "-m", model, file],
        "recognizer recognize FILE": [COMMAND, "recognize", file],
        "recognizer --help": [COMMAND, "--help"],
    }
    measured = dict(zip(commands, in_turn(list(commands.values()), START_UP_REPEATS), strict=True))
    floor = next(iter(measured.values())).seconds
    table = Table("whole process", "time", "times the first", "memory")
    for name, (seconds, megabytes, _) in measured.items():
        cells = f"{1000 * seconds:.0f} ms", f"{seconds / floor:.2f}", f"{megabytes:.0f} MB"
        table.row(f"`{name}`", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fsdd", type=Path)
    parser.add_argument("--beside", type=Path, help="a checkout of another version, to time too")
    arguments = parser.parse_args()
    fsdd, other = arguments.fsdd, arguments.beside
    for checkout in filter(None, (Path(recognizer.__file__).parents[1], other)):
        compileall.compile_dir(checkout / "recognizer", quiet=1)  # As installing does.
    with tempfile.TemporaryDirectory() as work:
        model = Path(work, "digits.model")
        against_hmmlearn(fsdd, model, other)
        start_up(fsdd, model)


if __name__ == "__main__":
    main()

"""Makes the pictures and the table of docs/classic.md, and the manual's pictures of reports.

Usage: python -m scripts.experiments.classic CORPORA [sweep] [additions] [alignment] [reports]
With no part named it runs them all. The reports need Chromium.
"""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import recognizer
from recognizer.arrays import Array
from recognizer.corpus.synth import synthetic_corpus
from recognizer.files import shipped
from recognizer.reports.pages.drawing import BLUE, plot
from recognizer.words.alignment import Alignment
from recognizer.workers import Workers
from scripts.benchmarks.tables import Table
from scripts.benchmarks.trials import Data, main
from scripts.experiments.papers import IMAGES
from scripts.experiments.pictures import RATE, SECONDS, draw_waveform, panels

SWEEP: dict[str, list[Any]] = {
    "type": ["discrete", "continuous"],
    "states": [1, 2, 5, 8],
    "codebook_size": [16, 64],
    "mixtures": [1, 5],
}
SHOWN_PLOTS = {"states": "classic-states", "continuous-states-mixtures": "classic-mixtures"}
TAKEN_AWAY: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "--no-embedding": {"embedding": False},
    "and --augment 0": {"embedding": False, "augment": 0},
    "and --mmi 0": {"embedding": False, "augment": 0, "mmi": 0},
    "--preset rabiner": {"preset": "rabiner"},
}
STRINGS = (
    *("one two three four", "five six seven eight", "nine zero one five", "two six nine three"),
    *("seven four zero eight", "three one eight six", "four nine five two", "zero seven two seven"),
)
ALIGNED = "six zero four three"
VOICES = 16
FOLDS = 3
PAGE_WIDTH = 1060
"""In pixels, which is as wide as a report gets."""
TOP_HEIGHT = 725
"""This much of a report holds its confusion matrix."""
LONGER_HEIGHT = 1150
"""And this much also holds its plots of confidence."""


def sweep(data: Data) -> None:
    found = recognizer.tune(shipped("corpora/demo"), SWEEP, grid=True, preset="rabiner")
    found.save_figures(data.scratch / "plots")
    for name, image in SHOWN_PLOTS.items():
        shutil.copy(data.scratch / "plots" / f"{name}.png", IMAGES / f"{image}.png")


def additions(data: Data) -> None:
    table = Table("words right on new speakers, %", "discrete", "continuous")
    for name, settings in TAKEN_AWAY.items():
        # Calibration does not change which word is best.
        tests = (
            recognizer.crossval(
                data.fsdd, FOLDS, split="train", type=kind, calibrate=False, **settings
            )
            for kind in SWEEP["type"]
        )
        table.row(name, *(100 * test.correct / test.total for test in tests))


def alignment(data: Data) -> None:
    strings = synthetic_corpus(STRINGS, Workers(), language="en", voices=VOICES, seed=0)
    model = recognizer.train(strings, connected=True, preset="rabiner", optimizer="baum-welch")
    [take] = synthetic_corpus([ALIGNED], Workers(), language="en", voices=1, seed=0)
    samples = take.read().at(RATE)
    picture = _draw_alignment(samples, model.align(samples, RATE, word=ALIGNED))
    (IMAGES / "classic-alignment.png").write_bytes(picture.render("png"))


@plot
def _draw_alignment(samples: Array, found: Alignment) -> Figure:
    figure, (above, below) = panels(2, 1, 3, sharex=True)
    draw_waveform(above, samples)
    for label, start, end in found.words:
        above.text(
            (start + end) / 2, 1.04, label, ha="center", transform=above.get_xaxis_transform()
        )
        for ax in (above, below):
            ax.axvspan(start, end, color=BLUE, alpha=0.1, linewidth=0)
    numbers = [int(state.label.split()[-1]) for state in found.states]
    _, starts, ends = zip(*found.states, strict=True)
    below.hlines(numbers, starts, ends, color=BLUE, linewidth=3)
    below.set(xlabel=SECONDS, ylabel="state of the word", yticks=sorted(set(numbers)))
    return figure


def reports(data: Data) -> None:
    page = data.scratch / "report.html"
    for corpus, image, height in (
        (data.fsdd, "digits-report.png", TOP_HEIGHT),
        (data.commands, "report.png", LONGER_HEIGHT),
    ):
        model = recognizer.train(corpus, split="train")
        recognizer.evaluate(model, corpus, split="test").save_report(page)
        photograph(page, IMAGES / image, height)


def photograph(page: Path, image: Path, height: int) -> None:
    flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
    if os.name == "posix" and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium has none for root.
    flags += [f"--window-size={PAGE_WIDTH},{height}", f"--screenshot={image}"]
    subprocess.run(["chromium", *flags, page.as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    main(__doc__, [sweep, additions, alignment, reports])

"""Makes the pictures and the table of docs/classic.md, and the manual's pictures of reports.

Usage: python -m scripts.experiments.classic CORPORA [sweep] [additions] [reports]
With no part named it runs them all. The reports need Chromium.
"""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

import recognizer
from recognizer.files import shipped
from scripts.benchmarks.tables import Table
from scripts.benchmarks.trials import Data, main
from scripts.experiments.papers import IMAGES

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
    for plot, image in SHOWN_PLOTS.items():
        shutil.copy(data.scratch / "plots" / f"{plot}.png", IMAGES / f"{image}.png")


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
    main(__doc__, [sweep, additions, reports])

"""The page of `evaluate` for a model of sentences, drawn from the figures that `--json` prints."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recognizer.audio.decode import read
from recognizer.errors import AudioError
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.sentences import SLOT_FAULTS
from recognizer.reports.pages.drawing import BLUE, GREY, ORANGE, axes, label, plot
from recognizer.reports.pages.page import Page, playable

MOST_PLAYERS = 30
"""Each holds up to 500 KB of sound. Further mistakes are only listed."""
PLAYER_SECONDS = 12
"""Enough for a long sentence."""
MOST_BARS = 15
"""The slots that fail most are drawn. The table has them all."""


def sentences_page(figures: Figures) -> Page:
    mistakes = figures["mistakes"]
    values = {
        "f": figures,
        "name": Path(figures["corpus"]).name,
        "mistakes": [
            (mistake, _player(mistake) if number < MOST_PLAYERS else "")
            for number, mistake in enumerate(mistakes)
        ],
    }
    plots = {"failed-slots": _failed_slots(figures)} if figures["by_slot"] else {}
    return Page("sentences.html", values, plots)


def _player(mistake: Figures) -> str:
    try:
        return playable(read(mistake["file"]), mistake["start"], PLAYER_SECONDS)
    except AudioError:
        return ""


@plot
def _failed_slots(figures: Figures) -> Figure:
    figure, ax = axes("sentences in which it failed", "")
    rows = figures["by_slot"][:MOST_BARS]
    places, so_far = np.arange(len(rows)), np.zeros(len(rows))
    for fault, colour in zip(SLOT_FAULTS, (ORANGE, BLUE, GREY), strict=True):
        counts = [row[fault] for row in rows]
        ax.barh(places, counts, left=so_far, color=colour, label=fault)
        so_far = so_far + counts
    ax.set_yticks(places, [label(row["slot"]) for row in rows])
    ax.invert_yaxis()
    ax.set_xlim(0, max(so_far.max(), 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=len(SLOT_FAULTS))
    return figure

"""The page of `evaluate` for a model of sentences, drawn from the figures that `--json` prints."""

from pathlib import Path

from recognizer.audio.decode import read
from recognizer.errors import AudioError
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.sentences import SLOT_FAULTS
from recognizer.reports.pages.drawing import Plot, bars, label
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


def _failed_slots(figures: Figures) -> Plot:
    rows = figures["by_slot"][:MOST_BARS]
    counts = {fault: [row[fault] for row in rows] for fault in SLOT_FAULTS}
    return bars("sentences in which it failed", [label(row["slot"]) for row in rows], counts)

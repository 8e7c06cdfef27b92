"""The page of `evaluate --listen`, drawn from the figures that `--json` prints."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from recognizer.audio.excerpts import read_excerpt
from recognizer.errors import AudioError
from recognizer.evaluation.metrics import Figures
from recognizer.reports.pages.drawing import BLUE, GREY, axes, plot
from recognizer.reports.pages.page import Page, playable

MOST_PLAYERS = 200
"""Each holds about 80 KB of sound. Further mistakes are listed with their times."""
CONTEXT_SECONDS = 0.6
"""What is played on each side of a mistake."""
MARKED_THRESHOLDS = (0.1, 0.5, 0.99)
"""These are named on the curve, to show which way it runs."""


def listening_page(figures: Figures) -> Page:
    # Acting on the wrong word is worse than missing one, so those come first.
    mistakes = sorted(figures["mistakes"], key=lambda mistake: mistake["verdict"] == "missed")
    values = {
        "f": figures,
        "name": Path(figures["corpus"]).absolute().name,
        "played": [(mistake, _player(mistake)) for mistake in mistakes[:MOST_PLAYERS]],
        "unplayed": mistakes[MOST_PLAYERS:],
    }
    has_curve = figures["total"] and figures["hours"]
    plots = {"misses-and-false-alarms": _trade_off(figures)} if has_curve else {}
    return Page("listening.html", values, plots)


def _player(mistake: Figures) -> str:
    path, start = Path(mistake["file"]), max(mistake["start"] - CONTEXT_SECONDS, 0)
    # The recording may end within the context.
    for end in (mistake["end"] + CONTEXT_SECONDS, None):
        try:
            sound = read_excerpt(path, start, end, mistake["file"], mistake["channel"])
            return playable(sound, None)
        except AudioError:
            continue
    return ""


@plot
def _trade_off(figures: Figures) -> Figure:
    figure, ax = axes("false alarms an hour", "words not caught")

    def place(point: Figures) -> tuple[float, float]:
        return point["false_alarms_per_hour"], 1 - point["caught_rate"]

    ax.plot(*zip(*map(place, figures["curve"]), strict=True), color=BLUE, clip_on=False)
    marked = {
        place(p): p["threshold"] for p in figures["curve"] if p["threshold"] in MARKED_THRESHOLDS
    }
    marked.pop(place(figures), None)
    for point, threshold in marked.items():
        ax.plot(*point, "o", color=GREY, clip_on=False)
        ax.annotate(f"{threshold:g}", point, (6, 4), textcoords="offset points", size=8)
    in_use = f"the threshold in use, {figures['threshold']:g}"
    ax.plot(*place(figures), "o", color=BLUE, markersize=8, clip_on=False, label=in_use)
    # Linear near zero, so that a rate of none has a place.
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlim=(0, max(ax.get_xlim()[1], 10)), ylim=(0, max(ax.get_ylim()[1], 0.05)))
    figure.legend(loc="outside upper center")
    return figure

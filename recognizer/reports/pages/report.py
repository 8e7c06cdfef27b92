"""The pages of `evaluate`, `crossval` and `tune`, drawn from the figures that `--json` prints."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from recognizer.errors import AudioError
from recognizer.evaluation.evaluate import Noisy
from recognizer.evaluation.metrics import Figures, surest_mistakes
from recognizer.evaluation.outcomes import Outcome
from recognizer.reports.pages.drawing import GREY, axes, label, plot
from recognizer.reports.pages.page import PLAYER_SECONDS, Page, playable

MOST_DRAWN_WORDS = 60
"""A larger confusion matrix has no room for its words' names."""
MOST_COUNTED_WORDS = 20
"""A larger one has no room for the count in each cell."""


def report_page(figures: Figures, outcomes: Sequence[Outcome]) -> Page:
    """`outcomes` are those behind the figures, whose worst mistakes the page can play."""
    noisy = Noisy(figures["noise"], figures["snr"]) if figures.get("noise") else None
    runs = figures.get("runs", [figures])
    # Each model once, as it did at the first level of noise.
    models = [run for run in runs if run.get("snr") == figures.get("snr")]
    plots = {"thresholds": _trade_off(figures)}
    for number, run in enumerate(models, 1):
        if run["total"]:
            plots["confusions" if len(models) == 1 else f"confusions-{number}"] = _confusions(run)
    if figures["calibration"]["bins"]:
        plots["calibration"] = _reliability(figures["calibration"]["bins"])
    if _has_alarm_curve(figures):
        plots["false-words"] = _alarms(models)
    if figures.get("clean") and figures["total"]:
        plots["noise"] = _noise_curve(runs, figures["clean"])
    values = {
        "f": figures,
        "name": Path(figures["corpus"]).absolute().name,
        "players": [player(outcome, noisy) for outcome in surest_mistakes(outcomes)],
        "models": models,
    }
    return Page("report.html", values, plots)


def player(outcome: Outcome, noisy: Noisy | None, seconds: int = PLAYER_SECONDS) -> str:
    try:
        sound = outcome.recording.read()
    except AudioError:  # On a cluster, the file may be where only the workers see it.
        return ""
    start = (outcome.result.start or 0) - (outcome.recording.start or 0)
    return playable(noisy.add(sound) if noisy else sound, start, seconds)


def _in_percent(*scales: Any) -> None:
    for scale in scales:
        scale.set_major_formatter(PercentFormatter(1))


@plot
def _trade_off(figures: Figures) -> Figure:
    figure, ax = axes("confidence threshold", "")
    curve = figures["rejection"]["curve"]
    for key, name in (
        ("false_reject_rate", "known words refused"),
        ("false_accept_rate", "unknown words accepted"),
        ("mistakes_accepted_rate", "mistakes accepted"),
    ):
        if curve[0][key] is not None:
            ax.plot([p["threshold"] for p in curve], [p[key] for p in curve], label=name)
    if "threshold" in figures:
        ax.axvline(figures["threshold"], color=GREY, linestyle="--", label="threshold in use")
    ax.set(xlim=(0, 1), ylim=(-0.02, 1.02))
    if ax.lines:
        figure.legend(loc="outside upper center", ncols=2)
    _in_percent(ax.yaxis)
    return figure


def _has_alarm_curve(figures: Figures) -> bool:
    background = figures.get("background")
    return bool(background and background["hours"] and background["miss_rate"] is not None)


@plot
def _alarms(runs: list[Figures]) -> Figure:
    figure, ax = axes("false words an hour", "words missed")
    for run in filter(_has_alarm_curve, runs):
        background = run["background"]
        rates = [point["per_hour"] for point in background["curve"]]
        misses = [point["miss_rate"] for point in background["curve"]]
        [line] = ax.plot(rates, misses, label=label(Path(run.get("model", "")).name), clip_on=False)
        in_use = background["per_hour"], background["miss_rate"]
        ax.plot(*in_use, "o", color=line.get_color(), markersize=7, clip_on=False)
    # Linear near zero, so that a rate of none has a place.
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(0, max(ax.get_xlim()[1], 10)), ylim=(0, max(ax.get_ylim()[1], 0.05)))
    if len(runs) > 1:
        ax.legend()
    _in_percent(ax.yaxis)
    return figure


@plot
def _reliability(bins: list[Figures]) -> Figure:
    figure, ax = axes("stated confidence", "share that is right")
    ax.plot([0, 1], [0, 1], color=GREY, linestyle="--")
    points = [(row["confidence"], row["accuracy"]) for row in bins]
    ax.plot([x for x, _ in points], [y for _, y in points], "o-", clip_on=False)
    for number, (row, point) in enumerate(zip(bins, points, strict=True)):
        # The last points are close together, so their labels go above and below in turn.
        is_above = (len(bins) - number) % 2 or point[1] < 0.1
        offset = (0, 6 if is_above else -12)
        ax.annotate(
            str(row["count"]), point, offset, textcoords="offset points", ha="center", size=8
        )
    ax.set(xlim=(0, 1.04), ylim=(0, 1.08))
    _in_percent(ax.xaxis, ax.yaxis)
    return figure


@plot
def _confusions(run: Figures) -> Figure:
    words, counts = run["confusion"]["words"], np.array(run["confusion"]["matrix"])
    side = 2.5 + 0.25 * min(len(words), MOST_DRAWN_WORDS)
    figure, ax = axes("heard", "said", (side, side))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    # The square root keeps a rare confusion visible.
    ax.imshow(np.sqrt(shares), "Blues", vmin=0, vmax=1, interpolation="none")
    if len(words) <= MOST_DRAWN_WORDS:
        ax.set_xticks(range(len(words)), map(label, words), rotation=90)
        ax.set_yticks(range(len(words)), map(label, words))
    for said, heard in np.argwhere(counts) if len(words) <= MOST_COUNTED_WORDS else ():
        colour = "white" if shares[said, heard] > 0.4 else "black"
        ax.text(heard, said, counts[said, heard], color=colour, ha="center", va="center", size=8)
    return figure


@plot
def _noise_curve(runs: list[Figures], clean: list[Figures]) -> Figure:
    """From no noise to the most, in even steps."""
    figure, ax = axes("signal-to-noise ratio (dB)", "accuracy")
    levels = sorted({run["snr"] for run in runs}, reverse=True)
    for start in (start for start in clean if start["total"]):
        by_level = {run["snr"]: run for run in runs if run["model"] == start["model"]}
        points = [start, *(by_level[level] for level in levels)]
        name = label(Path(start["model"]).name)
        ax.plot([point["accuracy"] for point in points], "o-", label=name)
        lows, highs = zip(*(point["interval"] for point in points), strict=True)
        ax.fill_between(range(len(points)), lows, highs, alpha=0.12)
    ax.set_xticks(range(len(levels) + 1), ["clean", *(f"{level:g}" for level in levels)])
    ax.legend()
    _in_percent(ax.yaxis)
    return figure

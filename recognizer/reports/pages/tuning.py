"""The page of `tune`: error against each setting, and against each pair of settings in a grid."""

import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

from recognizer.evaluation.metrics import Figures
from recognizer.reports.pages.drawing import COLOURS, Plot, axes, plot
from recognizer.reports.pages.page import Page
from recognizer.reports.wording import setting_value, setting_values

APART = 0.08
"""The curves are set this far apart, in steps of the setting, so that their bars don't overlap."""
CELL_INCHES = (0.5, 0.32)
"""The room that a heat map's cell needs for its figure."""
MARGIN_INCHES = (1.2, 1.0)
"""And the room for its labels."""
SMALLEST_INCHES = (4.2, 2.9)
"""It is no smaller than the other plots, so that their letters are of one size."""
LABEL_LETTERS = 45
"""A longer line of a legend or title would not fit across a plot."""
DARK = 0.6
"""From this far up the scale of colours, a cell's figure is white."""

Trials = list[Figures]


def tuning_page(figures: Figures) -> Page:
    curves, maps = _of_grid(figures) if figures["grid"] else (_of_steps(figures["trials"]), {})
    return Page("tuning.html", {"f": figures, "curves": curves, "maps": maps}, curves | maps)


def _of_steps(trials: Trials) -> dict[str, Plot]:
    steps = defaultdict(list)
    for trial in trials:
        if trial["setting"] in trial["tried"]:
            steps[trial["setting"]].append(trial)
    return {name: _curves(name, {"": own}) for name, own in steps.items()}


def _of_grid(figures: Figures) -> tuple[dict[str, Plot], dict[str, Plot]]:
    """The curves and the heat maps. Each is a cut through the best trial of a type."""
    trials, by_type = figures["trials"], defaultdict(list)
    for trial in trials:
        by_type[trial["tried"].get("type", figures["settings"]["type"])].append(trial)
    varied = [name for name in figures["searched"] if len(_values(trials, name)) > 1]
    names = [name for name in varied if name != "type"]

    curves = {}
    for name in names:
        # A type that lacks the setting is shown by its best trial.
        cuts = {kind: _cut(own, [name]) or [_best(own)] for kind, own in by_type.items()}
        labelled = {_described(kind, cut, [name], names): cut for kind, cut in cuts.items()}
        curves[name] = _curves(name, labelled)
    if not names and "type" in varied:
        curves["type"] = _curves("type", {"": trials})

    # All the maps have one scale. Its square root keeps small errors apart, beside a large one.
    errors = [1 - trial["accuracy"] for trial in trials]
    shade = PowerNorm(0.5, min(errors), max(errors))
    maps = {}
    for kind, own in by_type.items():
        for pair in combinations(names, 2):
            if cut := _cut(own, pair):
                title = _described(kind, cut, pair, names)
                maps["-".join((kind, *pair))] = _heat_map(*pair, cut, title, shade)
    if not maps and len(by_type) > 1:
        for name in names:
            cut = [trial for own in by_type.values() for trial in _cut(own, [name])]
            maps[f"{name}-type"] = _heat_map(name, "type", cut, "", shade)
    return curves, maps


def _best(trials: Trials) -> Figures:
    return max(trials, key=lambda trial: trial["correct"])


def _cut(trials: Trials, free: Collection[str]) -> Trials:
    """The trials that differ from the best only in the `free` settings, if those apply to any."""
    having = [trial for trial in trials if all(name in trial["tried"] for name in free)]
    if not having:
        return []
    held = {name: value for name, value in _best(having)["tried"].items() if name not in free}
    return [
        trial
        for trial in having
        if all(trial["tried"].get(name, value) == value for name, value in held.items())
    ]


def _described(kind: str, cut: Trials, free: Collection[str], varied: Collection[str]) -> str:
    """Such as "discrete, codebook_size 64": the type, and the values that the cut holds fixed."""
    tried = {name: value for trial in cut for name, value in trial["tried"].items()}
    held = {name: value for name, value in tried.items() if name in varied and name not in free}
    return textwrap.fill(f"{kind}, {setting_values(held)}", LABEL_LETTERS) if held else kind


def _values(trials: Iterable[Figures], name: str) -> list[Any]:
    """Those that were tried for the setting, in order, with a fitted one last."""
    values = {trial["tried"][name] for trial in trials if name in trial["tried"]}
    return sorted(values, key=lambda value: (value is None, value))


@plot
def _curves(name: str, curves: dict[str, Trials]) -> Figure:
    """By their labels. A trial that lacks the setting is a level line."""
    figure, ax = axes(name, "error")
    values = _values((trial for own in curves.values() for trial in own), name)
    sloping = [label for label, own in curves.items() if name in own[0]["tried"]]
    for (label, own), colour in zip(curves.items(), COLOURS, strict=False):
        if label not in sloping:
            ax.axhline(1 - own[0]["accuracy"], color=colour, linestyle="--", label=label)
            ax.axhspan(*(1 - end for end in own[0]["interval"]), color=colour, alpha=0.08, lw=0)
            continue
        shift = APART * (sloping.index(label) - (len(sloping) - 1) / 2)
        points = {values.index(trial["tried"][name]) + shift: trial for trial in own}
        _draw_curve(ax, name, dict(sorted(points.items())), colour, label)
    ax.set_xticks(range(len(values)), map(setting_value, values))
    ax.set(xlim=(-0.5, len(values) - 0.5), ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if any(curves):
        figure.legend(loc="outside upper center")
    return figure


def _draw_curve(ax: Any, name: str, points: dict[float, Figures], colour: str, label: str) -> None:
    """Each trial at its place, with its interval. A line joins those whose values are numbers."""
    places, trials = np.array(list(points)), points.values()
    errors = np.array([1 - trial["accuracy"] for trial in trials])
    highs, lows = 1 - np.array([trial["interval"] for trial in trials]).T
    is_number = [type(trial["tried"][name]) in (int, float) for trial in trials]
    is_chosen = [trial["chosen"] for trial in trials]

    ax.vlines(places, lows, highs, colour, alpha=0.5)
    ax.plot(places[is_number], errors[is_number], color=colour, label=label)
    ax.plot(places, errors, "o", color=colour, clip_on=False)
    ring = {"color": "black", "fillstyle": "none", "markersize": 10, "clip_on": False}
    ax.plot(places[is_chosen], errors[is_chosen], "o", **ring)


@plot
def _heat_map(across: str, up: str, trials: Trials, title: str, shade: PowerNorm) -> Figure:
    columns, rows = _values(trials, across), _values(trials, up)
    needed = np.multiply(CELL_INCHES, (len(columns), len(rows))) + MARGIN_INCHES
    figure, ax = axes(across, up, tuple(np.maximum(needed, SMALLEST_INCHES)))
    errors = np.full((len(rows), len(columns)), np.nan)
    for trial in trials:
        row, column = rows.index(trial["tried"][up]), columns.index(trial["tried"][across])
        errors[row, column] = error = 1 - trial["accuracy"]
        colour = "white" if shade(error) > DARK else "black"
        ax.text(column, row, f"{100 * error:.1f}", color=colour, ha="center", va="center")
        if trial["chosen"]:
            corner = column - 0.5, row - 0.5
            ax.add_patch(Rectangle(corner, 1, 1, fill=False, linewidth=2, clip_on=False))
    ax.imshow(errors, "Blues", shade, aspect="auto", origin="lower", interpolation="none")
    ax.set_xticks(range(len(columns)), map(setting_value, columns))
    ax.set_yticks(range(len(rows)), map(setting_value, rows))
    ax.set_title(f"{title}: error, %" if title else "error, %", size="medium")
    return figure

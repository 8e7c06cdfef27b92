"""The look of every plot, and its way into a page."""

import io
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recognizer.text import printable

Arguments = ParamSpec("Arguments")

PRINT_DPI = 200
"""Sharp enough for a printed page."""
BLUE = "#2166ac"
ORANGE = "#d6604d"
GREY = "#9aa3ad"
COLOURS = [BLUE, ORANGE, "#1b9e77", "#7b3294", "#b8860b", "#555555"]
STYLE: Any = {
    # Text stays text, so the browser shapes Arabic and finds a font for Chinese.
    "svg.fonttype": "none",
    "svg.hashsalt": "recognizer",
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[colour[1:] for colour in COLOURS]})",
    "legend.frameon": False,
    "lines.markersize": 4,
}


@dataclass(frozen=True)
class Plot:
    """A figure that is drawn when it is wanted. In a template it becomes inline SVG."""

    draw: Callable[[], Figure]

    def render(self, form: str) -> bytes:
        """As a "png" or "svg" file."""
        content = io.BytesIO()
        with matplotlib.rc_context(STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            if form == "svg":
                unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
                self.draw().savefig(content, format=form, metadata=unsigned)
            else:
                self.draw().savefig(content, format=form, dpi=PRINT_DPI)
        return content.getvalue()

    def inline(self) -> Markup:
        svg = self.render("svg").decode()
        return Markup(re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL))


def plot(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Plot]:
    """Turns a function that draws a figure into one that gives a `Plot` of it."""

    @wraps(draw)
    def later(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        return Plot(partial(draw, *args, **kwargs))

    return later


def axes(x: str, y: str, size: tuple[float, float] = (4.2, 2.9)) -> tuple[Figure, Any]:
    figure = Figure(size, layout="constrained")
    return figure, figure.add_subplot(xlabel=x, ylabel=y)


@plot
def bars(measure: str, names: Sequence[str], counts: Mapping[str, Sequence[int]]) -> Figure:
    """One bar for each name, from the top down. Several kinds of count lie end to end."""
    figure, ax = axes(measure, "")
    places, so_far = np.arange(len(names)), np.zeros(len(names))
    for (kind, own), colour in zip(counts.items(), (ORANGE, BLUE, GREY), strict=False):
        ax.barh(places, own, left=so_far, color=colour, label=kind)
        so_far = so_far + own
    ax.set_yticks(places, names)
    ax.invert_yaxis()
    ax.set_xlim(0, max(so_far.max(), 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(counts) > 1:
        figure.legend(loc="outside upper center", ncols=len(counts))
    return figure


def label(text: object, most: int = 24) -> str:
    """Users' text, fit for a plot. Legends would leave out a label that starts with `_`."""
    shown = printable(text)
    shown = "…" + shown[-most:] if len(shown) > most else shown
    return "\u200b" * shown.startswith("_") + shown

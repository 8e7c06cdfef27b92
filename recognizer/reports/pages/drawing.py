"""The look of every plot, and its way into a page."""

import io
import re
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from recognizer.text import printable

Arguments = ParamSpec("Arguments")

BLUE, ORANGE, GREY = "#2166ac", "#d6604d", "#9aa3ad"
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


def plot(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Markup]:
    """Turns a function that draws a figure into one that returns it as inline SVG."""

    @wraps(draw)
    def as_svg(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Markup:
        text = io.StringIO()
        with matplotlib.rc_context(STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            draw(*args, **kwargs).savefig(text, format="svg", metadata=unsigned)
        svg = text.getvalue()
        return Markup(re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL))

    return as_svg


def axes(x: str, y: str, size: tuple[float, float] = (4.2, 2.9)) -> tuple[Figure, Any]:
    figure = Figure(size, layout="constrained")
    return figure, figure.add_subplot(xlabel=x, ylabel=y)


def label(text: object, most: int = 24) -> str:
    """Users' text, fit for a plot. Legends would leave out a label that starts with `_`."""
    shown = printable(text)
    shown = "…" + shown[-most:] if len(shown) > most else shown
    return "\u200b" * shown.startswith("_") + shown

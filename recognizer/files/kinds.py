"""Tells the kinds of file that our commands write, by their first bytes."""

import codecs
import re
from collections.abc import Callable
from typing import Literal

Kind = Literal[
    "model", "page", "spreadsheet", "label track", "config", "figure", "TextGrid", "CTM file"
]

START_BYTES = 4096
"""Enough to tell each kind by, and to hold a whole config."""
MODEL_BYTES = 100
"""Enough to hold the name of a zip's first member."""
MODEL_HEADER = "model.json"
"""The first member of a model file, which holds its tree of parts."""
ZIP_MARK = b"PK"
PAGE_MARK = b'style-src \'unsafe-inline\'; img-src data:; media-src data:">\n<link rel="icon"'
"""From the head of base.html, which every report has had."""
CONFIG = re.compile(rb"sample_rate = \d+\n(\w+ = \S+\n)+vq = \w+\n")
"""All the settings in order, with nothing that a person has added."""
FIGURE = re.compile(
    rb'\x89PNG.{0,60}Software\0Matplotlib|<\?xml(?!.*<metadata>).*<g id="figure_1">', re.DOTALL
)
"""As Matplotlib writes them for us."""
TEXTGRID = re.compile(rb'File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = 0\nxmax')
"""Praat puts a space after each number, so one that has been corrected there is never replaced."""
CTM_LINE = re.compile(rb"\S+ \d+ \d+\.\d{3} \d+\.\d{3} \S+\n")
SPREADSHEET_MARKS = (
    b"file,label,speaker,in_vocabulary,best,correct,",
    b"file,start,end,verdict,label,best,confidence,delay",
    b"file,intent,slots,verdict,best,best_intent,",
    b"file,said,heard,speaker,words,substitutions,",
    b"accuracy,interval_low,interval_high,correct,total,best,",
)
"""How each kind of CSV of `evaluate` starts, and that of `tune`."""
TRACK_LINE = re.compile(
    rb"""
    ^\W{0,6} \d[\d.,eE+-]* "?\t"? \d[\d.,eE+-]* "? (\t|\s*$)
    | ^\W{0,6} \d+\.\d+ [,;] \d+\.\d+ [,;]  # As a spreadsheet may save it again.
    """,
    re.MULTILINE | re.VERBOSE,
)
"""One such line makes a text a track, so that a fault in its other lines is an error."""
TRACK_BYTES = 1024
"""Enough to hold several lines of a track."""


def opens_as_model(start: bytes) -> bool:
    return start.startswith(ZIP_MARK) and MODEL_HEADER.encode() in start[:MODEL_BYTES]


def opens_as_our_spreadsheet(start: bytes) -> bool:
    return start.removeprefix(codecs.BOM_UTF8).startswith(SPREADSHEET_MARKS)


def opens_as_track(start: bytes) -> bool:
    """Whether the first bytes of a file hold a line of a track."""
    # Without its zero bytes, UTF-16 opens as UTF-8 does.
    return bool(TRACK_LINE.search(start[:TRACK_BYTES].replace(b"\0", b"")))


IS_OF_KIND: dict[Kind, Callable[[bytes], object]] = {
    "model": opens_as_model,
    "page": lambda start: start.startswith(b"<!doctype html>") and PAGE_MARK in start,
    "spreadsheet": opens_as_our_spreadsheet,
    "label track": opens_as_track,
    "config": CONFIG.fullmatch,
    "figure": FIGURE.match,
    "TextGrid": TEXTGRID.match,
    "CTM file": CTM_LINE.match,
}
"""Whether a file that starts with these bytes is one."""

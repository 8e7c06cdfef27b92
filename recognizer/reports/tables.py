"""Figures, laid out for a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from recognizer.evaluation.metrics import Figures
from recognizer.reports import terminal
from recognizer.reports.wording import (
    comparison_sentences,
    familiar,
    headline,
    interval,
    level,
    percent,
    rejection_sentences,
)
from recognizer.text import printable

MAX_ROWS = 20
"""A longer list would scroll the figures out of a terminal."""
SHOWN_WORDS = 5
"""So many of the best words are shown for a recording."""
UNLIMITED_WIDTH = 10_000
"""Rich needs some width, even for lines that must never be wrapped."""
COUNT_CELLS = 3
"""The terminal cells that a count takes in the confusion matrix."""
GAP_CELLS = 2
"""The cells between two counts."""
NUMBERED_COLUMN_CELLS = 4
"""The width of a column that is headed by a word's number, and not its name."""


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first column is left-aligned, and no cell is ever read as markup or cut short."""
    grid = Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
        padding=(0, 0, 0, 1),
    )
    for index, name in enumerate(heading):
        grid.add_column(Text(printable(name)), justify="right" if index else "left")
    for row in rows:
        grid.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    console = Console(width=UNLIMITED_WIDTH)
    console.print(Text(f"\n{printable(title)}", "bold"))
    console.print(grid)


def table_of(title: str, rows: Sequence[Figures], columns: Sequence[str]) -> None:
    """Those fields of each row, under their names. Shares, which are floats, are in percent."""

    def shown(value: object) -> object:
        return percent(value) if isinstance(value, float | None) else value

    if rows:
        heading = [name.replace("_", " ") for name in columns]
        table(title, heading, ([shown(row[name]) for name in columns] for row in rows))


def show_problems(figures: Figures) -> None:
    for warning in figures["warnings"][:MAX_ROWS]:
        terminal.note(f"warning: {warning}")
    if len(figures["warnings"]) > MAX_ROWS:
        terminal.note(f"warning: {len(figures['warnings']) - MAX_ROWS} more, which --json lists")
    for message in figures["errors"]:
        terminal.error(message)


def show_evaluation(figures: Figures) -> None:
    if "runs" in figures:
        _comparison(figures)
        return
    for line in (headline(figures), *figures["notes"], *rejection_sentences(figures)):
        terminal.say(line)
    if not figures["total"]:
        return
    _confusion(figures["confusion"])
    table_of("By word", figures["by_word"], ("word", "correct", "total", "recall", "precision"))
    if speakers := figures["by_speaker"]:
        more = f" ({MAX_ROWS} of {len(speakers)}; --json has all)" if speakers[MAX_ROWS:] else ""
        heading = ["speaker", "correct", "total", "accuracy", ""]
        rows = (
            [r["speaker"], r["correct"], r["total"], percent(r["accuracy"]), familiar(figures, r)]
            for r in speakers[:MAX_ROWS]
        )
        table(f"By speaker, worst first{more}", heading, rows)


def show_inspection(figures: Figures) -> None:
    for line in figures["summary"]:
        terminal.say(line)
    terminal.say(f"Words below confidence {figures['threshold']} are refused.")
    if credit := figures["embedding_credit"]:
        terminal.say(f"The embedding inside it is under {credit}.")
    if credit := figures["second_stage_credit"]:
        state = "on" if figures["settings"]["second_stage"] else "off"
        terminal.say(f"It has a second stage, which is {state}. Its projection is under {credit}.")
    if phones := figures.get("phones"):
        terminal.say(f"Its table of phones is under {figures['phones_credit']}.")
        rows = ([word, " ".join(f"/{way}/" for way in ways)] for word, ways in phones.items())
        table("How each word is said", ["word", "phones"], rows)
    if pairs := figures["closest_pairs"]:
        rows = ([" and ".join(pair["words"]), f"{pair['distance']:.1f}"] for pair in pairs)
        table("Words likely to be confused", ["words", "distance"], rows)
    if heard := figures.get("recording"):
        verdict = heard["word"] or heard["status"]
        title = f"{heard['file']}: {verdict}, confidence {heard['confidence']:.2f}"
        best = heard["alternatives"][:SHOWN_WORDS]
        scored = ([a["word"], f"{a['score']:.1f}", f"{a['margin']:.2f}"] for a in best)
        table(title, ["word", "score", "margin a frame"], scored)
        terminal.say(terminal.SCORES)
        rows = ([s["state"], f"{s['start']:.2f}", f"{s['end']:.2f}"] for s in heard["segments"])
        table("Viterbi segmentation", ["state", "start", "end"], rows)


def _comparison(figures: Figures) -> None:
    runs = figures["runs"]
    for line in dict.fromkeys(f"{run['model']}: {note}" for run in runs for note in run["notes"]):
        terminal.say(line)
    rows = (
        [r["model"], level(r["snr"]), r["correct"], r["total"], percent(r["accuracy"]), interval(r)]
        for r in (*figures.get("clean", ()), *runs)
    )
    table(
        "On the same recordings",
        ["model", "noise", "correct", "total", "accuracy", "95% interval"],
        rows,
    )
    for line in ["", *comparison_sentences(figures)]:
        terminal.say(line)


def _confusion(confusion: Figures) -> None:
    """With words over the columns if they fit, else numbers, else only the commonest pairs."""
    words, matrix = confusion["words"], confusion["matrix"]
    width = Console().width - max(map(cell_len, words)) - NUMBERED_COLUMN_CELLS
    if NUMBERED_COLUMN_CELLS * len(words) > width:
        _commonest_confusions(words, matrix)
        return
    names, columns = words, words
    if sum(max(cell_len(word), COUNT_CELLS) + GAP_CELLS for word in words) > width:
        columns = [str(number) for number in range(1, len(words) + 1)]
        names = [f"{number} {word}" for number, word in zip(columns, words, strict=True)]
    if any(confusion["unscored"]):
        columns = [*columns, "(none)"]
        matrix = [[*row, count] for row, count in zip(matrix, confusion["unscored"], strict=True)]
    rows = (
        [names[said], *(_cell(count, said == heard) for heard, count in enumerate(row))]
        for said, row in enumerate(matrix)
    )
    table("Confusion matrix (rows: said; columns: heard)", ["", *columns], rows)


def _commonest_confusions(words: list[str], matrix: list[list[int]]) -> None:
    pairs = [
        (count, words[said], words[heard])
        for said, row in enumerate(matrix)
        for heard, count in enumerate(row)
        if count and said != heard
    ]
    rows = ([said, heard, count] for count, said, heard in sorted(pairs, reverse=True)[:MAX_ROWS])
    title = "Commonest confusions (the matrix is too wide; see --json or --report)"
    table(title, ["said", "heard", "times"], rows)


def _cell(count: int, right: bool) -> Text:
    return Text(str(count), "green" if right else "red") if count else Text(".", "dim")

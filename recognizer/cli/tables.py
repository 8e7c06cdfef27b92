"""An evaluation's figures, laid out for a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from recognizer.cli import output
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.wording import (
    comparison_sentences,
    headline,
    interval,
    level,
    percent,
    rejection_sentences,
)
from recognizer.text import printable

MAX_ROWS = 20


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
    console = Console(width=10_000)
    console.print(Text(f"\n{printable(title)}", "bold"))
    console.print(grid)


def show_problems(figures: Figures) -> None:
    for warning in figures["warnings"][:MAX_ROWS]:
        output.note(f"warning: {warning}")
    if len(figures["warnings"]) > MAX_ROWS:
        output.note(f"warning: {len(figures['warnings']) - MAX_ROWS} more, which --json lists")
    for message in figures["errors"]:
        output.error(message)


def show_evaluation(figures: Figures, as_json: bool) -> None:
    show_problems(figures)
    if as_json:
        output.emit_json(figures)
        return
    if "runs" in figures:
        _comparison(figures)
        return
    for line in (headline(figures), *figures["notes"], *rejection_sentences(figures)):
        output.say(line)
    if not figures["total"]:
        return
    _confusion(figures["confusion"])
    table(
        "By word",
        ["word", "correct", "total", "recall", "precision"],
        (
            [
                row["word"],
                row["correct"],
                row["total"],
                percent(row["recall"]),
                percent(row["precision"]),
            ]
            for row in figures["by_word"]
        ),
    )
    if speakers := figures["by_speaker"]:
        more = f" ({MAX_ROWS} of {len(speakers)}; --json has all)" * (len(speakers) > MAX_ROWS)
        table(
            f"By speaker, worst first{more}",
            ["speaker", "correct", "total", "accuracy"],
            (
                [r["speaker"], r["correct"], r["total"], percent(r["accuracy"])]
                for r in speakers[:MAX_ROWS]
            ),
        )


def _comparison(figures: Figures) -> None:
    runs = figures["runs"]
    for line in dict.fromkeys(f"{run['model']}: {note}" for run in runs for note in run["notes"]):
        output.say(line)
    rows = (
        [r["model"], level(r["snr"]), r["correct"], r["total"], percent(r["accuracy"]), interval(r)]
        for r in runs
    )
    table(
        "On the same recordings",
        ["model", "noise", "correct", "total", "accuracy", "95% interval"],
        rows,
    )
    for line in ["", *comparison_sentences(figures)]:
        output.say(line)


def _confusion(confusion: Figures) -> None:
    words, matrix = confusion["words"], confusion["matrix"]
    width = Console().width - max(map(cell_len, words)) - 4
    names = columns = words
    if sum(max(cell_len(word), 3) + 2 for word in words) > width:
        columns = [str(number) for number in range(1, len(words) + 1)]
        names = [f"{number} {word}" for number, word in zip(columns, words, strict=True)]
    if 4 * len(words) > width:
        pairs = [
            (n, words[i], words[j])
            for i, row in enumerate(matrix)
            for j, n in enumerate(row)
            if n and i != j
        ]
        worst = sorted(pairs, reverse=True)[:MAX_ROWS]
        title = "Commonest confusions (the matrix is too wide; see --json or --report)"
        table(title, ["said", "heard", "times"], ([said, heard, n] for n, said, heard in worst))
        return
    unscored = any(confusion["unscored"])
    rows = (
        [name, *(_cell(n, i == j) for j, n in enumerate(row + [missed] * unscored))]
        for i, (name, row, missed) in enumerate(
            zip(names, matrix, confusion["unscored"], strict=True)
        )
    )
    table(
        "Confusion matrix (rows: said; columns: heard)",
        ["", *columns, *["(none)"] * unscored],
        rows,
    )


def _cell(count: int, right: bool) -> Text:
    return Text(str(count), "green" if right else "red") if count else Text(".", "dim")

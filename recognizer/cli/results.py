"""Where an evaluation goes: the terminal or JSON, a page, and a spreadsheet."""

import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import typer

from recognizer.cli import output
from recognizer.files import PathLike
from recognizer.reports import terminal

if TYPE_CHECKING:
    from recognizer.evaluation.comparison import Run


def command_line() -> str:
    return shlex.join(["recognizer", *sys.argv[1:]])


def check_outputs(report: str | None, csv: str | None, inputs: Iterable[PathLike | None]) -> None:
    from recognizer import guard

    guard.check_outputs([("page", report), ("spreadsheet", csv)], inputs)


def deliver(runs: Sequence["Run"], as_json: bool, report: str | None, csv: str | None) -> None:
    from recognizer.reports.evaluation import combined
    from recognizer.reports.tables import show_evaluation, show_problems

    figures = combined(runs) | {"command": command_line()}
    if csv:
        from recognizer.reports.spreadsheet import write_csv

        write_csv(csv, runs)
    if report:
        from recognizer.reports.pages.report import write_report

        _, first = runs[0]
        write_report(report, figures, first.outcomes)
    show_problems(figures)
    (output.emit_json if as_json else show_evaluation)(figures)
    for path in filter(None, (csv, report)):
        terminal.note(f"Wrote {path}")
    raise typer.Exit(1 if figures["errors"] else 0)

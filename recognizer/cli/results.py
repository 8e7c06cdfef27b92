"""Where an evaluation goes: the terminal or JSON, a page, and a spreadsheet."""

import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import typer

from recognizer.cli import output
from recognizer.files import PathLike

if TYPE_CHECKING:
    from recognizer.evaluation.comparison import Run


def command_line() -> str:
    return shlex.join(["recognizer", *sys.argv[1:]])


def check_outputs(report: str | None, csv: str | None, inputs: Iterable[PathLike | None]) -> None:
    from recognizer import guard

    guard.check_outputs([("page", report), ("spreadsheet", csv)], inputs)


def deliver(runs: Sequence["Run"], as_json: bool, report: str | None, csv: str | None) -> None:
    from recognizer.cli.tables import show_evaluation
    from recognizer.evaluation.comparison import combined

    figures = combined(runs) | {"command": command_line()}
    if csv:
        from recognizer.evaluation.spreadsheet import write_csv

        write_csv(csv, runs)
    if report:
        from recognizer.evaluation.pages.report import write_report

        write_report(report, figures)
    show_evaluation(figures, as_json)
    for path in filter(None, (csv, report)):
        output.note(f"Wrote {path}")
    raise typer.Exit(1 if figures["errors"] else 0)

"""Where an evaluation goes: the terminal or JSON, a page, and a spreadsheet."""

import os
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn

import typer

from recognizer.cli import output
from recognizer.errors import UsageError
from recognizer.files import PathLike
from recognizer.files.writing import check_not_in_use, make_folder
from recognizer.reports import terminal

if TYPE_CHECKING:
    from recognizer.reports.pages.page import Page
    from recognizer.reports.saving import Saving


def command_line() -> str:
    return shlex.join(["recognizer", *sys.argv[1:]])


@dataclass(frozen=True)
class Outputs:
    """What the flags ask for, besides the terminal."""

    report: str | None
    plots: str | None
    csv: str | None = None
    inputs: Sequence[PathLike | None] = ()
    force: bool = False

    def check(self) -> None:
        from recognizer.files.guard import check_outputs

        check_outputs(
            [("page", self.report), ("spreadsheet", self.csv)], self.inputs, force=self.force
        )
        for path in filter(None, (self.report, self.csv)):
            check_not_in_use(path)
        if self.plots:
            if os.path.realpath(self.plots) in map(
                os.path.realpath, filter(None, (self.report, self.csv))
            ):
                raise UsageError(f"{self.plots}: is named for two outputs; give each its own name")
            make_folder(self.plots)

    @property
    def need_page(self) -> bool:
        return bool(self.report or self.plots)

    def save(self, page: "Page") -> None:
        if self.report:
            page.save(self.report, force=self.force)
            terminal.note(f"Wrote {self.report}")
        if self.plots:
            figures = page.save_figures(self.plots, self.inputs, force=self.force)
            terminal.note(f"Wrote {len(figures)} figures in {self.plots}")


def deliver(
    evaluation: "Saving", as_json: bool, outputs: Outputs, model: str | None = None
) -> NoReturn:
    """If the spreadsheet can't be written, the page and the figures still are.

    `model` is the name of the model, if the evaluation does not know it.
    """
    from recognizer.reports.tables import show_problems

    named = {"model": model} if model else {}
    figures = evaluation.to_dict() | named | {"command": command_line()}
    try:
        if outputs.csv:
            evaluation.save_csv(outputs.csv, force=outputs.force)
            terminal.note(f"Wrote {outputs.csv}")
    finally:
        if outputs.need_page:
            outputs.save(evaluation.page(figures))
        show_problems(figures)
        (output.emit_json if as_json else evaluation.show)(figures)
    raise typer.Exit(1 if figures["errors"] else 0)

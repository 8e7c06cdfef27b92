"""Where an evaluation goes: the terminal or JSON, a page, and a spreadsheet."""

import os
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NoReturn

import typer

from recognizer.cli import output
from recognizer.errors import UsageError
from recognizer.files import PathLike
from recognizer.files.writing import check_not_in_use, make_folder
from recognizer.reports import terminal

if TYPE_CHECKING:
    from recognizer.evaluation.comparison import Run
    from recognizer.evaluation.metrics import Figures
    from recognizer.reports.listening import ListeningEvaluation
    from recognizer.reports.pages.page import Page
    from recognizer.reports.sentences import SentenceEvaluation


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
    runs: Sequence["Run"], as_json: bool, outputs: Outputs, clean: Sequence["Run"] = ()
) -> None:
    from recognizer.reports.evaluation import combined
    from recognizer.reports.spreadsheet import write_csv
    from recognizer.reports.tables import show_evaluation

    def page(figures: "Figures") -> "Page":
        from recognizer.reports.pages.report import report_page

        _, first = runs[0]
        return report_page(figures, first.outcomes)

    show = output.emit_json if as_json else show_evaluation
    _deliver(combined(runs, clean), outputs, partial(write_csv, runs=runs), page, show)


def deliver_listening(
    model: str, heard: "ListeningEvaluation", as_json: bool, outputs: Outputs
) -> NoReturn:
    from recognizer.reports import listening

    def page(figures: "Figures") -> "Page":
        from recognizer.reports.pages.listening import listening_page

        return listening_page(figures)

    save_csv = partial(heard.save_csv, force=outputs.force)
    show = output.emit_json if as_json else listening.show
    _deliver(heard.to_dict() | {"model": model}, outputs, save_csv, page, show)


def deliver_sentences(
    model: str, answered: "SentenceEvaluation", as_json: bool, outputs: Outputs
) -> NoReturn:
    from recognizer.reports import sentences

    def page(figures: "Figures") -> "Page":
        from recognizer.reports.pages.sentences import sentences_page

        return sentences_page(figures)

    save_csv = partial(answered.save_csv, force=outputs.force)
    show = output.emit_json if as_json else sentences.show
    _deliver(answered.to_dict() | {"model": model}, outputs, save_csv, page, show)


def _deliver(
    figures: "Figures",
    outputs: Outputs,
    save_csv: Callable[[str], None],
    page: Callable[["Figures"], "Page"],
    show: Callable[["Figures"], None],
) -> NoReturn:
    """If the spreadsheet can't be written, the page and the figures still are."""
    from recognizer.reports.tables import show_problems

    figures = figures | {"command": command_line()}
    try:
        if outputs.csv:
            save_csv(outputs.csv)
            terminal.note(f"Wrote {outputs.csv}")
    finally:
        if outputs.need_page:
            outputs.save(page(figures))
        show_problems(figures)
        show(figures)
    raise typer.Exit(1 if figures["errors"] else 0)

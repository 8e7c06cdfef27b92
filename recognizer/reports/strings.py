"""How a model did on strings of words, in words: what `evaluate --connected` gives its caller."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.strings import FAULTS, StringOutcome, string_figures
from recognizer.reports import terminal, wording
from recognizer.reports.evaluation import Evaluation

if TYPE_CHECKING:
    from recognizer.reports.pages.page import Page

SHOWN_CONFUSIONS = 10
"""The report and the JSON have them all."""
NOTHING = "(nothing)"


@dataclass(frozen=True, repr=False)
class StringEvaluation(Evaluation):
    """It also has `word_error`. Its `accuracy`, `correct` and `total` are of whole strings."""

    @property
    def word_error(self) -> float | None:
        """The words that are wrong, missing or extra, as a share of those that were said."""
        return self.figures["word_error"]

    @cached_property
    def figures(self) -> Figures:
        return string_figures(self.outcomes, self.words, self.context)

    def rows(self) -> list[Figures]:
        """One for each recording, with the columns of `--csv`."""
        return [
            outcome.to_dict() | {"model": model, "snr": scorecard.context.get("snr")}
            for model, scorecard in self.runs or [("", self)]
            for outcome in scorecard.outcomes
            if isinstance(outcome, StringOutcome)
        ]

    def page(self, figures: Figures) -> "Page":
        from recognizer.reports.pages.strings import strings_page

        return strings_page(figures, self.outcomes)

    def show(self, figures: Figures) -> None:
        from recognizer.reports.tables import MAX_ROWS, table, table_of

        if "runs" in figures:
            _show_runs(figures)
            return
        for line in (*wording.string_sentences(figures), *figures["notes"]):
            terminal.say(line)
        if confusions := figures["confusions"][:SHOWN_CONFUSIONS]:
            rows = ([c["said"] or NOTHING, c["heard"] or NOTHING, c["count"]] for c in confusions)
            table("Commonest confusions", ["said", "heard", "times"], rows)
        columns = "speaker", "words", *FAULTS, "word_error"
        table_of("By speaker, worst first", figures["by_speaker"][:MAX_ROWS], columns)

    def __repr__(self) -> str:
        return f"<StringEvaluation: word error {wording.percent(self.word_error)}>"

    def _repr_html_(self) -> str:
        from markupsafe import Markup

        return Markup("<br>").join(wording.string_sentences(self.figures))


def _show_runs(figures: Figures) -> None:
    from recognizer.reports.tables import table_of

    runs = figures["runs"]
    for line in dict.fromkeys(f"{run['model']}: {note}" for run in runs for note in run["notes"]):
        terminal.say(line)
    rows = [
        run | {"noise": wording.level(run["snr"]), "strings_right": run["accuracy"]}
        for run in (*figures.get("clean", ()), *runs)
    ]
    table_of("On the same recordings", rows, ("model", "noise", "word_error", "strings_right"))
    for line in ["", *wording.comparison_sentences(figures)]:
        terminal.say(line)

"""A scorecard with its caveats in words: what `evaluate` gives its caller."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from recognizer.evaluation.comparison import Run, comparisons
from recognizer.evaluation.evaluate import Scorecard
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.outcomes import Outcome
from recognizer.files import PathLike
from recognizer.files.guard import Inputs
from recognizer.reports import caveats
from recognizer.reports.saving import Saving

if TYPE_CHECKING:
    from recognizer.reports.pages.page import Page

CLEAN_FIELDS = ("model", "snr", "accuracy", "correct", "total", "interval", "word_error")


@dataclass(frozen=True, repr=False)
class Evaluation(Scorecard, Saving):
    """How a model did: `accuracy`, `correct` and `total`, and all the rest in `to_dict()`.

    Examples
    --------
    >>> import recognizer
    >>> from recognizer.files import shipped
    >>> evaluation = recognizer.evaluate("digits", shipped("corpora/demo"))
    >>> evaluation.rows()[0]["label"]
    'eight'
    """

    inputs: tuple[PathLike | None, ...] = ()
    runs: Sequence[Run] = ()
    """If the models have names: how each did at each level of noise. This is the first of them."""
    clean: Sequence[Run] = ()
    """The same models without the noise, for the start of its curve."""

    columns = (
        *("file", "label", "speaker", "in_vocabulary", "best", "correct", "status", "confidence"),
        *("start", "end", "runner_up", "margin", "model", "snr", "message"),
    )

    @classmethod
    def of(cls, scorecard: Scorecard, inputs: Inputs = ()) -> "Evaluation":
        return cls(scorecard.outcomes, scorecard.words, scorecard.context, tuple(inputs))

    @classmethod
    def of_runs(cls, runs: Sequence[Run], clean: Sequence[Run] = ()) -> "Evaluation":
        _, first = runs[0]
        return replace(cls.of(first), runs=runs, clean=clean)

    def to_dict(self) -> Figures:
        """What `evaluate --json` prints. The terminal and the report show these figures too."""
        return _combined(self.runs, self.clean) if self.runs else _with_notes(self)

    def rows(self) -> list[Figures]:
        """One for each recording, with the columns of `--csv`. `pandas.DataFrame` takes them."""
        return [
            _row(outcome, model, scorecard.context.get("snr"))
            for model, scorecard in self.runs or [("", self)]
            for outcome in scorecard.outcomes
        ]

    def page(self, figures: Figures) -> "Page":
        from recognizer.reports.pages.report import report_page

        return report_page(figures, self.outcomes)

    def show(self, figures: Figures) -> None:
        from recognizer.reports.tables import show_evaluation

        show_evaluation(figures)

    def __repr__(self) -> str:
        return f"<Evaluation: {self.correct} of {self.total} correct>"

    def _repr_html_(self) -> str:
        from recognizer.reports.pages.page import Page

        return Page("notebook.html", {"f": self.to_dict()}).html()


def _combined(runs: Sequence[Run], clean: Sequence[Run]) -> Figures:
    """The first run's figures. If there are more, also `runs` and `comparisons`."""
    each = [{"model": name, **_with_notes(scorecard)} for name, scorecard in runs]
    figures = each[0]
    if len(runs) > 1:
        figures = figures | {"runs": each, "comparisons": comparisons(runs)}
    if clean:
        starts = [{"model": name, "snr": None, **scorecard.figures} for name, scorecard in clean]
        figures = figures | {
            "clean": [{key: one[key] for key in CLEAN_FIELDS if key in one} for one in starts]
        }
    return figures


def _with_notes(scorecard: Scorecard) -> Figures:
    return scorecard.figures | {"notes": caveats.of_evaluation(scorecard.figures)}


def _row(outcome: Outcome, model: str, snr: float | None) -> Figures:
    """What became of one recording."""
    recording, result = outcome.recording, outcome.result
    runner_up, margin = None, None
    if len(result.alternatives) > 1:
        best, second = result.alternatives[:2]
        runner_up, margin = second.word, round(best.score - second.score, 2)
    return {
        "file": result.file,
        "label": recording.word,
        "speaker": recording.speaker,
        "in_vocabulary": int(outcome.expected is not None),
        "best": outcome.best,
        "correct": int(outcome.correct),
        "status": result.status,
        "confidence": round(result.confidence, 4),
        "start": result.start,
        "end": result.end,
        "runner_up": runner_up,
        "margin": margin,
        "model": model,
        "snr": snr,
        "message": result.message,
    }

"""A scorecard with its caveats in words: what `evaluate` gives its caller."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from recognizer.evaluation.comparison import Run, comparisons
from recognizer.evaluation.evaluate import Scorecard
from recognizer.evaluation.metrics import Figures
from recognizer.reports import caveats


@dataclass(frozen=True, repr=False)
class Evaluation(Scorecard):
    """How a model did: `accuracy`, `correct` and `total`, and all the rest in `to_dict()`."""

    @classmethod
    def of(cls, scorecard: Scorecard) -> "Evaluation":
        return cls(scorecard.outcomes, scorecard.words, scorecard.context)

    def to_dict(self) -> Figures:
        """What `evaluate --json` prints. The terminal and the report show these figures too."""
        return self._worded

    @cached_property
    def _worded(self) -> Figures:
        return _with_notes(self)

    def __repr__(self) -> str:
        return f"<Evaluation: {self.correct} of {self.total} correct>"


def combined(runs: Sequence[Run]) -> Figures:
    """The first run's figures. If there are more, also `runs` and `comparisons`."""
    each = [{"model": name, **_with_notes(scorecard)} for name, scorecard in runs]
    if len(runs) == 1:
        return each[0]
    return each[0] | {"runs": each, "comparisons": comparisons(runs)}


def _with_notes(scorecard: Scorecard) -> Figures:
    return scorecard.figures | {"notes": caveats.of_evaluation(scorecard.figures)}

"""What happened to each recording of a test. Every figure is computed from these."""

from dataclasses import dataclass

from recognizer.corpus.recordings import Recording
from recognizer.words.result import Result


@dataclass(frozen=True)
class Outcome:
    recording: Recording
    expected: str | None
    """The label as the model spells it. None if it is not in the vocabulary."""
    result: Result
    trained_on: bool = False

    @property
    def best(self) -> str | None:
        """The best-scoring word, before rejection."""
        return self.result.alternatives[0].word if self.result.alternatives else None

    @property
    def correct(self) -> bool:
        return self.expected is not None and self.best == self.expected

    @property
    def accepted(self) -> bool:
        return self.result.status == "ok"

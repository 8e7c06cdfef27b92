"""How sure a string or a sentence is, and each of its words and slots, beside its competitors."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.words.result import Meaning


class Competitor(NamedTuple):
    words: tuple[int, ...]
    meaning: Meaning | None
    """None if those words may not be said."""
    log_odds: float
    """Against the answer, by the sound alone."""


class Posteriors:
    """Of an answer, which comes first, and its competitors."""

    def __init__(self, hypotheses: Sequence[Competitor], outside_log_odds: float) -> None:
        self.outside_log_odds = outside_log_odds
        self.hypotheses = hypotheses
        self.answer, *others = hypotheses
        self.meanings = [self.answer]
        """Two wordings of one meaning don't compete, so only the best of each is here."""
        for other in sorted(others, key=self._weight, reverse=True):
            if all(other.meaning != one.meaning for one in self.meanings):
                self.meanings.append(other)
        self.chances = self._shares(self.meanings)
        """(meanings,) the chance of each, if one of them was said."""

    def of_words(self) -> Array:
        """(words,) the chance that each of the answer's was said in its place."""
        agrees = np.zeros((len(self.hypotheses), len(self.answer.words)))
        for own, hypothesis in zip(agrees, self.hypotheses, strict=True):
            matcher = SequenceMatcher(None, self.answer.words, hypothesis.words, autojunk=False)
            for first, _, size in matcher.get_matching_blocks():
                own[first : first + size] = 1
        return self._shares(self.hypotheses) @ agrees

    def of_slots(self) -> dict[str, float]:
        """The chance that each of the answer's slots has that value."""
        slots = (self.answer.meaning and self.answer.meaning.slots) or {}
        others = [(one.meaning and one.meaning.slots) or {} for one in self.meanings]
        return {
            name: float(self.chances @ [(name, value) in other.items() for other in others])
            for name, value in slots.items()
        }

    def _weight(self, one: Competitor) -> float:
        return one.log_odds + (self.outside_log_odds if one.meaning is None else 0)

    def _shares(self, hypotheses: Sequence[Competitor]) -> Array:
        weights = np.array([*map(self._weight, hypotheses)])
        return np.exp(weights - np.logaddexp.reduce(weights))

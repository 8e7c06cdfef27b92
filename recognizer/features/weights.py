"""The fitted numbers with which a model decides on a word. `words/confidence/model.py` says how.

They depend on the network that gives the evidence, so they are kept in its file.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, assign, checked

LARGEST_WEIGHT = 1e6
"""No fitted number comes near this, and a damaged file's might overflow."""


@dataclass(frozen=True, eq=False)
class Regression:
    """Log odds, as a weighted sum of named evidence."""

    names: tuple[str, ...]
    weights: Array
    bias: float

    def __post_init__(self) -> None:
        assign(self, weights=checked("weights", self.weights, (len(self.names),)))
        if max(np.abs(self.weights).max(), abs(self.bias)) > LARGEST_WEIGHT:
            raise ValueError("the weights are degenerate")

    @classmethod
    def of(cls, bias: float, **weights: float) -> "Regression":
        return cls(tuple(weights), np.array(list(weights.values())), bias)

    @property
    def by_name(self) -> dict[str, float]:
        return dict(zip(self.names, self.weights.tolist(), strict=True))

    def shifted(self, log_odds: float) -> "Regression":
        return replace(self, bias=self.bias + log_odds)

    def log_odds(self, evidence: Mapping[str, Array]) -> Array:
        terms = (weight * evidence[name] for name, weight in self.by_name.items())
        return sum(terms, np.array(self.bias))


@dataclass(frozen=True, eq=False)
class Weights:
    against_other_words: Regression
    """That a segment is a known word, and not some other word or sound."""
    in_a_string: Regression
    """The same for a word of a string, which runs into the next and so fits less well."""
    sharpness: float
    """The log odds of the best word against another, for each unit of its lead."""
    against_talk: Regression | None = None
    """That it was said by itself, and is no scrap of talk. This needs the embedding."""
    against_talk_anywhere: Regression | None = None
    """The same, where a word may be said in the middle of talk."""
    string_sharpness: float = 5.0
    """The log odds of the best string against another, for each word cost of its lead."""
    outside_log_odds: float = -4.0
    """Of words that may not be said, before any sound is heard. People mostly keep to a grammar."""

    def __post_init__(self) -> None:
        if not (
            0 <= self.sharpness <= LARGEST_WEIGHT and 0 < self.string_sharpness <= LARGEST_WEIGHT
        ):
            raise ValueError("the sharpness is out of range")

    @property
    def regressions(self) -> dict[str, Regression]:
        return {name: part for name, part in vars(self).items() if isinstance(part, Regression)}

    @property
    def evidence(self) -> set[str]:
        """The names of all that has a weight."""
        return {name for regression in self.regressions.values() for name in regression.names}

    def shifted(self, log_odds: float) -> "Weights":
        """So much readier to take a segment for a known word, and not for another."""
        return replace(
            self,
            against_other_words=self.against_other_words.shifted(log_odds),
            in_a_string=self.in_a_string.shifted(log_odds),
        )

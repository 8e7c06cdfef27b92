"""The confidence model, which turns evidence into chances.

A confidence is the chance that this is a known word, times the chance that it is this one. A known
word must be neither some other word nor a scrap of talk.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from recognizer.arrays import Array, logistic
from recognizer.features.weights import Weights

Evidence = dict[str, Array]
"""By name, a value for each segment."""
Setting = Literal["apart", "anywhere", "string"]
"""Whether a word must stand apart from talk, may lie inside it, or runs into the next word."""

AROUND = ("before", "after", "talk", "before_in_noise", "talk_in_noise")
"""The evidence of other speech near a segment."""
IN_SILENCE = dict.fromkeys((*AROUND, "around", "speech_around"), np.zeros(1)) | {
    "is_alone": np.ones(1)
}


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    weights: Weights
    threshold: float
    alike: tuple[tuple[int, ...], ...] = ()
    """The pairs of words that training could not tell apart. They are only for telling the user."""

    def __post_init__(self) -> None:
        if not 0 <= self.threshold <= 1:
            raise ValueError("the threshold must be from 0 to 1")

    def confidence(self, evidence: Evidence, setting: Setting = "apart") -> Array:
        return self.known(evidence, setting) * self.this_one(evidence)

    def known(self, evidence: Evidence, setting: Setting) -> Array:
        weights = self.weights
        against_words, against_talk = {
            "apart": (weights.against_other_words, weights.against_talk),
            "anywhere": (weights.against_other_words, weights.against_talk_anywhere),
            "string": (weights.in_a_string, None),
        }[setting]
        odds = against_words.log_odds(evidence)
        if against_talk:
            # The odds that it is another word, and that it is talk, add up.
            odds = -np.logaddexp(-odds, -against_talk.log_odds(evidence))
        is_possible = evidence["is_word"] * (
            evidence.get("is_alone", 1) if setting == "apart" else 1
        )
        return is_possible * evidence.get("in_tone", 1) * logistic(odds)

    def known_if_alone(self, evidence: Evidence, setting: Setting) -> Array:
        return self.known(evidence | IN_SILENCE, setting)

    def competitors(self, evidence: Evidence) -> Array:
        """(segments, competitors) the log odds of each of the next words against the best."""
        return -self.weights.sharpness * evidence["leads"]

    def this_one(self, evidence: Evidence) -> Array:
        """A softmax over the best few words."""
        return logistic(-np.logaddexp.reduce(self.competitors(evidence), axis=1))

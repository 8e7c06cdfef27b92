"""Confidence and rejection: how well the best word fits, in terms that hold for any vocabulary.

A softmax over the words can't do this, since some word always wins. The evidence compares each
frame on the winner's path with the best that any state of any word could do for it.
"""

from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked
from recognizer.words.chains import BACKGROUND_STATES

EVIDENCE = ("misfit", "rank", "brevity", "leftover", "margin", "explained")
FAINT_DB, LOUD_DB = -25.0, -10.0


@dataclass(frozen=True)
class Matches:
    scores: Array
    """(takes, words)"""
    spans: Array
    """(takes, 2) the best word's first frame, and the one after its last."""
    evidence: Array
    """(takes, len(EVIDENCE))"""
    speech: Array
    """(takes,) whether the best word is likelier than background alone."""


def weigh_evidence(
    scores: Array, silence: Array, tables: Batch, path: Array, levels: Array, usual: Array
) -> Matches:
    """`path` is each frame's column on the winner's path, and `usual` each word's length."""

    def total(values: Array) -> Array:
        return tables.reduce(np.add, values)

    def mean(values: Array, weights: Array) -> Array:
        return total(values * weights) / np.maximum(total(weights), 1e-9)

    table, inside = tables.frames, (path >= BACKGROUND_STATES) * 1.0
    own, top = table[np.arange(len(path)), path], table.max(axis=1)
    lead = top - table[:, :BACKGROUND_STATES].max(axis=1)
    frames = np.maximum(total(inside), 1)
    changes = np.diff(path, prepend=-1) != 0
    changes[tables.bounds[:-1]] = True
    visit = np.cumsum(changes)
    ranked = np.sort(np.maximum(np.column_stack([scores, silence]), -1e9), axis=1)
    best = np.maximum(scores.max(axis=1), -1e9)
    evidence = {
        # Over all loud frames, so that a syllable left to the background counts against the word.
        "misfit": np.sqrt(mean(top - own, np.interp(levels, [FAINT_DB, LOUD_DB], [1e-3, 1]))),
        # By state, not by frame, so that a sound which the word lacks can't be hurried past.
        "rank": mean(
            np.log1p((table > own[:, None]).sum(axis=1)), inside / np.bincount(visit)[visit]
        ),
        "brevity": np.minimum(np.log(frames / usual[scores.argmax(axis=1)]), 0),
        "leftover": np.sqrt(total((top - own) * (1 - inside)) / frames),
        "margin": np.sqrt(np.maximum(best - ranked[:, -2], 0) / frames),
        "explained": np.clip((best - silence) / (total(lead) + 10), -1, 1),
    }
    first = tables.reduce(np.minimum, np.where(inside, np.arange(len(path)), len(path)))
    first = np.minimum(first, tables.bounds[1:] - 1) - tables.bounds[:-1]
    spans = np.column_stack([first, first + frames]).astype(int)
    return Matches(scores, spans, np.column_stack([evidence[n] for n in EVIDENCE]), best > silence)


@dataclass(frozen=True, eq=False)
class Calibration:
    """Logistic regression from the evidence to the probability that the best word is right."""

    weights: Array
    bias: float
    threshold: float

    def __post_init__(self) -> None:
        assign(self, weights=checked("weights", self.weights, (len(EVIDENCE),)))
        if not 0 <= self.threshold <= 1:
            raise ValueError("the threshold must be from 0 to 1")

    def confidence(self, evidence: Array) -> Array:
        return logistic(evidence @ self.weights + self.bias)


def logistic(odds: Array) -> Array:
    """The probability for these log odds."""
    return 0.5 + 0.5 * np.tanh(odds / 2)

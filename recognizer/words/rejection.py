"""Confidence and rejection: how well the best word fits, in terms that hold for any vocabulary.

A softmax over the words can't do this, since some word always wins. The evidence compares each
frame on the winner's path with the best that any state of any word could do for it.
"""

from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked
from recognizer.words.chains import BACKGROUND_STATES

EVIDENCE = ("misfit", "rank", "brevity", "leftover", "margin", "explained")
FAINT_DB, LOUD_DB, FAINT_WEIGHT = -25.0, -10.0, 1e-3
"""A frame's weight grows from almost nothing to one between these levels below the peak."""
IMPOSSIBLE_SCORE = -1e9
"""Stands for -inf, so that differences of scores stay numbers."""
LEAST_LEAD = 10
"""In log likelihood. It keeps `explained` small where no frame is much like speech."""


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
    """The evidence for each take's best word.

    `scores` are (takes, words), and `silence` (takes,) those of background alone. `tables` are
    (frames, densities). `path` (frames,) holds the densities on the winner's path, `levels` each
    frame's level in dB, and `usual` (words,) each word's length in frames.
    """

    def total(values: Array) -> Array:
        return tables.reduce(np.add, values)

    def mean(values: Array, weights: Array) -> Array:
        return total(values * weights) / np.maximum(total(weights), 1e-9)

    table = tables.frames
    in_word = (path >= BACKGROUND_STATES).astype(float)
    word_frames = np.maximum(total(in_word), 1)
    own_score = table[np.arange(len(path)), path]
    top_score = table.max(axis=1)
    shortfall = top_score - own_score
    speech_lead = top_score - table[:, :BACKGROUND_STATES].max(axis=1)
    better_states = (table > own_score[:, None]).sum(axis=1)
    loudness = np.interp(levels, [FAINT_DB, LOUD_DB], [FAINT_WEIGHT, 1])

    best = np.maximum(scores.max(axis=1), IMPOSSIBLE_SCORE)
    with_silence = np.maximum(np.column_stack([scores, silence]), IMPOSSIBLE_SCORE)
    runner_up = np.sort(with_silence, axis=1)[:, -2]
    evidence = {
        # Over all loud frames, so that a syllable left to the background counts against the word.
        "misfit": np.sqrt(mean(shortfall, loudness)),
        # By state, not by frame, so that a sound which the word lacks can't be hurried past.
        "rank": mean(np.log1p(better_states), in_word / stay_lengths(tables.like(path))),
        "brevity": np.minimum(np.log(word_frames / usual[scores.argmax(axis=1)]), 0),
        "leftover": np.sqrt(total(shortfall * (1 - in_word)) / word_frames),
        "margin": np.sqrt(np.maximum(best - runner_up, 0) / word_frames),
        "explained": np.clip((best - silence) / (total(speech_lead) + LEAST_LEAD), -1, 1),
    }
    columns = np.column_stack([evidence[name] for name in EVIDENCE])
    return Matches(scores, _spans(tables.like(in_word), word_frames), columns, best > silence)


def stay_lengths(path: Batch) -> Array:
    """(frames,) for each frame, how many frames its stay in one state lasts."""
    changes = np.diff(path.frames, prepend=-1) != 0
    changes[path.bounds[:-1]] = True
    stay = np.cumsum(changes)
    return np.bincount(stay)[stay]


def _spans(in_word: Batch, word_frames: Array) -> Array:
    """(takes, 2). A take with no frame in the word gets its last frame."""
    index = np.arange(len(in_word.frames))
    first = in_word.reduce(np.minimum, np.where(in_word.frames, index, len(index)))
    first = np.minimum(first, in_word.bounds[1:] - 1) - in_word.bounds[:-1]
    return np.column_stack([first, first + word_frames]).astype(int)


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

"""Confidence and rejection: how well the best word fits, in terms that hold for any vocabulary.

A softmax over the words can't do this, since some word always wins.
"""

from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked

EVIDENCE = 11


@dataclass(frozen=True)
class Matches:
    scores: Array
    """(takes, words)"""
    spans: Array
    """(takes, 2) the best word's first frame, and the one after its last."""
    evidence: Array
    """(takes, EVIDENCE)"""


def weigh_evidence(
    scores: Array, silence: Array, tables: Batch, path: Array, background: int
) -> Matches:
    """`path` holds the column of each frame on the best word's path."""
    table = tables.frames
    inside = path >= background
    own, top = table[np.arange(len(path)), path], table.max(axis=1)
    gap = top - own
    frames = np.maximum(tables.reduce(np.add, inside * 1.0), 1)
    ranked = np.sort(np.maximum(np.column_stack([scores, silence]), -1e9), axis=1)
    best = np.maximum(scores.max(axis=1), -1e9)
    second = np.where(silence > best, ranked[:, -3 if ranked.shape[1] > 2 else 0], ranked[:, -2])
    gain = best - silence
    new = inside & (path != np.roll(path, 1))
    run = np.cumsum(new | ~inside)
    lens = np.bincount(run)[run]
    visited = np.maximum(tables.reduce(np.add, new * 1.0), 1)
    lead = np.maximum(top - table[:, :background].max(axis=1), 0)
    evidence = np.column_stack(
        [
            np.sqrt(tables.reduce(np.add, gap * inside) / frames),
            np.sqrt(np.clip(best - second, 0, 1e4) / frames),
            np.arcsinh(gain / frames),
            np.log(frames),
            np.sqrt(tables.reduce(np.add, gap * inside / lens) / visited),
            np.sqrt(tables.reduce(np.maximum, (gap * inside)[tables.neighbours(3)].mean(axis=0))),
            np.sqrt(tables.reduce(np.add, gap * ~inside) / frames),
            tables.reduce(np.add, own * inside) / frames / 10,
            np.log(tables.reduce(np.maximum, lens * inside + 1.0)),
            np.clip(gain / (tables.reduce(np.add, lead) + 10), -1, 1),
            np.log(frames / visited),
        ]
    )
    index = np.arange(len(path)) - tables.spread(tables.bounds[:-1])
    first = tables.reduce(np.minimum, np.where(inside, index, len(path)))
    return Matches(scores, np.column_stack([first, first + frames]).astype(int), evidence)


@dataclass(frozen=True, eq=False)
class Calibration:
    weights: Array
    threshold: float

    def assess(self, matches: Matches) -> tuple[Array, Array]:
        return 1 / (1 + np.exp(-matches.evidence[:, 1])), matches.evidence[:, 2] > 0

"""What the word models make of some takes, before anything is accepted or refused."""

from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.words.acoustic.topologies import BACKGROUND_STATES

IMPOSSIBLE_SCORE = -1e9
"""Stands for -inf, so that differences of scores stay numbers."""
CONTENDERS = 4
"""So many of the best words are compared. The rest have almost no chance."""


@dataclass(frozen=True)
class Matches:
    frames: Batch
    levels: Array
    """(frames,) in dB below the peak of each take."""
    scores: Array
    """(takes, words)"""
    contenders: Array
    """(takes, contenders) the numbers of the best words, as `contenders` ranks them."""
    spans: Array
    """(takes, 2) the best word's first frame, and the one after its last."""

    @property
    def best(self) -> Array:
        """(takes,) the word that is each one's hypothesis."""
        return self.contenders[:, 0]

    @property
    def ranked(self) -> Array:
        """(contenders, takes) their scores."""
        return np.take_along_axis(self.scores, self.contenders, axis=1).clip(IMPOSSIBLE_SCORE).T

    @property
    def word_frames(self) -> Array:
        return self.spans[:, 1] - self.spans[:, 0]

    @property
    def ranges(self) -> Array:
        """(takes,) dB from the quietest frame to the loudest."""
        highest = self.frames.reduce(np.maximum, self.levels)
        return highest - self.frames.reduce(np.minimum, self.levels)


@dataclass(frozen=True)
class Alignments(Matches):
    """HMMs also say which state each frame is in."""

    silence: Array
    """(takes,) the score of background alone."""
    table: Array
    """(frames, densities) log emission scores."""
    paths: Array
    """(frames, contenders) the densities on the path of each of the `contenders`."""

    @property
    def path(self) -> Batch:
        """(frames,) those of the best word."""
        return self.frames.like(self.paths[:, 0])


def contenders(scores: Array, allowed: Array | None = None) -> Array:
    """(takes, contenders) the numbers of the best words, best first.

    Where only some words are `allowed`, which is (takes, words), the best of those comes first.
    """
    if allowed is not None:
        best = np.where(allowed, scores.clip(IMPOSSIBLE_SCORE), -np.inf).argmax(axis=1)
        scores = np.where(np.arange(scores.shape[1]) == best[:, None], np.inf, scores)
    return np.argsort(-scores, axis=1, kind="stable")[:, :CONTENDERS]


def stays(path: Batch) -> Batch:
    """The same frames, with a sequence for each stay in one state."""
    changes = np.diff(path.frames, prepend=-1) != 0
    changes[path.bounds[:-1]] = True
    return Batch(path.frames, np.append(np.flatnonzero(changes), len(changes)))


def state_shares(path: Batch) -> Array:
    """(frames,) weights that sum to one over a take's word, equally for each state visited."""
    own_stays = stays(path)
    weights = (path.frames >= BACKGROUND_STATES) / own_stays.spread(own_stays.lengths)
    return weights / path.spread(np.maximum(path.reduce(np.add, weights), 1))


def word_spans(path: Batch) -> Array:
    """(takes, 2) the word's first frame and the one after its last; or the take's last frame."""
    in_word = path.frames >= BACKGROUND_STATES
    index = np.arange(len(in_word))
    first = path.reduce(np.minimum, np.where(in_word, index, len(index)))
    first = np.minimum(first, path.bounds[1:] - 1) - path.bounds[:-1]
    frames = np.maximum(path.reduce(np.add, in_word.astype(int)), 1)
    return np.column_stack([first, first + frames])

"""Words as they sound inside sentences: each is a chain of directions in the embedding.

A step's score in a state is its cosine to that state's direction. Cepstra are left out, since those
of a synthesizer say little about a person's, and since they need the end of the clip.

A confidence was fitted to these scores, so the constants are part of the model file's format.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.arrays import Array, assign, checked, offsets
from recognizer.features.embedding import unit_length
from recognizer.hmm.graph import Graph

STAY_COST = 0.2
"""For a further step in one state. Like the other costs, it is in cosines."""
SKIP_COST = 0.3
"""For leaving a state out, which lets a word be said twice as fast as it was learnt."""
PAUSE_SPEECH = 0.3
"""In a pause, speech scores this share of its cosine to the nearest sound of general speech.

That is too little to swallow a word, but enough that a cough or a clink need not become one.
"""
OPENING_SPEECH = 0.5
"""The same before the first word, where other talk must not start a sentence."""
PAUSE_POWER = 0.7
"""A step's "not speech" to this power is its score in a pause, so doubtful noise leans that way."""
PAUSE_COLUMN, OPENING_COLUMN, FIRST_STATE = 0, 1, 2
"""In a table of scores."""
FEWEST_STATES = 2
MOST_STATES = 200
"""Of a word. No word lasts so long, and a damaged file's must not fill the memory."""


@dataclass(frozen=True, eq=False)
class Chains:
    directions: Array
    """(states, components) unit vectors: the states of one word after another's."""
    lengths: Array
    """(words,) how many states each has."""

    def __post_init__(self) -> None:
        lengths = self.lengths
        if lengths.dtype.kind != "i" or lengths.ndim != 1 or not len(lengths):
            raise ValueError("each word must have a number of states")
        if lengths.min() < FEWEST_STATES or lengths.max() > MOST_STATES:
            raise ValueError("a word has too few states, or too many")
        directions = checked("directions", self.directions, (lengths.sum(), None))
        if np.abs(directions).max() > 2:
            raise ValueError("the directions are too long")
        assign(self, directions=directions.astype(np.float32))

    @cached_property
    def bounds(self) -> Array:
        """(words + 1,) where each word's states begin."""
        return offsets(self.lengths)

    @cached_property
    def graphs(self) -> list[Graph]:
        """Each word, as a unit of a network."""
        firsts = FIRST_STATE + self.bounds[:-1]
        return [_chain(*word) for word in zip(firsts, self.lengths, strict=True)]

    def table(self, vectors: Array, sounds: Array) -> Array:
        """(steps, FIRST_STATE + states) scores. `sounds` are those of general speech."""
        heard = unit_length(vectors)
        not_speech = np.clip(heard[:, 0], 0, 1) ** PAUSE_POWER
        general = (heard @ sounds.T).max(axis=1)
        pause = np.maximum(not_speech, PAUSE_SPEECH * general)
        opening = np.maximum(not_speech, OPENING_SPEECH * general)
        return np.column_stack([pause, opening, heard @ self.directions.T]).astype(np.float64)


def pause_graph(column: int) -> Graph:
    """One state, which may last for any time at no cost."""
    return Graph.dense(np.ones(1), np.ones((1, 1)), np.ones(1), np.array([column]))


def _chain(first_column: int, states: int) -> Graph:
    """Its first or last state may be left out too, since words run into each other."""
    stay, skip = np.exp(-STAY_COST), np.exp(-SKIP_COST)
    steps = stay * np.eye(states) + np.eye(states, k=1) + skip * np.eye(states, k=2)
    start = np.zeros(states)
    start[:2] = 1, skip if states > FEWEST_STATES else 0
    return Graph.dense(start, steps, start[::-1], first_column + np.arange(states))

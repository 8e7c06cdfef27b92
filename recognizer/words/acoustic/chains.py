"""Words as chains of directions in the embedding. A step's score in a state is their cosine.

Cepstra are left out. Those of a synthesizer say little about a person's, so words from text are
chains. They also need the end of the clip, so a stream is followed with chains of a model's HMMs.

A confidence was fitted to these scores, so the constants are part of the model file's format.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array, assign, checked, offsets, unit_length
from recognizer.features.embedding import NOT_SPEECH_AXIS, STEP_SECONDS, is_speech, speech_share
from recognizer.hmm.directions import Directions
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import ModelSet
from recognizer.words.acoustic.topologies import (
    BACKGROUND_STATES,
    OPENING,
    background_chain,
    usual_stays,
    word_chain,
)
from recognizer.words.acoustic.verifier import Verifier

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
CONCENTRATION = 10
"""In a word's HMM, a cosine of one is worth this much log likelihood."""
STATE_SECONDS = 0.027
"""Of a word as it was learnt, for each state. In a sentence, people say that in about 20 ms."""
FEWEST_STATES = 2
MOST_STATES = 200
"""Of a word. No word lasts so long, and a damaged file's must not fill the memory."""
FEWEST_STEPS = 3
"""A path may skip a step, so a word needs so many to be more than its ends."""
SPOKEN_SHARE = 0.45
"""A word is spoken, and is no whistle or click, if this share of its steps are speech."""


@dataclass(frozen=True, eq=False)
class Chains:
    words: tuple[str, ...]
    directions: Array
    """(states, components) unit vectors: the states of one word after another's."""
    sizes: Array
    """(words,) how many states each has."""
    sounds: Array
    """(sounds, components) unit vectors that stand for general speech."""

    codebooks: ClassVar[tuple[()]] = ()

    def __post_init__(self) -> None:
        sizes = self.sizes
        if sizes.dtype.kind != "i" or sizes.shape != (len(self.words),) or not self.words:
            raise ValueError("each word must have a number of states")
        if sizes.min() < FEWEST_STATES or sizes.max() > MOST_STATES:
            raise ValueError("a word has too few states, or too many")
        vectors = Verifier(checked("directions", self.directions, (sizes.sum(), None)), self.sounds)
        assign(self, directions=vectors.states, sounds=vectors.sounds)

    @classmethod
    def of(
        cls,
        words: Sequence[str],
        states: Sequence[tuple[Array, Array]],
        sounds: Array,
        state_seconds: float = STATE_SECONDS,
    ) -> Self:
        """From each word's directions and the seconds that they last, as states of equal length."""
        chains = []
        for directions, seconds in states:
            size = np.clip(round(seconds.sum() / state_seconds), FEWEST_STATES, MOST_STATES)
            chains.append(_evenly(directions, seconds, size))
        return cls(tuple(words), np.vstack(chains), np.array([*map(len, chains)]), sounds)

    @property
    def components(self) -> int:
        return self.directions.shape[1]

    @cached_property
    def bounds(self) -> Array:
        """(words + 1,) where each word's states begin."""
        return offsets(self.sizes)

    @cached_property
    def units(self) -> list[Graph]:
        """Each word, for a network."""
        firsts = BACKGROUND_STATES + self.bounds[:-1]
        return [_unit(*word) for word in zip(firsts, self.sizes, strict=True)]

    def table(self, vectors: Array) -> Array:
        """(steps, states) for the decoder. The first columns score a pause."""
        heard = unit_length(vectors)
        not_speech = (1 - speech_share(heard)) ** PAUSE_POWER
        general = (heard @ self.sounds.T).max(axis=1)
        pauses = [np.maximum(not_speech, PAUSE_SPEECH * general)] * BACKGROUND_STATES
        pauses[OPENING] = np.maximum(not_speech, OPENING_SPEECH * general)
        return np.column_stack([*pauses, heard @ self.directions.T])

    def word_cost(self, table: Array) -> float:
        """None is needed, since a chain can't be hurried through."""
        return 0.0

    @cached_property
    def models(self) -> ModelSet:
        """The same words as HMMs, each between background states, and then background alone."""
        topologies = []
        for first, size in zip(self.bounds.tolist(), self.sizes.tolist(), strict=False):
            chain = word_chain(size, BACKGROUND_STATES + first, jump=2, paths=1)
            steps, own = chain.transitions.copy(), BACKGROUND_STATES + np.arange(size - 1)
            steps[own] = _moves(len(chain))[own] ** CONCENTRATION * (steps[own] > 0)
            topologies.append(replace(chain, transitions=steps / steps.sum(axis=1, keepdims=True)))
        background = np.eye(self.components)[[NOT_SPEECH_AXIS] * BACKGROUND_STATES]
        densities = Directions(np.vstack([background, self.directions]), CONCENTRATION)
        return ModelSet((*topologies, background_chain()), densities)


def spoken_steps(
    topology: Topology, verifier: Verifier, frame_seconds: float
) -> tuple[Array, bool]:
    """(steps,) the densities of a word's HMM at its usual pace. Then whether it is spoken."""
    densities, frames = usual_stays(topology)
    steps = max(round(frames.sum() * frame_seconds / STEP_SECONDS), FEWEST_STEPS)
    densities = _evenly(densities, frames, steps)
    (spoken,) = np.nonzero(is_speech(verifier.directions[densities]))
    if len(spoken) < max(SPOKEN_SHARE * steps, FEWEST_STEPS):
        return densities, False
    # A word's outer states may have learnt the silence or the echo around it.
    return densities[spoken[0] : spoken[-1] + 1], True


def _evenly(states: Array, lengths: Array, count: int) -> Array:
    """States that last so long each, as `count` states that all last equally long."""
    ends = np.cumsum(lengths)
    middles = (np.arange(count) + 0.5) / count * ends[-1]
    return states[np.searchsorted(ends, middles)]


def _moves(states: int) -> Array:
    """(states, states) the weights of staying, stepping on and skipping."""
    stay, skip = np.exp(-STAY_COST), np.exp(-SKIP_COST)
    return stay * np.eye(states) + np.eye(states, k=1) + skip * np.eye(states, k=2)


def _unit(first_column: int, states: int) -> Graph:
    """Its first or last state may be left out too, since words run into each other."""
    start = np.zeros(states)
    start[:2] = 1, np.exp(-SKIP_COST) if states > FEWEST_STATES else 0
    return Graph.dense(start, _moves(states), start[::-1], first_column + np.arange(states))

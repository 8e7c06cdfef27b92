"""Words as chains of directions. A step's score in a state is their cosine.

Words from text are chains of their phones' states. A stream is also followed with chains of a
model's HMMs, in the embedding alone, since cepstra need the end of the clip.

A confidence was fitted to these scores, so the constants are part of the model file's format.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array, assign, checked, offsets, unit_length
from recognizer.features.embedding import NOT_SPEECH_AXIS, STEP_SECONDS, is_speech
from recognizer.hmm.directions import Directions
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import ModelSet
from recognizer.words.acoustic.lexicon import Lexicon
from recognizer.words.acoustic.topologies import (
    BACKGROUND_STATES,
    OPENING,
    PAUSE,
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
PAUSE_COST = 0.2
"""For each step of silence, beside words from phones. Otherwise it takes their faint ends."""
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
    """(states, components) unit vectors."""
    sizes: Array
    """(chains,) how many nodes each has."""
    sounds: Array
    """(sounds, components) unit vectors that stand for general speech."""
    tying: Array = field(default_factory=lambda: np.zeros(0, int))
    """(nodes,) the state of each, one chain after another. By default each has its own."""
    ways: Array = field(default_factory=lambda: np.zeros(0, int))
    """(words + 1,) how many chains each word has, and then the fillers, such as "um".

    By default that is one a word, and there are no fillers."""
    lexicon: Lexicon | None = None
    """What they were made from, if that was text."""

    codebooks: ClassVar[tuple[()]] = ()

    def __post_init__(self) -> None:
        sizes = self.sizes
        ways = self.ways if len(self.ways) else np.array([*[1] * len(self.words), 0])
        if not self.words or ways.shape != (len(self.words) + 1,) or ways[:-1].min() < 1:
            raise ValueError("each word must have a chain")
        if sizes.dtype.kind != "i" or sizes.shape != (ways.sum(),):
            raise ValueError("each chain must have a number of states")
        if sizes.min() < FEWEST_STATES or sizes.max() > MOST_STATES:
            raise ValueError("a word has too few states, or too many")
        tying = self.tying if len(self.tying) else np.arange(sizes.sum())
        if tying.dtype.kind != "i" or tying.shape != (sizes.sum(),) or tying.min() < 0:
            raise ValueError("the states of the chains have the wrong shape")
        directions = checked("directions", self.directions, (tying.max() + 1, None))
        vectors = Verifier(directions, self.sounds)
        assign(self, directions=vectors.states, sounds=vectors.sounds, tying=tying, ways=ways)

    @classmethod
    def of(cls, words: Sequence[str], states: Sequence[tuple[Array, Array]], sounds: Array) -> Self:
        """From each word's directions, and the seconds that they last."""
        chains = [as_nodes(directions, seconds, STATE_SECONDS) for directions, seconds in states]
        return cls(tuple(words), np.vstack(chains), np.array([*map(len, chains)]), sounds)

    @property
    def components(self) -> int:
        return self.directions.shape[1]

    def check(self, components: int) -> None:
        """Raise ValueError unless they fit an embedding with so many."""
        if self.lexicon is None:
            is_fitting = components == self.components
        else:
            phones, spelled = self.lexicon.phones, len(self.lexicon.pronunciations)
            own = components, self.components, len(self.words), len(phones.heads)
            is_fitting = own == (
                phones.heads[0].inputs,
                phones.sounds.shape[1],
                spelled,
                len(phones.weights),
            )
        if not is_fitting:
            raise ValueError("the chains do not fit their embedding or their phones")

    @property
    def has_encoder(self) -> bool:
        return bool(self.lexicon and self.components > self.lexicon.phones.heads[0].components)

    def without_encoder(self) -> "Chains":
        assert self.lexicon
        own = slice(self.lexicon.phones.heads[0].components)
        directions, sounds = unit_length(self.directions[:, own]), unit_length(self.sounds[:, own])
        return replace(self, directions=directions, sounds=sounds)

    def heard(self, vectors: Array, samples: Array | None = None) -> Array:
        """The frames that they score, from the embedding's vectors. The encoder needs samples."""
        if self.lexicon is None:
            return vectors
        return self.lexicon.phones.heard(vectors, samples if self.has_encoder else None)

    @cached_property
    def _nodes(self) -> list[list[Array]]:
        """For each word and then the fillers, the states of each of its chains."""
        chains = np.split(self.tying, offsets(self.sizes)[1:-1])
        return [chains[first:stop] for first, stop in pairwise(offsets(self.ways))]

    @cached_property
    def lengths(self) -> Array:
        """(words,) the nodes of each one's first chain."""
        return self.sizes[offsets(self.ways)[:-2]]

    @cached_property
    def units(self) -> list[Graph]:
        """Each word, for a network."""
        return [chain_unit(chains) for chains in self._nodes[:-1]]

    @cached_property
    def fillers(self) -> Graph | None:
        """All of them as one such unit."""
        return chain_unit(self._nodes[-1]) if self.ways[-1] else None

    @cached_property
    def _not_speech(self) -> Array:
        if self.lexicon and self.has_encoder:
            return self.lexicon.phones.not_speech
        return np.eye(self.components, dtype=np.float32)[NOT_SPEECH_AXIS]

    def free_scores(self, frames: Array) -> tuple[Array, Array]:
        """(steps,) each one's score as silence or noise, and as the nearest sound of speech."""
        heard = unit_length(frames)
        return pause_scores(heard @ self._not_speech), (heard @ self.sounds.T).max(axis=1)

    @cached_property
    def free_phones(self) -> Array:
        """(components, states) thousands of phones in context. Only with a lexicon."""
        assert self.lexicon
        states = self.lexicon.phones.common_states(self.lexicon.language)
        return (states if self.has_encoder else unit_length(states[:, : self.components])).T

    def table(self, frames: Array) -> Array:
        """(steps, states) for the decoder. The first columns score a pause."""
        not_speech, general = self.free_scores(frames)
        not_speech -= PAUSE_COST if self.lexicon else 0
        table = unit_length(frames) @ self._columns
        table[:, :BACKGROUND_STATES] = np.maximum(not_speech, PAUSE_SPEECH * general)[:, None]
        table[:, OPENING] = np.maximum(not_speech, OPENING_SPEECH * general)
        return table

    @cached_property
    def _columns(self) -> Array:
        """(components, columns of the table)"""
        return np.vstack([[self._not_speech] * BACKGROUND_STATES, self.directions]).T

    def word_cost(self, table: Array) -> float:
        """None is needed, since a chain can't be hurried through."""
        return 0.0

    @cached_property
    def models(self) -> ModelSet:
        """The same words as HMMs, each between background states, and then background alone."""
        topologies = []
        for first, size in zip(offsets(self.lengths).tolist(), self.lengths.tolist(), strict=False):
            chain = word_chain(size, BACKGROUND_STATES + first, jump=2, paths=1)
            steps, own = chain.transitions.copy(), BACKGROUND_STATES + np.arange(size - 1)
            steps[own] = _moves(len(chain))[own] ** CONCENTRATION * (steps[own] > 0)
            topologies.append(replace(chain, transitions=steps / steps.sum(axis=1, keepdims=True)))
        states = np.concatenate([first_chain for first_chain, *_ in self._nodes[:-1]])
        columns = np.append(range(BACKGROUND_STATES), BACKGROUND_STATES + states)
        densities = Directions(self._columns.T[columns], CONCENTRATION)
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


def as_nodes(states: Array, seconds: Array, node_seconds: float) -> Array:
    """A chain, in which a state that lasts long is repeated."""
    size = min(max(round(seconds.sum() / node_seconds), FEWEST_STATES), MOST_STATES)
    return _evenly(states, seconds, size)


def _evenly(states: Array, lengths: Array, count: int) -> Array:
    """States that last so long each, as `count` states that all last equally long."""
    ends = np.cumsum(lengths)
    middles = (np.arange(count) + 0.5) / count * ends[-1]
    return states[np.searchsorted(ends, middles)]


def _moves(states: int) -> Array:
    """(states, states) the weights of staying, stepping on and skipping."""
    stay, skip = np.exp(-STAY_COST), np.exp(-SKIP_COST)
    return stay * np.eye(states) + np.eye(states, k=1) + skip * np.eye(states, k=2)


def pause_scores(not_speech: Array) -> Array:
    """How well each step fits a pause, from its cosine to the direction of "not speech"."""
    return not_speech.clip(0, 1) ** PAUSE_POWER


def chain_unit(chains: Sequence[Array]) -> Graph:
    """A word, from the states of each way to say it."""
    graph = _side_by_side(tuple(map(len, chains)))
    return replace(graph, column=BACKGROUND_STATES + np.concatenate(chains))


@lru_cache(maxsize=1000)
def _side_by_side(sizes: tuple[int, ...]) -> Graph:
    """A chain's first or last state may be left out too, since words run into each other."""
    chains = []
    for first, states in zip(offsets(sizes), sizes, strict=False):
        start = np.zeros(states)
        start[:2] = 1, np.exp(-SKIP_COST) if states > FEWEST_STATES else 0
        chains.append(Graph.dense(start, _moves(states), start[::-1], first + np.arange(states)))
    return replace(Graph.join(chains), parts=offsets([sum(sizes)]))


def in_a_row(words: Sequence[Graph]) -> Graph:
    """With a pause allowed before, between and after them, at no cost."""
    pause = Graph.dense(np.ones(1), np.ones((1, 1)), np.ones(1), np.array([PAUSE]))
    parts = [replace(Graph.series([pause, w]), start=np.append(0, w.start)) for w in words]
    ends = np.concatenate([Graph.series(parts).end, pause.end])
    return replace(Graph.series([*parts, pause]), end=ends)

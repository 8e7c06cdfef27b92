"""The topology of a word: optional background, the word from left to right, and background again.

The background states are the first densities of the pool, and all words share them. Their
transitions are fixed, so that no word gains by the length of the silence around it.
"""

import math
from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology, stages

BACKGROUND_STATES = 3
"""All words share these, for quiet, steady noise and clatter."""
PAUSE, OPENING = 0, 1
"""For the decoder, these of their columns score a pause. The second is before the first word."""
FEWEST_STATES = 5
"""Even the shortest word has as many as the papers' models had."""
MOST_STATES = 24
"""A long phrase gets no more, since each state costs time."""
STAY = 0.7
"""The first chance of staying in a state. Training replaces it."""
STEP = 0.3
"""The same for moving on to the next."""
SKIP = 0.02
"""The same for skipping one, which lets very short takes through."""
ENTER_WORD = 0.05
"""The chance, at each frame of background, of going on to the word."""
SWITCH_BACKGROUND = 0.1
"""The chance of going on to any background state."""
START_IN_WORD = 0.5
"""A take is as likely to be trimmed as not."""
LONGEST_STAY_FRAMES = 100
"""A state that training never saw left would otherwise seem to last for ever."""


def background_chain() -> Topology:
    size = BACKGROUND_STATES
    return Topology(np.full(size, 1 / size), _background_steps(), fixed=np.ones(size))


def word_chain(length: int, first_density: int, jump: int, paths: int) -> Topology:
    """A word of `length` stages, each `paths` states abreast, whose steps go `jump` at most.

    Its own states use the densities from `first_density` on.
    """
    stage = stages(length, paths)
    own_states = len(stage)
    first, stop = BACKGROUND_STATES, BACKGROUND_STATES + own_states
    before, word, after = slice(first), slice(first, stop), slice(stop, None)
    size = stop + BACKGROUND_STATES

    ahead = stage - stage[:, None]
    onward = np.select([ahead < 1, ahead == 1, ahead <= jump], [0, STEP, SKIP])
    abreast = np.bincount(stage)[stage]
    steps = np.zeros((size, size))
    steps[before, before] = _background_steps()
    steps[before, first] = ENTER_WORD
    steps[word, word] = STAY * np.eye(own_states) + onward / abreast
    steps[stop - 1, after] = STEP / BACKGROUND_STATES
    steps[after, after] = _background_steps()
    steps /= steps.sum(axis=1, keepdims=True)

    start = np.zeros(size)
    start[before] = (1 - START_IN_WORD) / BACKGROUND_STATES
    start[first] = START_IN_WORD
    end = np.zeros(size)
    end[stop - 1 :] = 1
    background = np.arange(BACKGROUND_STATES)
    tying = np.concatenate([background, first_density + np.arange(own_states), background])
    return Topology(start, steps, end=end, tying=tying, fixed=tying < BACKGROUND_STATES)


def fewest_frames(states: int, jump: int) -> int:
    """The length of the shortest take that can get through a word's states."""
    return 1 + math.ceil((states - 1) / jump)


def shortest_path(chain: Topology) -> int:
    """No take of a word has fewer frames than this."""
    own = chain.transitions[word_states(chain), word_states(chain)]
    sources, targets = np.nonzero(own)
    return fewest_frames(len(own), (targets - sources).max(initial=1))


def word_states(chain: Topology) -> slice:
    """The states of a word's chain that are not background."""
    return slice(BACKGROUND_STATES, len(chain) - BACKGROUND_STATES)


def usual_stays(chain: Topology) -> tuple[Array, Array]:
    """The density of each of a word's own nodes, and the frames that a path spends there."""
    graph = chain.graph
    (own,) = np.nonzero(graph.column >= BACKGROUND_STATES)
    into_word = graph.square(np.exp(graph.weight))[:, own]
    entries = np.exp(graph.start[own]) + into_word[: own[0]].sum(axis=0)
    # On average, that is the sum of all powers of the moves.
    moves = (1 - 1 / LONGEST_STAY_FRAMES**2) * into_word[own]
    frames = np.linalg.solve(np.eye(len(own)) - moves.T, entries / entries.sum())
    # A take that is cut off in the last state never shows it being left.
    frames[-1] = min(frames[-1], frames[:-1].max(initial=1))
    return graph.column[own], np.minimum(frames, LONGEST_STAY_FRAMES)


def bare_word(chain: Topology) -> Graph:
    """A word's own nodes. It is left by the arcs that led on to the background."""
    graph = chain.graph
    (own,) = np.nonzero(graph.column >= BACKGROUND_STATES)
    steps = graph.square(np.exp(graph.weight))[own]
    leaving = steps[:, own[-1] + 1 :].sum(axis=1)
    return Graph.dense(np.exp(graph.start[own]), steps[:, own], leaving, graph.column[own])


def leading_word(chain: Topology) -> Graph:
    """A word that another follows. That one's background takes the place of its own last."""
    graph = chain.graph
    return graph.before(np.flatnonzero(graph.column >= BACKGROUND_STATES)[-1] + 1)


def string_parts(chains: Sequence[Topology]) -> list[Graph]:
    """In series, these are the words in turn, with pauses allowed before, between and after."""
    return [*map(leading_word, chains[:-1]), chains[-1].graph]


def string_chain(chains: Sequence[Topology]) -> Topology:
    """The same, as one chain. A string of one word is just that word's."""
    if len(chains) == 1:
        return chains[0]
    graph = Graph.series(string_parts(chains))
    steps = graph.square(np.exp(graph.weight))
    return Topology(np.exp(graph.start), steps, end=np.exp(graph.end), tying=graph.column)


def _background_steps() -> Array:
    size = BACKGROUND_STATES
    return np.eye(size) * (1 - SWITCH_BACKGROUND) + SWITCH_BACKGROUND / size

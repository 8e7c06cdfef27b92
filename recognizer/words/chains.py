"""The topology of a word: optional background, the word from left to right, and background again.

The background states are the first densities of the pool, and all words share them. Their
transitions are fixed, so that no word gains by the length of the silence around it.
"""

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.topology import Topology, stages

BACKGROUND_STATES = 3
FEWEST_STATES, MOST_STATES = 5, 24
STAY, STEP, SKIP = 0.7, 0.3, 0.02
"""First values, which training replaces. Skipping a state lets very short takes through."""
ENTER_WORD, SWITCH_BACKGROUND = 0.05, 0.1


def background_chain() -> Topology:
    size = BACKGROUND_STATES
    return Topology(np.full(size, 1 / size), _background_steps(), fixed=np.ones(size))


def word_chain(length: int, first_density: int, jump: int, paths: int) -> Topology:
    size, stage = BACKGROUND_STATES, stages(length, paths)
    states = len(stage)
    before, word, after = slice(size), slice(size, size + states), slice(size + states, None)
    ahead = stage - stage[:, None]
    steps = np.zeros((states + 2 * size,) * 2)
    steps[before, before] = steps[after, after] = _background_steps()
    steps[before, size] = ENTER_WORD
    onward = np.select([ahead < 1, ahead == 1, ahead <= jump], [0, STEP, SKIP])
    steps[word, word] = STAY * np.eye(states) + onward / np.bincount(stage)[stage]
    steps[size + states - 1, after] = STEP / size
    start, end = np.zeros(len(steps)), np.zeros(len(steps))
    start[before], start[size], end[size + states - 1 :] = 0.5 / size, 0.5, 1
    tying = np.r_[:size, first_density : first_density + states, :size]
    steps /= steps.sum(axis=1, keepdims=True)
    return Topology(start, steps, end=end, tying=tying, fixed=tying < size)


def fewest_frames(states: int, jump: int) -> int:
    """The length of the shortest take that can get through a word's states."""
    return 1 + -(-(states - 1) // jump)


def word_states(chain: Topology) -> slice:
    """The states of a word's chain that are not background."""
    return slice(BACKGROUND_STATES, len(chain) - BACKGROUND_STATES)


def _background_steps() -> Array:
    size = BACKGROUND_STATES
    return np.eye(size) * (1 - SWITCH_BACKGROUND) + SWITCH_BACKGROUND / size

"""The duration post-processor: scores the share of the word that each Viterbi segment takes."""

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm.topology import Topology
from recognizer.words.acoustic.topologies import word_states

DURATION_BINS = 25
"""As in Rabiner's recognizer."""


def duration_bins(chain: Topology, states: Batch) -> Array:
    """(takes, word states) the bin of the share of the word that each state takes up."""
    take_of_frame = states.spread(np.arange(len(states)))
    cells = take_of_frame * len(chain) + states.frames
    frames = np.bincount(cells, minlength=len(states) * len(chain)).reshape(len(states), -1)
    frames = frames[:, word_states(chain)]
    word_frames = np.maximum(frames.sum(axis=1, keepdims=True), 1)
    return (DURATION_BINS - 1) * frames // word_frames

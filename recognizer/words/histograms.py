"""The duration post-processor: scores the share of the word that each Viterbi segment takes."""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import Block, ModelSet
from recognizer.words.chains import word_states

DURATION_BINS = 25


def duration_bins(chain: Topology, states: Batch) -> Array:
    """(takes, word states) the bin of the share of the word that each state takes up."""
    cells = states.frames + len(chain) * states.spread(np.arange(len(states)))
    frames = np.bincount(cells, minlength=len(states) * len(chain)).reshape(len(states), -1)
    frames = frames[:, word_states(chain)]
    return (DURATION_BINS - 1) * frames // np.maximum(frames.sum(axis=1, keepdims=True), 1)


def duration_scores(models: ModelSet, word: int, blocks: Sequence[Block], weight: float) -> Array:
    """(word states, bins) what each duration adds to the word's score: a weighted log histogram."""
    chain = models.topologies[word]
    own = (block for block in blocks if block.model == word)
    bins = np.vstack([duration_bins(chain, b.batch.like(models.align(b)[1])) for b in own])
    counts = np.array([np.bincount(column, minlength=DURATION_BINS) for column in bins.T]) + 0.1
    return weight * np.log(counts / counts.sum(axis=1, keepdims=True))

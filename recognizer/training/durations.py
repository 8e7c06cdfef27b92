"""Fits the words' state durations: as histograms for the post-processor, or inside the HMM."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.durations import MOST_NODES, ExplicitDurations
from recognizer.hmm.training import Block, ModelSet
from recognizer.words.acoustic.histograms import DURATION_BINS, duration_bins
from recognizer.words.acoustic.topologies import word_states
from recognizer.words.settings import Settings

UNSEEN_COUNT = 0.1
"""Added to every bin, so that no duration is ruled out."""
LONGEST_STAY = 4
"""An explicit duration is at most this many times a typical one."""


def histograms(
    models: ModelSet, words: range, blocks: Sequence[Block], settings: Settings
) -> tuple[Array, ...]:
    """For each word, (word states, bins): what each duration adds to its score."""
    if settings.durations != "histogram":
        return ()
    return tuple(settings.duration_weight * _log_histogram(models, word, blocks) for word in words)


def made_explicit(models: ModelSet, family: str) -> ModelSet:
    """The words' self-transitions replaced by durations of that family (Rabiner eq. 64)."""
    *words, pause = models.topologies
    typical = max(float(np.median(chain.mean_durations[word_states(chain)])) for chain in words)
    longest = min(round(LONGEST_STAY * typical), MOST_NODES // max(map(len, words)))
    explicit = (ExplicitDurations.of(chain, longest, family) for chain in words)
    return replace(models, topologies=(*explicit, pause))


def _log_histogram(models: ModelSet, word: int, blocks: Sequence[Block]) -> Array:
    bins = []
    for block in (block for block in blocks if block.model == word):
        _, states = models.align(block)
        bins.append(duration_bins(models.topologies[word], block.batch.like(states)))
    by_state = np.vstack(bins).T
    counts = np.array([np.bincount(own, minlength=DURATION_BINS) for own in by_state])
    smoothed = counts + UNSEEN_COUNT
    return np.log(smoothed / smoothed.sum(axis=1, keepdims=True))

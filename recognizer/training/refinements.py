"""Optional stages after maximum likelihood: tying states, and smoothing symbol counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.hmm.comparing import distances
from recognizer.hmm.floors import Floors
from recognizer.hmm.interpolation import interpolate
from recognizer.hmm.training import ModelSet
from recognizer.training.examples import Takes, sample_takes
from recognizer.training.segmental import aligned_frames
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.workers import Workers

TAKES_TO_COMPARE = 60
"""So many takes of each word are enough to tell how alike two states are."""
FRAMES_TO_COMPARE = 300
"""So are this many frames of each state."""


def tied(
    models: ModelSet, count: int, blocks: Sequence[Takes], seed: int, workers: Workers
) -> ModelSet:
    """Leave the words `count` densities, by tying states that explain each other's frames well."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform

    size = len(models.emissions)
    if count >= size - BACKGROUND_STATES:
        return models
    sample = sample_takes(blocks, TAKES_TO_COMPARE, np.random.default_rng(seed))
    frames, densities = aligned_frames(models, sample, workers)
    # fits[i, j] is how likely density j finds the frames of density i.
    fits = np.zeros((size, size))
    for density in np.unique(densities):
        own = frames[densities == density][:FRAMES_TO_COMPARE]
        fits[density] = models.emissions.score(own).table.mean(axis=0)
    apart = np.maximum(distances(fits), 0)[BACKGROUND_STATES:, BACKGROUND_STATES:]
    groups = cut_tree(linkage(squareform(apart, checks=False), "average"), count).ravel()
    new_number = np.r_[:BACKGROUND_STATES, BACKGROUND_STATES + groups]
    chains = tuple(replace(chain, tying=new_number[chain.tying]) for chain in models.topologies)
    _, first_of_group = np.unique(new_number, return_index=True)
    return ModelSet(chains, models.emissions.select(first_of_group))


def smoothed(
    models: ModelSet, blocks: Sequence[Takes], floors: Floors, workers: Workers
) -> tuple[ModelSet, float]:
    """Interpolate each state's symbols with those of all states. Also the weight of its own."""
    folds = sorted({block.fold for block in blocks})
    counts = [
        models.count([b for b in blocks if b.fold == fold], workers).statistics for fold in folds
    ]
    densities, weight = interpolate(np.array(counts))
    emissions = models.emissions.update(densities, replace(floors, count=0))
    return replace(models, emissions=emissions), weight

"""Chooses the templates of a DTW model from among the takes."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from recognizer.arrays import Array
from recognizer.features.codebook import Codebook, column_scale
from recognizer.features.spans import speech_spans
from recognizer.training.examples import Takes, sample_takes
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates, prepared, warp
from recognizer.workers import Workers

TAKES_TO_CLUSTER = 60
"""Of each word. Every pair of them is warped."""


def fit_templates(
    words: Sequence[str],
    blocks: Sequence[Takes],
    codebooks: tuple[Codebook, ...],
    settings: Settings,
    workers: Workers,
) -> Templates:
    clean = [block for block in blocks if block.clean]
    sample = sample_takes(clean, TAKES_TO_CLUSTER, np.random.default_rng(settings.seed))
    scale = column_scale(np.concatenate([block.batch.frames for block in sample]), settings.energy)

    def choose(block: Takes) -> tuple[Array, ...]:
        takes = prepared(
            block.batch, speech_spans(block.batch.like(block.levels)), scale, codebooks
        )
        return tuple(takes[index] for index in _centres(takes, settings.templates))

    chosen = workers.map(choose, sorted(sample, key=lambda block: block.model), "Clustering")
    return Templates(tuple(words), tuple(chosen), scale, codebooks)


def _centres(takes: list[Array], count: int) -> list[int]:
    """Cluster the takes, and from each cluster keep the one that is nearest to the rest."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform

    if len(takes) <= count:
        return list(range(len(takes)))
    pairs = [warp(first, second) for first, second in combinations(takes, 2)]
    apart = squareform(pairs)
    groups = cut_tree(linkage(pairs, "ward"), count).ravel()
    centres = []
    for group in np.unique(groups):
        (members,) = np.nonzero(groups == group)
        distance_to_rest = apart[np.ix_(members, members)].sum(axis=1)
        centres.append(members[distance_to_rest.argmin()])
    return centres

"""Discriminative training: maximum mutual information (Rabiner eq. 86), for diagonal Gaussians.

Each step takes a random sample of takes, so the cost does not grow with the corpus. It moves
every Gaussian toward its own word's frames and away from those that it wrongly claims, by the
extended Baum-Welch update. Each word is scored by its best path.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm import trellis
from recognizer.hmm.floors import Floors
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.graph import Graph
from recognizer.hmm.training import Block, ModelSet
from recognizer.training.examples import Takes, sample_takes
from recognizer.words.acoustic.matches import IMPOSSIBLE_SCORE
from recognizer.words.acoustic.outlines import mean_vectors, outline_distances
from recognizer.workers import Workers

SCALE = 0.01
"""Overlapping frames count the same sound many times, so raw likelihoods are far too sure."""
MARGIN = 2.0
"""The right word has to win by this much, in scaled log likelihood."""
TAKES_A_STEP = 320
"""Each step sees a fresh sample of about this size, to save time."""
FEWEST_TAKES_A_WORD = 4
"""With many words, the sample still has this many of each."""
COMPETITORS = 11
"""A word is compared with only this many others, so that the cost grows as the vocabulary does."""
DAMPING = 2.0
"""The constant D of extended Baum-Welch starts at so many times a Gaussian's frames."""
INERTIA = 10.0
"""It gains so many frames more, which steadies a Gaussian that has few."""
VARIANCE_CHANGE = (0.7, 1.4)
"""The most that one step may shrink or widen a variance."""


class Gradient(NamedTuple):
    statistics: Array
    """Those of the right word's path less those of all paths, weighted by their posteriors."""
    traffic: Array
    """(densities,) the frames of each, on either side."""
    objective: float
    """The sum of the right word's log posteriors."""
    takes: int


class _Contest(NamedTuple):
    """The models that one model's takes are scored against."""

    graph: Graph
    densities: Array
    """Those that the graph's columns stand for."""
    own: int
    """Which part of the graph is the model itself."""


def discriminate(
    models: ModelSet,
    blocks: Sequence[Takes],
    floors: Floors,
    steps: int,
    seed: int,
    workers: Workers,
) -> tuple[ModelSet, tuple[float, ...]]:
    """The mean of the later steps' models, and each step's mean log posterior of the right word."""
    densities = models.emissions
    assert isinstance(densities, GaussianMixtures)
    contests = _contests(models, densities)
    rng = np.random.default_rng(seed)
    words = len(models.topologies) - 1
    takes = max(TAKES_A_STEP // words, FEWEST_TAKES_A_WORD)
    first_averaged = steps // 2
    sums = dict.fromkeys(densities.per_state, np.zeros(()))
    curve = []
    for step in range(steps):
        sample = sample_takes(blocks, takes, rng)
        total = _total_gradient(
            contests,
            densities,
            sample,
            workers.during(f"Discriminative training, step {step + 1} of {steps}"),
        )
        densities = _moved(densities, total, floors)
        curve.append(float(total.objective / total.takes))
        if step >= first_averaged:
            sums = {name: so_far + getattr(densities, name) for name, so_far in sums.items()}
    means = {name: so_far / (steps - first_averaged) for name, so_far in sums.items()}
    return replace(models, emissions=GaussianMixtures(**means)), tuple(curve)


def gradient(graph: Graph, densities: GaussianMixtures, block: Block) -> Gradient:
    """Of the log posterior of the block's word, among all the models in `graph`."""
    batch, right = block.batch, block.model
    scores = densities.score(batch.frames)
    totals, paths = trellis.decode(graph, batch.like(scores.table))
    fits = totals[:, right] > -np.inf

    # (takes, models)
    log_posteriors = np.maximum(SCALE * totals, IMPOSSIBLE_SCORE)
    log_posteriors[:, right] -= MARGIN
    log_posteriors -= np.logaddexp.reduce(log_posteriors, axis=1, keepdims=True)
    pull = -np.exp(log_posteriors)
    pull[:, right] += 1
    pull *= fits[:, None]

    # (frames, densities): each model's pull goes to the densities on its own best path.
    shape = len(paths), len(densities)
    cells = graph.column[paths] + len(densities) * np.arange(len(paths))[:, None]
    occupancy = np.bincount(cells.ravel(), batch.spread(pull).ravel(), shape[0] * shape[1])
    occupancy = occupancy.reshape(shape)
    statistics = densities.accumulate(batch.frames, scores, occupancy)
    traffic = np.abs(occupancy).sum(axis=0)
    return Gradient(statistics, traffic, log_posteriors[fits, right].sum(), fits.sum())


def _contests(models: ModelSet, densities: GaussianMixtures) -> list[_Contest]:
    """One for each model: among its nearest competitors and the background, or all if few."""
    words = len(models.topologies) - 1

    def among(numbers: list[int]) -> tuple[Graph, Array]:
        subset, used = models.among(numbers)
        return subset.graph, used

    if words <= COMPETITORS + 1:
        graph, used = among(list(range(words + 1)))
        return [_Contest(graph, used, number) for number in range(words + 1)]
    apart = outline_distances(models, mean_vectors(densities.weights, densities.means))
    nearest = np.argsort(apart, axis=1)[:, :COMPETITORS].tolist()
    contests = [_Contest(*among([word, *nearest[word], words]), 0) for word in range(words)]
    spread_out = np.linspace(0, words - 1, COMPETITORS).astype(int).tolist()
    return [*contests, _Contest(*among([words, *spread_out]), 0)]


def _total_gradient(
    contests: list[_Contest], densities: GaussianMixtures, sample: Sequence[Takes], workers: Workers
) -> Gradient:
    def one(block: Takes) -> Gradient:
        graph, used, own = contests[block.model]
        return gradient(graph, densities.select(used), Block(own, block.batch))

    statistics = np.zeros((*densities.weights.shape, 1 + 2 * densities.dimensions))
    traffic = np.zeros(len(densities))
    objective, takes = 0.0, 0
    for block, found in zip(sample, workers.map(one, sample), strict=True):
        used = contests[block.model].densities
        statistics[used] += found.statistics
        traffic[used] += found.traffic
        objective += found.objective
        takes += found.takes
    return Gradient(statistics, traffic, objective, takes)


def _moved(old: GaussianMixtures, slope: Gradient, floors: Floors) -> GaussianMixtures:
    """The extended Baum-Welch update. Its inertia keeps every count positive."""
    net_frames = slope.statistics[..., 0]
    inertia = DAMPING * slope.traffic[:, None] * old.weights + INERTIA + 2 * np.abs(net_frames)
    new = old.refit(slope.statistics, floors, inertia)
    weights = old.weights * np.exp(net_frames / inertia)
    shrink, widen = VARIANCE_CHANGE
    variances = np.clip(new["variances"], shrink * old.variances, widen * old.variances)
    return GaussianMixtures(weights / weights.sum(axis=1, keepdims=True), new["means"], variances)

"""Discriminative training: maximum mutual information (Rabiner eq. 86), for diagonal Gaussians.

Each step takes a random sample of takes, so the cost does not grow with the corpus. It moves
every Gaussian toward its own word's frames and away from those that it wrongly claims, by the
extended Baum-Welch update. Each word is scored by its best path.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm import trellis
from recognizer.hmm.floors import Floors
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.graph import Graph
from recognizer.hmm.training import Block, ModelSet
from recognizer.words.examples import Takes, sample_takes
from recognizer.workers import Workers

SCALE = 0.01
"""Overlapping frames count the same sound many times, so raw likelihoods are far too sure."""
MARGIN = 2.0
"""The right word has to win by this much, in scaled log likelihood."""
TAKES_A_STEP = 320
DAMPING, INERTIA = 2.0, 10.0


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
    graph = Graph.join([chain.graph for chain in models.topologies])
    rng, takes = np.random.default_rng(seed), max(TAKES_A_STEP // (len(graph.parts) - 2), 4)
    curve, sums = [], dict.fromkeys(densities.per_state, np.zeros(()))
    for step in range(steps):
        found = workers.map(partial(gradient, graph, densities), sample_takes(blocks, takes, rng))
        statistics, traffic, objective, count = reduce(_add, found)
        densities = _moved(densities, statistics, traffic, floors)
        curve.append(float(objective / count))
        if step >= steps // 2:
            sums = {name: total + getattr(densities, name) for name, total in sums.items()}
        workers.report("Discriminative training", step + 1, steps)
    mean = GaussianMixtures(**{name: total / (steps - steps // 2) for name, total in sums.items()})
    return replace(models, emissions=mean), tuple(curve)


def gradient(graph: Graph, densities: GaussianMixtures, block: Block) -> tuple[Array, ...]:
    """Statistics of the right word's path less those of all paths, weighted by their posteriors.

    Also each state's frames in either, the summed objective, and the number of takes.
    """
    batch, size = block.batch, len(densities)
    scores = densities.score(batch.frames)
    totals, paths = trellis.decode(graph, batch.like(scores.table))
    fits = totals[:, block.model] > -np.inf
    scaled = np.maximum(SCALE * totals, -1e9)
    scaled[:, block.model] -= MARGIN
    scaled -= np.logaddexp.reduce(scaled, axis=1, keepdims=True)
    pull = -np.exp(scaled)
    pull[:, block.model] += 1
    pull *= fits[:, None]
    cells = graph.column[paths] + size * np.arange(len(paths))[:, None]
    occupancy = np.bincount(cells.ravel(), batch.spread(pull).ravel(), len(paths) * size)
    occupancy = occupancy.reshape(-1, size)
    statistics = densities.accumulate(batch.frames, scores, occupancy)
    return statistics, np.abs(occupancy).sum(axis=0), scaled[fits, block.model].sum(), fits.sum()


def _add(first: tuple[Array, ...], second: tuple[Array, ...]) -> tuple[Array, ...]:
    return tuple(a + b for a, b in zip(first, second, strict=True))


def _moved(
    old: GaussianMixtures, statistics: Array, traffic: Array, floors: Floors
) -> GaussianMixtures:
    net = statistics[..., 0]
    inertia = DAMPING * traffic[:, None] * old.weights + INERTIA + 2 * np.abs(net)
    new = old.refit(statistics, floors, inertia)
    weights = old.weights * np.exp(net / inertia)
    variances = np.clip(new["variances"], 0.7 * old.variances, 1.4 * old.variances)
    return GaussianMixtures(weights / weights.sum(axis=1, keepdims=True), new["means"], variances)

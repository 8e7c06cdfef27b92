"""Training by constrained gradient ascent (Levinson section 2.2), for discrete models.

The gradient with respect to a probability is its expected count over its value (eqs. 29-33), so
it comes from the same pass as Baum-Welch's counts. Each step follows it, projected onto the
constraints, as far as a line search allows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.discrete import Discrete
from recognizer.hmm.floors import Floors
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import Block, Counts, History, ModelSet
from recognizer.workers import Workers

HALVINGS = 30
PATIENCE = 3
"""Gains are uneven, so only this many small ones in a row count as convergence."""


def ascend(
    models: ModelSet,
    blocks: Sequence[Block],
    floors: Floors,
    workers: Workers,
    *,
    passes: int,
    tolerance: float,
) -> tuple[ModelSet, History]:
    if not isinstance(models.emissions, Discrete) or {type(t) for t in models.topologies} != {
        Topology
    }:
        raise ValueError("gradient ascent needs discrete emissions and a plain topology")
    counts, length = models.count(blocks, workers), 0.1
    curve: list[float] = []
    for _ in range(passes):
        curve.append(counts.per_frame)
        if len(curve) > PATIENCE and curve[-1] - curve[-1 - PATIENCE] < tolerance:
            return models, History(tuple(curve), True)
        for _ in range(HALVINGS):
            trial = _stepped(models, counts, floors, length)
            found = trial.count(blocks, workers)
            if found.frames == counts.frames and found.per_frame > counts.per_frame:
                models, counts, length = trial, found, 2 * length
                break
            length /= 2
        else:
            return models, History(tuple(curve), True)
    return models, History(tuple(curve), False)


def slopes(values: Array, counts: Array) -> Array:
    """The derivative of the log likelihood with respect to each probability that is not zero."""
    return counts / np.where(values > 0, values, 1)


def project(points: Array, allowed: Array, floor: float) -> Array:
    """The nearest rows that sum to 1, with allowed entries at least `floor` and the others 0."""
    least = np.minimum(floor, 1 / allowed.sum(axis=-1, keepdims=True))
    free = allowed.copy()
    while True:
        budget = 1 - least * (allowed & ~free).sum(axis=-1, keepdims=True)
        excess = (points * free).sum(axis=-1, keepdims=True) - budget
        moved = points - excess / np.maximum(free.sum(axis=-1, keepdims=True), 1)
        if not (low := free & (moved < least)).any():
            return np.where(free, moved, least * allowed)
        free &= ~low


def _stepped(models: ModelSet, counts: Counts, floors: Floors, length: float) -> ModelSet:
    def move(values: Array, seen: Array, floor: float) -> Array:
        """Each row is a constraint of its own, and steps in proportion to its own data."""
        pull = slopes(values, seen) / np.maximum(seen.sum(axis=-1, keepdims=True), 1e-12)
        return project(values + length * pull, values > 0, max(floor, 1e-12))

    chains = [
        replace(
            chain,
            start=move(chain.start, started * (not chain.fixed.any()), floors.transition),
            transitions=move(
                chain.transitions,
                chain.graph.square(taken) * ~chain.fixed[:, None],
                floors.transition,
            ),
        )
        for chain, started, taken in zip(
            models.topologies, counts.started, counts.taken, strict=True
        )
    ]
    assert isinstance(models.emissions, Discrete)
    symbols = move(models.emissions.probabilities, counts.statistics, floors.symbol)
    return ModelSet(tuple(chains), Discrete(symbols))

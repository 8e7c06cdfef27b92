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

FIRST_STEP = 0.1
"""The step length to try first. It doubles after each success and halves after each failure."""
HALVINGS = 30
"""If a step a billion times shorter still gains nothing, the model is at a maximum."""
PATIENCE = 3
"""Gains are uneven, so only this many small ones in a row count as convergence."""
LEAST_COUNT = 1e-12
"""Frames. It stands in for the total of a row with no counts, which is a divisor."""
LEAST_PROBABILITY = 1e-12
"""Applies even if a floor is zero, because a probability that reached zero would stay there."""


def ascend(
    models: ModelSet,
    blocks: Sequence[Block],
    floors: Floors,
    workers: Workers,
    *,
    passes: int,
    tolerance: float,
) -> tuple[ModelSet, History]:
    """Climb the likelihood until `PATIENCE` passes together gain less than `tolerance` a frame."""
    plain = all(type(chain) is Topology for chain in models.topologies)
    if not isinstance(models.emissions, Discrete) or not plain:
        raise ValueError("gradient ascent needs discrete emissions and a plain topology")
    counts = models.count(blocks, workers)
    step = FIRST_STEP
    curve: list[float] = []
    for _ in range(passes):
        curve.append(counts.per_frame)
        if len(curve) > PATIENCE and curve[-1] - curve[-1 - PATIENCE] < tolerance:
            return models, History(tuple(curve), converged=True)
        # A backtracking line search.
        for _ in range(HALVINGS):
            trial = _stepped(models, counts, floors, step)
            trial_counts = trial.count(blocks, workers)
            same_sequences = trial_counts.frames == counts.frames
            if same_sequences and trial_counts.per_frame > counts.per_frame:
                models = trial
                counts = trial_counts
                step *= 2
                break
            step /= 2
        else:  # No step gained anything.
            return models, History(tuple(curve), converged=True)
    return models, History(tuple(curve), converged=False)


def slopes(values: Array, counts: Array) -> Array:
    """The derivative of the log likelihood with respect to each probability that is not zero."""
    return counts / np.where(values > 0, values, 1)


def project(points: Array, allowed: Array, floor: float) -> Array:
    """The nearest rows that sum to 1, with allowed entries at least `floor` and the others 0.

    `points` and the boolean `allowed` have one shape, and a row lies along its last axis.
    """
    least = np.minimum(floor, 1 / allowed.sum(axis=-1, keepdims=True))
    # Shift the free entries equally, and pin those that fall below the floor, until none does.
    free = allowed.copy()
    while True:
        pinned = allowed & ~free
        budget = 1 - least * pinned.sum(axis=-1, keepdims=True)
        excess = np.where(free, points, 0).sum(axis=-1, keepdims=True) - budget
        sharers = np.maximum(free.sum(axis=-1, keepdims=True), 1)
        moved = points - excess / sharers
        too_low = free & (moved < least)
        if not too_low.any():
            break
        free &= ~too_low
    lower_bounds = np.where(allowed, least, 0)
    return np.where(free, moved, lower_bounds)


def _stepped(models: ModelSet, counts: Counts, floors: Floors, step: float) -> ModelSet:
    """`models`, moved by `step` along the projected gradient."""

    def move(values: Array, seen: Array, floor: float) -> Array:
        """Each row is a constraint of its own, and steps in proportion to its own data."""
        row_totals = np.maximum(seen.sum(axis=-1, keepdims=True), LEAST_COUNT)
        direction = slopes(values, seen) / row_totals
        return project(values + step * direction, values > 0, max(floor, LEAST_PROBABILITY))

    chains = []
    for chain, started, taken in zip(models.topologies, counts.started, counts.taken, strict=True):
        # A row without counts has no gradient, so fixed rows are given none.
        start_counts = np.zeros_like(started) if chain.fixed.any() else started
        transition_counts = chain.graph.square(taken)
        transition_counts[chain.fixed] = 0
        start = move(chain.start, start_counts, floors.transition)
        transitions = move(chain.transitions, transition_counts, floors.transition)
        chains.append(replace(chain, start=start, transitions=transitions))
    assert isinstance(models.emissions, Discrete)
    symbols = move(models.emissions.probabilities, counts.statistics, floors.symbol)
    return ModelSet(tuple(chains), Discrete(symbols))

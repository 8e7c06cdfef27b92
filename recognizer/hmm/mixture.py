"""What all mixture densities share (Rabiner eqs. 49-52): weights, and sharing frames out."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign
from recognizer.hmm.discrete import draw
from recognizer.hmm.emissions import Emissions, Scores
from recognizer.hmm.floors import TINY, Floors, distributions, normalise

LOST = -40.0
"""Nats below the best component. Smaller terms change no sum, and denormal ones are slow."""
SEED_FRAMES = 60
"""Frames a component that are enough to seed it."""
SPARE_SEED_FRAMES = 200
"""Frames that seed a state beyond those, and that a state with none borrows from the others."""
SEED_INERTIA = 0.5
"""Frames' worth of the pooled density in each seeded component, so an empty cluster is valid."""
SCALE_FRAMES = 5000
"""Frames that are enough to measure the spread of each dimension before clustering."""
LEAST_SPREAD = 1e-12
"""Added to a standard deviation, so that a constant dimension can be divided by it."""
LEAST_COUNT = 1e-12
"""Frames. A component with no more keeps its values, even if `Floors.count` is zero."""
LEAST_DISTANCE = 1e-30
"""Added to squared distances, so that k-means++ can draw a centre when all points coincide."""


@dataclass(frozen=True, eq=False)
class Mixtures(Emissions):
    """The base of the mixture families, which supply the components.

    Statistics are (states, components, any), and their first column counts frames.
    Float32 frames are scored in float32, and any others in float64.
    """

    weights: Array
    """(states, components). A weight of zero stays zero, so states may differ in size."""

    def __post_init__(self) -> None:
        assign(self, weights=distributions("weights", self.weights, (None, None)))

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """The number of values in a frame."""

    @abstractmethod
    def _components(self, frames: Array) -> tuple[Array, Any]:
        """(components, states, frames) log of weight * density, and work for `_moments`."""

    @abstractmethod
    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        """The statistics, given (components, states, frames) shares of the frames."""

    @abstractmethod
    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """New values of the fields other than `weights`.

        `inertia` (states, components) is what the present values are worth, in frames. A count
        plus its inertia is never zero.
        """

    @abstractmethod
    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        """(frames, dimensions) samples, from each frame's given state and component."""

    @abstractmethod
    def _pooled(self, frames: Array, floors: Floors) -> Self:
        """Every component set to the density of all `frames`."""

    def check(self, sequence: Any) -> Array:
        """`sequence` as (frames, dimensions) floats. A flat one has one dimension."""
        frames = np.asarray(sequence)
        if frames.dtype != np.float32:
            frames = frames.astype(np.float64)
        if frames.ndim == 1:
            frames = frames[:, None]
        if frames.ndim != 2 or not len(frames) or frames.shape[1] != self.dimensions:
            raise ValueError(f"a sequence must have the shape (frames, {self.dimensions})")
        if not np.isfinite(frames).all():
            raise ValueError("a sequence holds NaN or infinity")
        return frames

    def score(self, frames: Array) -> Scores:
        """Rabiner eq. 49, by a log-sum-exp over the components."""
        # One (components, states, frames) array is reused in place. It starts as logs, and ends
        # as each component's weighted density relative to the best one's.
        shares, work = self._components(frames)
        if len(shares) == 1:  # A lone component has nothing to be summed with.
            lone = np.ones_like(shares)
            return Scores(shares[0].T, (lone, lone[0].copy(), work))
        table = shares.max(axis=0)  # (states, frames)
        shares -= table
        lost = np.full(len(frames), LOST, shares.dtype)  # NumPy is slower with a lone number.
        np.maximum(shares, lost, out=shares)
        np.exp(shares, out=shares)
        total = shares.sum(axis=0)
        table += np.log(total)
        return Scores(table.T, (shares, total, work))

    def accumulate(
        self, frames: Array, scores: Scores, occupancy: Array, *, best: bool = False
    ) -> Array:
        """Divide each state's occupancy among its components, and sum their statistics."""
        shares, total, work = scores.work
        if best:
            np.floor(shares, out=shares)  # The best component has exactly 1, and the others less.
            total = shares.sum(axis=0)
        shares *= occupancy.T.astype(shares.dtype) / total  # Now Rabiner's gamma_t(j, k).
        return self._moments(frames, work, shares)

    def update(self, statistics: Array, floors: Floors, inertia: float = 0.0) -> Self:
        """Re-estimate the weights (Rabiner eq. 52), and the components by `refit`."""
        seen = statistics[..., 0]  # (states, components) frames
        components = self.weights.shape[1]
        counts = seen + inertia * self.weights * components
        has_data = counts.sum(axis=1, keepdims=True) > floors.count
        counts = np.where(has_data, counts, 0)
        weights = normalise(counts, self.weights, floors.weight, allowed=self.weights > 0)

        # A starved component keeps its values: it gets no statistics, and a frame of inertia.
        starved = seen + inertia <= max(floors.count, LEAST_COUNT)
        usable = np.where(starved[..., None], 0, statistics)
        inertias = np.where(starved, inertia + 1.0, inertia)
        return replace(self, weights=weights, **self.refit(usable, floors, inertias))

    def sample(self, states: Array, rng: np.random.Generator) -> Array:
        """(frames, dimensions) one frame from each of `states`."""
        components = draw(self.weights[states], rng)
        return self._draw(states, components, rng)

    def limited(self, components: Array) -> Self:
        """Each state with equal weights on only its first `components[state]` components."""
        used = np.arange(self.weights.shape[1]) < components[:, None]
        return replace(self, weights=used / used.sum(axis=1, keepdims=True))

    def seeded(self, frames: Array, states: Array, floors: Floors, seed: int) -> Self:
        """The components of each state are the k-means clusters of its frames."""
        rng = np.random.default_rng(seed)
        pooled = self._pooled(frames, floors)
        one_state = pooled.select(np.array([0]))  # All are alike, so one can stand for each.
        one_hot = np.eye(self.weights.shape[1], dtype=frames.dtype)
        stride = 1 + len(frames) // SCALE_FRAMES
        scale = self._clustering_space(frames[::stride]).std(axis=0) + LEAST_SPREAD

        statistics = []
        for state in range(len(self)):
            used = np.flatnonzero(self.weights[state])
            most = SEED_FRAMES * len(used) + SPARE_SEED_FRAMES
            members = rng.permutation(np.flatnonzero(states == state))[:most]
            if not len(members):
                members = rng.integers(len(frames), size=SPARE_SEED_FRAMES)
            own = frames[members]
            clusters = cluster(self._clustering_space(own) / scale, len(used), rng)
            shares = one_hot[:, None, used[clusters]]  # (components, 1, frames)
            statistics.append(one_state.statistics_of(own, shares))
        return pooled.update(np.concatenate(statistics), floors, inertia=SEED_INERTIA)

    def statistics_of(self, frames: Array, shares: Array) -> Array:
        """The statistics of `frames`, shared out as in `shares` (components, states, frames)."""
        _, work = self._components(frames)
        return self._moments(frames, work, shares)

    def _clustering_space(self, frames: Array) -> Array:
        """(frames, any) points whose Euclidean distances suit k-means."""
        return frames


def cluster(points: Array, count: int, rng: np.random.Generator, passes: int = 6) -> Array:
    """(points,) the cluster of each of (points, dimensions), by k-means from a k-means++ start.

    scikit-learn takes longer to import than a whole continuous model takes to train.
    """
    drawn = rng.integers(len(points), size=count)
    if count == 1:
        return np.zeros(len(points), int)
    points = points - points.mean(axis=0)

    # k-means++: draw each centre in proportion to its squared distance from those before it.
    centres = points[drawn]
    squares = np.vecdot(points, points)
    nearest = np.full(len(points), np.inf)
    for k in range(1, count):
        latest = centres[k - 1]
        to_latest = squares - points @ (2 * latest) + latest @ latest
        nearest = np.minimum(nearest, np.maximum(to_latest, 0))
        centres[k] = points[draw(nearest + LEAST_DISTANCE, rng)]

    for _ in range(passes):
        # The centre c that is nearest to x has the largest x·c - |c|² / 2.
        half_norms = 0.5 * np.vecdot(centres, centres)
        labels = (points @ centres.T - half_norms).argmax(axis=1)
        members = (labels == np.arange(count)[:, None]).astype(points.dtype)  # (count, points)
        sizes = members.sum(axis=1, keepdims=True)
        means = members @ points / np.maximum(sizes, 1)
        centres = np.where(sizes > 0, means, centres)
    return labels


def log_weights(weights: Array) -> Array:
    """The logs of mixture weights, kept finite so that they can enter a matrix product."""
    return np.log(np.maximum(weights, TINY))


def by_component(array: Array) -> Array:
    """(states, components, n) as (components * states, n), the order that `_components` uses."""
    return array.swapaxes(0, 1).reshape(-1, array.shape[-1])


def weighted_sums(shares: Array, terms: Array) -> Array:
    """(states, components, n) sums of `terms` (frames, n) under each component's shares."""
    components, states, frames = shares.shape
    sums = shares.reshape(-1, frames) @ terms
    sums = sums.reshape(components, states, -1)
    return sums.swapaxes(0, 1).astype(np.float64)

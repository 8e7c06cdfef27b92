"""What all mixture densities share (Rabiner eqs. 49-52): weights, and sharing frames out."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign
from recognizer.hmm.discrete import draw
from recognizer.hmm.emissions import Emissions, Scores
from recognizer.hmm.floors import Floors, distributions, normalise

LOST = -40.0  # Smaller terms change no sum, and their denormal exponentials are slow.
SEED_FRAMES = 60  # Frames a component that are enough to seed it.


@dataclass(frozen=True, eq=False)
class Mixtures(Emissions):
    """Statistics are (states, components, any), and their first column counts frames.

    Float32 frames are scored in float32, and any others in float64.
    """

    weights: Array
    """(states, components). A weight of zero stays zero, so states may differ in size."""

    def __post_init__(self) -> None:
        assign(self, weights=distributions("weights", self.weights, (None, None)))

    @property
    @abstractmethod
    def dimensions(self) -> int: ...

    @abstractmethod
    def _components(self, frames: Array) -> tuple[Array, Any]:
        """(components, states, frames) log of weight * density, and work for `_moments`."""

    @abstractmethod
    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        """The statistics, given (components, states, frames) shares of the frames."""

    @abstractmethod
    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """New values of the fields but `weights`. Counts plus `inertia` are never zero."""

    @abstractmethod
    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def _pooled(self, frames: Array, floors: Floors) -> Self:
        """Every component set to the density of all `frames`."""

    def check(self, sequence: Any) -> Array:
        frames = np.asarray(sequence)
        frames = frames if frames.dtype == np.float32 else frames.astype(np.float64)
        frames = frames[:, None] if frames.ndim == 1 else frames
        if frames.ndim != 2 or not len(frames) or frames.shape[1] != self.dimensions:
            raise ValueError(f"a sequence must have the shape (frames, {self.dimensions})")
        if not np.isfinite(frames).all():
            raise ValueError("a sequence holds NaN or infinity")
        return frames

    def score(self, frames: Array) -> Scores:
        shares, work = self._components(frames)
        top = shares.max(axis=0)
        shares -= top
        np.exp(np.maximum(shares, LOST, out=shares), out=shares)
        total = shares.sum(axis=0)
        top += np.log(total)
        return Scores(top.T, (shares, total, work))

    def accumulate(
        self, frames: Array, scores: Scores, occupancy: Array, *, best: bool = False
    ) -> Array:
        shares, total, work = scores.work
        if best:
            np.floor(shares, out=shares)
            total = shares.sum(axis=0)
        shares *= occupancy.T.astype(shares.dtype) / total
        return self._moments(frames, work, shares)

    def update(self, statistics: Array, floors: Floors, inertia: float = 0.0) -> Self:
        counts = statistics[..., 0] + inertia * self.weights * self.weights.shape[1]
        counts = counts * (counts.sum(axis=1, keepdims=True) > floors.count)
        weights = normalise(counts, self.weights, floors.weight, self.weights > 0)
        starved = statistics[..., 0] + inertia <= max(floors.count, 1e-12)
        fed = np.where(starved[..., None], 0, statistics)
        return replace(self, weights=weights, **self.refit(fed, floors, inertia + starved))

    def sample(self, states: Array, rng: np.random.Generator) -> Array:
        return self._draw(states, draw(self.weights[states], rng), rng)

    def limited(self, components: Array) -> Self:
        """Each state with equal weights on only its first `components[state]` components."""
        used = np.arange(self.weights.shape[1]) < components[:, None]
        return replace(self, weights=used / used.sum(axis=1, keepdims=True))

    def seeded(self, frames: Array, states: Array, floors: Floors, seed: int) -> Self:
        """The components of each state are the k-means clusters of its frames."""
        rng, size = np.random.default_rng(seed), self.weights.shape[1]
        pooled = self._pooled(frames, floors)
        scale = self._clustering_space(frames[:: 1 + len(frames) // 5000]).std(axis=0) + 1e-12
        statistics = []
        for state in range(len(self)):
            (used,) = np.nonzero(self.weights[state])
            most = SEED_FRAMES * len(used) + 200
            members = rng.permutation(np.flatnonzero(states == state))[:most]
            own = frames[members if len(members) else rng.integers(len(frames), size=200)]
            labels = used[cluster(self._clustering_space(own) / scale, len(used), rng)]
            shares = np.eye(size, dtype=own.dtype)[:, None, labels]
            statistics.append(pooled._moments_about_first(own, shares))
        return pooled.update(np.concatenate(statistics), floors, inertia=0.5)

    def _clustering_space(self, frames: Array) -> Array:
        return frames

    def _moments_about_first(self, frames: Array, shares: Array) -> Array:
        one = self.select(np.array([0]))
        return one._moments(frames, one._components(frames)[1], shares)


def cluster(points: Array, count: int, rng: np.random.Generator, passes: int = 6) -> Array:
    """Each point's cluster after a few passes of k-means, from a k-means++ start.

    scikit-learn takes longer to import than a whole continuous model takes to train.
    """
    points = points - points.mean(axis=0)
    centres = points[rng.integers(len(points), size=count)]
    nearest = np.full(len(points), np.inf)
    for k in range(1, count):
        nearest = np.minimum(nearest, np.square(points - centres[k - 1]).sum(axis=1))
        centres[k] = points[draw(nearest + 1e-30, rng)]
    for _ in range(passes):
        labels = (points @ centres.T - 0.5 * np.square(centres).sum(axis=1)).argmax(axis=1)
        members = (labels == np.arange(count)[:, None]).astype(points.dtype)
        sizes = members.sum(axis=1, keepdims=True)
        centres = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centres)
    return labels


def by_component(array: Array) -> Array:
    """(states, components, n) as the rows of a matrix, in the order that `_components` uses."""
    return array.swapaxes(0, 1).reshape(-1, array.shape[-1])


def weighted_sums(shares: Array, terms: Array) -> Array:
    """(states, components, n) sums of `terms` (frames, n) under each component's shares."""
    sums = shares.reshape(-1, len(terms)) @ terms
    return sums.reshape(*shares.shape[:2], -1).swapaxes(0, 1).astype(np.float64)

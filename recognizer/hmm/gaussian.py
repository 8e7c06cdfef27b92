"""Mixtures of Gaussians with diagonal covariances."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures, by_component, weighted_sums


@dataclass(frozen=True, eq=False)
class GaussianMixtures(Mixtures):
    """Statistics hold the count, then the sums of d and of d², where d = frame - mean."""

    means: Array
    """(states, components, dimensions)"""
    variances: Array
    """(states, components, dimensions)"""

    per_state = ("weights", "means", "variances")

    def __post_init__(self) -> None:
        super().__post_init__()
        means = checked("means", self.means, (*self.weights.shape, None))
        assign(self, means=means, variances=checked("variances", self.variances, means.shape))
        if self.variances.min() <= 0:
            raise ValueError("variances must be positive")

    @classmethod
    def blank(cls, states: int, dimensions: int, *, components: int = 1) -> Self:
        """Standard normal densities, for `HMM.initialised` to fill in."""
        shape = (states, components, dimensions)
        return cls(np.full(shape[:2], 1 / components), np.zeros(shape), np.ones(shape))

    @property
    def dimensions(self) -> int:
        return self.means.shape[-1]

    @cached_property
    def _centre(self) -> Array:
        """Subtracted from frames and means alike, so that expanding the square loses little."""
        return self.means.mean(axis=(0, 1)).astype(np.float32)

    @cached_property
    def _coefficients(self) -> dict[Any, Array]:
        """The log of each weighted density, as a linear function of [1, x, x²]."""
        means, precisions = self.means - self._centre, 1 / self.variances
        spread = (np.log(2 * np.pi * self.variances) + means**2 * precisions).sum(axis=-1)
        constant = np.log(np.maximum(self.weights, 1e-300)) - 0.5 * spread
        parts = [constant[..., None], means * precisions, -0.5 * precisions]
        matrix = by_component(np.concatenate(parts, axis=-1))
        return {np.float64: matrix, np.float32: matrix.astype(np.float32)}

    def _components(self, frames: Array) -> tuple[Array, Any]:
        terms = np.empty((1 + 2 * self.dimensions, len(frames)), frames.dtype)
        terms[0] = 1
        centred = np.subtract(frames.T, self._centre[:, None], out=terms[1 : 1 + self.dimensions])
        np.square(centred, out=terms[1 + self.dimensions :])
        scores = self._coefficients[frames.dtype.type] @ terms
        return scores.reshape(-1, len(self), len(frames)), terms.T

    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        sums = weighted_sums(shares, work)
        count, first, second = self._split(sums)
        means = self.means - self._centre
        second += means * (count * means - 2 * first)
        first -= count * means
        return sums

    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """Rabiner eqs. 53-54, with the variance taken about the new mean."""
        count, first, second = self._split(statistics)
        total = count + inertia[..., None]
        shift = first / total
        variances = (second + inertia[..., None] * self.variances) / total - shift**2
        floor = np.maximum(floors.variance, 1e-30)
        return {"means": self.means + shift, "variances": np.maximum(variances, floor)}

    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        chosen = states, components
        return rng.normal(self.means[chosen], np.sqrt(self.variances[chosen]))

    def _pooled(self, frames: Array, floors: Floors) -> Self:
        everywhere = np.ones_like(self.means)
        variance = np.maximum(frames.var(axis=0), np.maximum(floors.variance, 1e-12))
        means = everywhere * frames.mean(axis=0)
        return replace(self, means=means, variances=everywhere * variance)

    def _split(self, statistics: Array) -> list[Array]:
        return np.split(statistics, [1, 1 + self.dimensions], axis=-1)

"""Mixtures of elliptically symmetric densities with full matrices (Juang 1985)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures


@dataclass(frozen=True, eq=False)
class FullGaussianMixtures(Mixtures):
    """Statistics hold the count, then the sums of u [1, d][1, d]ᵀ, where d = frame - mean.

    u is a frame's expected scale weight, which is 1 for a Gaussian.
    """

    means: Array
    """(states, components, dimensions)"""
    covariances: Array
    """(states, components, dimensions, dimensions)"""

    per_state = ("weights", "means", "covariances")

    def __post_init__(self) -> None:
        super().__post_init__()
        means = checked("means", self.means, (*self.weights.shape, None))
        covariances = checked("covariances", self.covariances, (*means.shape, means.shape[-1]))
        assign(self, means=means, covariances=covariances)
        _ = self._roots

    @classmethod
    def blank(cls, states: int, dimensions: int, *, components: int = 1) -> Self:
        """Standard densities, for `HMM.initialised` to fill in."""
        shape = (states, components)
        identity = np.tile(np.eye(dimensions), (*shape, 1, 1))
        return cls(np.full(shape, 1 / components), np.zeros((*shape, dimensions)), identity)

    @property
    def dimensions(self) -> int:
        return self.means.shape[-1]

    def _log_profile(self, distances: Array) -> Array:
        """The log density at these squared distances, if the matrix were the identity."""
        return -0.5 * (distances + self.dimensions * math.log(2 * math.pi))

    def _scale_weights(self, distances: Array) -> Array | float:
        return 1.0

    def _stretches(self, count: int, rng: np.random.Generator) -> Array | float:
        return 1.0

    @cached_property
    def _roots(self) -> Array:
        try:
            return np.linalg.cholesky(self.covariances)
        except np.linalg.LinAlgError:
            raise ValueError("covariances must be positive definite") from None

    @cached_property
    def _whitening(self) -> Array:
        return np.linalg.inv(self._roots).swapaxes(-1, -2)

    def _components(self, frames: Array) -> tuple[Array, Any]:
        distances = np.empty((*self.weights.shape[::-1], len(frames)), frames.dtype)
        for state, component in np.ndindex(self.weights.shape):
            offsets = frames - self.means[state, component].astype(frames.dtype)
            white = offsets @ self._whitening[state, component].astype(frames.dtype)
            np.einsum("ij,ij->i", white, white, out=distances[component, state])
        volumes = np.log(np.diagonal(self._roots, axis1=-2, axis2=-1)).sum(axis=-1)
        constants = (np.log(np.maximum(self.weights, 1e-300)) - volumes).T[..., None]
        return self._log_profile(distances) + constants.astype(frames.dtype), distances

    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        weighted = shares * self._scale_weights(work)
        sums = np.zeros((*self.weights.shape, 1 + (self.dimensions + 1) ** 2))
        sums[..., 0] = shares.sum(axis=-1).T
        for state, component in np.ndindex(self.weights.shape):
            (seen,) = np.nonzero(weighted[component, state] > 1e-15)
            terms = np.column_stack(
                [np.ones(len(seen)), frames[seen] - self.means[state, component]]
            )
            sums[state, component, 1:] = (
                terms.T * weighted[component, state, seen] @ terms
            ).ravel()
        return sums

    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """Juang eqs. 27-28, with each frame also weighted by u."""
        sums = statistics[..., 1:].reshape(*self.weights.shape, self.dimensions + 1, -1)
        prior, first = inertia[..., None, None], sums[..., 1:, :1]
        shift = first / (sums[..., :1, :1] + prior)
        scatter = sums[..., 1:, 1:] + prior * self.covariances - shift * first.swapaxes(-1, -2)
        covariances = scatter / (statistics[..., :1, None] + prior)
        return {"means": self.means + shift[..., 0], "covariances": _floored(covariances, floors)}

    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        offsets = rng.normal(size=(len(states), self.dimensions))
        for state, component in np.unique(np.column_stack([states, components]), axis=0):
            own = (states == state) & (components == component)
            offsets[own] = offsets[own] @ self._roots[state, component].T
        return self.means[states, components] + offsets * self._stretches(len(states), rng)

    def _pooled(self, frames: Array, floors: Floors) -> Self:
        covariance = _floored(np.atleast_2d(np.cov(frames.T, bias=True)), floors)
        means = np.ones_like(self.means) * frames.mean(axis=0)
        return replace(self, means=means, covariances=np.ones_like(self.covariances) * covariance)


@dataclass(frozen=True, eq=False)
class StudentMixtures(FullGaussianMixtures):
    """Student's t, whose heavy tails give outliers little weight. `covariances` are its shapes."""

    degrees: float = 8.0
    """Of freedom. Training leaves them as they are."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.degrees <= 1e6:
            raise ValueError("degrees must be positive")

    def _log_profile(self, distances: Array) -> Array:
        nu, half = self.degrees, (self.degrees + self.dimensions) / 2
        constant = (
            math.lgamma(half) - math.lgamma(nu / 2) - self.dimensions / 2 * math.log(nu * math.pi)
        )
        return constant - half * np.log1p(distances / nu)

    def _scale_weights(self, distances: Array) -> Array:
        return (self.degrees + self.dimensions) / (self.degrees + distances)

    def _stretches(self, count: int, rng: np.random.Generator) -> Array:
        return np.sqrt(self.degrees / rng.chisquare(self.degrees, (count, 1)))


def _floored(covariances: Array, floors: Floors) -> Array:
    """The likeliest matrices that are at least the floor in every direction."""
    unit = np.sqrt(np.maximum(floors.variance, 1e-12) * np.ones(covariances.shape[-1]))
    units = np.outer(unit, unit)
    values, vectors = np.linalg.eigh(covariances / units)
    values = np.maximum(values, np.maximum(1, 1e-12 * values[..., -1:]))
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2) * units

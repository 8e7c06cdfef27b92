"""Mixtures of Gaussians with diagonal covariances."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures, by_component, log_weights, weighted_sums

LEAST_VARIANCE = 1e-30
"""Applies even if `Floors.variance` is zero, so that a precision still fits in float32."""
LEAST_POOLED_VARIANCE = 1e-12
"""The variance that a constant dimension starts from, if `Floors.variance` is lower."""
STATES_AT_ONCE = 1000
"""This bounds the working memory for a large vocabulary."""


@dataclass(frozen=True, eq=False)
class GaussianMixtures(Mixtures):
    """A mixture of Gaussians with diagonal covariances for each state (Rabiner eq. 49).

    Parameters
    ----------
    weights : (states, components) array_like
        Each row sums to 1. A weight of zero stays zero, so states may differ in size.
    means : (states, components, dimensions) array_like
        The mean of each component.
    variances : (states, components, dimensions) array_like
        The diagonal of each covariance matrix.

    Notes
    -----
    Statistics hold the count, then the sums of d and of d², where d = frame - mean.

    Examples
    --------
    >>> import numpy as np
    >>> from recognizer.hmm import GaussianMixtures
    >>> normal = GaussianMixtures(weights=[[1]], means=[[[0]]], variances=[[[1]]])
    >>> normal.score(np.array([[0.0], [2.0]])).table.round(3).tolist()
    [[-0.919], [-2.919]]
    """

    means: Array
    variances: Array

    per_state = ("weights", "means", "variances")

    def __post_init__(self) -> None:
        super().__post_init__()
        means = checked("means", self.means, (*self.weights.shape, None))
        variances = checked("variances", self.variances, means.shape)
        assign(self, means=means, variances=variances)
        if self.variances.min() <= 0:
            raise ValueError("variances must be positive")

    @classmethod
    def blank(cls, states: int, dimensions: int, *, components: int = 1) -> Self:
        """Standard normal densities, for `HMM.initialised` to fill in.

        Parameters
        ----------
        states : int
            The number of densities.
        dimensions : int
            The values in a frame.
        components : int
            The components of each mixture.

        Examples
        --------
        >>> from recognizer.hmm import GaussianMixtures
        >>> GaussianMixtures.blank(5, dimensions=13, components=2).means.shape
        (5, 2, 13)
        """
        weights = np.full((states, components), 1 / components)
        shape = (states, components, dimensions)
        return cls(weights, np.zeros(shape), np.ones(shape))

    @property
    def dimensions(self) -> int:
        return self.means.shape[-1]

    @cached_property
    def _centre(self) -> Array:
        """(dimensions,) taken from frames and means, so that expanding the square loses little."""
        return self.means.mean(axis=(0, 1)).astype(np.float32)

    @cached_property
    def _coefficients_by_type(self) -> dict[Any, Array]:
        return {}

    def _coefficients_as(self, dtype: Any) -> Array:
        """The log of each weighted density, as a linear function of [1, x, x²].

        The matrix is (components * states, 1 + 2 * dimensions). It is filled a few states at a
        time, since for a thousand words the steps on the way would take more memory than it does.
        """
        if dtype not in self._coefficients_by_type:
            matrix = np.empty((*self.weights.shape, 1 + 2 * self.dimensions), dtype)
            for first in range(0, len(self), STATES_AT_ONCE):
                states = slice(first, first + STATES_AT_ONCE)
                matrix[states] = self._coefficients_of(states)
            self._coefficients_by_type[dtype] = by_component(matrix)
        return self._coefficients_by_type[dtype]

    def _coefficients_of(self, states: slice) -> Array:
        """(states, components, 1 + 2 * dimensions)"""
        means = self.means[states] - self._centre
        precisions = 1 / self.variances[states]
        per_dimension = np.log(2 * np.pi * self.variances[states]) + means**2 * precisions
        constant = log_weights(self.weights[states]) - 0.5 * per_dimension.sum(axis=-1)
        linear = means * precisions
        quadratic = -0.5 * precisions
        return np.concatenate([constant[..., None], linear, quadratic], axis=-1)

    def _components(self, frames: Array) -> tuple[Array, Any]:
        """The work is [1, x, x²] of each frame, where x = frame - `_centre`."""
        terms = np.empty((len(frames), 1 + 2 * self.dimensions), frames.dtype)
        ones, centred, squared = self._split(terms)
        ones[:] = 1
        np.subtract(frames, self._centre, out=centred)
        np.square(centred, out=squared)
        scores = self._coefficients_as(frames.dtype.type) @ terms.T
        return scores.reshape(-1, len(self), len(frames)), terms

    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        sums = weighted_sums(shares, work)
        count, first, second = self._split(sums)
        # Move the origin from `_centre` to each component's own mean. This writes into `sums`.
        means = self.means - self._centre
        second += means * (count * means - 2 * first)
        first -= count * means
        return sums

    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """Rabiner eqs. 53-54, with the variance taken about the new mean."""
        count, first, second = self._split(statistics)
        prior_count = inertia[..., None]
        total = count + prior_count
        shift = first / total
        about_old_mean = (second + prior_count * self.variances) / total
        variances = about_old_mean - shift**2
        floor = np.maximum(floors.variance, LEAST_VARIANCE)
        return {"means": self.means + shift, "variances": np.maximum(variances, floor)}

    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        means = self.means[states, components]
        deviations = np.sqrt(self.variances[states, components])
        return rng.normal(means, deviations)

    def _pooled(self, frames: Array, floors: Floors) -> Self:
        floor = np.maximum(floors.variance, LEAST_POOLED_VARIANCE)
        variance = np.maximum(frames.var(axis=0), floor)
        means = np.full_like(self.means, frames.mean(axis=0))
        variances = np.full_like(self.means, variance)
        return replace(self, means=means, variances=variances)

    def _split(self, statistics: Array) -> list[Array]:
        """Views of the count (..., 1), and of the first and second moments (..., dimensions)."""
        middle = 1 + self.dimensions
        return [statistics[..., :1], statistics[..., 1:middle], statistics[..., middle:]]

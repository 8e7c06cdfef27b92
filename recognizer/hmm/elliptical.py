"""Mixtures of elliptically symmetric densities with full matrices (Juang 1985)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures, log_weights

LEAST_SHARE = 1e-15
"""A frame with no more weight than this in a component is left out of its sums, to save time."""
LEAST_VARIANCE = 1e-12
"""Applies even if `Floors.variance` is zero, because matrices are divided by the floor."""
LEAST_EIGENVALUE_RATIO = 1e-12
"""Of the smallest eigenvalue to the largest, so that Cholesky factoring survives rounding."""
MOST_DEGREES = 1e6
"""Degrees of freedom. With more, Student's t is a Gaussian in all but its rounding errors."""


@dataclass(frozen=True, eq=False)
class FullGaussianMixtures(Mixtures):
    """A mixture of Gaussians with full covariance matrices for each state (Rabiner eq. 49).

    Parameters
    ----------
    weights : (states, components) array_like
        Each row sums to 1. A weight of zero stays zero, so states may differ in size.
    means : (states, components, dimensions) array_like
        The mean of each component.
    covariances : (states, components, dimensions, dimensions) array_like
        Positive definite matrices.

    Notes
    -----
    Statistics hold the count, then the sums of u [1, d][1, d]ᵀ, where d = frame - mean.
    u is a frame's expected scale weight, which is 1 for a Gaussian.

    Examples
    --------
    A frame along the correlation is likelier than one across it:

    >>> import numpy as np
    >>> from recognizer.hmm import FullGaussianMixtures
    >>> density = FullGaussianMixtures([[1]], [[[0, 0]]], [[[[1, 0.8], [0.8, 1]]]])
    >>> density.score(np.array([[1.0, 1.0], [1.0, -1.0]])).table.round(2).tolist()
    [[-1.88], [-6.33]]
    """

    means: Array
    covariances: Array

    per_state = ("weights", "means", "covariances")

    def __post_init__(self) -> None:
        super().__post_init__()
        means = checked("means", self.means, (*self.weights.shape, None))
        covariances = checked("covariances", self.covariances, (*means.shape, means.shape[-1]))
        assign(self, means=means, covariances=covariances)
        _ = self._roots  # Factoring refuses a matrix that is not positive definite.

    @classmethod
    def blank(cls, states: int, dimensions: int, *, components: int = 1) -> Self:
        """Densities with zero means and identity matrices, for `HMM.initialised` to fill in.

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
        >>> from recognizer.hmm import FullGaussianMixtures
        >>> FullGaussianMixtures.blank(5, dimensions=3).covariances.shape
        (5, 1, 3, 3)
        """
        weights = np.full((states, components), 1 / components)
        means = np.zeros((states, components, dimensions))
        identities = np.tile(np.eye(dimensions), (states, components, 1, 1))
        return cls(weights, means, identities)

    @property
    def dimensions(self) -> int:
        return self.means.shape[-1]

    def _log_profile(self, distances: Array) -> Array:
        """The log density at these squared Mahalanobis distances, for an identity matrix."""
        return -0.5 * (distances + self.dimensions * math.log(2 * math.pi))

    def _scale_weights(self, distances: Array) -> Array | float:
        """u: how much a frame at each squared distance counts towards the mean and matrix."""
        return 1.0

    def _stretches(self, count: int, rng: np.random.Generator) -> Array | float:
        """(count, 1) random factors that turn Gaussian samples into samples of this family."""
        return 1.0

    @cached_property
    def _roots(self) -> Array:
        """(states, components, dimensions, dimensions) lower Cholesky factors."""
        try:
            return np.linalg.cholesky(self.covariances)
        except np.linalg.LinAlgError:
            raise ValueError("covariances must be positive definite") from None

    @cached_property
    def _whitening(self) -> Array:
        """Shaped like `_roots`. A row of frame - mean, times one, has an identity covariance."""
        return np.linalg.inv(self._roots).swapaxes(-1, -2)

    def _components(self, frames: Array) -> tuple[Array, Any]:
        """The work is the (components, states, frames) squared Mahalanobis distances."""
        states, components = self.weights.shape
        distances = np.empty((components, states, len(frames)), frames.dtype)
        for state, component in np.ndindex(states, components):
            deviations = frames - self.means[state, component].astype(frames.dtype)
            white = deviations @ self._whitening[state, component].astype(frames.dtype)
            np.einsum("ij,ij->i", white, white, out=distances[component, state])
        diagonals = np.diagonal(self._roots, axis1=-2, axis2=-1)
        half_log_determinants = np.log(diagonals).sum(axis=-1)
        constants = log_weights(self.weights) - half_log_determinants  # (states, components)
        constants = constants.T[..., None].astype(frames.dtype)  # (components, states, 1)
        return self._log_profile(distances) + constants, distances

    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        scaled_shares = shares * self._scale_weights(work)
        side = 1 + self.dimensions  # Of the matrix [1, d][1, d]ᵀ.
        sums = np.zeros((*self.weights.shape, 1 + side**2))
        sums[..., 0] = shares.sum(axis=-1).T
        for state, component in np.ndindex(self.weights.shape):
            own_shares = scaled_shares[component, state]
            seen = np.flatnonzero(own_shares > LEAST_SHARE)
            deviations = frames[seen] - self.means[state, component]
            terms = np.column_stack([np.ones(len(seen)), deviations])  # (seen, side)
            products = (terms.T * own_shares[seen]) @ terms
            sums[state, component, 1:] = products.ravel()
        return sums

    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """Juang eqs. 27-28, with each frame also weighted by u."""
        # Every array here is (states, components, rows, columns).
        count = statistics[..., :1, None]
        prior_count = inertia[..., None, None]
        sums = statistics[..., 1:].reshape(*self.weights.shape, self.dimensions + 1, -1)
        scaled_count = sums[..., :1, :1]  # The sum of u.
        first = sums[..., 1:, :1]  # The sum of u d.
        second = sums[..., 1:, 1:]  # The sum of u d dᵀ.

        shift = first / (scaled_count + prior_count)
        about_old_mean = second + prior_count * self.covariances
        scatter = about_old_mean - shift * first.swapaxes(-1, -2)
        covariances = scatter / (count + prior_count)
        return {"means": self.means + shift[..., 0], "covariances": _floored(covariances, floors)}

    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        deviations = rng.normal(size=(len(states), self.dimensions))
        pairs = np.column_stack([states, components])
        for state, component in np.unique(pairs, axis=0):
            own = (states == state) & (components == component)
            deviations[own] = deviations[own] @ self._roots[state, component].T
        stretches = self._stretches(len(states), rng)
        return self.means[states, components] + deviations * stretches

    def _pooled(self, frames: Array, floors: Floors) -> Self:
        covariance = np.atleast_2d(np.cov(frames.T, bias=True))
        means = np.full_like(self.means, frames.mean(axis=0))
        covariances = np.full_like(self.covariances, _floored(covariance, floors))
        return replace(self, means=means, covariances=covariances)


@dataclass(frozen=True, eq=False)
class StudentMixtures(FullGaussianMixtures):
    """A mixture of Student's t for each state. Its heavy tails give outliers little weight.

    Parameters
    ----------
    weights : (states, components) array_like
        Each row sums to 1. A weight of zero stays zero, so states may differ in size.
    means : (states, components, dimensions) array_like
        The centre of each component.
    covariances : (states, components, dimensions, dimensions) array_like
        Positive definite shape matrices.
    degrees : float
        Degrees of freedom: the fewer, the heavier the tails. Training leaves them as they are.

    Examples
    --------
    A standard Gaussian would give this outlier a log density of -50.9:

    >>> import numpy as np
    >>> from recognizer.hmm import StudentMixtures
    >>> density = StudentMixtures([[1]], [[[0]]], [[[[1]]]], degrees=8)
    >>> round(density.score(np.array([[10.0]])).table.item(), 1)
    -12.7
    """

    degrees: float = 8.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.degrees <= MOST_DEGREES:
            raise ValueError("degrees must be positive")

    def _log_profile(self, distances: Array) -> Array:
        exponent = (self.degrees + self.dimensions) / 2
        log_gamma_ratio = math.lgamma(exponent) - math.lgamma(self.degrees / 2)
        log_volume = self.dimensions / 2 * math.log(self.degrees * math.pi)
        constant = log_gamma_ratio - log_volume
        return constant - exponent * np.log1p(distances / self.degrees)

    def _scale_weights(self, distances: Array) -> Array:
        return (self.degrees + self.dimensions) / (self.degrees + distances)

    def _stretches(self, count: int, rng: np.random.Generator) -> Array:
        return np.sqrt(self.degrees / rng.chisquare(self.degrees, (count, 1)))


def _floored(covariances: Array, floors: Floors) -> Array:
    """The likeliest (..., dimensions, dimensions) that are at least the floor in all directions."""
    # Measured in units of the floor, no eigenvalue may be less than 1.
    floor = np.full(covariances.shape[-1], np.maximum(floors.variance, LEAST_VARIANCE), np.float64)
    unit = np.sqrt(floor)
    units = np.outer(unit, unit)
    eigenvalues, eigenvectors = np.linalg.eigh(covariances / units)
    largest = eigenvalues[..., -1:]
    least = np.maximum(1, LEAST_EIGENVALUE_RATIO * largest)
    eigenvalues = np.maximum(eigenvalues, least)
    rebuilt = (eigenvectors * eigenvalues[..., None, :]) @ eigenvectors.swapaxes(-1, -2)
    return rebuilt * units

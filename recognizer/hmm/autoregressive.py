"""Mixtures of Gaussian autoregressive densities (Rabiner eqs. 55-63)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures, by_component, log_weights, weighted_sums

HIGHEST_ORDER = 64
"""Predictor coefficients. It bounds the normal equations, and is far above what speech needs."""
MOST_SAMPLES = 1e5
"""The largest `length`. It bounds the signal that is synthesised for each sampled frame."""
SAMPLES_PER_LAG = 16
"""The shortest window of a sampled frame, in samples a lag. Fewer estimate the lags poorly."""


@dataclass(frozen=True, eq=False)
class AutoregressiveMixtures(Mixtures):
    """A mixture of Gaussian autoregressive densities for each state (Rabiner eqs. 55-63).

    A frame is a signal's autocorrelation, lags 0 to p, over its own prediction residual.

    Parameters
    ----------
    weights : (states, components) array_like
        Each row sums to 1. A weight of zero stays zero, so states may differ in size.
    autocorrelations : (states, components, p + 1) array_like
        Each component's linear predictor is the one that fits these.
    length : float
        K of eq. 60: the samples that a frame stands for, not counting overlap.

    Examples
    --------
    >>> from recognizer.hmm import AutoregressiveMixtures
    >>> density = AutoregressiveMixtures([[1]], [[[2.0, 1.0]]], length=100)
    >>> density.predictors.tolist()
    [[[1.0, -0.5]]]
    """

    autocorrelations: Array
    length: float

    per_state = ("weights", "autocorrelations")

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = (*self.weights.shape, None)
        assign(self, autocorrelations=checked("autocorrelations", self.autocorrelations, shape))
        order = self.dimensions - 1
        if not 1 <= order <= HIGHEST_ORDER or not 0 < self.length <= MOST_SAMPLES:
            raise ValueError(
                f"the order must be from 1 to {HIGHEST_ORDER}, and length must be positive"
            )
        if self.autocorrelations[..., 0].min() <= 0:
            raise ValueError("lag 0 must be positive")

    @classmethod
    def blank(cls, states: int, order: int, *, length: float, components: int = 1) -> Self:
        """White noise, for `HMM.initialised` to fill in.

        Parameters
        ----------
        states : int
            The number of densities.
        order : int
            p, the order of the predictors. A frame has p + 1 values.
        length : float
            The samples that a frame stands for, not counting overlap.
        components : int
            The components of each mixture.

        Examples
        --------
        >>> from recognizer.hmm import AutoregressiveMixtures
        >>> AutoregressiveMixtures.blank(1, order=2, length=100).autocorrelations.tolist()
        [[[1.0, 0.0, 0.0]]]
        """
        weights = np.full((states, components), 1 / components)
        white = np.zeros((states, components, order + 1))
        white[..., 0] = 1
        return cls(weights, white, length)

    @property
    def dimensions(self) -> int:
        return self.autocorrelations.shape[-1]

    @cached_property
    def predictors(self) -> Array:
        """(states, components, p + 1) the vectors a of eq. 57, with a[0] = 1."""
        return _predictors(self.autocorrelations)

    @cached_property
    def _coefficients(self) -> Array:
        """(components * states, p + 2) eq. 62, as a linear function of [1, r]."""
        predictor_lags = _lags(self.predictors, self.dimensions)
        predictor_lags[..., 1:] *= 2  # Each lag but 0 stands for its negative too.
        half_length = self.length / 2
        log_normaliser = half_length * np.log(2 * np.pi / self.length)
        constant = log_weights(self.weights) - log_normaliser
        linear = -half_length * predictor_lags
        return by_component(np.concatenate([constant[..., None], linear], axis=-1))

    def _components(self, frames: Array) -> tuple[Array, Any]:
        """The work is [1, r] of each frame."""
        # Always float64: the lags are large, and nearly cancel.
        terms = np.column_stack([np.ones(len(frames)), frames])
        scores = self._coefficients @ terms.T
        return scores.reshape(-1, len(self), len(frames)), terms

    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        return weighted_sums(shares, work)

    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """Rabiner eq. 63: each component's autocorrelation is the mean of its frames."""
        sums = statistics[..., 1:] + inertia[..., None] * self.autocorrelations
        counts = statistics[..., 0] + inertia
        return {"autocorrelations": sums / counts[..., None]}

    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        """Run each process (eq. 55) for one window to let it settle, and analyse the next."""
        order = self.dimensions - 1
        window = max(round(self.length), SAMPLES_PER_LAG * self.dimensions)
        feedback = self.predictors[states, components, :0:-1]  # a[p] down to a[1]
        signal = rng.normal(size=(len(states), 2 * window))
        for k in range(order, 2 * window):
            past = signal[:, k - order : k]
            signal[:, k] -= np.einsum("ij,ij->i", feedback, past)
        settled = signal[:, window:]
        lags = _lags(settled * np.hamming(window), self.dimensions)
        residual = (_predictors(lags) * lags).sum(axis=-1, keepdims=True)
        return lags / residual

    def _pooled(self, frames: Array, floors: Floors) -> Self:
        mean = frames.mean(axis=0, dtype=np.float64)
        return replace(self, autocorrelations=np.full_like(self.autocorrelations, mean))

    def _clustering_space(self, frames: Array) -> Array:
        """(frames, p) predictor coefficients, without the leading 1."""
        return _predictors(frames.astype(np.float64))[:, 1:]


def _lags(signals: Array, count: int) -> Array:
    """(..., count) the autocorrelation of `signals` (..., samples), from lag 0 up."""
    samples = signals.shape[-1]
    lags = []
    for lag in range(count):
        products = signals[..., lag:] * signals[..., : samples - lag]
        lags.append(products.sum(axis=-1))
    return np.stack(lags, axis=-1)


def _predictors(lags: Array) -> Array:
    """(..., p + 1) predictors with a[0] = 1, from `lags` (..., p + 1) by the normal equations."""
    index = np.arange(lags.shape[-1] - 1)
    toeplitz = lags[..., np.abs(index - index[:, None])]  # (..., p, p)
    right_side = -lags[..., 1:, None]  # (..., p, 1)
    coefficients = np.linalg.solve(toeplitz, right_side)[..., 0]
    leading_one = np.ones_like(lags[..., :1])
    return np.concatenate([leading_one, coefficients], axis=-1)

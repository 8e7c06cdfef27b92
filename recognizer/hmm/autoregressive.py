"""Mixtures of Gaussian autoregressive densities (Rabiner eqs. 55-63)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures, by_component, weighted_sums


@dataclass(frozen=True, eq=False)
class AutoregressiveMixtures(Mixtures):
    """A frame is a signal's autocorrelation, lags 0 to p, over its own prediction residual."""

    autocorrelations: Array
    """(states, components, p + 1). Each component's predictor is the one that fits these."""
    length: float
    """K of eq. 60: the samples that a frame stands for, not counting overlap."""

    per_state = ("weights", "autocorrelations")

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = (*self.weights.shape, None)
        assign(self, autocorrelations=checked("autocorrelations", self.autocorrelations, shape))
        if not 2 <= self.dimensions <= 65 or not 0 < self.length <= 1e5:
            raise ValueError("the order must be from 1 to 64, and length must be positive")
        if self.autocorrelations[..., 0].min() <= 0:
            raise ValueError("lag 0 must be positive")

    @classmethod
    def blank(cls, states: int, order: int, *, length: float, components: int = 1) -> Self:
        """White noise, for `HMM.initialised` to fill in."""
        white = np.tile(np.eye(order + 1)[0], (states, components, 1))
        return cls(np.full((states, components), 1 / components), white, length)

    @property
    def dimensions(self) -> int:
        return self.autocorrelations.shape[-1]

    @cached_property
    def predictors(self) -> Array:
        """(states, components, p + 1) the vectors a of eq. 57, with a[0] = 1."""
        return _predictors(self.autocorrelations)

    @cached_property
    def _coefficients(self) -> Array:
        """Eq. 62, as a linear function of [1, r]."""
        lags = _lags(self.predictors, self.dimensions)
        lags[..., 1:] *= 2
        constant = np.log(np.maximum(self.weights, 1e-300)) - self.length / 2 * np.log(
            2 * np.pi / self.length
        )
        return by_component(np.concatenate([constant[..., None], -self.length / 2 * lags], axis=-1))

    def _components(self, frames: Array) -> tuple[Array, Any]:
        # Always float64: the lags are large, and nearly cancel.
        terms = np.column_stack([np.ones(len(frames)), frames])
        return (self._coefficients @ terms.T).reshape(-1, len(self), len(frames)), terms

    def _moments(self, frames: Array, work: Any, shares: Array) -> Array:
        return weighted_sums(shares, work)

    def refit(self, statistics: Array, floors: Floors, inertia: Array) -> dict[str, Any]:
        """Eq. 63."""
        sums = statistics[..., 1:] + inertia[..., None] * self.autocorrelations
        return {"autocorrelations": sums / (statistics[..., 0] + inertia)[..., None]}

    def _draw(self, states: Array, components: Array, rng: np.random.Generator) -> Array:
        """Run each process (eq. 55) until it has settled, and analyse a window of it."""
        size, order = max(round(self.length), 16 * self.dimensions), self.dimensions - 1
        feedback = self.predictors[states, components, :0:-1]
        signal = rng.normal(size=(len(states), 2 * size))
        for k in range(order, 2 * size):
            signal[:, k] -= np.einsum("ij,ij->i", feedback, signal[:, k - order : k])
        lags = _lags(signal[:, size:] * np.hamming(size), self.dimensions)
        return lags / (_predictors(lags) * lags).sum(axis=-1, keepdims=True)

    def _pooled(self, frames: Array, floors: Floors) -> Self:
        mean = frames.mean(axis=0, dtype=np.float64)
        return replace(self, autocorrelations=np.ones_like(self.autocorrelations) * mean)

    def _clustering_space(self, frames: Array) -> Array:
        return _predictors(frames.astype(np.float64))[:, 1:]


def _lags(signals: Array, count: int) -> Array:
    size = signals.shape[-1]
    return np.stack(
        [(signals[..., k:] * signals[..., : size - k]).sum(-1) for k in range(count)], -1
    )


def _predictors(lags: Array) -> Array:
    """Solve the normal equations."""
    index = np.arange(lags.shape[-1] - 1)
    tail = np.linalg.solve(lags[..., np.abs(index - index[:, None])], -lags[..., 1:, None])[..., 0]
    return np.concatenate([np.ones_like(lags[..., :1]), tail], axis=-1)

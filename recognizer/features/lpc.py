"""Linear prediction. The last axis holds one frame's values, and every frame is done at once.

A predictor `a` is the polynomial A(z) = 1 + a[1] z^-1 + ... + a[p] z^-p, as in Rabiner eq. 57.
"""

import numpy as np

from recognizer.arrays import Array

TINY_ENERGY = 1e-200
"""Lets the energy of silence be divided by."""
MAX_REFLECTION = 0.999999
"""A predictor is stable while the size of every reflection coefficient is below 1."""


def levinson(autocorrelation: Array) -> tuple[Array, Array]:
    """The predictors (..., p + 1) and residual energies (...) for lags 0 to p, by Durbin's method.

    Silence gives the flat predictor, and rounding can't make a predictor unstable.
    """
    # Inside, the lag is the first axis: r and a are (p + 1, ...).
    r = np.ascontiguousarray(np.moveaxis(autocorrelation, -1, 0), dtype=np.float64)
    a = np.zeros_like(r)
    a[0] = 1
    error = np.maximum(r[0], TINY_ENERGY)
    for i in range(1, len(r)):
        unexplained = _dot(a[:i], r[i:0:-1])  # The sum of a[k] r[i - k].
        reflection = -unexplained / error
        reflection = np.minimum(np.maximum(reflection, -MAX_REFLECTION), MAX_REFLECTION)
        a[1 : i + 1] += reflection * a[i - 1 :: -1]
        error = error * (1 - reflection * reflection)
    return np.moveaxis(a, 0, -1), error


def cepstra(predictors: Array, count: int) -> Array:
    """(..., count): c[1] to c[count] of the all-pole model 1 / A(z), from (..., p + 1) predictors.

    The recursion is n c[n] = -n a[n] - the sum over 0 < k < n of k c[k] a[n - k], where a is 0
    beyond p.
    """
    a = np.moveaxis(predictors, -1, 0)
    order = len(a) - 1
    scaled = np.zeros((count + 1, *a.shape[1:]))  # n * c[n]
    for n in range(1, count + 1):
        reach = min(n - 1, order)
        history = _dot(a[reach:0:-1], scaled[n - reach : n])
        direct = n * a[n] if n <= order else 0
        scaled[n] = -history - direct
    return np.moveaxis(scaled[1:], 0, -1) / np.arange(1, count + 1)


def lifter(count: int) -> Array:
    """(count,) the raised sine 1 + (Q / 2) sin(pi m / Q), for m from 1 to Q."""
    return 1 + count / 2 * np.sin(np.pi * np.arange(1, count + 1) / count)


def _dot(left: Array, right: Array) -> Array:
    """(...) the sum of products along the first axis of two (k, ...) arrays."""
    return np.einsum("k...,k...->...", left, right)

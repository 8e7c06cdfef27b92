"""Vector quantisation, which turns frames into the symbols of a discrete model."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.features.lpc import levinson
from recognizer.features.settings import FrontEnd

FRAMES_A_CODE = 150  # More frames than this hardly move the codes.


@dataclass(frozen=True, eq=False)
class Codebook:
    """Codes for some columns of the frames, under a scaled Euclidean distance."""

    columns: Array
    scale: Array
    """Each column is divided by this."""
    codes: Array
    """(codes, columns), already scaled."""
    distortion: float
    """The mean squared distance of a training frame from its code, as a share of the variance."""

    def __post_init__(self) -> None:
        codes = checked("codes", self.codes, (None, len(self.columns)))
        scale = checked("scale", self.scale, (len(self.columns),))
        assign(self, codes=codes, scale=scale, distortion=float(self.distortion))
        if scale.min() < 1e-9 or max(scale.max(), np.abs(codes).max()) > 1e9:
            raise ValueError("the codes are degenerate")
        if self.columns.ndim != 1 or self.columns.dtype.kind != "i" or self.columns.min() < 0:
            raise ValueError("columns must be whole numbers from 0 up")

    @classmethod
    def fit(
        cls, frames: Array, columns: Array, size: int, seed: int, standardise: bool = True
    ) -> Self:
        from sklearn.cluster import KMeans
        from threadpoolctl import threadpool_limits

        chosen = np.random.default_rng(seed).permutation(len(frames))[: FRAMES_A_CODE * size]
        points = frames[chosen][:, columns]
        scale = column_scale(points, standardise)
        # Threads would change the order of the sums, and so the codes.
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Number of distinct clusters")
            means = KMeans(min(size, len(points)), n_init=1, max_iter=30, random_state=seed)
            means.fit(points / scale)
        return cls(columns, scale, means.cluster_centers_, means.inertia_ / points.size)

    @property
    def centres(self) -> Array:
        """The frame that each code stands for."""
        return self.codes * self.scale

    def quantise(self, frames: Array) -> Array:
        """The number of each frame's nearest code."""
        points = frames[:, self.columns] @ (self.codes / self.scale).T.astype(np.float32)
        points -= 0.5 * np.square(self.codes).sum(axis=1).astype(np.float32)
        return points.argmax(axis=1)


class RatioCodebook(Codebook):
    """Codes are autocorrelations, under the LPC likelihood-ratio distance.

    That is how much more residual a frame leaves under a code's predictor than under its own.
    The frames must be lags over their own residual, and `distortion` is the mean distance.
    """

    @classmethod
    def fit(
        cls, frames: Array, columns: Array, size: int, seed: int, standardise: bool = True
    ) -> Self:
        """Lloyd's algorithm: the best code for some frames is their mean."""
        points = np.random.default_rng(seed).permutation(frames)[: FRAMES_A_CODE * size]
        book = cls(columns, np.ones(len(columns)), points[:size], 0.0)
        for _ in range(30):
            members = book.quantise(points)
            counts = np.bincount(members, minlength=len(book.codes))[:, None]
            sums = np.column_stack([np.bincount(members, lag, len(counts)) for lag in points.T])
            book = replace(
                book, codes=np.where(counts > 0, sums / np.maximum(counts, 1), book.codes)
            )
        return replace(book, distortion=book.distances(points).min(axis=1).mean())

    def distances(self, frames: Array) -> Array:
        """(frames, codes)"""
        own = np.array([np.correlate(a, a, "full")[len(a) - 1 :] for a in levinson(self.codes)[0]])
        own[:, 1:] *= 2
        return frames[:, self.columns] @ own.T - 1

    def quantise(self, frames: Array) -> Array:
        return self.distances(frames).argmin(axis=1)


def column_scale(frames: Array, standardise: bool) -> Array:
    """Each column's spread; or one spread for all, which keeps the lifter's weighting."""
    variances = frames.var(axis=0, dtype=np.float64)
    return np.sqrt(variances if standardise else np.full_like(variances, variances.mean())) + 1e-6


def streams(front: FrontEnd, split: bool) -> list[Array]:
    """The columns for one codebook, or for one each of cepstra, their deltas, and energy."""
    if not split or front.uses_lags:
        return [np.arange(front.dimensions)]
    columns = np.arange(front.dimensions).reshape(1 + front.deltas, -1)
    cepstra, energy = columns[:, : front.cepstra], columns[:, front.cepstra :]
    return [part.ravel() for part in (cepstra[0], cepstra[1:2], energy) if part.size]

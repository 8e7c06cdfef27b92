"""Vector quantisation, which turns frames into the symbols of a discrete model."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from recognizer.arrays import Array, assign, checked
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
        if scale.min() <= 0:
            raise ValueError("scale must be positive")

    @classmethod
    def fit(cls, frames: Array, columns: Array, size: int, seed: int) -> Self:
        from sklearn.cluster import KMeans
        from threadpoolctl import threadpool_limits

        chosen = np.random.default_rng(seed).permutation(len(frames))[: FRAMES_A_CODE * size]
        points = frames[chosen][:, columns]
        scale = points.std(axis=0) + 1e-6
        # Threads would change the order of the sums, and so the codes.
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Number of distinct clusters")
            means = KMeans(min(size, len(points)), n_init=1, max_iter=30, random_state=seed)
            means.fit(points / scale)
        return cls(columns, scale, means.cluster_centers_, means.inertia_ / points.size)

    def quantise(self, frames: Array) -> Array:
        """The number of each frame's nearest code."""
        points = frames[:, self.columns] @ (self.codes / self.scale).T.astype(np.float32)
        points -= 0.5 * np.square(self.codes).sum(axis=1).astype(np.float32)
        return points.argmax(axis=1)


def streams(front: FrontEnd, split: bool) -> list[Array]:
    """The columns for one codebook, or for one each of cepstra, their deltas, and energy."""
    columns = np.arange(front.dimensions).reshape(1 + front.deltas, -1)
    if not split:
        return [columns.ravel()]
    cepstra, energy = columns[:, : front.cepstra], columns[:, front.cepstra :]
    return [part.ravel() for part in (cepstra[0], cepstra[1:2], energy) if part.size]

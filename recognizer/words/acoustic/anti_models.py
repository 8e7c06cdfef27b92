"""What a model learnt from things to refuse: for each word, an anti-model of how they differ."""

from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked
from recognizer.words.acoustic.matches import state_shares

LARGEST_WEIGHT = 1e9
"""A model with a larger one is damaged."""


@dataclass(frozen=True, eq=False)
class AntiModels:
    """A linear discriminant for each word, over the mean frame of each state on its best path.

    So it can learn that only the first sound tells "three" from "tree".
    """

    weights: Array
    """(densities, dimensions) positive toward what is to be refused."""
    biases: Array
    """(densities,)"""

    def __post_init__(self) -> None:
        assign(self, weights=checked("weights", self.weights, (None, None)))
        assign(self, biases=checked("biases", self.biases, (len(self.weights),)))
        if max(np.abs(self.weights).max(), np.abs(self.biases).max()) > LARGEST_WEIGHT:
            raise ValueError("the anti-models are degenerate")

    @classmethod
    def none(cls, densities: int, dimensions: int) -> "AntiModels":
        """AntiModels that nothing is like."""
        return cls(np.zeros((densities, dimensions)), np.zeros(densities))

    def extended(self, densities: int) -> "AntiModels":
        """For a vocabulary that has grown to so many densities."""
        more = densities - len(self.biases)
        return AntiModels(np.pad(self.weights, ((0, more), (0, 0))), np.pad(self.biases, (0, more)))

    def among(self, densities: Array) -> "AntiModels":
        """For a vocabulary that has kept only these."""
        return AntiModels(self.weights[densities], self.biases[densities])

    def check(self, densities: int, dimensions: int) -> None:
        if self.weights.shape != (densities, dimensions):
            raise ValueError("the anti-models do not fit the vocabulary")

    def log_odds(self, frames: Batch, path: Batch) -> Array:
        """(takes,) Never negative: being unlike them makes no word likelier."""
        leanings = np.einsum("ij,ij->i", frames.frames, self.weights[path.frames])
        leanings += self.biases[path.frames]
        return np.maximum(frames.reduce(np.add, leanings * state_shares(path)), 0)

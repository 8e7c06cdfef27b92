"""Densities of directions: von Mises-Fisher, with one concentration for all states."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from recognizer.arrays import Array, assign, checked, unit_length
from recognizer.hmm.emissions import Emissions, Scores
from recognizer.hmm.floors import Floors

LEAST_INERTIA = 1e-6
"""In frames. A state that is given none keeps its direction."""


@dataclass(frozen=True, eq=False)
class Directions(Emissions):
    """A frame's log density is its cosine to the state's mean, times the concentration.

    The constant that would make it integrate to one is left out, since all states share that.
    """

    means: Array
    """(states, dimensions) unit vectors."""
    concentration: float

    per_state: ClassVar = ("means",)

    def __post_init__(self) -> None:
        assign(self, means=checked("means", self.means, (None, None)))

    def check(self, sequence: Any) -> Array:
        return checked("a sequence", sequence, (None, self.means.shape[1]))

    def score(self, frames: Array) -> Scores:
        return Scores(self.concentration * unit_length(frames) @ self.means.T)

    def accumulate(
        self, frames: Array, scores: Scores, occupancy: Array, *, best: bool = False
    ) -> Array:
        return occupancy.T @ unit_length(frames)

    def update(self, statistics: Array, floors: Floors, inertia: float = 0.0) -> Self:
        moved = statistics + max(inertia, LEAST_INERTIA) * self.means
        return replace(self, means=unit_length(moved))

    def sample(self, states: Array, rng: np.random.Generator) -> Array:
        from scipy.stats import vonmises_fisher

        densities = (vonmises_fisher(mean, self.concentration) for mean in self.means[states])
        return np.vstack([density.rvs(random_state=rng) for density in densities])

    def seeded(self, frames: Array, states: Array, floors: Floors, seed: int) -> Self:
        occupancy = np.eye(len(self))[states]
        return self.update(self.accumulate(frames, self.score(frames), occupancy), floors)

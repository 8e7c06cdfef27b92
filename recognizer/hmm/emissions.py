"""What a family of emission densities must do: score frames, accumulate statistics, update."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.floors import Floors


@dataclass(frozen=True)
class Scores:
    """How well each state's density explains each frame."""

    table: Array
    """(frames, states) log densities."""
    work: Any = None
    """What the family computed on the way, and needs again to accumulate."""


@dataclass(frozen=True, eq=False)
class Emissions(ABC):
    """One density for each state.

    Statistics are one array whose first axis is the state. Those gathered under the same
    parameters add up, so the data can be split in any way.
    """

    per_state: ClassVar[tuple[str, ...]]
    """The fields whose first axis is the state."""

    @abstractmethod
    def check(self, sequence: Any) -> Array:
        """`sequence` as the array that `score` takes, or a ValueError."""

    @abstractmethod
    def score(self, frames: Array) -> Scores:
        """The log density of each frame in each state: log b_j(O_t)."""

    @abstractmethod
    def accumulate(
        self, frames: Array, scores: Scores, occupancy: Array, *, best: bool = False
    ) -> Array:
        """Statistics of frames weighted by `occupancy` (frames, states). Uses up `scores`.

        With `best`, each frame counts only for the best component of a mixture, as in k-means.
        """

    @abstractmethod
    def update(self, statistics: Array, floors: Floors, inertia: float = 0.0) -> Self:
        """The M step: maximum likelihood, or MAP with the present values worth `inertia` frames."""

    @abstractmethod
    def sample(self, states: Array, rng: np.random.Generator) -> Array:
        """One frame from each of `states`."""

    @abstractmethod
    def seeded(self, frames: Array, states: Array, floors: Floors, seed: int) -> Self:
        """Densities of the same size, estimated afresh from frames whose states are given."""

    def __len__(self) -> int:
        return len(getattr(self, self.per_state[0]))

    def select(self, states: Array) -> Self:
        """The densities of `states` alone, in that order."""
        chosen = {name: getattr(self, name)[states] for name in self.per_state}
        return replace(self, **chosen)

    def extended(self, other: Self) -> Self:
        """These states, then those of `other`."""
        joined: dict[str, Any] = {}
        for name in self.per_state:
            joined[name] = np.concatenate([getattr(self, name), getattr(other, name)])
        return replace(self, **joined)

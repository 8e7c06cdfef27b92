"""Emissions from a finite alphabet."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.arrays import Array, assign, safe_log
from recognizer.hmm.emissions import Emissions, Scores
from recognizer.hmm.floors import Floors, distributions, normalise


@dataclass(frozen=True, eq=False)
class Discrete(Emissions):
    """A frame is one symbol, or one from each of several independent streams."""

    probabilities: Array
    """(states, symbols), or (states, streams, symbols)."""

    per_state = ("probabilities",)

    def __post_init__(self) -> None:
        shape = (None,) * (3 if np.ndim(self.probabilities) == 3 else 2)
        assign(self, probabilities=distributions("probabilities", self.probabilities, shape))

    @classmethod
    def blank(cls, states: int, symbols: int, *, streams: int | None = None) -> Self:
        """Uniform densities, for `HMM.initialised` to fill in."""
        shape = (states, symbols) if streams is None else (states, streams, symbols)
        return cls(np.full(shape, 1 / symbols))

    def check(self, sequence: Any) -> Array:
        symbols, (*streams, size) = np.asarray(sequence), self.probabilities.shape[1:]
        if not symbols.ndim or not symbols.size or list(symbols.shape[1:]) != streams:
            raise ValueError(f"a sequence must have the shape {('frames', *streams)}")
        if symbols.dtype.kind not in "iu" or symbols.min() < 0 or symbols.max() >= size:
            raise ValueError(f"symbols must be whole numbers from 0 to {size - 1}")
        return symbols

    def score(self, frames: Array) -> Scores:
        streams = zip(self._log, frames.reshape(len(frames), -1).T, strict=True)
        first, *others = (log[symbols] for log, symbols in streams)
        return Scores(sum(others, first))

    def accumulate(
        self, frames: Array, scores: Scores, occupancy: Array, *, best: bool = False
    ) -> Array:
        seen = np.flatnonzero(occupancy != 0)
        times, states = np.divmod(seen, len(self))
        return self._count(frames[times], states, occupancy.ravel()[seen])

    def update(self, statistics: Array, floors: Floors, inertia: float = 0.0) -> Self:
        """Rabiner eq. 40c."""
        counts = statistics + inertia * self.probabilities
        counts = counts * (counts.sum(-1, keepdims=True) > floors.count)
        return replace(self, probabilities=normalise(counts, self.probabilities, floors.symbol))

    def sample(self, states: Array, rng: np.random.Generator) -> Array:
        return draw(self.probabilities[states], rng)

    def seeded(self, frames: Array, states: Array, floors: Floors, seed: int) -> Self:
        """Each state also gets one frame's worth of every frame's symbols, so none is shut out."""
        counts = self._count(frames, states, np.ones(len(states)))
        return self.update(counts + counts.sum(axis=0) / len(states), floors)

    @cached_property
    def _log(self) -> Array:
        """(streams, symbols, states)"""
        by_stream = self.probabilities.reshape(len(self), -1, self.probabilities.shape[-1])
        return np.ascontiguousarray(safe_log(by_stream).transpose(1, 2, 0))

    def _count(self, frames: Array, states: Array, weights: Array) -> Array:
        size, shape = self.probabilities.shape[-1], self.probabilities.shape
        streams = self.probabilities[0].size // size
        rows = states[:, None] * streams + np.arange(streams)
        cells = rows * size + frames.reshape(-1, streams).astype(np.int64)
        counts = np.bincount(cells.ravel(), weights.repeat(streams), self.probabilities.size)
        return counts.reshape(shape).astype(np.float64)


def draw(probabilities: Array, rng: np.random.Generator) -> Array:
    """One index from each distribution along the last axis."""
    limits = probabilities.cumsum(axis=-1)
    points = rng.random((*limits.shape[:-1], 1)) * limits[..., -1:]
    return (limits <= points).sum(axis=-1)

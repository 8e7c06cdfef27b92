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
    """A distribution over symbols for each state: the matrix B (Rabiner eq. 8).

    A frame is one symbol, or one from each of several independent streams.

    Parameters
    ----------
    probabilities : (states, symbols) or (states, streams, symbols) array_like
        They sum to 1 along the last axis.

    Examples
    --------
    >>> import numpy as np
    >>> from recognizer.hmm import Discrete
    >>> coins = Discrete([[0.5, 0.5], [0.9, 0.1]])
    >>> np.exp(coins.score(np.array([1])).table).round(2).tolist()
    [[0.5, 0.1]]
    """

    probabilities: Array

    per_state = ("probabilities",)

    def __post_init__(self) -> None:
        has_streams = np.ndim(self.probabilities) == 3
        shape = (None, None, None) if has_streams else (None, None)
        assign(self, probabilities=distributions("probabilities", self.probabilities, shape))

    @classmethod
    def blank(cls, states: int, symbols: int, *, streams: int | None = None) -> Self:
        """Uniform densities, for `HMM.initialised` to fill in.

        Parameters
        ----------
        states : int
            The number of densities.
        symbols : int
            The size of the alphabet.
        streams : int, optional
            If given, a sequence is (frames, streams). Otherwise it is (frames,).

        Examples
        --------
        >>> from recognizer.hmm import Discrete
        >>> Discrete.blank(1, symbols=4).probabilities.tolist()
        [[0.25, 0.25, 0.25, 0.25]]
        """
        shape = (states, symbols) if streams is None else (states, streams, symbols)
        return cls(np.full(shape, 1 / symbols))

    def check(self, sequence: Any) -> Array:
        """`sequence` as (frames,) or (frames, streams) whole numbers within the alphabet."""
        symbols = np.asarray(sequence)
        frame_shape = self.probabilities.shape[1:-1]  # () or (streams,)
        alphabet = self.probabilities.shape[-1]
        if not symbols.ndim or not symbols.size or symbols.shape[1:] != frame_shape:
            raise ValueError(f"a sequence must have the shape {('frames', *frame_shape)}")
        if symbols.dtype.kind not in "iu" or symbols.min() < 0 or symbols.max() >= alphabet:
            raise ValueError(f"symbols must be whole numbers from 0 to {alphabet - 1}")
        return symbols

    def score(self, frames: Array) -> Scores:
        """The streams are independent, so their log probabilities add."""
        by_stream = frames.reshape(len(frames), -1).T  # (streams, frames)
        streams = zip(self._log_probabilities, by_stream, strict=True)
        tables = [logs[symbols] for logs, symbols in streams]  # Each is (frames, states).
        return Scores(sum(tables[1:], start=tables[0]))

    def accumulate(
        self, frames: Array, scores: Scores, occupancy: Array, *, best: bool = False
    ) -> Array:
        """The expected count of each symbol in each state, shaped like `probabilities`."""
        occupied = np.flatnonzero(occupancy != 0)
        times, states = np.divmod(occupied, len(self))
        weights = occupancy.ravel()[occupied]
        return self._count(frames[times], states, weights)

    def update(self, statistics: Array, floors: Floors, inertia: float = 0.0) -> Self:
        """Rabiner eq. 40c."""
        counts = statistics + inertia * self.probabilities
        has_data = counts.sum(axis=-1, keepdims=True) > floors.count
        counts = np.where(has_data, counts, 0)
        return replace(self, probabilities=normalise(counts, self.probabilities, floors.symbol))

    def sample(self, states: Array, rng: np.random.Generator) -> Array:
        """(frames,) or (frames, streams): one frame from each of `states`."""
        return draw(self.probabilities[states], rng)

    def seeded(self, frames: Array, states: Array, floors: Floors, seed: int) -> Self:
        """Each state also gets one frame's worth of every frame's symbols, so none is shut out."""
        counts = self._count(frames, states, np.ones(len(states)))
        overall = counts.sum(axis=0) / len(states)
        return self.update(counts + overall, floors)

    @cached_property
    def _log_probabilities(self) -> Array:
        """(streams, symbols, states), so that looking up a symbol reads one contiguous row."""
        by_stream = self.probabilities.reshape(len(self), -1, self.probabilities.shape[-1])
        return np.ascontiguousarray(safe_log(by_stream).transpose(1, 2, 0))

    def _count(self, frames: Array, states: Array, weights: Array) -> Array:
        """Symbol counts, shaped like `probabilities`, given a state and a weight for each frame."""
        alphabet = self.probabilities.shape[-1]
        streams = self.probabilities[0].size // alphabet
        symbols = frames.reshape(-1, streams).astype(np.intp)
        # (frames, streams) flat indices of [state, stream, symbol].
        rows = states[:, None] * streams + np.arange(streams)
        cells = rows * alphabet + symbols
        counts = np.bincount(
            cells.ravel(), weights=weights.repeat(streams), minlength=self.probabilities.size
        )
        return counts.reshape(self.probabilities.shape).astype(np.float64)


def draw(probabilities: Array, rng: np.random.Generator) -> Array:
    """(...) one index from each row of `probabilities` (..., choices). Rows need not sum to 1."""
    cumulative = probabilities.cumsum(axis=-1)
    totals = cumulative[..., -1:]
    points = rng.random(totals.shape) * totals
    return (cumulative <= points).sum(axis=-1)

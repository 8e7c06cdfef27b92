"""Which state may follow which, and how likely each step is."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import distributions, normalise
from recognizer.hmm.graph import Graph


@dataclass(frozen=True, eq=False)
class Topology:
    """A Markov chain. A probability that is zero stays exactly zero in training."""

    start: Array
    """(states,) probabilities."""
    transitions: Array
    """(states, states): row i holds the probabilities of the states that follow state i."""
    _: KW_ONLY
    end: Any = None
    """(states,) weights from 0 to 1 for ending in each state. By default all are 1."""
    tying: Any = None
    """(states,) the emission density of each state. States with the same number are tied."""
    fixed: Any = None
    """(states,) true where training must keep a state's row, and then also the start."""

    dead_ends: ClassVar[bool] = False

    def __post_init__(self) -> None:
        start = distributions("start", self.start, (None,))
        size = len(start)
        end = checked("end", np.ones(size) if self.end is None else self.end, (size,))
        if end.min() < 0 or not 0 < end.max() <= 1:
            raise ValueError("end must hold weights from 0 to 1, and not only zeros")
        tying = np.arange(size) if self.tying is None else np.asarray(self.tying)
        if tying.shape != (size,) or tying.dtype.kind != "i" or tying.min() < 0:
            raise ValueError("tying must hold one whole number for each state, from 0 up")
        fixed = np.zeros(size) if self.fixed is None else self.fixed
        assign(
            self,
            start=start,
            transitions=distributions(
                "transitions", self.transitions, (size, size), empty=self.dead_ends
            ),
            end=end,
            tying=tying.astype(np.int64),
            fixed=checked("fixed", fixed, (size,)) != 0,
        )

    @classmethod
    def left_to_right(cls, states: int, *, jump: int = 1, force_last: bool = True) -> Self:
        """Starts in the first state and moves on by at most `jump` states (Rabiner eqs. 45-48)."""
        if states < 1 or jump < 1:
            raise ValueError("states and jump must be at least 1")
        ahead = np.arange(states) - np.arange(states)[:, None]
        single = np.eye(states)
        end = single[-1] if force_last else None
        return cls.from_mask((ahead >= 0) & (ahead <= jump), start=single[0], end=end)

    @classmethod
    def ergodic(cls, states: int) -> Self:
        """Any state may follow any other."""
        return cls.from_mask(np.ones((states, states)))

    @classmethod
    def from_mask(
        cls, mask: ArrayLike, *, start: ArrayLike | None = None, end: ArrayLike | None = None
    ) -> Self:
        """Equal probabilities for the transitions, and the starts, that are not zero."""
        allowed = checked("mask", mask, (None, None)) != 0
        first = np.ones(len(allowed), bool) if start is None else np.asarray(start) != 0
        if not allowed.any(axis=1).all() or not first.any():
            raise ValueError("every state needs a transition, and some state must be a start")
        return cls(first / first.sum(), allowed / allowed.sum(axis=1, keepdims=True), end=end)

    @classmethod
    def parallel_paths(cls, length: int, *, paths: int = 2) -> Self:
        """Cross-coupled paths of `length` states that share their ends (Rabiner fig. 7c)."""
        if length < 3 or paths < 1:
            raise ValueError("length must be at least 3, and paths at least 1")
        stage = stages(length, paths)
        single = np.eye(len(stage))
        return cls.from_mask(
            single + (stage - stage[:, None] == 1), start=single[0], end=single[-1]
        )

    @classmethod
    def with_nulls(cls, start: ArrayLike, transitions: ArrayLike, null: ArrayLike) -> Self:
        """The chain over the emitting states alone, where `null` marks states that emit nothing.

        Passing through those is the null transition of Rabiner fig. 8.
        """
        whole = Topology(np.asarray(start), np.asarray(transitions))
        silent = checked("null", null, (len(whole),)) != 0
        return cls(*remove_nulls(whole.start, whole.transitions, whole.end, silent)[:2])

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def graph(self) -> Graph:
        return Graph.dense(self.start, self.transitions, self.end, self.tying)

    @property
    def node_states(self) -> Array:
        """The state that each node of `graph` stands for."""
        return np.arange(len(self))

    @property
    def exits(self) -> Array:
        """The node of `graph` from which each state can be left."""
        return np.arange(len(self))

    @property
    def mean_durations(self) -> Array:
        """The frames that a visit to each state lasts (Rabiner eq. 6)."""
        return 1 / np.maximum(1 - self.transitions.diagonal(), 1e-12)

    def update(self, started: Array, taken: Array, floor: float) -> Self:
        """Re-estimate from counts on the nodes and arcs of `graph` (Rabiner eqs. 40a-40b)."""
        return self._reestimated(started, self.graph.square(taken), floor)

    def sample(self, length: int, rng: np.random.Generator) -> Array:
        """A path of `length` states, drawn from among those that end where they may."""
        graph = self.graph
        steps = graph.square(np.exp(graph.weight))
        can_end = np.empty((length, len(graph)))
        can_end[-1] = graph.end
        for t in range(length - 2, -1, -1):
            can_end[t] = -np.inf
            np.logaddexp.at(can_end[t], graph.source, graph.weight + can_end[t + 1, graph.target])
        path, prior = np.empty(length, np.int64), np.exp(graph.start)
        for t, draw in enumerate(rng.random(length)):
            (choices,) = np.nonzero(prior * (can_end[t] > -np.inf))
            if not len(choices):
                raise ValueError(f"no path of length {length} reaches a last state")
            ahead = can_end[t, choices]
            odds = np.cumsum(prior[choices] * np.exp(ahead - ahead.max()))
            path[t] = choices[np.searchsorted(odds, draw * odds[-1])]
            prior = steps[path[t]]
        return self.node_states[path]

    def _reestimated(self, starts: Array, steps: Array, floor: float) -> Self:
        steps = np.where(self.fixed[:, None], 0, steps)
        starts = starts * (not self.fixed.any())
        return replace(
            self,
            start=normalise(starts, self.start, floor, self.start > 0),
            transitions=normalise(steps, self.transitions, floor, self.transitions > 0),
        )


def stages(length: int, paths: int) -> Array:
    """How far along each state is, where all but the first and last lie `paths` abreast."""
    return np.arange(length).repeat([1 if n in (0, length - 1) else paths for n in range(length)])


def remove_nulls(start: Array, steps: Array, end: Array, null: Array) -> tuple[Array, Array, Array]:
    """The start, steps and end over the emitting nodes, summed over all ways through null ones."""
    emit = ~null
    try:
        through = np.linalg.inv(np.eye(null.sum()) - steps[np.ix_(null, null)])
    except np.linalg.LinAlgError:
        raise ValueError("the null transitions form a loop with no way out") from None
    # Rounding must not open a route that does not exist.
    through *= np.linalg.matrix_power(
        np.eye(null.sum(), dtype=bool) | (steps[np.ix_(null, null)] > 0), null.sum()
    )
    onward, inward = through @ steps[np.ix_(null, emit)], steps[np.ix_(emit, null)]
    return (
        start[emit] + start[null] @ onward,
        steps[np.ix_(emit, emit)] + inward @ onward,
        end[emit] + inward @ through @ end[null],
    )

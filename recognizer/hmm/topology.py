"""Which state may follow which, and how likely each step is."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array, assign, checked
from recognizer.hmm.floors import distributions, normalise
from recognizer.hmm.graph import Graph

LEAST_EXIT = 1e-12
"""Probability of leaving a state. It keeps the mean duration of an absorbing state finite."""


@dataclass(frozen=True, eq=False)
class Topology:
    """A Markov chain. A probability that is zero stays exactly zero in training.

    Parameters
    ----------
    start : (states,) array_like
        The initial state distribution, pi (Rabiner eq. 9).
    transitions : (states, states) array_like
        The matrix A (eq. 7): row i holds the probabilities of the states that follow state i.
    end : (states,) array_like, optional
        Weights from 0 to 1 for ending in each state. By default all are 1.
    tying : (states,) array_like of int, optional
        The emission density of each state. States with the same number are tied.
        By default each has its own.
    fixed : (states,) array_like of bool, optional
        True where training must keep a state's row. If any is, it also keeps `start`.

    Examples
    --------
    >>> from recognizer.hmm import Topology
    >>> chain = Topology([1, 0], [[0.75, 0.25], [0.5, 0.5]])
    >>> chain.mean_durations.tolist()
    [4.0, 2.0]
    """

    start: Array
    transitions: Array
    _: KW_ONLY
    end: Any = None
    tying: Any = None
    fixed: Any = None

    dead_ends: ClassVar[bool] = False
    """Whether a row of `transitions` may be all zeros."""

    def __post_init__(self) -> None:
        start = distributions("start", self.start, (None,))
        states = len(start)

        end = np.ones(states) if self.end is None else self.end
        end = checked("end", end, (states,))
        if end.min() < 0 or not 0 < end.max() <= 1:
            raise ValueError("end must hold weights from 0 to 1, and not only zeros")

        tying = np.arange(states) if self.tying is None else np.asarray(self.tying)
        if tying.shape != (states,) or tying.dtype.kind != "i" or tying.min() < 0:
            raise ValueError("tying must hold one whole number for each state, from 0 up")
        tying = tying.astype(np.intp)

        square = (states, states)
        transitions = distributions("transitions", self.transitions, square, empty=self.dead_ends)

        fixed = np.zeros(states) if self.fixed is None else self.fixed
        fixed = checked("fixed", fixed, (states,)) != 0

        assign(self, start=start, transitions=transitions, end=end, tying=tying, fixed=fixed)

    @classmethod
    def left_to_right(cls, states: int, *, jump: int = 1, force_last: bool = True) -> Self:
        """A Bakis chain, which starts in the first state and never goes back (Rabiner eqs. 45-48).

        Parameters
        ----------
        states : int
            The number of states.
        jump : int
            The most states that one transition moves on by: Delta of eq. 47.
        force_last : bool
            Whether every path must end in the last state.

        Examples
        --------
        >>> from recognizer.hmm import Topology
        >>> Topology.left_to_right(3).transitions.tolist()
        [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.0, 0.0, 1.0]]
        """
        if states < 1 or jump < 1:
            raise ValueError("states and jump must be at least 1")
        state = np.arange(states)
        advance = state - state[:, None]  # advance[i, j] = j - i
        allowed = (advance >= 0) & (advance <= jump)
        is_first = state == 0
        is_last = state == states - 1
        return cls.from_mask(allowed, start=is_first, end=is_last if force_last else None)

    @classmethod
    def ergodic(cls, states: int) -> Self:
        """A chain in which any state may follow any other (Rabiner fig. 7a).

        Parameters
        ----------
        states : int
            The number of states.

        Examples
        --------
        >>> from recognizer.hmm import Topology
        >>> Topology.ergodic(2).transitions.tolist()
        [[0.5, 0.5], [0.5, 0.5]]
        """
        return cls.from_mask(np.ones((states, states)))

    @classmethod
    def from_mask(
        cls, mask: ArrayLike, *, start: ArrayLike | None = None, end: ArrayLike | None = None
    ) -> Self:
        """Equal probabilities for the transitions, and the starts, that are allowed.

        Parameters
        ----------
        mask : (states, states) array_like
            Not zero at [i, j] if state j may follow state i.
        start : (states,) array_like, optional
            Not zero where a path may start. By default it may start anywhere.
        end : (states,) array_like, optional
            Weights from 0 to 1 for ending in each state. By default all are 1.

        Examples
        --------
        >>> from recognizer.hmm import Topology
        >>> Topology.from_mask([[1, 1], [1, 0]]).transitions.tolist()
        [[0.5, 0.5], [1.0, 0.0]]
        """
        allowed = checked("mask", mask, (None, None)) != 0
        may_start = np.ones(len(allowed), bool) if start is None else np.asarray(start) != 0
        if not allowed.any(axis=1).all() or not may_start.any():
            raise ValueError("every state needs a transition, and some state must be a start")
        initial = may_start / may_start.sum()
        transitions = allowed / allowed.sum(axis=1, keepdims=True)
        return cls(initial, transitions, end=end)

    @classmethod
    def parallel_paths(cls, length: int, *, paths: int = 2) -> Self:
        """Cross-coupled left-to-right paths that share their ends (Rabiner fig. 7c).

        Parameters
        ----------
        length : int
            The states along one path, counting the shared first and last.
        paths : int
            The paths that lie side by side.

        Examples
        --------
        >>> from recognizer.hmm import Topology
        >>> chain = Topology.parallel_paths(3)
        >>> [row.nonzero()[0].tolist() for row in chain.transitions]
        [[0, 1, 2], [1, 3], [2, 3], [3]]
        """
        if length < 3 or paths < 1:
            raise ValueError("length must be at least 3, and paths at least 1")
        stage = stages(length, paths)
        stays = np.eye(len(stage), dtype=bool)
        moves_on = stage == stage[:, None] + 1  # State j is one stage after state i.
        is_first = stage == 0
        is_last = stage == length - 1
        return cls.from_mask(stays | moves_on, start=is_first, end=is_last)

    @classmethod
    def with_nulls(cls, start: ArrayLike, transitions: ArrayLike, null: ArrayLike) -> Self:
        """The equivalent chain over the emitting states alone.

        Passing through a state that emits nothing is the null transition of Rabiner fig. 8.

        Parameters
        ----------
        start : (states,) array_like
            Initial probabilities, null states included.
        transitions : (states, states) array_like
            Transition probabilities, null states included.
        null : (states,) array_like of bool
            True for the states that emit nothing.

        Examples
        --------
        >>> from recognizer.hmm import Topology
        >>> transitions = [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0, 1]]
        >>> chain = Topology.with_nulls([1, 0, 0], transitions, null=[False, True, False])
        >>> chain.transitions.tolist()
        [[0.75, 0.25], [0.0, 1.0]]
        """
        whole = Topology(np.asarray(start), np.asarray(transitions))
        is_null = checked("null", null, (len(whole),)) != 0
        initial, steps, _ = remove_nulls(whole.start, whole.transitions, whole.end, is_null)
        return cls(initial, steps)

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def graph(self) -> Graph:
        """The chain as the trellis sees it, with one node for each state."""
        return Graph.dense(self.start, self.transitions, self.end, self.tying)

    @property
    def node_states(self) -> Array:
        """(nodes,) the state that each node of `graph` stands for."""
        return np.arange(len(self))

    @property
    def exits(self) -> Array:
        """(states,) the node of `graph` from which each state can be left."""
        return np.arange(len(self))

    @property
    def mean_durations(self) -> Array:
        """(states,) the mean number of frames that a visit lasts (Rabiner eq. 6)."""
        leaving = 1 - self.transitions.diagonal()
        return 1 / np.maximum(leaving, LEAST_EXIT)

    def update(self, started: Array, taken: Array, floor: float) -> Self:
        """Re-estimate from expected counts on `graph` (Rabiner eqs. 40a-40b).

        `started` is (nodes,) and `taken` is (arcs,). No allowed probability falls below `floor`.
        """
        return self._reestimated(started, self.graph.square(taken), floor)

    def sample(self, length: int, rng: np.random.Generator) -> Array:
        """(length,) states: a path drawn from among those that end where they may."""
        graph = self.graph
        transitions = graph.square(np.exp(graph.weight))
        can_end = _log_chances_of_ending(graph, length)
        path = np.empty(length, np.intp)
        prior = np.exp(graph.start)  # (nodes,) for the next frame, given the path so far.
        for t, uniform in enumerate(rng.random(length)):
            choices = np.flatnonzero((prior > 0) & (can_end[t] > -np.inf))
            if not len(choices):
                raise ValueError(f"no path of length {length} reaches a last state")
            ahead = can_end[t, choices]
            odds = prior[choices] * np.exp(ahead - ahead.max())
            cumulative = np.cumsum(odds)
            drawn = np.searchsorted(cumulative, uniform * cumulative[-1])
            path[t] = choices[drawn]
            prior = transitions[path[t]]
        return self.node_states[path]

    def _reestimated(self, starts: Array, steps: Array, floor: float) -> Self:
        """From (states,) counts of starts and (states, states) counts of transitions."""
        # A row without counts keeps its values, so fixed rows are given none.
        steps = np.where(self.fixed[:, None], 0, steps)
        transitions = normalise(steps, self.transitions, floor, allowed=self.transitions > 0)
        if self.fixed.any():
            return replace(self, transitions=transitions)
        start = normalise(starts, self.start, floor, allowed=self.start > 0)
        return replace(self, start=start, transitions=transitions)


def _log_chances_of_ending(graph: Graph, length: int) -> Array:
    """(length, nodes) log beta of the chain alone, without any emissions."""
    beta = np.empty((length, len(graph)))
    beta[-1] = graph.end
    for t in range(length - 2, -1, -1):
        by_arc = graph.weight + beta[t + 1, graph.target]
        beta[t] = -np.inf
        np.logaddexp.at(beta[t], graph.source, by_arc)
    return beta


def goes_back(chain: Topology) -> bool:
    """Whether any transition leads to an earlier state, which none does in a left-to-right one."""
    return bool(np.tril(chain.transitions, -1).any())


def stages(length: int, paths: int) -> Array:
    """(states,) how far along each is, where all but the first and last lie `paths` abreast."""
    widths = [1 if stage in (0, length - 1) else paths for stage in range(length)]
    return np.arange(length).repeat(widths)


def remove_nulls(start: Array, steps: Array, end: Array, null: Array) -> tuple[Array, Array, Array]:
    """The start, steps and end over the emitting nodes, summed over all ways through null ones.

    `steps` is (nodes, nodes) and the others are (nodes,). `null` is boolean.
    """
    emit = ~null
    nulls = null.sum()
    null_to_null = steps[np.ix_(null, null)]
    null_to_emit = steps[np.ix_(null, emit)]
    emit_to_null = steps[np.ix_(emit, null)]
    emit_to_emit = steps[np.ix_(emit, emit)]

    # Any number of steps among null nodes: I + N + N² + ... is the inverse of I - N.
    try:
        through = np.linalg.inv(np.eye(nulls) - null_to_null)
    except np.linalg.LinAlgError:
        raise ValueError("the null transitions form a loop with no way out") from None
    # Rounding must not open a route that does not exist.
    within_one_step = np.eye(nulls, dtype=bool) | (null_to_null > 0)
    reachable = np.linalg.matrix_power(within_one_step, nulls)
    through[~reachable] = 0

    onward = through @ null_to_emit  # From a null node to the next node that emits.
    new_start = start[emit] + start[null] @ onward
    new_steps = emit_to_emit + emit_to_null @ onward
    new_end = end[emit] + emit_to_null @ through @ end[null]
    return new_start, new_steps, new_end

"""Explicit state durations (Rabiner eqs. 65-83), on the ordinary trellis.

A state becomes a row of nodes that count down its remaining frames. Entering at node d draws the
duration d, and only the node with one frame left may leave, so its forward variable is eq. 65.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from recognizer.arrays import Array, assign, offsets
from recognizer.hmm.floors import TINY, distributions, normalise
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology

FAMILIES = ("tabulated", "gaussian", "gamma")
MOST_NODES = 4000
"""The limit on states times the longest duration. The graph is built from a square matrix."""
LEAST_STAY = 0.1
"""The least self-transition that durations start from. At zero, only one frame would be allowed."""
LEAST_LOG_PROBABILITY = -200
"""Nats. A fitted duration must not underflow to zero, which would rule it out for good."""
FIT_TOLERANCE = 1e-13
"""For fitting a duration density: near rounding, so that no pass lowers the likelihood."""


@dataclass(frozen=True, eq=False)
class ExplicitDurations(Topology):
    """A semi-Markov chain: each state has a density over its duration (Rabiner eqs. 65-83).

    Parameters
    ----------
    start : (states,) array_like
        The initial state distribution.
    transitions : (states, states) array_like
        Taken when a duration ends. A last state's row may be all zeros.
    durations : (states, longest) array_like
        The probability of staying for 1, 2, ... frames.
    family : {"tabulated", "gaussian", "gamma"}
        The form that training gives them. `gaussian` and `gamma` are cut off at the longest.
    end, tying, fixed : (states,) array_like, optional
        As for `Topology`.

    Examples
    --------
    >>> from recognizer.hmm import ExplicitDurations
    >>> chain = ExplicitDurations([1, 0], [[0, 1], [1, 0]], [[0, 0, 1], [0.5, 0.5, 0]])
    >>> chain.mean_durations.tolist()
    [3.0, 1.5]
    """

    durations: Array
    family: str = "tabulated"

    dead_ends = True

    def __post_init__(self) -> None:
        super().__post_init__()
        assign(self, durations=distributions("durations", self.durations, (len(self), None)))
        if self.family not in FAMILIES:
            raise ValueError(f"family must be one of {', '.join(FAMILIES)}")
        if self.durations.size > MOST_NODES:
            raise ValueError(f"states times the longest duration must be at most {MOST_NODES}")

    @classmethod
    def of(cls, chain: Topology, longest: int, family: str = "tabulated") -> Self:
        """`chain`, with its self-transitions turned into geometric durations (Rabiner eq. 64).

        Parameters
        ----------
        chain : Topology
            Its fixed states keep their self-transitions, with a duration of one frame.
        longest : int
            The most frames that a visit to a state may last.
        family : {"tabulated", "gaussian", "gamma"}
            The form that training gives the durations.

        Examples
        --------
        >>> from recognizer.hmm import ExplicitDurations, Topology
        >>> chain = ExplicitDurations.of(Topology.ergodic(2), longest=3)
        >>> chain.durations[0].round(2).tolist()
        [0.57, 0.29, 0.14]
        >>> chain.transitions.tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        stay = np.where(chain.fixed, 0, chain.transitions.diagonal())
        onward = chain.transitions - np.diag(stay)
        onward /= np.maximum(onward.sum(axis=1, keepdims=True), TINY)

        decay = np.where(chain.fixed, 0, np.maximum(stay, LEAST_STAY))
        geometric = decay[:, None] ** np.arange(longest)
        durations = geometric / geometric.sum(axis=1, keepdims=True)
        return cls(
            chain.start,
            onward,
            durations,
            family,
            end=chain.end,
            tying=chain.tying,
            fixed=chain.fixed,
        )

    @cached_property
    def _node_bounds(self) -> Array:
        """(states + 1,) the first node of each state, then the number of nodes.

        A state has one node for each frame of its longest possible duration.
        """
        possible = self.durations > 0
        trailing_zeros = possible[:, ::-1].argmax(axis=1)
        return offsets(self.durations.shape[1] - trailing_zeros)

    @property
    def exits(self) -> Array:
        """(states,) the first node of each state, which has no frames still to come."""
        return self._node_bounds[:-1]

    @cached_property
    def node_states(self) -> Array:
        """(nodes,) the state that each node of `graph` stands for."""
        return np.repeat(np.arange(len(self)), np.diff(self._node_bounds))

    @property
    def mean_durations(self) -> Array:
        """(states,) the mean number of frames that a visit lasts."""
        lengths = np.arange(1, self.durations.shape[1] + 1)
        return self.durations @ lengths

    @cached_property
    def _remaining(self) -> Array:
        """(nodes,) the frames of each node's state that are still to come after this one."""
        nodes = np.arange(self._node_bounds[-1])
        return nodes - self._node_bounds[self.node_states]

    @cached_property
    def graph(self) -> Graph:
        """The chain as the trellis sees it, with a countdown of nodes for each state."""
        state = self.node_states
        remaining = self._remaining
        entering = self.durations[state, remaining]  # The duration that entering a node draws.

        steps = np.zeros((len(state), len(state)))
        counting_down = np.flatnonzero(remaining > 0)
        steps[counting_down, counting_down - 1] = 1
        steps[self.exits] = self.transitions[:, state] * entering

        start = self.start[state] * entering
        end = np.where(remaining == 0, self.end[state], 0)
        return Graph.dense(start, steps, end, self.tying[state])

    def update(self, started: Array, taken: Array, floor: float) -> Self:
        """Re-estimate from (nodes,) starts and (arcs,) transitions (Rabiner eqs. 78, 79, 81)."""
        leaving = self.graph.square(taken)[self.exits]  # (states, nodes)
        entered = started + leaving.sum(axis=0)  # (nodes,)
        counts = np.zeros_like(self.durations)
        counts[self.node_states, self._remaining] = entered
        counts[self.fixed] = 0

        durations = normalise(counts, self.durations, floor, allowed=self.durations > 0)
        if self.family != "tabulated":
            for state in np.flatnonzero(counts.sum(axis=1) > 0):
                allowed = np.flatnonzero(self.durations[state])
                lengths = allowed + 1
                durations[state, allowed] = _likeliest(self.family, lengths, counts[state, allowed])

        # Sum over the nodes of each state.
        starts = np.add.reduceat(started, self.exits, axis=-1)
        steps = np.add.reduceat(leaving, self.exits, axis=-1)
        chain = self._reestimated(starts, steps, floor)
        return replace(chain, durations=durations)


def _likeliest(family: str, lengths: Array, counts: Array) -> Array:
    """The maximum-likelihood density of eq. 82 or 83, at `lengths` seen `counts` times each.

    Both have the form exp(a d + b f(d)), so the likelihood is concave in the natural parameters
    a and b. f(d) is d² for a Gaussian and log d for a gamma density.
    """
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    scaled = lengths / lengths.max()
    unbounded = (None, None)
    b_bounds: tuple[int | None, int | None]
    if family == "gaussian":
        terms = np.array([scaled, scaled**2])
        b_bounds = (None, 0)  # The variance is positive.
    else:
        terms = np.array([scaled, np.log(scaled)])
        b_bounds = (-1, None)  # The shape parameter, b + 1, is positive.
    observed = counts / counts.sum()

    def cost(natural: Array) -> tuple[float, Array]:
        log_density = log_softmax(natural @ terms)
        cross_entropy = -observed @ log_density
        gradient = terms @ (np.exp(log_density) - observed)
        return cross_entropy, gradient

    found = minimize(cost, np.zeros(2), jac=True, bounds=[unbounded, b_bounds], tol=FIT_TOLERANCE)
    log_density = log_softmax(found.x @ terms)
    return np.exp(np.maximum(log_density, LEAST_LOG_PROBABILITY))

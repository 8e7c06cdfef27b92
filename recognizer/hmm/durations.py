"""Explicit state durations (Rabiner eqs. 65-83), on the ordinary trellis.

A state becomes a row of nodes that count down its remaining frames. Entering at node d draws the
duration d, and only the node with one frame left may leave, so its forward variable is eq. 65.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from recognizer.arrays import Array, assign, offsets
from recognizer.hmm.floors import distributions, normalise
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology

FAMILIES = ("tabulated", "gaussian", "gamma")
MOST_NODES = 4000


@dataclass(frozen=True, eq=False)
class ExplicitDurations(Topology):
    """`transitions` are taken when a duration ends. A last state's row may be all zeros."""

    durations: Array
    """(states, longest) the probability of staying for 1, 2, ... frames."""
    family: str = "tabulated"
    """The form that training gives them. `gaussian` and `gamma` are cut off at the longest."""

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
        """`chain`, with its self-transitions turned into durations (eq. 64), up to `longest`."""
        stay = np.where(chain.fixed, 0, chain.transitions.diagonal())
        onward = chain.transitions - np.diag(stay)
        onward /= np.maximum(onward.sum(axis=1, keepdims=True), 1e-300)
        shares = np.where(chain.fixed, 0, np.maximum(stay, 0.1))[:, None] ** np.arange(longest)
        durations = shares / shares.sum(axis=1, keepdims=True)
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
    def _rows(self) -> Array:
        """The first node of each state, then the number of nodes."""
        return offsets(self.durations.shape[1] - (self.durations[:, ::-1] > 0).argmax(axis=1))

    @property
    def exits(self) -> Array:
        return self._rows[:-1]

    @cached_property
    def node_states(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self._rows))

    @property
    def mean_durations(self) -> Array:
        return self.durations @ np.arange(1, self.durations.shape[1] + 1)

    @cached_property
    def _after(self) -> Array:
        """For each node, the frames of its state that are still to come."""
        return np.arange(self._rows[-1]) - self._rows[self.node_states]

    @cached_property
    def graph(self) -> Graph:
        state, after = self.node_states, self._after
        entering = self.durations[state, after]
        steps = np.diag((after[1:] > 0) * 1.0, -1)
        steps[self.exits] = self.transitions[:, state] * entering
        start, end = self.start[state] * entering, self.end[state] * (after == 0)
        return Graph.dense(start, steps, end, self.tying[state])

    def update(self, started: Array, taken: Array, floor: float) -> Self:
        """Eqs. 78, 79 and 81."""
        leaving = self.graph.square(taken)[self.exits]
        counts = np.zeros_like(self.durations)
        counts[self.node_states, self._after] = started + leaving.sum(axis=0)
        counts[self.fixed] = 0
        durations = normalise(counts, self.durations, floor, self.durations > 0)
        if self.family != "tabulated":
            for state in np.flatnonzero(counts.sum(axis=1) > 0):
                (allowed,) = np.nonzero(self.durations[state])
                durations[state, allowed] = _likeliest(
                    self.family, allowed + 1, counts[state, allowed]
                )
        starts, steps = (np.add.reduceat(x, self.exits, axis=-1) for x in (started, leaving))
        return replace(self._reestimated(starts, steps, floor), durations=durations)


def _likeliest(family: str, lengths: Array, counts: Array) -> Array:
    """The maximum-likelihood density of eq. 82 or 83, over whole numbers of frames.

    Both have the form exp(a d + b f(d)), so the likelihood is concave in a and b.
    """
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    share = lengths / lengths.max()
    terms = np.array([share, share**2 if family == "gaussian" else np.log(share)])
    seen = counts / counts.sum()

    def cost(natural: Array) -> tuple[float, Array]:
        log_density = log_softmax(natural @ terms)
        return -seen @ log_density, terms @ (np.exp(log_density) - seen)

    # The sign of b keeps the density from bending upward, which neither family can do.
    bend = (None, 0) if family == "gaussian" else (-1, None)
    found = minimize(cost, np.zeros(2), jac=True, bounds=[(None, None), bend], tol=1e-13)
    return np.exp(np.maximum(log_softmax(found.x @ terms), -200))

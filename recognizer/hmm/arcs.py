"""Observations on arcs (Rabiner 1989, "Variants on HMM structures"), on the ordinary trellis.

Each arc of the chain becomes a state of its own, which may be followed by the arcs that leave
where it arrives.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array, assign
from recognizer.hmm.floors import normalise
from recognizer.hmm.topology import Topology


@dataclass(frozen=True, eq=False)
class ArcTopology(Topology):
    """A chain that emits as it moves. Make one with `of`.

    Its "states", as in `viterbi` and `posteriors`, are the numbers of the arcs.
    """

    arcs: Array
    """(arcs, 2) the state that each leaves, and the one that it enters."""

    def __post_init__(self) -> None:
        super().__post_init__()
        arcs = np.asarray(self.arcs)
        if arcs.shape != (len(self), 2) or arcs.dtype.kind != "i":
            raise ValueError("arcs must hold two whole numbers for each arc")
        assign(self, arcs=arcs.astype(np.intp))

    @classmethod
    def of(cls, chain: Topology, densities: ArrayLike | None = None) -> Self:
        """`chain`, emitting one frame at each transition. T frames then pass T + 1 states.

        Parameters
        ----------
        chain : Topology
            Its arcs are its transitions that are not zero, numbered row by row.
        densities : (states, states) whole numbers, optional
            The density of the arc from i to j. By default arc n has density n.

        Examples
        --------
        >>> from recognizer.hmm import HMM, ArcTopology, Discrete, Topology
        >>> chain = Topology([1, 0], [[0.5, 0.5], [0, 1]])
        >>> moves = ArcTopology.of(chain)
        >>> model = HMM(moves, Discrete([[1, 0], [0, 1], [1, 0]]))  # Only 0 to 1 emits a 1.
        >>> moves.arcs[model.viterbi([0, 1, 0])[0]].tolist()
        [[0, 0], [0, 1], [1, 1]]
        """
        arcs = np.argwhere(chain.transitions > 0)
        origins, targets = arcs.T
        tying = None
        if densities is not None:
            if np.shape(densities) != chain.transitions.shape:
                raise ValueError(f"densities must have the shape {chain.transitions.shape}")
            tying = np.asarray(densities)[origins, targets]
        start, steps = _over_arcs(arcs, chain.start, chain.transitions)
        return cls(start, steps, arcs, end=chain.end[targets], tying=tying)

    @property
    def chain(self) -> Topology:
        """The Markov chain over the states themselves."""
        origins, targets = self.arcs.T
        size = int(self.arcs.max()) + 1
        # An arc is taken at the start, or after any arc that arrives where it leaves.
        weights = self._by_states(self.start + self.transitions.sum(axis=0))
        # Nothing leads to some states, so their rows are never used.
        steps = normalise(weights, self._by_states(1 / np.bincount(origins)[origins]), floor=0)
        end = np.ones(size)
        end[targets] = self.end
        return Topology(np.bincount(origins, self.start, size), steps, end=end)

    def update(self, started: Array, taken: Array, floor: float) -> Self:
        """An arc's probability does not depend on the arc before it, so its counts are pooled."""
        old = self.chain
        uses = self._by_states(started + self.graph.square(taken).sum(axis=0))
        starts = self._by_states(started).sum(axis=1)
        start, steps = _over_arcs(
            self.arcs,
            normalise(starts, old.start, floor, allowed=old.start > 0),
            normalise(uses, old.transitions, floor, allowed=old.transitions > 0),
        )
        return replace(self, start=start, transitions=steps)

    def _by_states(self, per_arc: Array) -> Array:
        """(states, states) from (arcs,)."""
        matrix = np.zeros((int(self.arcs.max()) + 1,) * 2)
        matrix[tuple(self.arcs.T)] = per_arc
        return matrix


def _over_arcs(arcs: Array, start: Array, transitions: Array) -> tuple[Array, Array]:
    """The (arcs,) start and (arcs, arcs) transitions, from those over states."""
    origins, targets = arcs.T
    probabilities = transitions[origins, targets]
    follows = targets[:, None] == origins
    return start[origins] * probabilities, follows * probabilities

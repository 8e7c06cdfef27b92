"""One hidden Markov model, and Rabiner's three problems: score, decode, train."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array, Batch, offsets
from recognizer.hmm import trellis
from recognizer.hmm.discrete import Discrete
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.floors import Floors
from recognizer.hmm.gradient import ascend
from recognizer.hmm.interpolation import interpolate
from recognizer.hmm.mixture import cluster
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import Block, History, ModelSet, fit
from recognizer.workers import ALONE, Workers

BLOCK_FRAMES = 4096
DEFAULT_FLOORS = Floors()


@dataclass(frozen=True, eq=False)
class HMM:
    """A topology and its states' densities. Immutable: training returns a new model."""

    topology: Topology
    emissions: Emissions

    def __post_init__(self) -> None:
        needed = self.topology.tying.max() + 1
        if needed != len(self.emissions):
            raise ValueError(f"the topology needs {needed} densities, not {len(self.emissions)}")

    def log_likelihood(self, sequence: ArrayLike) -> float:
        """log P(sequence), or -inf if the model can't produce it (Rabiner eq. 21)."""
        graph = self.topology.graph
        return float(
            np.logaddexp.reduce(trellis.sweep(graph, self._table(sequence))[-1] + graph.end)
        )

    def forward(self, sequence: ArrayLike) -> Array:
        """(frames, states) log alpha."""
        return trellis.sweep(self.topology.graph, self._table(sequence))[:, self.topology.exits]

    def backward(self, sequence: ArrayLike) -> Array:
        """(frames, states) log beta."""
        return trellis.backward(self.topology.graph, self._table(sequence))[:, self.topology.exits]

    def posteriors(self, sequence: ArrayLike) -> Array:
        """(frames, states) the probability of each state at each time (Rabiner eq. 27)."""
        chain, graph = self.topology, self.topology.graph
        untied = replace(graph, column=chain.node_states)
        found = trellis.expect(untied, Batch.of([self._table(sequence)[:, chain.tying]]))
        _require_possible(found.scores)
        return found.occupancy

    def viterbi(self, sequence: ArrayLike) -> tuple[Array, float]:
        """The most likely states, and the log probability of them with the sequence."""
        scores, states = self._as_set().align(self._blocks([sequence])[0])
        _require_possible(scores)
        return states, float(scores[0])

    def sample(self, length: int, *, seed: int | None = None) -> tuple[Array, Array]:
        """A sequence and the states that produced it."""
        if length < 1:
            raise ValueError("length must be at least 1")
        rng = np.random.default_rng(seed)
        states = self.topology.sample(length, rng)
        return self.emissions.sample(self.topology.tying[states], rng), states

    def initialised(
        self, sequences: Iterable[ArrayLike], *, floors: Floors = DEFAULT_FLOORS, seed: int = 0
    ) -> "HMM":
        """This topology, with densities estimated afresh as a start for `fit`.

        A left-to-right model cuts each sequence into equal parts, one a state. Any other
        clusters real-valued frames, and deals symbols out at random.
        """
        batch, size = Batch.of(self._checked(sequences)), len(self.topology)
        rng = np.random.default_rng(seed)
        if not np.tril(self.topology.transitions, -1).any():
            states = np.concatenate([np.arange(n) * size // n for n in batch.lengths])
        elif batch.frames.dtype.kind == "f":
            states = cluster(batch.frames / (batch.frames.std(axis=0) + 1e-12), size, rng)
        else:
            symbols = batch.frames.reshape(len(batch.frames), -1)[:, 0]
            leanings = rng.dirichlet(np.ones(size), int(symbols.max()) + 1)
            states = (np.log(leanings[symbols]) + rng.gumbel(size=(len(symbols), size))).argmax(1)
        densities = self.topology.tying[states]
        return HMM(self.topology, self.emissions.seeded(batch.frames, densities, floors, seed))

    def fit(
        self,
        sequences: Iterable[ArrayLike],
        *,
        method: Literal["baum-welch", "segmental", "gradient"] = "baum-welch",
        passes: int = 100,
        tolerance: float = 1e-5,
        floors: Floors = DEFAULT_FLOORS,
        jobs: int = 1,
    ) -> tuple["HMM", History]:
        """Train from the present values until the log likelihood a frame gains < `tolerance`."""
        if method not in ("baum-welch", "segmental", "gradient"):
            raise ValueError(f"there is no training method {method!r}")
        models, blocks, workers = self._as_set(), self._blocks(sequences), Workers(jobs)
        _require_possible(np.concatenate([models.align(block)[0] for block in blocks]))
        train = ascend if method == "gradient" else partial(fit, best=method == "segmental")
        models, history = train(models, blocks, floors, workers, passes=passes, tolerance=tolerance)
        return HMM(models.topologies[0], models.emissions), history

    def interpolated(
        self, sequences: Iterable[ArrayLike], *, folds: int = 10, floors: Floors = DEFAULT_FLOORS
    ) -> tuple["HMM", float]:
        """Smooth discrete densities by deleted interpolation. Also the weight left on their own."""
        arrays, models = self._checked(sequences), self._as_set()
        if not isinstance(self.emissions, Discrete) or (folds := min(folds, len(arrays))) < 2:
            raise ValueError("interpolation needs discrete emissions, and two sequences and folds")
        counts = [
            models.count(self._blocks(arrays[k::folds]), ALONE).statistics for k in range(folds)
        ]
        densities, weight = interpolate(np.array(counts))
        return HMM(
            self.topology, self.emissions.update(densities, replace(floors, count=0))
        ), weight

    def _as_set(self) -> ModelSet:
        return ModelSet((self.topology,), self.emissions)

    def _table(self, sequence: ArrayLike) -> Array:
        return self.emissions.score(self.emissions.check(sequence)).table

    def _checked(self, sequences: Iterable[ArrayLike]) -> list[Array]:
        if isinstance(sequences, np.ndarray) and sequences.dtype.kind == "f" and sequences.ndim < 3:
            raise ValueError("give a list of sequences; for one sequence, write [sequence]")
        arrays = [self.emissions.check(sequence) for sequence in sequences]
        if not arrays:
            raise ValueError("there are no sequences")
        return arrays

    def _blocks(self, sequences: Iterable[ArrayLike]) -> list[Block]:
        arrays = self._checked(sequences)
        home = offsets([len(array) for array in arrays])[:-1] // BLOCK_FRAMES
        groups = np.split(np.arange(len(arrays)), np.flatnonzero(np.diff(home)) + 1)
        return [Block(0, Batch.of([arrays[i] for i in group])) for group in groups]


def _require_possible(scores: Array) -> None:
    for index in np.flatnonzero(scores == -np.inf):
        raise ValueError(
            f"the model can't produce sequence {index}: it is too short to reach a last state, "
            "or holds a symbol of probability zero"
        )

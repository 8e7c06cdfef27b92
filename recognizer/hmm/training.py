"""Baum-Welch and segmental k-means, for any number of models that share their densities."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import trellis
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.floors import Floors
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.workers import Workers


@dataclass(frozen=True, eq=False)
class Block:
    """Some sequences of one model: the unit of work, and the bound on working memory."""

    model: int
    batch: Batch


@dataclass(frozen=True)
class History:
    """The course of a training run."""

    log_likelihoods: tuple[float, ...]
    """For each pass, the mean log likelihood a frame of the model that the pass began with."""
    converged: bool
    """True if the gain fell below the tolerance; false if the passes ran out first."""


@dataclass(frozen=True)
class Tally:
    """What one block showed."""

    model: int
    found: trellis.Expectation
    statistics: Array
    """Of the densities that this model uses."""
    frames: int
    """In the sequences that the model can produce."""


@dataclass(frozen=True, eq=False)
class ModelSet:
    """Topologies whose `tying` points into one pool of emission densities."""

    topologies: tuple[Topology, ...]
    emissions: Emissions

    def __post_init__(self) -> None:
        if max(topology.tying.max() for topology in self.topologies) >= len(self.emissions):
            raise ValueError(f"the topology needs more than {len(self.emissions)} densities")

    @cached_property
    def parts(self) -> list[tuple[Array, Graph, Emissions]]:
        """For each model: the densities that it uses, and a graph and emissions of only those."""
        parts = []
        for topology in self.topologies:
            used, column = np.unique(topology.graph.column, return_inverse=True)
            parts.append(
                (used, replace(topology.graph, column=column), self.emissions.select(used))
            )
        return parts

    def tally(self, block: Block, *, best: bool = False, weights: Array | None = None) -> Tally:
        """The E step. `weights` scale each sequence's part in the emission statistics."""
        _, graph, emissions = self.parts[block.model]
        batch = block.batch
        scores = emissions.score(batch.frames)
        found = trellis.expect(graph, batch.like(scores.table), best=best)
        occupancy = found.occupancy
        if weights is not None:
            occupancy = occupancy * batch.spread(weights)[:, None]
        statistics = emissions.accumulate(batch.frames, scores, occupancy, best=best)
        return Tally(
            block.model, found, statistics, int(batch.lengths[found.scores > -np.inf].sum())
        )

    def count(self, blocks: Sequence[Block], workers: Workers, *, best: bool = False) -> "Counts":
        _ = self.parts
        return Counts(self, workers.map(lambda block: self.tally(block, best=best), blocks))

    def align(self, block: Block) -> tuple[Array, Array]:
        """Each sequence's Viterbi score, and the state of each frame on its best path."""
        _, graph, emissions = self.parts[block.model]
        tables = block.batch.like(emissions.score(block.batch.frames).table)
        scores, paths = trellis.decode(graph, tables)
        return scores[:, 0], self.topologies[block.model].node_states[paths[:, 0]]

    def update(self, counts: "Counts", floors: Floors, inertia: float = 0.0) -> "ModelSet":
        """The M step."""
        per_model = zip(self.topologies, counts.started, counts.taken, strict=True)
        return ModelSet(
            tuple(
                chain.update(first, taken, floors.transition) for chain, first, taken in per_model
            ),
            self.emissions.update(counts.statistics, floors, inertia),
        )


class Counts:
    """The sum of tallies. Memory does not grow with their number."""

    def __init__(self, models: ModelSet, tallies: Iterable[Tally]) -> None:
        self.started = [np.zeros(len(chain.graph)) for chain in models.topologies]
        self.taken = [np.zeros(len(chain.graph.source)) for chain in models.topologies]
        self.statistics: Any = 0.0
        self.log_likelihood = 0.0
        self.frames = 0
        for tally in tallies:
            if np.ndim(self.statistics) == 0:
                self.statistics = np.zeros((len(models.emissions), *tally.statistics.shape[1:]))
            self.statistics[models.parts[tally.model][0]] += tally.statistics
            self.started[tally.model] += tally.found.started
            self.taken[tally.model] += tally.found.taken
            self.log_likelihood += tally.found.scores[tally.found.scores > -np.inf].sum()
            self.frames += tally.frames

    @property
    def per_frame(self) -> float:
        if not self.frames:
            raise ValueError("the model can't produce any of the sequences")
        return float(self.log_likelihood / self.frames)


def fit(
    models: ModelSet,
    blocks: Sequence[Block],
    floors: Floors,
    workers: Workers,
    *,
    passes: int,
    tolerance: float,
    best: bool = False,
    on_pass: Callable[[int], None] = lambda done: None,
) -> tuple[ModelSet, History]:
    """Baum-Welch, or with `best` segmental k-means, until the gain a frame is under `tolerance`."""
    curve: list[float] = []
    for done in range(1, passes + 1):
        counts = models.count(blocks, workers, best=best)
        curve.append(counts.per_frame)
        models = models.update(counts, floors)
        on_pass(done)
        if done > 1 and abs(curve[-1] - curve[-2]) < tolerance:
            return models, History(tuple(curve), True)
    return models, History(tuple(curve), False)

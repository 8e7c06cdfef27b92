"""Baum-Welch and segmental k-means, for any number of models that share their densities."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import trellis
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.floors import Floors
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.workers import Workers

FRAMES_TOGETHER = 5000
"""Small blocks of one model are tallied together, up to this size, which saves Python's time."""


class NoPath(ValueError):
    """None of the sequences can get through its model."""


@dataclass(frozen=True, eq=False)
class Block:
    """Some sequences of one model: the unit of work, and the bound on working memory."""

    model: int
    """An index into `ModelSet.topologies`."""
    batch: Batch


@dataclass(frozen=True)
class History:
    """The course of a training run."""

    log_likelihoods: tuple[float, ...]
    """For each pass, the mean log likelihood a frame of the model that the pass began with."""
    converged: bool
    """True if the gain fell below the tolerance; false if the passes ran out first."""


Part = tuple[Array, Graph, Emissions]
"""The numbers of the densities that a graph uses, and that graph and emissions of only those."""


class Steps(NamedTuple):
    """The expected counts on one model's graph."""

    model: int
    started: Array
    """(nodes,)"""
    taken: Array
    """(arcs,)"""


@dataclass(frozen=True)
class Tally:
    """The result of the E step on one block."""

    steps: Sequence[Steps]
    used: Array
    """The numbers of the densities that its paths may meet."""
    statistics: Array
    """(used, ...) their sufficient statistics."""
    log_likelihood: float
    frames: int
    """In the sequences that have a path."""

    @classmethod
    def of(
        cls,
        part: Part,
        batch: Batch,
        steps_of: Callable[[trellis.Expectation], Iterable[Steps]],
        *,
        best: bool,
    ) -> "Tally":
        """`steps_of` gives the counts on the part's graph to the models that it is made of."""
        used, graph, emissions = part
        frames = batch.frames
        scores = emissions.score(frames)
        found = trellis.expect(graph, batch.like(scores.table), best=best)
        statistics = emissions.accumulate(frames, scores, found.occupancy, best=best)
        possible = found.scores > -np.inf
        total, count = found.scores[possible].sum(), int(batch.lengths[possible].sum())
        return cls(list(steps_of(found)), used, statistics, total, count)


@dataclass(frozen=True, eq=False)
class ModelSet:
    """Topologies whose `tying` points into one pool of emission densities."""

    topologies: tuple[Topology, ...]
    emissions: Emissions

    def __post_init__(self) -> None:
        if max(topology.tying.max() for topology in self.topologies) >= len(self.emissions):
            raise ValueError(f"the topology needs more than {len(self.emissions)} densities")

    @cached_property
    def parts(self) -> list[Part]:
        """One for each model."""
        return [self.part(topology.graph) for topology in self.topologies]

    def part(self, graph: Graph) -> Part:
        used, column = np.unique(graph.column, return_inverse=True)
        return used, replace(graph, column=column), self.emissions.select(used)

    @cached_property
    def graph(self) -> Graph:
        """All the models side by side, for one sweep to run."""
        return Graph.join([topology.graph for topology in self.topologies])

    def among(self, models: Sequence[int]) -> tuple["ModelSet", Array]:
        """A set of only those models, and the numbers here of the densities that it keeps."""
        chains = [self.topologies[model] for model in models]
        used = np.unique(np.concatenate([chain.tying for chain in chains]))
        renumbered = (replace(chain, tying=np.searchsorted(used, chain.tying)) for chain in chains)
        return ModelSet(tuple(renumbered), self.emissions.select(used)), used

    def tally(self, block: Block, *, best: bool = False) -> Tally:
        """The E step on one block, or with `best` its counts along the Viterbi paths."""

        def steps_of(found: trellis.Expectation) -> list[Steps]:
            return [Steps(block.model, found.started, found.taken)]

        return Tally.of(self.parts[block.model], block.batch, steps_of, best=best)

    def count(self, blocks: Sequence[Block], workers: Workers, *, best: bool = False) -> "Counts":
        """The E step on all `blocks`, summed."""
        _ = self.parts  # Cached now, so that the workers do not each compute it.

        def tally_together(run: list[Block]) -> Tally:
            joined = Block(run[0].model, Batch.join([block.batch for block in run]))
            return self.tally(joined, best=best)

        return Counts(self, workers.map(tally_together, _runs(blocks)))

    def align(self, block: Block) -> tuple[Array, Array]:
        """Forced alignment: (sequences,) Viterbi scores, and (frames,) states on the best paths."""
        _, graph, emissions = self.parts[block.model]
        table = emissions.score(block.batch.frames).table
        scores, paths = trellis.decode(graph, block.batch.like(table))
        nodes = paths[:, 0]  # The graph has one part.
        return scores[:, 0], self.topologies[block.model].node_states[nodes]

    def update(self, counts: "Counts", floors: Floors, inertia: float = 0.0) -> "ModelSet":
        """The M step. The present densities are worth `inertia` frames, as in MAP adaptation."""
        per_model = zip(self.topologies, counts.started, counts.taken, strict=True)
        topologies = tuple(
            chain.update(started, taken, floors.transition) for chain, started, taken in per_model
        )
        emissions = self.emissions.update(counts.statistics, floors, inertia)
        return ModelSet(topologies, emissions)


class Counts:
    """The sum of tallies. Memory does not grow with their number.

    Attributes
    ----------
    started, taken : list of arrays
        For each model, its (nodes,) expected starts and (arcs,) expected transitions.
    statistics : (densities, ...) array
        The sufficient statistics of the whole pool of densities.
    log_likelihood, frames : float, int
        Totals over the sequences that their models can produce.
    """

    def __init__(self, models: ModelSet, tallies: Iterable[Tally]) -> None:
        self.started = [np.zeros(len(chain.graph)) for chain in models.topologies]
        self.taken = [np.zeros(len(chain.graph.source)) for chain in models.topologies]
        self.statistics: Any = 0.0
        self.log_likelihood = 0.0
        self.frames = 0
        for tally in tallies:
            if np.ndim(self.statistics) == 0:  # The first tally shows the shape.
                self.statistics = np.zeros((len(models.emissions), *tally.statistics.shape[1:]))
            self.statistics[tally.used] += tally.statistics
            for model, started, taken in tally.steps:
                self.started[model] += started
                self.taken[model] += taken
            self.log_likelihood += tally.log_likelihood
            self.frames += tally.frames

    @property
    def per_frame(self) -> float:
        """The mean log likelihood a frame."""
        if not self.frames:
            raise NoPath("the model can't produce any of the sequences")
        return float(self.log_likelihood / self.frames)


def _runs(blocks: Sequence[Block]) -> list[list[Block]]:
    """The blocks in order, with neighbours together where they are small and of one model."""
    runs: list[list[Block]] = []
    frames = 0
    for block in blocks:
        frames += block.batch.bounds[-1]
        if runs and runs[-1][0].model == block.model and frames <= FRAMES_TOGETHER:
            runs[-1].append(block)
        else:
            runs.append([block])
            frames = block.batch.bounds[-1]
    return runs


def fit(
    models: ModelSet,
    blocks: Sequence[Block],
    floors: Floors,
    workers: Workers,
    *,
    passes: int,
    tolerance: float,
    best: bool = False,
    count: Callable[..., Counts] = ModelSet.count,
) -> tuple[ModelSet, History]:
    """Baum-Welch, or with `best` segmental k-means, until the gain a frame is under `tolerance`.

    `count` is the E step.
    """
    curve: list[float] = []
    for done in range(1, passes + 1):
        this_pass = workers.during(workers.stage and f"{workers.stage}, pass {done}")
        counts = count(models, blocks, this_pass, best=best)
        curve.append(counts.per_frame)
        models = models.update(counts, floors)
        if done > 1 and abs(curve[-1] - curve[-2]) < tolerance:
            return models, History(tuple(curve), converged=True)
    return models, History(tuple(curve), converged=False)

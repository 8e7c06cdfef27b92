"""Gives each state its place in the embedding, for the verifier to compare frames with."""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.features.embedding import Embedding, vectors_of
from recognizer.hmm.training import ModelSet
from recognizer.training.examples import Takes
from recognizer.words.acoustic.verifier import Verifier
from recognizer.workers import Workers


def fit_verifier(
    models: ModelSet,
    blocks: Sequence[Takes],
    observed: Sequence[Takes],
    embedding: Embedding,
    workers: Workers,
) -> Verifier:
    """`observed` are the same `blocks` as the densities see them."""
    sums, counts = _state_sums(models, blocks, observed, embedding.components, workers)
    return Verifier(sums / np.maximum(counts, 1), embedding.sounds)


def moved_verifier(
    old: Verifier,
    models: ModelSet,
    blocks: Sequence[Takes],
    observed: Sequence[Takes],
    inertia: float,
    workers: Workers,
) -> Verifier:
    """For adapted `models`. Each old state's mean is worth `inertia` frames of the new takes."""
    sums, counts = _state_sums(models, blocks, observed, old.components, workers)
    sums[: len(old.states)] += inertia * old.states
    counts[: len(old.states)] += inertia
    return Verifier(sums / np.maximum(counts, 1), old.sounds)


def _state_sums(
    models: ModelSet,
    blocks: Sequence[Takes],
    observed: Sequence[Takes],
    components: int,
    workers: Workers,
) -> tuple[Array, Array]:
    """Along the Viterbi paths: (densities, components) sums and (densities, 1) frame counts."""

    def tally(pair: tuple[Takes, Takes]) -> tuple[Array, Array, Array]:
        block, seen = pair
        scores, states = models.align(seen)
        has_path = block.batch.spread(scores > -np.inf)
        densities = models.topologies[block.model].tying[states[has_path]]
        used = np.unique(densities)
        members = (densities == used[:, None]).astype(np.float32)
        return (
            used,
            members @ vectors_of(block.batch.frames, components)[has_path],
            members.sum(axis=1),
        )

    sums = np.zeros((len(models.emissions), components))
    counts = np.zeros((len(models.emissions), 1))
    pairs = list(zip(blocks, observed, strict=True))
    for used, own_sums, own_counts in workers.map(tally, pairs, "Placing the states"):
        sums[used] += own_sums
        counts[used, 0] += own_counts
    return sums, counts

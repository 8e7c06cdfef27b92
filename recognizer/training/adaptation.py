"""Fits a trained vocabulary to a few new takes (MAP), and adds words that it lacks."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.errors import UsageError
from recognizer.hmm.elliptical import FullGaussianMixtures
from recognizer.hmm.floors import Floors
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.mixture import Mixtures
from recognizer.hmm.training import Counts, ModelSet
from recognizer.training import durations, embedded, families, stages
from recognizer.training.examples import BACKGROUND, Examples, Takes, typical_copies
from recognizer.training.tones import fit_tones
from recognizer.training.verifying import moved_verifier
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.provenance import Stage
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

PASSES = 3
"""The model starts near its goal, so a few passes are enough."""
INERTIA = 1.0
"""What each old Gaussian is worth, in frames of the new takes."""
VERIFIER_INERTIA = 10
"""A state has only one place in the embedding, for all voices, so it moves that much less."""
ADJUSTABLE = (
    *("augment", "rooms", "seed", "states", "passes", "tolerance", "second_stage", "connected"),
)


def inherited_settings(base: Settings, given: dict[str, Any]) -> Settings:
    for name, value in Settings.check_each(given).items():
        if name not in ADJUSTABLE and value != getattr(base, name):
            raise UsageError(f"an adapted model keeps its {name}; leave that setting out")
    left_open = {"augment": None, "rooms": None, "connected": base.connected or None}
    return Settings.of(
        asdict(base) | left_open | given | ({"mmi": 0} if given.get("connected") else {})
    )


def adapted(
    base: Vocabulary, examples: Examples, settings: Settings, workers: Workers
) -> tuple[Vocabulary, tuple[Stage, ...]]:
    """The examples' words start with those of `base`. A word with no new takes stays as it is."""
    words, blocks = examples.words, examples.blocks
    floors = replace(families.floors(settings, blocks), variance=_least_variances(base.models))
    frames, blocks = blocks, stages.observed(blocks, base.codebooks, workers)
    models, record = base.models, tuple[Stage, ...]()
    new_words = range(len(base.words), len(words))
    if new_words:
        models, record = _with_new_words(models, len(words), blocks, settings, floors, workers)

    utterances = stages.observed(examples.utterances, base.codebooks, workers)
    count: Callable[..., Counts] = embedded.count if utterances else ModelSet.count
    spoken = [block for block in utterances or blocks if block.model != BACKGROUND]
    # Augmented copies add variety but no evidence.
    inertia = INERTIA * (1 + typical_copies(blocks))
    curve = []
    for _ in range(PASSES):
        counts = count(models, spoken, workers.during("MAP adaptation"))
        counts.statistics[:BACKGROUND_STATES] = 0
        emissions = models.emissions.update(counts.statistics, floors, inertia)
        models = replace(models, emissions=emissions)
        curve.append(counts.per_frame)
    record += (Stage("MAP adaptation", stages.LIKELIHOOD, tuple(curve), converged=False),)
    histograms = base.durations + durations.histograms(models, new_words, blocks, settings)
    verifier = base.verifier and moved_verifier(
        base.verifier, models, frames, blocks, VERIFIER_INERTIA * inertia, workers
    )
    anti_models = base.anti_models and base.anti_models.extended(len(models.emissions))
    tones = fit_tones(len(words), frames, settings, base.tones)
    parts = models, base.codebooks, base.forward, histograms, verifier, anti_models, tones
    return Vocabulary(tuple(words), *parts), record


def _least_variances(models: ModelSet) -> Array | float:
    """(dimensions,) about the floor that these models were trained with.

    A few takes vary far less than a corpus. A word with narrower densities than the rest would
    score any silence far better than their background does, and so win whatever was said.
    """
    emissions = models.emissions
    if isinstance(emissions, GaussianMixtures):
        variances = emissions.variances
    elif isinstance(emissions, FullGaussianMixtures):
        variances = np.diagonal(emissions.covariances, axis1=-2, axis2=-1)
    else:
        return 0.0
    return variances[emissions.weights > 0].min(axis=0)


def _with_new_words(
    models: ModelSet,
    size: int,
    blocks: Sequence[Takes],
    settings: Settings,
    floors: Floors,
    workers: Workers,
) -> tuple[ModelSet, tuple[Stage, ...]]:
    """Train the new words as a vocabulary of their own, then move them onto the old background."""
    old = len(models.topologies) - 1
    own = [
        block if block.model == BACKGROUND else replace(block, model=block.model - old)
        for block in blocks
        if block.model >= old or block.model == BACKGROUND
    ]
    if isinstance(models.emissions, Mixtures):
        settings = replace(settings, mixtures=models.emissions.weights.shape[1])
    chains = stages.chains_for(size - old, own, settings)
    new, record = stages.maximise_likelihood(chains, own, settings, floors, workers)
    shift = len(models.emissions) - BACKGROUND_STATES
    moved = []
    for chain in new.topologies[:-1]:
        is_own = chain.tying >= BACKGROUND_STATES
        moved.append(replace(chain, tying=np.where(is_own, chain.tying + shift, chain.tying)))
    densities = new.emissions.select(np.arange(BACKGROUND_STATES, len(new.emissions)))
    topologies = (*models.topologies[:-1], *moved, models.topologies[-1])
    return ModelSet(topologies, models.emissions.extended(densities)), record

"""From examples to a vocabulary: the stages of training, in order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from recognizer.arrays import Array
from recognizer.features.codebook import Codebook
from recognizer.hmm.comparing import average_sets
from recognizer.hmm.durations import FAMILIES, MOST_NODES, ExplicitDurations
from recognizer.hmm.floors import Floors
from recognizer.hmm.gradient import ascend
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import History, ModelSet, fit
from recognizer.words import families, mmi, recipe, sizing
from recognizer.words.chains import BACKGROUND_STATES, background_chain, word_chain, word_states
from recognizer.words.clustering import fit_templates
from recognizer.words.examples import Takes, clean_levels
from recognizer.words.histograms import duration_scores
from recognizer.words.provenance import Stage
from recognizer.words.refinements import smoothed, tied
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary, quantise
from recognizer.workers import Workers

LIKELIHOOD = "log likelihood a frame"
OPTIMIZERS = {
    "baum-welch": "Baum-Welch",
    "segmental": "Segmental k-means on all takes",
    "gradient": "Gradient ascent",
}
LONGEST_STATE = 4
"""An explicit duration is at most this many times a typical one."""


def fit_vocabulary(
    words: Sequence[str], blocks: Sequence[Takes], settings: Settings, workers: Workers
) -> tuple[Vocabulary | Templates, tuple[Stage, ...]]:
    codebooks = families.codebooks(settings, blocks, workers)
    if settings.type == "dtw":
        return fit_templates(words, blocks, codebooks, settings, workers), ()
    floors, chains = families.floors(settings, blocks), chains_for(len(words), blocks, settings)
    blocks = observed(blocks, codebooks, workers)
    models, stages = maximise_likelihood(chains, blocks, settings, floors, workers)
    if settings.mmi:
        models, curve = mmi.discriminate(
            models, blocks, floors, settings.mmi, settings.seed, workers
        )
        stages += (Stage("MMI", "log posterior a take", curve, False),)
    durations = histograms(models, range(len(words)), blocks, settings)
    return Vocabulary(
        tuple(words), models, codebooks, settings.scoring == "forward", durations
    ), stages


def histograms(
    models: ModelSet, words: range, blocks: Sequence[Takes], settings: Settings
) -> tuple[Array, ...]:
    if settings.durations != "histogram":
        return ()
    return tuple(duration_scores(models, word, blocks, settings.duration_weight) for word in words)


def chains_for(words: int, blocks: Sequence[Takes], settings: Settings) -> list[Topology]:
    chains, first = [], BACKGROUND_STATES
    for word in range(words):
        states = sizing.states(settings, clean_levels(blocks, word))
        chains.append(word_chain(states, first, settings.jump, settings.paths))
        first += len(chains[-1]) - 2 * BACKGROUND_STATES
    return [*chains, background_chain()]


def observed(
    blocks: Sequence[Takes], codebooks: tuple[Codebook, ...], workers: Workers
) -> list[Takes]:
    def one(block: Takes) -> Takes:
        return replace(block, batch=block.batch.like(quantise(codebooks, block.batch.frames)))

    return list(workers.map(one, blocks)) if codebooks else list(blocks)


def maximise_likelihood(
    chains: Sequence[Topology],
    blocks: Sequence[Takes],
    settings: Settings,
    floors: Floors,
    workers: Workers,
) -> tuple[ModelSet, tuple[Stage, ...]]:
    stages: list[Stage] = []

    def note(name: str, history: History) -> None:
        stages.append(Stage(name, LIKELIHOOD, history.log_likelihoods, history.converged))

    def optimise(models: ModelSet, name: str, optimizer: str = "baum-welch") -> ModelSet:
        def show(done: int) -> None:
            workers.report(name, done, settings.passes)

        train = (
            ascend
            if optimizer == "gradient"
            else partial(fit, best=optimizer == "segmental", on_pass=show)
        )
        models, history = train(
            models, blocks, floors, workers, passes=settings.passes, tolerance=settings.tolerance
        )
        note(name, history)
        return models

    starts, blank = [], partial(families.blank, settings)
    for seed in range(settings.seed, settings.seed + settings.starts):
        workers.report("Segmental k-means", 0, 1)
        models, history = recipe.start(chains, blocks, blank, settings, floors, seed, workers)
        note("Segmental k-means", history)
        starts.append(optimise(models, OPTIMIZERS[settings.optimizer], settings.optimizer))
    models = optimise(average_sets(starts), "Averaged starts") if len(starts) > 1 else starts[0]
    if settings.tied_states:
        models = optimise(
            tied(models, settings.tied_states, blocks, settings.seed, workers), "Tied states"
        )
    if settings.durations in FAMILIES:
        words, pause = models.topologies[:-1], models.topologies[-1]
        longest = min(
            round(LONGEST_STATE * max(_typical_stay(chain) for chain in words)),
            MOST_NODES // max(map(len, words)),
        )
        explicit = (ExplicitDurations.of(chain, longest, settings.durations) for chain in words)
        models = optimise(replace(models, topologies=(*explicit, pause)), "Explicit durations")
    if settings.interpolate:
        models, weight = smoothed(models, blocks, floors, workers)
        stages.append(
            Stage("Deleted interpolation", "weight of a state's own counts", (weight,), True)
        )
    return models, tuple(stages)


def _typical_stay(chain: Topology) -> float:
    return float(np.median(chain.mean_durations[word_states(chain)]))

"""From examples to a vocabulary: the stages of training, in order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from recognizer.features.codebook import Codebook
from recognizer.features.embedding import Embedding
from recognizer.hmm.comparing import average_sets
from recognizer.hmm.durations import FAMILIES
from recognizer.hmm.floors import Floors
from recognizer.hmm.gradient import ascend
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import History, ModelSet, fit
from recognizer.training import defaults, durations, embedded, families, mmi, segmental
from recognizer.training.clustering import fit_templates
from recognizer.training.examples import Takes, Utterances, clean_levels
from recognizer.training.refinements import smoothed, tied
from recognizer.training.verifying import fit_verifier
from recognizer.words.acoustic.topologies import BACKGROUND_STATES, background_chain, word_chain
from recognizer.words.provenance import Stage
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

SomeTakes = TypeVar("SomeTakes", bound=Takes)


def fit_vocabulary(
    words: Sequence[str],
    blocks: Sequence[Takes],
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
    codebooks: tuple[Codebook, ...] = (),
    utterances: Sequence[Utterances] = (),
) -> tuple[Vocabulary | Templates, tuple[Stage, ...]]:
    """The word models, and a record of each stage that made them.

    If they need codebooks and none are given, those are fitted too. If the takes were cut from
    `utterances`, the main passes go over those.
    """
    codebooks = codebooks or families.codebooks(settings, blocks, workers)
    if settings.type == "dtw":
        return fit_templates(words, blocks, codebooks, settings, workers), ()
    floors = families.floors(settings, blocks)
    chains = chains_for(len(words), blocks, settings)
    seen = observed(blocks, codebooks, workers)
    models, stages = maximise_likelihood(
        chains, seen, settings, floors, workers, observed(utterances, codebooks, workers)
    )
    if settings.mmi:
        models, curve = mmi.discriminate(models, seen, floors, settings.mmi, settings.seed, workers)
        stages += (Stage("MMI", "log posterior a take", curve, converged=False),)
    histograms = durations.histograms(models, range(len(words)), seen, settings)
    verifier = fit_verifier(models, blocks, seen, embedding, workers) if embedding else None
    forward = settings.scoring == "forward"
    return Vocabulary(tuple(words), models, codebooks, forward, histograms, verifier), stages


def chains_for(words: int, blocks: Sequence[Takes], settings: Settings) -> list[Topology]:
    """An untrained topology for each of so many words, then one for background alone."""
    chains = []
    first_density = BACKGROUND_STATES
    levels = clean_levels(blocks)
    for word in range(words):
        states = defaults.states(settings, levels[word])
        chain = word_chain(states, first_density, settings.jump, settings.paths)
        chains.append(chain)
        first_density = int(chain.tying.max()) + 1
    return [*chains, background_chain()]


def observed(
    blocks: Sequence[SomeTakes], codebooks: tuple[Codebook, ...], workers: Workers
) -> list[SomeTakes]:
    """The blocks as the densities see them: with symbols for frames, if there are codebooks."""

    def quantised(block: SomeTakes) -> SomeTakes:
        return replace(block, batch=block.batch.like(quantise(codebooks, block.batch.frames)))

    return list(workers.map(quantised, blocks, "Quantising")) if codebooks else list(blocks)


def maximise_likelihood(
    chains: Sequence[Topology],
    blocks: Sequence[Takes],
    settings: Settings,
    floors: Floors,
    workers: Workers,
    utterances: Sequence[Utterances] = (),
) -> tuple[ModelSet, tuple[Stage, ...]]:
    """Segmental k-means, the main passes, and then any optional stages."""
    stages: list[Stage] = []

    def note(name: str, history: History) -> None:
        stages.append(Stage(name, LIKELIHOOD, history.log_likelihoods, history.converged))

    def optimise(models: ModelSet, name: str, optimizer: str = "baum-welch") -> ModelSet:
        count = embedded.count if utterances else ModelSet.count
        by_counts = partial(fit, best=optimizer == "segmental", count=count)
        train = ascend if optimizer == "gradient" else by_counts
        name += ", embedded" if utterances else ""
        material, stage = utterances or blocks, workers.during(name)
        models, history = train(
            models, material, floors, stage, passes=settings.passes, tolerance=settings.tolerance
        )
        note(name, history)
        return models

    starts = []
    for seed in range(settings.seed, settings.seed + settings.starts):
        starting = workers.during("Segmental k-means")
        models, history = segmental.start(chains, blocks, settings, floors, seed, starting)
        note("Segmental k-means", history)
        starts.append(optimise(models, OPTIMIZERS[settings.optimizer], settings.optimizer))
    models = starts[0]
    if len(starts) > 1:
        models = optimise(average_sets(starts), "Averaged starts")
    if settings.tied_states:
        models = tied(models, settings.tied_states, blocks, settings.seed, workers.during("Tying"))
        models = optimise(models, "Tied states")
    if settings.durations in FAMILIES:
        models = durations.made_explicit(models, settings.durations)
        models = optimise(models, "Explicit durations")
    if settings.interpolate:
        models, weight = smoothed(models, blocks, floors, workers.during("Deleted interpolation"))
        measure = "weight of a state's own counts"
        stages.append(Stage("Deleted interpolation", measure, (weight,), converged=True))
    return models, tuple(stages)

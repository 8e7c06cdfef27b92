"""From examples to a vocabulary: the stages of training, in order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from recognizer.features.codebook import Codebook
from recognizer.hmm.floors import Floors
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import ModelSet, fit
from recognizer.words import families, mmi, recipe, sizing
from recognizer.words.chains import BACKGROUND_STATES, background_chain, word_chain
from recognizer.words.examples import Takes
from recognizer.words.provenance import Stage
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary, quantise
from recognizer.workers import Workers

LIKELIHOOD = "log likelihood a frame"


def fit_vocabulary(
    words: Sequence[str], blocks: Sequence[Takes], settings: Settings, workers: Workers
) -> tuple[Vocabulary, tuple[Stage, ...]]:
    floors, chains = families.floors(settings, blocks), chains_for(len(words), blocks, settings)
    codebooks = families.codebooks(settings, blocks, workers)
    blocks = observed(blocks, codebooks, workers)
    models, stages = maximise_likelihood(chains, blocks, settings, floors, workers)
    if settings.mmi:
        models, curve = mmi.discriminate(
            models, blocks, floors, settings.mmi, settings.seed, workers
        )
        stages += (Stage("MMI", "log posterior a take", curve, False),)
    vocabulary = Vocabulary(tuple(words), models, codebooks, settings.scoring == "forward")
    return vocabulary, stages


def chains_for(words: int, blocks: Sequence[Takes], settings: Settings) -> list[Topology]:
    chains, first = [], BACKGROUND_STATES
    for word in range(words):
        states = sizing.states(settings, [block for block in blocks if block.model == word])
        chains.append(word_chain(states, first, settings.jump))
        first += states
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
    workers.report("Segmental k-means", 0, 1)
    blank, mixtures = partial(families.blank, settings), settings.mixtures or 1
    models, segmental = recipe.start(
        chains, blocks, blank, mixtures, floors, settings.seed, workers
    )
    models, history = fit(
        models,
        blocks,
        floors,
        workers,
        passes=settings.passes,
        tolerance=settings.tolerance,
        on_pass=lambda done: workers.report("Baum-Welch", done, settings.passes),
    )
    return models, (
        Stage("Segmental k-means", LIKELIHOOD, segmental.log_likelihoods, segmental.converged),
        Stage("Baum-Welch", LIKELIHOOD, history.log_likelihoods, history.converged),
    )

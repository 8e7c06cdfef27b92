"""Maximum-likelihood training: uniform segmentation, segmental k-means, then Baum-Welch."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.features.spans import speech_spans
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures
from recognizer.hmm.topology import Topology, stages
from recognizer.hmm.training import Block, History, ModelSet, fit
from recognizer.words import sizing
from recognizer.words.chains import BACKGROUND_STATES
from recognizer.words.examples import Takes, count_takes, sample_takes
from recognizer.words.settings import Settings
from recognizer.workers import Workers

SEED_TAKES = 60
"""Takes of a word that are enough to start from."""
SEGMENTAL_PASSES = 2

Blank = Callable[[int, int], Emissions]
"""Makes densities of the wanted family, for so many states and components."""


def start(
    chains: Sequence[Topology],
    blocks: Sequence[Takes],
    blank: Blank,
    settings: Settings,
    floors: Floors,
    seed: int,
    workers: Workers,
) -> tuple[ModelSet, History]:
    """Models for Baum-Welch to start from, made from a sample of the takes.

    Single densities find the segmentation first. Then each state's frames are clustered into
    its mixture, and segmentation and clustering take turns.
    """
    size = max(chain.tying.max() for chain in chains) + 1
    rng = np.random.default_rng(seed)
    components = _components(chains, blocks, settings)
    mixtures = int(components.max())
    clean = sample_takes([b for b in blocks if b.clean], SEED_TAKES, rng)
    frames = np.concatenate([block.batch.frames for block in clean])
    densities = np.concatenate(
        [_uniform(block, chains[block.model], settings.paths) for block in clean]
    )
    models = ModelSet(tuple(chains), blank(size, 1).seeded(frames, densities, floors, seed))
    models, _ = fit(models, clean, floors, workers, passes=SEGMENTAL_PASSES, tolerance=0, best=True)
    mixed = sample_takes(blocks, max(SEED_TAKES, 15 * mixtures), rng)
    # Soft passes let the boundaries settle, which makes the result depend less on the seed.
    models, _ = fit(models, mixed, floors, workers, passes=3, tolerance=0)

    frames, densities = aligned_frames(models, mixed, workers)
    emissions = blank(size, mixtures)
    if isinstance(emissions, Mixtures):
        emissions = emissions.limited(components)
    models = replace(models, emissions=emissions.seeded(frames, densities, floors, seed))
    return fit(models, mixed, floors, workers, passes=SEGMENTAL_PASSES, tolerance=0.01, best=True)


def aligned_frames(
    models: ModelSet, blocks: Sequence[Block], workers: Workers
) -> tuple[Array, Array]:
    """The frames of all takes that have a path, and the density that emits each on it."""

    def align(block: Block) -> tuple[Array, Array]:
        scores, states = models.align(block)
        fits = block.batch.spread(scores > -np.inf)
        return block.batch.frames[fits], models.topologies[block.model].tying[states[fits]]

    frames, densities = zip(*workers.map(align, blocks), strict=True)
    return np.concatenate(frames), np.concatenate(densities)


def _components(chains: Sequence[Topology], blocks: Sequence[Takes], settings: Settings) -> Array:
    """(densities,) the size of each mixture. The background has as many as any word."""
    components = np.zeros(max(chain.tying.max() for chain in chains) + 1, int)
    for word, takes in count_takes(blocks, clean=True).items():
        components[chains[word].tying] = sizing.mixtures(settings, takes)
    components[:BACKGROUND_STATES] = components.max()
    return components


def _uniform(block: Takes, chain: Topology, paths: int) -> Array:
    """Each frame's density, if the loud part of each take is shared equally among the states.

    The other frames go to the background states, in order of their level.
    """
    batch, inner = block.batch, chain.tying[chain.tying >= BACKGROUND_STATES]
    first, last = batch.spread(speech_spans(batch.like(block.levels))).T
    index = np.arange(len(first)) - batch.spread(batch.bounds[:-1])
    length = len(inner) if len(inner) < 3 else (len(inner) - 2) // paths + 2
    stage, place = stages(length, paths), (index - first) * length // (last - first)
    inside, place = (place >= 0) & (place < length), place.clip(0, length - 1)
    # Parallel paths start apart, with the takes dealt out in order of their first feature.
    order = (batch.reduce(np.add, batch.frames[:, 0] * 1.0) / batch.lengths).argsort().argsort()
    path = batch.spread(order * paths // len(batch)) % np.bincount(stage)[place]
    shares = np.arange(1, BACKGROUND_STATES) / BACKGROUND_STATES
    limits = np.quantile(block.levels if inside.all() else block.levels[~inside], shares)
    background = np.searchsorted(limits, block.levels)
    return np.where(inside, inner[np.searchsorted(stage, place) + path], background)

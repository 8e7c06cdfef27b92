"""The start of training: uniform segmentation, then segmental k-means (Rabiner section VI)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from recognizer.arrays import Array
from recognizer.features.spans import speech_spans
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures
from recognizer.hmm.topology import Topology, stages
from recognizer.hmm.training import Block, History, ModelSet, fit
from recognizer.training import defaults, families
from recognizer.training.examples import Takes, count_takes, sample_takes
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.settings import Settings
from recognizer.workers import Workers

SEED_TAKES = 60
"""So many takes of a word are enough to start from."""
TAKES_A_COMPONENT = 15
"""A large mixture needs at least this many for each of its components."""
SEGMENTAL_PASSES = 2
"""This stage only makes a start for Baum-Welch, so it has few passes."""
SEGMENTAL_TOLERANCE = 0.01
"""It ends sooner if the log likelihood a frame gains less than this."""
DENSITIES_AT_ONCE = 1000
"""This bounds the working memory for a large vocabulary."""
SOFT_PASSES = 3
"""Baum-Welch lets the boundaries settle, which makes the result depend less on the seed."""

Piece = tuple[Array, Array]
"""Some (frames, dimensions), and (frames,) the density that each is given to."""


def start(
    chains: Sequence[Topology],
    blocks: Sequence[Takes],
    settings: Settings,
    floors: Floors,
    seed: int,
    workers: Workers,
) -> tuple[ModelSet, History]:
    """Models for Baum-Welch to start from, made from a sample of the takes.

    Single densities find the segmentation first. Then each state's frames are clustered into
    its mixture, and segmentation and clustering take turns.
    """
    rng = np.random.default_rng(seed)
    components = _components(chains, blocks, settings)
    most_components = int(components.max())
    train = partial(fit, floors=floors, workers=workers)

    clean = sample_takes([block for block in blocks if block.clean], SEED_TAKES, rng)
    dimensions = clean[0].batch.frames.shape[1]
    # These steps are mostly Python, in which threads would only wait for each other.
    alone = replace(workers, jobs=1)
    segmented = alone.map(lambda block: _uniform(block, chains[block.model], settings.paths), clean)
    pieces = list(zip((block.batch.frames for block in clean), segmented, strict=True))
    single = families.blank(settings, len(components), 1, dimensions)
    models = ModelSet(tuple(chains), seeded(single, pieces, floors, seed, alone))
    models, _ = train(models, clean, passes=SEGMENTAL_PASSES, tolerance=0, best=True)

    mixed = sample_takes(blocks, max(SEED_TAKES, TAKES_A_COMPONENT * most_components), rng)
    models, _ = train(models, mixed, passes=SOFT_PASSES, tolerance=0)

    pieces = _aligned(models, mixed, workers)
    emissions = families.blank(settings, len(components), most_components, dimensions)
    if isinstance(emissions, Mixtures):
        emissions = emissions.limited(components)
    models = replace(models, emissions=seeded(emissions, pieces, floors, seed, alone))
    return train(models, mixed, passes=SEGMENTAL_PASSES, tolerance=SEGMENTAL_TOLERANCE, best=True)


def aligned_frames(
    models: ModelSet, blocks: Sequence[Block], workers: Workers
) -> tuple[Array, Array]:
    """The frames of all takes that have a path, and the density that emits each on it."""
    return _joined(_aligned(models, blocks, workers))


def _aligned(models: ModelSet, blocks: Sequence[Block], workers: Workers) -> list[Piece]:
    def align(block: Block) -> Piece:
        scores, states = models.align(block)
        fits = block.batch.spread(scores > -np.inf)
        frames = block.batch.frames if fits.all() else block.batch.frames[fits]
        return frames, models.topologies[block.model].tying[states[fits]]

    return list(workers.map(align, blocks))


def _joined(pieces: Iterable[Piece]) -> Piece:
    frames, densities = zip(*pieces, strict=True)
    return np.concatenate(frames), np.concatenate(densities)


def seeded(
    blank: Emissions, pieces: Sequence[Piece], floors: Floors, seed: int, workers: Workers
) -> Emissions:
    """`blank.seeded`, a group of densities at a time, since each looks through all its frames."""

    def seed_group(first: int) -> Emissions:
        group = blank.select(np.arange(first, min(first + DENSITIES_AT_ONCE, len(blank))))
        own_pieces = []
        for frames, densities in pieces:
            is_own = (densities >= first) & (densities < first + len(group))
            if is_own.any():
                own_pieces.append((frames[is_own], densities[is_own]))
        # A last small group may have no frames, and then starts from those of all.
        frames, densities = _joined(own_pieces or pieces)
        return group.seeded(frames, (densities - first) % len(group), floors, seed)

    groups = workers.map(seed_group, range(0, len(blank), DENSITIES_AT_ONCE))
    return reduce(Emissions.extended, groups)


def _components(chains: Sequence[Topology], blocks: Sequence[Takes], settings: Settings) -> Array:
    """(densities,) the size of each mixture. The background has as many as any word."""
    components = np.zeros(max(chain.tying.max() for chain in chains) + 1, int)
    for word, takes in count_takes(blocks, clean=True).items():
        components[chains[word].tying] = defaults.mixtures(settings, takes)
    components[:BACKGROUND_STATES] = components.max()
    return components


def _uniform(block: Takes, chain: Topology, paths: int) -> Array:
    """Each frame's density, if the loud part of each take is shared equally among the states.

    The other frames go to the background states, in order of their level.
    """
    batch = block.batch
    own_densities = chain.tying[chain.tying >= BACKGROUND_STATES]
    # The first and last stages have one state each, and the others `paths` abreast.
    inner_states = max(len(own_densities) - 2, 0)
    length = len(own_densities) - inner_states + inner_states // paths
    stage_of_state = stages(length, paths)

    first, stop = batch.spread(speech_spans(batch.like(block.levels))).T
    time = np.arange(len(first)) - batch.spread(batch.bounds[:-1])
    stage = (time - first) * length // (stop - first)
    in_word = (stage >= 0) & (stage < length)
    stage = stage.clip(0, length - 1)

    # Parallel paths start apart, with the takes dealt out in order of their first feature.
    first_feature = batch.reduce(np.add, batch.frames[:, 0] * 1.0) / batch.lengths
    rank = first_feature.argsort().argsort()
    abreast = np.bincount(stage_of_state)[stage]
    path = batch.spread(rank * paths // len(batch)) % abreast
    state = np.searchsorted(stage_of_state, stage) + path

    return np.where(in_word, own_densities[state], by_level(block.levels, ~in_word))


def by_level(levels: Array, is_quiet: Array) -> Array:
    """(frames,) a background state for each, so that they share the quiet frames equally."""
    quiet_levels = levels[is_quiet] if is_quiet.any() else levels
    limits = np.quantile(quiet_levels, np.arange(1, BACKGROUND_STATES) / BACKGROUND_STATES)
    return np.searchsorted(limits, levels)

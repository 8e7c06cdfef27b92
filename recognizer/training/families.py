"""For each type of word model: what its densities see, which family they are, and their floors."""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.features.codebook import FRAMES_A_CODE, Codebook, RatioCodebook, streams
from recognizer.features.spans import SPEECH_DB
from recognizer.hmm.autoregressive import AutoregressiveMixtures
from recognizer.hmm.discrete import Discrete
from recognizer.hmm.elliptical import FullGaussianMixtures, StudentMixtures
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.floors import Floors
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.training.examples import Takes
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

SPEECH_FRAMES = 30_000
"""Enough to measure the variance of speech."""
LEAST_PROBABILITY = 1e-3
"""Of a transition that the topology allows, and of a mixture's component."""
LEAST_VARIANCE = 1e-6
"""A feature that never changes must still have a floor above zero."""
PITCH_FLOOR = 0.3
"""The highest variance floor of pitch. Being relative, it varies less between voices."""
PITCH_CODES = 16
"""A height and a slope need few codes, and more would learn the voices of the takes."""


def blank(settings: Settings, states: int, components: int, dimensions: int) -> Emissions:
    """Untrained densities of the family that `settings` ask for, for frames of that width."""
    if settings.type == "discrete":
        return Discrete.blank(states, settings.codebook_size or 0, streams=dimensions)
    if settings.type == "autoregressive":
        hop = settings.hop_samples
        return AutoregressiveMixtures.blank(
            states, settings.order, length=hop, components=components
        )
    family = {"full": FullGaussianMixtures, "student": StudentMixtures}.get(settings.density)
    return (family or GaussianMixtures).blank(states, dimensions, components=components)


def floors(settings: Settings, blocks: Sequence[Takes]) -> Floors:
    speech = [b.batch.frames[b.levels > SPEECH_DB] for b in _spread(blocks) if b.clean]
    variance = np.concatenate(speech).var(axis=0, dtype=np.float64) + LEAST_VARIANCE
    shares = np.full(len(variance), settings.variance_floor or 0.0)
    shares[settings.pitch_columns] = np.minimum(shares[settings.pitch_columns], PITCH_FLOOR)
    return Floors(
        transition=LEAST_PROBABILITY,
        weight=LEAST_PROBABILITY,
        symbol=settings.probability_floor,
        variance=variance * shares,
        count=1.0,
    )


def codebooks(
    settings: Settings, blocks: Sequence[Takes], workers: Workers
) -> tuple[Codebook, ...]:
    if not (settings.type == "discrete" or settings.vq) or not settings.codebook_size:
        return ()
    size, rng = settings.codebook_size, np.random.default_rng(settings.seed)
    frames = sample_frames(blocks, FRAMES_A_CODE * size, rng)
    parts = _streams(settings, frames.shape[1])
    kind = RatioCodebook if settings.uses_lags else Codebook
    books = []
    # Energy, pitch and the embedding have units of their own, so then every column is standardised.
    standardise = any((settings.energy, settings.pitch, settings.embedding))
    for columns in parts:
        codes = min(size, PITCH_CODES) if columns[0] in settings.pitch_columns else size
        books.append(kind.fit(frames, columns, codes, settings.seed, standardise=standardise))
        workers.report("Codebooks", len(books), len(parts))
    return tuple(books)


def _streams(settings: Settings, dimensions: int) -> list[Array]:
    """The columns of each codebook. Each copy of the pitch has its own, and so its own vote."""
    if settings.vq or not settings.split_codebook:
        return [np.arange(dimensions)]
    pitch = np.array(settings.pitch_columns, int)
    others = np.delete(np.arange(dimensions), pitch)
    parts = [others[part] for part in streams(settings, True, len(others))]
    return [*parts, *pitch.reshape(-1, 2)]


def sample_frames(blocks: Sequence[Takes], count: int, rng: np.random.Generator) -> Array:
    """About `count` frames, drawn without copying all the others."""
    share = count / sum(len(block.levels) for block in blocks)
    return np.concatenate([b.batch.frames[rng.random(len(b.levels)) < share] for b in blocks])


def typical_frames(vocabulary: Vocabulary, density: int, count: int, dimensions: int) -> Array:
    """Frames drawn from one density. Symbols are turned back into their codes."""
    rng = np.random.default_rng(density)
    drawn = vocabulary.models.emissions.sample(np.full(count, density), rng)
    if not vocabulary.codebooks:
        return drawn
    frames = np.zeros((count, dimensions))
    for book, symbols in zip(vocabulary.codebooks, drawn.T, strict=True):
        frames[:, book.columns] = book.centres[np.minimum(symbols, len(book.codes) - 1)]
    return frames


def _spread(blocks: Sequence[Takes]) -> list[Takes]:
    """Evenly spaced blocks of the takes themselves, with about SPEECH_FRAMES frames in all."""
    clean = [block for block in blocks if block.clean]
    frames = sum(len(block.levels) for block in clean)
    return clean[:: max(frames // SPEECH_FRAMES, 1)]

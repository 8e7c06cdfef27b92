"""Gives a trained model its second stage, from a few takes of each word and their copies.

The encoder is slow, so it hears a bounded number of them, however large the corpus is.
"""

import heapq
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, log_odds_of
from recognizer.audio.augmentation import Augmenter
from recognizer.audio.speech import isolate, packs
from recognizer.corpus.recordings import Recording
from recognizer.features.projection import Projection, at_frames
from recognizer.hmm.training import Block
from recognizer.training import refusals
from recognizer.training.calibration import TYPICAL_THRESHOLD
from recognizer.training.examples import NOISES_TO_AUGMENT, Examples, unknown_clips
from recognizer.words.acoustic.anti_models import AntiModels
from recognizer.words.acoustic.verifier import Verifier
from recognizer.words.confidence.evidence import weigh
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.confidence.second_stage import GATE, SecondStage
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary, quantise
from recognizer.workers import Workers

EXAMPLES_A_WORD = (6, 24)
"""The fewest and the most that a word gets, takes and copies together."""
EXAMPLES = 1200
"""Between those limits, the words share this many."""
TAKES_SHARE = 2 / 3
"""At most this share of them are takes, and the rest are copies in rooms and noise."""
MOST_COPIES = 4
"""Further copies of one take would outweigh the take itself."""
INERTIA = 30
"""When a model is adapted, each old state's place is worth this many frames of the new takes."""
MOST_COMPETITORS = 80
"""Of the examples to refuse, it hears those that the first stage likes best."""
REMEMBERED = 400
"""So many clips are not encoded again, as when each fold of a test is trained in turn."""


class _Heard(NamedTuple):
    """One take or copy."""

    word: int
    samples: Array
    path: Array
    """(frames,) its densities."""
    vectors: Array
    """(frames, components)"""


def with_second_stage(
    model: Recognizer,
    takes: Sequence[Recording],
    unknown: Sequence[Recording],
    start: Projection | SecondStage,
    workers: Workers,
    examples_a_word: int | None = None,
) -> Recognizer:
    """`start` is a second stage if the model has been adapted. That knows only the old words."""
    old = start if isinstance(start, SecondStage) else None
    projection = start.projection if isinstance(start, SecondStage) else start
    clips = _clips(model, takes, examples_a_word)
    hear = partial(_hear, model, projection)
    heard = [one for one in workers.map(hear, clips, "Teaching the second stage") if one]

    densities = len(_vocabulary(model).models.emissions)
    sums, counts = np.zeros((densities, projection.components)), np.zeros((densities, 1))
    for one in heard:
        np.add.at(sums, one.path, one.vectors)
        np.add.at(counts, one.path, 1)
    if old:
        sums[: len(old.verifier.states)] += INERTIA * old.verifier.states
        counts[: len(old.verifier.states)] += INERTIA
    verifier = Verifier(sums / np.maximum(counts, 1), projection.sounds)

    calibration = old.calibration if old else _calibration(model, projection)
    if old and calibration.threshold == projection.wake_threshold and len(model.words) > 1:
        calibration = replace(calibration, threshold=TYPICAL_THRESHOLD)
    anti_models = old.anti_models.extended(densities) if old and old.anti_models else None
    stage = SecondStage(projection, verifier, calibration, anti_models)
    if unknown:
        stage = replace(stage, anti_models=_anti_models(model, stage, heard, unknown, workers))
    return replace(model, second_stage=stage)


def _calibration(model: Recognizer, projection: Projection) -> ConfidenceModel:
    """It needs no calibration, since new voices fit the encoder about as well in any corpus."""
    threshold = projection.wake_threshold if len(model.words) == 1 else model.calibration.threshold
    return ConfidenceModel(projection.weights, threshold)


def _clips(
    model: Recognizer, takes: Sequence[Recording], examples: int | None
) -> list[tuple[int, Array]]:
    """The number of a word, and the samples of a take or a copy."""
    settings = model.settings
    examples = examples or int(np.clip(EXAMPLES // len(model.words), *EXAMPLES_A_WORD))
    augmenter = Augmenter(settings.sample_rate, settings.seed, (), NOISES_TO_AUGMENT)
    rng = np.random.default_rng(settings.seed)
    by_word = defaultdict(list)
    for number in rng.permutation(len(takes)):
        by_word[model.words.index(takes[number].word)].append(takes[number])

    clips = []
    for word, own in by_word.items():
        chosen = own[: round(TAKES_SHARE * examples)]
        for number, take in enumerate(chosen):
            samples = isolate(take.read(), settings.sample_rate).samples
            # A take has the same copies in any company, so that they can be remembered.
            rng = np.random.default_rng([settings.seed, zlib.crc32(samples.tobytes())])
            copies = min(len(range(number, examples, len(chosen))) - 1, MOST_COPIES)
            changes = [augmenter.from_afar, augmenter.vary] * MOST_COPIES
            clips.append((word, samples))
            clips += [(word, change(samples, rng)) for change in changes[:copies]]
    return clips


def _hear(model: Recognizer, projection: Projection, clip: tuple[int, Array]) -> _Heard | None:
    """None if a copy has become too short for its word's states."""
    (word, samples), vocabulary = clip, _vocabulary(model)
    frames = model.scorer.analyse([samples]).batch
    observed = frames.like(quantise(vocabulary.codebooks, frames.frames))
    [score], states = vocabulary.models.align(Block(word, observed))
    if score == -np.inf:
        return None
    path = vocabulary.models.topologies[word].tying[states]
    return _Heard(word, samples, path, _vectors(model, projection, samples, len(path)))


def _vectors(model: Recognizer, projection: Projection, samples: Array, frames: int) -> Array:
    steps = _steps(projection, samples.astype(np.float32).tobytes(), model.settings.sample_rate)
    return at_frames(steps, frames, model.settings.front_end)


@lru_cache(REMEMBERED)
def _steps(projection: Projection, samples: bytes, rate: int) -> Array:
    return projection.of_steps(np.frombuffer(samples, np.float32), rate)


def _anti_models(
    model: Recognizer,
    stage: SecondStage,
    heard: Sequence[_Heard],
    unknown: Sequence[Recording],
    workers: Workers,
) -> AntiModels | None:
    """As refusals.py learns them for the first stage, for whatever that has left unexplained."""
    vocabulary = _vocabulary(model)
    read = partial(_read, model, replace(stage, anti_models=None))
    nearest = heapq.nlargest(
        MOST_COMPETITORS, _past_the_gate(model, unknown), key=lambda one: one[0]
    )
    competitors = defaultdict(list)
    for word, reading in workers.map(read, [one[1] for one in nearest], "Checking what to refuse"):
        if reading.log_odds > refusals.HARMLESS_LOG_ODDS:
            competitors[word].append(reading)

    anti_models = stage.anti_models
    for word in sorted(competitors):
        examples = [one for one in heard if one.word == word]
        readings = (read(one.samples, one.vectors) for one in examples)
        if own := [reading for best, reading in readings if best == word]:
            anti_models = anti_models or AntiModels.none(*stage.verifier.states.shape)
            frames = np.vstack([one.vectors for one in examples])
            densities = refusals.word_densities(vocabulary, word)
            before = anti_models.weights[densities], anti_models.biases[densities]
            found = refusals.discriminate(own, competitors[word], frames, before)
            anti_models.weights[densities], anti_models.biases[densities] = found
    return anti_models


def _past_the_gate(
    model: Recognizer, unknown: Sequence[Recording]
) -> Iterator[tuple[float, Array]]:
    """The first stage's chance that each is a word, and its samples."""
    vocabulary, settings = _vocabulary(model), model.settings
    clips = unknown_clips(unknown, settings.sample_rate, Examples())
    seconds = vocabulary.frames_at_once * settings.hop_ms / 1000
    for pack in packs(clips, settings.sample_rate, seconds):
        analysis = model.scorer.analyse(pack)
        matches = vocabulary.match(analysis.batch, analysis.levels)
        evidence = weigh(vocabulary, matches, settings.hop_ms / 1000)
        chances = model.calibration.known(evidence, "anywhere").tolist()
        yield from (pair for pair in zip(chances, pack, strict=True) if pair[0] >= GATE)


def _read(
    model: Recognizer, stage: SecondStage, samples: Array, vectors: Array | None = None
) -> tuple[int, refusals.Reading]:
    """Its best word, and what both stages make of it."""
    vocabulary, seconds = _vocabulary(model), model.settings.hop_ms / 1000
    analysis = model.scorer.analyse([samples])
    if vectors is None:
        vectors = _vectors(model, stage.projection, samples, len(analysis.levels))
    matches = vocabulary.match(analysis.batch, analysis.levels)
    matches, evidence = stage.weigh(vocabulary, matches, vectors, seconds)
    [log_odds] = stage.calibration.weights.against_other_words.log_odds(evidence)
    above = log_odds - log_odds_of(stage.calibration.threshold)
    word = int(matches.scores.argmax())
    densities = refusals.word_densities(vocabulary, word)
    return word, refusals.Reading.of(above, matches.path.frames, vectors, densities)


def _vocabulary(model: Recognizer) -> Vocabulary:
    assert isinstance(model.vocabulary, Vocabulary)
    return model.vocabulary

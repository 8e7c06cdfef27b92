"""Learns what confidence a match deserves, from the training takes alone.

A model is too sure of the takes that it was trained on. So a stand-in is trained the same way
without a third of the speakers. Their takes show how well a new voice fits. Without the embedding
they also show, with their own word barred, what a word outside the vocabulary looks like.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array, log_odds_of, logistic
from recognizer.corpus.recordings import Recording, is_synthetic
from recognizer.features.codebook import Codebook
from recognizer.features.embedding import Embedding
from recognizer.features.weights import Regression
from recognizer.training import defaults
from recognizer.training.examples import (
    BACKGROUND,
    FOLDS,
    Examples,
    Takes,
    count_takes,
    sample_takes,
    typical_copies,
)
from recognizer.training.stages import fit_vocabulary
from recognizer.words.confidence import plain
from recognizer.words.confidence.evidence import weigh
from recognizer.words.confidence.model import ConfidenceModel, Evidence
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

HELD_OUT_FOLD = 1
"""Not the first, which has a word's only take or speaker."""
STAND_IN_TAKES = 2500
"""The stand-in is trained on a sample of this size, to save time."""
FEWEST_TAKES_A_WORD = 20
"""With many words, the sample still has this many of each."""
MOST_EXAMPLES_A_TAKE = 4
"""At least one example in this many, in that sample, is a take and not an augmented copy."""
HELD_OUT_TAKES = 600
"""It is tried on about this many takes."""
FEWEST_TESTS_A_WORD = 4
"""A word that is tried has at least this many."""
ENOUGH_TAKES = 100
"""With fewer held-out takes than this, their augmented copies are tried too."""
DIRECTION_PRIOR = 3.0
"""The precision of the prior that keeps the weights near the typical ones."""
SCALE_PRIOR = 10.0
"""That of the prior that keeps their common scale near one."""
BIAS_PRIOR = 0.01
"""The bias differs from corpus to corpus, so its prior is weak."""
UNKNOWN_SHARE = 0.05
"""The share of inputs that confidence expects to be outside the vocabulary."""
REFUSED_SHARE = 0.02
"""Without the embedding, the threshold refuses this share of the right held-out answers."""
THRESHOLDS = (0.1, 0.9)
"""It stays within these limits, since a few takes could put it anywhere."""
TYPICAL_THRESHOLD = 0.9
"""With the embedding, whose weights are fitted for this threshold."""
ONE_WORD_THRESHOLD = 0.98
"""A wake word is listened for among much other speech, so more is asked of it."""
UNLIKE_SHARE = 0.045
"""With the embedding, the bias moves until this share of the held-out takes pass for other words.
The threshold stays, since the weights against talk and ties were fitted for it."""
SHIFTS = (-1.5, 4.0)
"""It moves no further than these log odds."""
LENIENT_THRESHOLD = 0.7
"""With the embedding, where some words have far fewer takes than others."""


def typical_calibration(embedding: Embedding | None, words: int) -> ConfidenceModel:
    """For a model with nothing to calibrate on."""
    if embedding is None:
        return ConfidenceModel(plain.weights_with(plain.PRIOR), plain.THRESHOLD)
    assert embedding.weights
    return ConfidenceModel(embedding.weights, typical_threshold(words))


def typical_threshold(words: int) -> float:
    """With the embedding."""
    return ONE_WORD_THRESHOLD if words == 1 else TYPICAL_THRESHOLD


def calibrate(
    words: Sequence[str],
    examples: Examples,
    settings: Settings,
    embedding: Embedding | None,
    codebooks: tuple[Codebook, ...],
    workers: Workers,
) -> ConfidenceModel:
    """The stand-in shares the model's `codebooks`, which take long to fit and know no labels."""
    blocks = examples.blocks
    typical = typical_calibration(embedding, len(words))
    if embedding and len(words) == 1:
        return typical
    spoken = [block for block in blocks if block.model != BACKGROUND]
    # A word whose takes would all be held out stays in training.
    rest = {block.model for block in spoken if block.fold != HELD_OUT_FOLD}
    held_out = [block for block in spoken if block.fold == HELD_OUT_FOLD and block.model in rest]
    has_negatives = len(words) > 1 or examples.unknown
    if not (held_out and has_negatives and settings.calibrate):
        # A lone template has no margin, which the typical confidence counts on.
        is_lone = len(words) == 1 and settings.type == "dtw"
        return replace(typical, threshold=0.0) if is_lone else typical
    if embedding and not _show_new_voices(held_out, examples.used):
        return typical

    workers = workers.within("Calibrating")
    stand_in, tests = _stand_in(words, blocks, held_out, settings, embedding, codebooks, workers)
    if embedding:
        fitted = shifted(typical, evidence_of(stand_in, tests, settings, workers))
    else:
        fitted = _fitted_plainly(stand_in, tests, examples.unknown, settings, workers)
    if defaults.are_uneven(count_takes(blocks, clean=True).values()) and not settings.connected:
        # The held-out takes are mostly of the common words, whose threshold would lose the rare.
        lenient = LENIENT_THRESHOLD if embedding else plain.THRESHOLD
        return replace(fitted, threshold=min(fitted.threshold, lenient))
    return fitted


def _show_new_voices(held_out: Sequence[Takes], recordings: Sequence[Recording]) -> bool:
    """Whether these takes tell more about strangers than the typical calibration knows."""
    speakers = {recording.speaker for recording in recordings}
    people = [speaker for speaker in speakers if speaker and not is_synthetic(speaker)]
    return len(people) >= FOLDS and count_takes(held_out, clean=True).total() >= ENOUGH_TAKES


def _stand_in(
    words: Sequence[str],
    blocks: Sequence[Takes],
    held_out: Sequence[Takes],
    settings: Settings,
    embedding: Embedding | None,
    codebooks: tuple[Codebook, ...],
    workers: Workers,
) -> tuple[Vocabulary | Templates, list[Takes]]:
    """A quick model of all but the `held_out` blocks, and a sample of those to try on it."""
    rng = np.random.default_rng(settings.seed)

    kept = set(blocks) - set(held_out)
    clean, augmented = _by_kind([block for block in blocks if block in kept])
    examples = max(STAND_IN_TAKES // len(words), FEWEST_TAKES_A_WORD)
    takes = examples // min(1 + typical_copies(blocks), MOST_EXAMPLES_A_TAKE)
    copies = max(examples - takes, FEWEST_TAKES_A_WORD)
    training = sample_takes(clean, takes, rng) + sample_takes(augmented, copies, rng)
    quick = defaults.quick(settings)
    stand_in, _ = fit_vocabulary(words, training, quick, embedding, workers, codebooks)

    clean, augmented = _by_kind(held_out)
    takes = max(HELD_OUT_TAKES // len(words), FEWEST_TESTS_A_WORD)
    tests = sample_takes(clean, takes, rng)
    if sum(len(block.batch) for block in tests) < ENOUGH_TAKES:
        tests += sample_takes(augmented, takes // 2, rng)
    # Each take is scored against every word, so a large vocabulary is tried on some of its words.
    most_words = HELD_OUT_TAKES // FEWEST_TESTS_A_WORD
    if len(words) > most_words:
        tests = [tests[index] for index in np.sort(rng.permutation(len(tests))[:most_words])]
    return stand_in, tests


def evidence_of(
    vocabulary: Vocabulary | Templates,
    blocks: Sequence[Takes],
    settings: Settings,
    workers: Workers,
) -> list[Evidence]:
    def weighed(block: Takes) -> Evidence:
        matches = vocabulary.match(block.batch, block.levels)
        return weigh(vocabulary, matches, settings.hop_ms / 1000)

    return list(workers.map(weighed, _in_pieces(blocks, vocabulary)))


def _in_pieces(blocks: Sequence[Takes], vocabulary: Vocabulary | Templates) -> list[Takes]:
    return [piece for block in blocks for piece in block.pieces(vocabulary.frames_at_once)]


def joined(pieces: Sequence[Evidence]) -> Evidence:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _fitted_plainly(
    stand_in: Vocabulary | Templates,
    unheard: Sequence[Takes],
    to_refuse: Sequence[Takes],
    settings: Settings,
    workers: Workers,
) -> ConfidenceModel:
    """All the weights. Each `unheard` take is also an unknown word, once its own is barred."""

    def attempt(block: Takes) -> tuple[Array, list[Evidence]]:
        matches = stand_in.match(block.batch, block.levels)
        barred = [stand_in.without(block.model, matches)] if len(stand_in.words) > 1 else []
        weighed = [weigh(stand_in, one, settings.hop_ms / 1000) for one in (matches, *barred)]
        return matches.scores.argmax(axis=1) == block.model, weighed

    attempts = list(workers.map(attempt, _in_pieces(unheard, stand_in)))
    is_right = np.concatenate([is_right for is_right, _ in attempts])
    known = joined([own for _, (own, *_) in attempts])
    unknown = [one for _, (_, *barred) in attempts for one in barred]
    unknown += evidence_of(stand_in, to_refuse, settings, workers)
    calibration = ConfidenceModel(
        plain.weights_with(_regression(known, is_right, joined(unknown))), threshold=0
    )
    confidences = calibration.confidence(known)
    right = confidences[is_right] if is_right.any() else confidences
    threshold = np.clip(np.quantile(right, REFUSED_SHARE), *THRESHOLDS)
    return replace(calibration, threshold=round(float(threshold), 3))


def _regression(known: Evidence, is_right: Array, unknown: Evidence) -> Regression:
    both = joined([known, unknown])
    evidence = np.column_stack([both[name] for name in plain.EVIDENCE])
    centre = evidence.mean(axis=0)
    centred = evidence - centre
    counts = len(is_right), len(evidence) - len(is_right)
    wanted = np.append(is_right, np.zeros(counts[1]))
    realistic = np.repeat([1 - UNKNOWN_SHARE, UNKNOWN_SHARE * counts[0] / counts[1]], counts)

    # First the direction that best tells the two apart, then its scale at realistic odds.
    equal = np.ones(len(wanted))
    direction = _regress(centred, wanted, equal, plain.PRIOR.weights, DIRECTION_PRIOR)[:-1]
    odds = (centred @ direction)[:, None]
    slope, bias = _regress(odds, wanted, realistic, np.ones(1), SCALE_PRIOR)
    weights = slope * direction
    return Regression(plain.EVIDENCE, weights, float(bias - centre @ weights))


def shifted(typical: ConfidenceModel, known: Sequence[Evidence]) -> ConfidenceModel:
    """Only the bias. The `typical` weights also know talk and other sounds."""
    odds = typical.weights.against_other_words.log_odds(joined(known))
    shift = np.clip(log_odds_of(typical.threshold) - np.quantile(odds, UNLIKE_SHARE), *SHIFTS)
    return replace(typical, weights=typical.weights.shifted(float(shift)))


def _by_kind(blocks: Sequence[Takes]) -> tuple[list[Takes], list[Takes]]:
    return [b for b in blocks if b.clean], [b for b in blocks if not b.clean]


def _regress(inputs: Array, wanted: Array, weights: Array, prior: Array, strength: float) -> Array:
    """Logistic regression's coefficients, then its bias, under a Gaussian prior about `prior`.

    scikit-learn's prior is always about zero, which is no help to a model with three takes.
    """
    from scipy.optimize import minimize

    design = np.column_stack([inputs, np.ones(len(inputs))])
    pull = np.append(np.full(len(prior), strength), BIAS_PRIOR)
    prior = np.append(prior, 0)

    def cost(found: Array) -> tuple[float, Array]:
        odds, away = design @ found, found - prior
        loss = weights @ (np.logaddexp(0, odds) - wanted * odds) + pull @ away**2 / 2
        return loss, (weights * (logistic(odds) - wanted)) @ design + pull * away

    return minimize(cost, prior, jac=True).x

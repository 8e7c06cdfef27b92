"""Learns what confidence a match deserves, from the training takes alone.

A model is too sure of the takes that it was trained on. So a stand-in is trained the same way
without a third of the speakers. Their takes show what right and wrong answers look like and, with
their own word barred, what a word outside the vocabulary looks like.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.words import sizing
from recognizer.words.examples import BACKGROUND, Takes, count_takes, sample_takes, typical_copies
from recognizer.words.fitting import fit_vocabulary
from recognizer.words.rejection import Calibration, logistic
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

TYPICAL = Calibration(np.array([-2.3, -1.8, 2.5, 0.3, 0.2, 0.8]), bias=9.5, threshold=0.2)
"""The prior, and the answer when nothing can be held out: round figures near those fitted on
held-out speakers, with a lenient bias."""
STAND_IN_TAKES = 2500
HELD_OUT_TAKES = 600
ENOUGH_TAKES = 100
UNKNOWN_SHARE = 0.05
"""The share of inputs that confidence expects to be outside the vocabulary."""
REFUSED_SHARE = 0.02
"""The share of right answers on held-out takes that the default threshold refuses."""
THRESHOLDS = 0.1, 0.9


def calibrate(
    words: Sequence[str], blocks: Sequence[Takes], settings: Settings, workers: Workers
) -> Calibration:
    spoken = [block for block in blocks if block.model != BACKGROUND]
    # A word whose takes would all be held out stays in training.
    rest = {block.model for block in spoken if block.fold != 1}
    held_out = [block for block in spoken if block.fold == 1 and block.model in rest]
    if not held_out or not settings.calibrate:
        return TYPICAL
    workers.report("Calibrating", 0, 1)
    rng, quiet = np.random.default_rng(settings.seed), Workers(workers.jobs)
    kept = set(blocks) - set(held_out)
    clean, altered = _by_kind([block for block in blocks if block in kept])
    takes = max(STAND_IN_TAKES // len(words), 20)
    share = max(takes // (1 + typical_copies(blocks)), takes // 4)
    training = sample_takes(clean, share, rng) + sample_takes(altered, max(takes - share, 20), rng)
    quick = replace(settings, passes=min(settings.passes, 2))
    stand_in, _ = fit_vocabulary(words, training, quick, quiet)

    clean, altered = _by_kind(held_out)
    takes = max(HELD_OUT_TAKES // len(words), 4)
    tests = sample_takes(clean, takes, rng)
    if sum(len(block.batch) for block in tests) < ENOUGH_TAKES:
        tests += sample_takes(altered, takes // 2, rng)
    fitted = _calibrate_on(stand_in, tests, quiet)
    if sizing.are_uneven(count_takes(blocks, clean=True).values()):
        # The held-out takes are mostly of the common words, whose threshold would lose the rare.
        return replace(fitted, threshold=min(fitted.threshold, TYPICAL.threshold))
    return fitted


def _calibrate_on(
    vocabulary: Vocabulary | Templates, unheard: Sequence[Takes], workers: Workers
) -> Calibration:
    """From takes that `vocabulary` was not trained on."""

    def attempt(block: Takes) -> tuple[Array, Array, Array]:
        true, barred = vocabulary.match_with_and_without(block.batch, block.levels, block.model)
        return true.evidence, true.scores.argmax(axis=1) == block.model, barred.evidence

    true, right, unknown = map(np.concatenate, zip(*workers.map(attempt, unheard), strict=True))
    return fit_confidence(true, right, unknown)


def fit_confidence(true: Array, right: Array, unknown: Array) -> Calibration:
    """From the evidence of known words, whether each was right, and that of unknown words."""
    evidence, wanted = np.vstack([true, unknown]), np.r_[right, np.zeros(len(unknown))]
    # First the direction that best tells the two apart, then its scale at realistic odds.
    centre = evidence.mean(axis=0)
    direction = _regress(evidence - centre, wanted, np.ones(len(wanted)), TYPICAL.weights, 3.0)[:-1]
    shares = np.repeat(
        [1 - UNKNOWN_SHARE, UNKNOWN_SHARE * len(true) / len(unknown)], [len(true), len(unknown)]
    )
    odds = ((evidence - centre) @ direction)[:, None]
    slope, bias = _regress(odds, wanted, shares, np.ones(1), 10.0)
    weights = slope * direction
    fitted = Calibration(weights, float(bias - centre @ weights), 0.0)
    threshold = np.clip(
        np.quantile(fitted.confidence(true[right | ~right.any()]), REFUSED_SHARE), *THRESHOLDS
    )
    return replace(fitted, threshold=round(float(threshold), 3))


def _by_kind(blocks: Sequence[Takes]) -> tuple[list[Takes], list[Takes]]:
    return [b for b in blocks if b.clean], [b for b in blocks if not b.clean]


def _regress(inputs: Array, wanted: Array, weights: Array, prior: Array, strength: float) -> Array:
    """Logistic regression's coefficients, then its bias, under a Gaussian prior about `prior`.

    scikit-learn's prior is always about zero, which is no help to a model with three takes.
    """
    design = np.column_stack([inputs, np.ones(len(inputs))])
    prior, pull = np.r_[prior, 0], np.r_[np.full(len(prior), strength), 0.01]
    # The bound on the curvature makes every step an improvement.
    bound = np.linalg.inv(design.T * weights @ design / 4 + np.diag(pull))
    found = prior.copy()
    for _ in range(500):
        slope = design.T @ (weights * (wanted - logistic(design @ found))) - pull * (found - prior)
        found += bound @ slope
    return found

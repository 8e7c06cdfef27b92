"""Learns what confidence a match deserves, from the training takes alone.

A model is too sure of the takes that it was trained on. So a stand-in is trained the same way
without a third of the speakers. Their takes show what right and wrong answers look like and, with
their own word barred, what a word outside the vocabulary looks like.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.training import defaults
from recognizer.training.examples import (
    BACKGROUND,
    Takes,
    count_takes,
    sample_takes,
    typical_copies,
)
from recognizer.training.stages import fit_vocabulary
from recognizer.words.rejection import Calibration, logistic
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

TYPICAL = Calibration(np.array([-2.3, -1.8, 2.5, 0.3, 0.2, 0.8]), bias=9.5, threshold=0.2)
"""The prior, and the answer when nothing can be held out: round figures near those fitted on
held-out speakers, with a lenient bias."""
HELD_OUT_FOLD = 1
"""Not the first, which has a word's only take or speaker."""
STAND_IN_TAKES, FEWEST_TAKES_A_WORD = 2500, 20
"""The stand-in is trained on a sample of this size, and with fewer passes, to save time."""
STAND_IN_PASSES = 2
MOST_EXAMPLES_A_TAKE = 4
"""At least one example in this many, in that sample, is a take and not an augmented copy."""
HELD_OUT_TAKES, FEWEST_TESTS_A_WORD = 600, 4
ENOUGH_TAKES = 100
"""With fewer held-out takes than this, their augmented copies are tried too."""
DIRECTION_PRIOR, SCALE_PRIOR, BIAS_PRIOR = 3.0, 10.0, 0.01
"""The precisions of the priors: how firmly few takes leave each value near the typical one."""
REGRESSION_STEPS = 500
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
    rest = {block.model for block in spoken if block.fold != HELD_OUT_FOLD}
    held_out = [block for block in spoken if block.fold == HELD_OUT_FOLD and block.model in rest]
    if not held_out or not settings.calibrate:
        return TYPICAL
    workers.report("Calibrating", 0, 1)
    rng = np.random.default_rng(settings.seed)
    quiet = Workers(workers.jobs)

    kept = set(blocks) - set(held_out)
    clean, augmented = _by_kind([block for block in blocks if block in kept])
    examples = max(STAND_IN_TAKES // len(words), FEWEST_TAKES_A_WORD)
    takes = examples // min(1 + typical_copies(blocks), MOST_EXAMPLES_A_TAKE)
    copies = max(examples - takes, FEWEST_TAKES_A_WORD)
    training = sample_takes(clean, takes, rng) + sample_takes(augmented, copies, rng)
    quick = replace(settings, passes=min(settings.passes, STAND_IN_PASSES))
    stand_in, _ = fit_vocabulary(words, training, quick, quiet)

    clean, augmented = _by_kind(held_out)
    takes = max(HELD_OUT_TAKES // len(words), FEWEST_TESTS_A_WORD)
    tests = sample_takes(clean, takes, rng)
    if sum(len(block.batch) for block in tests) < ENOUGH_TAKES:
        tests += sample_takes(augmented, takes // 2, rng)
    fitted = _calibrate_on(stand_in, tests, quiet)
    if defaults.are_uneven(count_takes(blocks, clean=True).values()):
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
    evidence = np.vstack([true, unknown])
    wanted = np.concatenate([right, np.zeros(len(unknown))])
    centre = evidence.mean(axis=0)
    centred = evidence - centre

    # First the direction that best tells the two apart, then its scale at realistic odds.
    equal = np.ones(len(wanted))
    direction = _regress(centred, wanted, equal, TYPICAL.weights, DIRECTION_PRIOR)[:-1]
    known_weight = 1 - UNKNOWN_SHARE
    unknown_weight = UNKNOWN_SHARE * len(true) / len(unknown)
    realistic = np.repeat([known_weight, unknown_weight], [len(true), len(unknown)])
    odds = (centred @ direction)[:, None]
    slope, bias = _regress(odds, wanted, realistic, np.ones(1), SCALE_PRIOR)
    weights = slope * direction
    fitted = Calibration(weights, float(bias - centre @ weights), threshold=0.0)

    confidences = fitted.confidence(true[right] if right.any() else true)
    threshold = np.clip(np.quantile(confidences, REFUSED_SHARE), *THRESHOLDS)
    return replace(fitted, threshold=round(float(threshold), 3))


def _by_kind(blocks: Sequence[Takes]) -> tuple[list[Takes], list[Takes]]:
    return [b for b in blocks if b.clean], [b for b in blocks if not b.clean]


def _regress(inputs: Array, wanted: Array, weights: Array, prior: Array, strength: float) -> Array:
    """Logistic regression's coefficients, then its bias, under a Gaussian prior about `prior`.

    scikit-learn's prior is always about zero, which is no help to a model with three takes.
    """
    design = np.column_stack([inputs, np.ones(len(inputs))])
    pull = np.append(np.full(len(prior), strength), BIAS_PRIOR)
    prior = np.append(prior, 0)
    # The bound on the curvature makes every step an improvement.
    bound = np.linalg.inv(design.T * weights @ design / 4 + np.diag(pull))
    found = prior.copy()
    for _ in range(REGRESSION_STEPS):
        errors = wanted - logistic(design @ found)
        slope = design.T @ (weights * errors) - pull * (found - prior)
        found += bound @ slope
    return found

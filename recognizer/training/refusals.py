"""Learns from the user's examples of what to refuse: `_unknown_`, `_silence_` and `--unknown`.

For each word that some of them resemble, a logistic regression tells them from the word's own
takes. It is given the confidence to start from, so it learns only what that leaves unexplained.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch, log_odds_of, logistic
from recognizer.training.examples import UNKNOWN, Takes, sample_takes
from recognizer.training.families import typical_frames
from recognizer.words.acoustic.anti_models import AntiModels
from recognizer.words.acoustic.matches import state_shares
from recognizer.words.acoustic.topologies import word_states
from recognizer.words.confidence.evidence import weigh
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

TAKES_A_WORD = 400
"""A word's own takes are sampled down to this many, to save time."""
DRAWN_TAKES = 400
"""A word of an adapted model may have no takes. So many are then drawn from its HMM."""
DRAWN_STAY_FRAMES = 3
"""In each state. Real stays are longer, but their frames are alike, so their means vary as much."""
OWN_MARGIN = 2.0
"""In log odds. A model is too sure of its own takes, so each must earn this much again."""
REFUSAL_MARGIN = 2.0
"""How far below the threshold, in log odds, an example to refuse should come."""
HARMLESS_LOG_ODDS = -8.0
"""An example this far below the threshold is refused already, and teaches nothing."""
PRIOR = 0.02
"""The precision of the prior about zero for each weight, for features of unit spread."""
BIAS_PRIOR = 0.1
"""The same for the bias."""
MOST_STEPS = 100
"""Of the optimiser that fits the weights."""


class Reading(NamedTuple):
    """A take, as its best word's HMM read it."""

    log_odds: float
    """Above the threshold."""
    summary: Array
    """(word's densities, columns) each one's mean frame, times its share of the word."""
    shares: Array
    """(word's densities,)"""

    @classmethod
    def of(cls, log_odds: float, path: Array, frames: Array, densities: Array) -> "Reading":
        members = (path == densities[:, None]) * state_shares(Batch.of([path]))
        return cls(log_odds, members @ frames, members.sum(axis=1))


def with_anti_models(
    vocabulary: Vocabulary,
    calibration: ConfidenceModel,
    blocks: Sequence[Takes],
    unknown: Sequence[Takes],
    settings: Settings,
    workers: Workers,
) -> Vocabulary:
    """`vocabulary`, able to tell its own takes in `blocks` from the `unknown` ones."""
    plain = replace(vocabulary, anti_models=None)
    read = partial(_read, plain, calibration, settings)
    competitors = defaultdict(list)
    unknown = [piece for block in unknown for piece in block.pieces(plain.frames_at_once)]
    for readings in workers.map(read, unknown, "Learning what to refuse"):
        for word, reading in readings:
            competitors[word].append(reading)
    if not competitors:
        return vocabulary

    dimensions, columns = unknown[0].batch.frames.shape[1], _columns(plain)
    old = vocabulary.anti_models or AntiModels.none(len(plain.models.emissions), dimensions)
    weights, biases = old.weights.copy(), old.biases.copy()
    troubled = [block for block in blocks if block.model in competitors]
    sampled = sample_takes(troubled, TAKES_A_WORD, np.random.default_rng(settings.seed))
    own_takes = {block.model: block for block in sampled}

    def read_own(word: int) -> tuple[list[Reading], Array]:
        if word not in own_takes:
            return _drawn(plain, word, dimensions)
        pieces = own_takes[word].pieces(plain.frames_at_once)
        readings = [reading for piece in pieces for _, reading in read(piece)]
        return readings, own_takes[word].batch.frames[:, columns]

    all_own = workers.map(read_own, list(competitors), "Learning what to accept")
    for word, (own, frames) in zip(competitors, all_own, strict=True):
        if own:
            densities = word_densities(plain, word)
            before = old.weights[densities, columns], old.biases[densities]
            found = discriminate(own, competitors[word], frames, before)
            weights[densities, columns], biases[densities] = found
    return replace(vocabulary, anti_models=AntiModels(weights, biases))


def _drawn(vocabulary: Vocabulary, word: int, dimensions: int) -> tuple[list[Reading], Array]:
    """Takes from the word's HMM, and their frames."""
    densities = word_densities(vocabulary, word)
    count = DRAWN_TAKES * DRAWN_STAY_FRAMES
    drawn = [typical_frames(vocabulary, density, count, dimensions) for density in densities]
    frames = np.stack(drawn, axis=1)[:, :, _columns(vocabulary)]
    means = frames.reshape(DRAWN_TAKES, DRAWN_STAY_FRAMES, len(densities), -1).mean(axis=1)
    shares = np.full(len(densities), 1 / len(densities))
    readings = [Reading(0, take * shares[:, None], shares) for take in means]
    return readings, frames.reshape(-1, frames.shape[2])


def _columns(vocabulary: Vocabulary) -> slice:
    """The embedding if there is one, because cepstra would tell takes apart by their microphone."""
    return slice(-vocabulary.verifier.components if vocabulary.verifier else 0, None)


def word_densities(vocabulary: Vocabulary, word: int) -> Array:
    chain = vocabulary.models.topologies[word]
    return np.unique(chain.tying[word_states(chain)])


def _read(
    vocabulary: Vocabulary, calibration: ConfidenceModel, settings: Settings, block: Takes
) -> list[tuple[int, Reading]]:
    """Of a word's takes, those heard rightly. Of unknown ones, those that are nearly accepted."""
    matches = vocabulary.match(block.batch, block.levels)
    evidence = weigh(vocabulary, matches, settings.hop_ms / 1000)
    log_odds = calibration.weights.against_other_words.log_odds(evidence) - log_odds_of(
        calibration.threshold
    )
    readings = []
    for take, word in enumerate(matches.scores.argmax(axis=1).tolist()):
        is_competitor = block.model == UNKNOWN and log_odds[take] > HARMLESS_LOG_ODDS
        if is_competitor or word == block.model:
            frames = block.batch[take][:, _columns(vocabulary)]
            path, densities = matches.path[take], word_densities(vocabulary, word)
            readings.append((word, Reading.of(log_odds[take], path, frames, densities)))
    return readings


def discriminate(
    own: Sequence[Reading], competitors: Sequence[Reading], frames: Array, old: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Weights and a bias for each of the word's densities, positive toward the `competitors`.

    They stay near the `old` ones, so that most of what was learnt before is still refused.
    """
    from scipy.optimize import minimize

    readings = [*own, *competitors]
    centre, spread = frames.mean(axis=0), frames.std(axis=0) + 1e-6
    standard = [(one.summary - np.outer(one.shares, centre)) / spread for one in readings]
    design = np.array([np.append(summary, 1) for summary in standard])
    is_competitor = np.arange(len(readings)) >= len(own)
    needed = [-OWN_MARGIN] * len(own) + [one.log_odds + REFUSAL_MARGIN for one in competitors]
    old_weights, old_biases = old
    leanings = np.array(
        [np.vdot(one.summary, old_weights) + one.shares @ old_biases for one in readings]
    )
    # No take of the word asks for an old refusal to be undone.
    leanings = np.where(is_competitor, leanings, np.minimum(leanings, 0))
    pull = np.append(np.full(design.shape[1] - 1, PRIOR), BIAS_PRIOR)

    def cost(values: Array) -> tuple[float, Array]:
        odds = leanings + design @ values - needed
        loss = np.logaddexp(0, np.where(is_competitor, -odds, odds)).sum() + pull @ values**2 / 2
        return loss, (logistic(odds) - is_competitor) @ design + pull * values

    options = {"maxiter": MOST_STEPS}
    values = minimize(cost, np.zeros(len(pull)), jac=True, method="L-BFGS-B", options=options).x
    weights = values[:-1].reshape(-1, len(centre)) / spread
    # A take's shares sum to one, so the word's bias can be given to each of its densities.
    return old_weights + weights, old_biases + values[-1] - weights @ centre

"""The evidence for a sentence in a model of format 4, whose chains learnt from a synthesizer.

Some sentence always fits best, and a near miss fits like a true one but for a word or so. How much
a flaw means depends on the voice: the better the rest fits, the less is forgiven.

Its weights were fitted to these measures, so the constants are part of that format.
"""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.speech import TINY_POWER
from recognizer.features.embedding import STEP_SECONDS, speech_share
from recognizer.features.track import Track
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.confidence.model import Evidence
from recognizer.words.decoding.hypotheses import AlignedWord

LEVEL_PERCENTILE = 90
"""The sentence's level is that of this share of its steps, which no click reaches."""
QUIET_PERCENTILE = 10
"""The level of the noise is that of this share of all steps."""
QUIETEST_DB = -40
"""From the sentence's level. Fainter noise does no harm."""
STRAY_DB = (-22, -10)
"""From the same. Other speech counts for nothing at the first level, and fully at the second."""
CLEAR_SPEECH = (0.7, 0.9)
"""Such a step counts for nothing at the first `speech_share`, and fully at the second."""
SPEECH_REACH = 2
"""Steps on each side. Speech lasts 0.1 s, which a clink that resembles it does not."""
GOOD_PERCENTILE = 70
"""The cosine at this percentile says how well the voice fits where nothing is wrong."""
BEST_COSINE = 1.05
"""A little above the best there is, so that a perfect voice is still forgiven something."""
BEST_FIT = 0.95
"""The same for a fit, which the costs of a word's pace hold lower."""
LEAST_ROOM = 0.05
"""Whatever the fit, a flaw is divided by no less."""
LEAST_ROOM_AROUND = 0.2
"""The same for speech around it, so that the last breath of a wake word never refuses it."""
PRIOR_STEPS = 5
"""A word's fit is drawn to that of the rest as if by so many steps."""
CLEAR_STATES = 10
"""A shorter word, such as "a" or "of", is slurred too often for its fit to count fully."""
MANY_WORDS = 100
"""No larger grammar is in the fit, so any counts as one of this size."""
EVIDENCE = {
    "fit": "the mean score of the words' steps, with the costs of their pace",
    "shortness": "how little sound there is to go by",
    "fit_if_short": "the product of those",
    "weakest_word": "how far the worst word's fit is below that of the rest",
    "shortfall": "how much better the steps fit other states, of any word",
    "words": "the log of the number of words, with which some state always fits better",
    "around": "how much loud speech lies before and after the sentence",
    "between": "the same between its words, where people also hesitate",
    "noise": "how near the noise is to the sentence's level. Less is asked of a noisy one",
}


def weigh_chains(
    chains: Chains, table: Array, track: Track, words: Sequence[AlignedWord]
) -> Evidence:
    """One value of each, for the whole sentence. All else in the `track` is held against it."""
    in_word = np.zeros(len(table), bool)
    for word in words:
        in_word[word.first : word.stop] = True
    cosines = table[in_word, np.concatenate([word.states for word in words])]
    scores = np.array([word.score for word in words])
    steps = np.array([word.stop - word.first for word in words])
    fit = scores.sum() / steps.sum()
    shortness = 1 / np.sqrt(steps.sum() * STEP_SECONDS)
    shortfall, rest = _weakest_word(scores, steps, chains.sizes[[one.word for one in words]])
    fit_room = max(BEST_FIT - rest, LEAST_ROOM)
    cosine_room = max(BEST_COSINE - np.percentile(cosines, GOOD_PERCENTILE), LEAST_ROOM)

    decibels = 10 * np.log10(track.powers.between(0, len(table)) + TINY_POWER)
    decibels -= np.percentile(decibels[in_word], LEVEL_PERCENTILE)
    is_speech = _lasting(np.interp(speech_share(track.vectors.rows), CLEAR_SPEECH, [0, 1]))
    stray_seconds = STEP_SECONDS * ~in_word * is_speech * np.interp(decibels, STRAY_DB, [0, 1])
    before, between, after = np.split(stray_seconds, [words[0].first, words[-1].stop])
    values = {
        "fit": fit,
        "shortness": shortness,
        "fit_if_short": fit * shortness,
        "weakest_word": shortfall / fit_room,
        "shortfall": (table[in_word, BACKGROUND_STATES:].max(axis=1) - cosines).mean()
        / cosine_room,
        "words": np.log(min(len(chains.sizes), MANY_WORDS)),
        "around": np.sqrt(before.sum() + after.sum()) / max(fit_room, LEAST_ROOM_AROUND),
        "between": np.sqrt(between.sum()) * shortness / fit_room,
        "noise": np.interp(np.percentile(decibels, QUIET_PERCENTILE), [QUIETEST_DB, 0], [0, 1]),
    }
    return {name: np.array([value]) for name, value in (values | {"is_word": True}).items()}


def _lasting(values: Array) -> Array:
    """(steps,) without any peak that is too brief: a morphological opening."""
    around = Batch.of([values]).neighbours(SPEECH_REACH)
    return values[around].min(axis=0)[around].max(axis=0)


def _weakest_word(scores: Array, steps: Array, states: Array) -> tuple[float, float]:
    """How far its fit is below that of the other words, and their fit. Each array is (words,)."""
    weights = np.minimum(states / CLEAR_STATES, 1) ** 2 / (steps + PRIOR_STEPS)
    fit = scores.sum() / steps.sum()
    is_other = np.arange(len(scores)) != (weights * (fit * steps - scores)).argmax()
    rest = (scores[is_other].sum() + PRIOR_STEPS * fit) / (steps[is_other].sum() + PRIOR_STEPS)
    return (weights * (rest * steps - scores)).max(), rest

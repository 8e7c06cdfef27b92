"""The evidence that the best sentence of words from phones is what was said.

Some sentence always fits best. So it is set against free phones, which may be any sound at any
step. The gap between the two is near zero where the sentence is right, and opens at a wrong word.

scripts/models/fit_sentences.py fits the weights, so these constants are part of the model's format.
"""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.speech import TINY_POWER
from recognizer.features.embedding import STEP_SECONDS
from recognizer.features.track import Track
from recognizer.words.acoustic.chains import PAUSE_SPEECH, Chains
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.confidence.model import Evidence
from recognizer.words.decoding.hypotheses import AlignedWord

STEPS_AT_ONCE = 200
"""Of those that all the free phones score. It bounds the memory."""
USUAL_GAP = 0.18
"""A step of the right sentence seldom has a wider one."""
RARE_ALLOWANCE = 0.5
"""A state that was seldom heard fits less well even when it is right, as in a new language. So
its gap is less this share of its distance from the nearest free phone. 0.3 to 0.6 fit alike."""
LEAST_FLAW = 0.2
"""It is added before the log is taken, so that a trace of a flaw counts as none."""
MOMENT_STEPS = 3
"""A short phone lasts so long."""
PRIOR_STEPS = 3
"""A word's gap is taken as if it had so many more steps, so that a slurred "a" counts little."""
FILLER_OVERLAP = 0.3
"""If words take this share of a filler's steps, it was only a vowel of theirs that sounds alike."""
LEVEL_PERCENTILE = 90
"""The sentence's level is that of this share of its steps, which no click reaches."""
STRAY_DB = (-22, -10)
"""From that level. Other speech counts for nothing at the first, and fully at the second."""
MOST_AROUND = 4
"""A word or two add up to this, which already refuses a sentence."""
QUIET_PERCENTILE = 10
"""The level of the noise is that of this share of all steps."""
QUIETEST_DB = -40
"""From the sentence's level. Fainter noise does no harm."""
LONGEST_SECONDS = 4
"""The fit has few longer sentences."""
EVIDENCE = {
    "worst_word_gap": "the widest gap of a word, with the costs of its pace",
    "worst_moment_gap": "the widest gap of any few steps",
    "flaw": "the most that a stretch of steps adds up beyond the usual gap",
    "speech_between": "how much speech between the words is no filler",
    "speech_around": "the same before and after the sentence, if it is loud",
    "noise": "how near the noise is to the sentence's level. Less is asked of a noisy one",
    "seconds": "how long the words last. A long sentence has more room for a slip",
}


def weigh_phones(
    chains: Chains,
    frames: Array,
    track: Track,
    words: Sequence[AlignedWord],
    fillers: Sequence[slice],
) -> Evidence:
    """One value of each, for the whole sentence. All else in the `track` is held against it."""
    not_speech, general = chains.free_scores(frames)
    free = np.maximum(not_speech, _nearest_free_phone(chains, frames))
    in_word, scores = np.zeros(len(frames), bool), np.maximum(not_speech, PAUSE_SPEECH * general)
    for _, first, stop, states, _ in words:
        in_word[first:stop] = True
        directions = chains.directions[states - BACKGROUND_STATES]
        scores[first:stop] = np.vecdot(frames[first:stop], directions)
        free[first:stop] -= RARE_ALLOWANCE * (1 - _nearest_free_phone(chains, directions))
    for steps in fillers:
        if in_word[steps].mean() < FILLER_OVERLAP:
            scores[steps] = np.where(in_word[steps], scores[steps], free[steps])
    decibels = 10 * np.log10(track.powers.between(0, len(frames)) + TINY_POWER)
    decibels -= np.percentile(decibels[in_word], LEVEL_PERCENTILE)

    gaps, inside = free - scores, slice(words[0].first, words[-1].stop)
    stray = ~in_word * (gaps - USUAL_GAP).clip(0)
    loud_stray = stray * np.interp(decibels, STRAY_DB, [0, 1])
    word_gaps = (
        (free[first:stop].sum() - score) / np.sqrt(stop - first + PRIOR_STEPS)
        for _, first, stop, _, score in words
    )
    values = {
        "worst_word_gap": max(word_gaps),
        "worst_moment_gap": np.convolve(gaps[inside], np.ones(MOMENT_STEPS)).max() / MOMENT_STEPS,
        "flaw": np.log(LEAST_FLAW + _largest_stretch(gaps[inside] - USUAL_GAP)),
        "speech_between": np.sqrt(stray[inside].sum()),
        "speech_around": min(np.delete(loud_stray, inside).sum(), MOST_AROUND),
        "noise": np.interp(np.percentile(decibels, QUIET_PERCENTILE), [QUIETEST_DB, 0], [0, 1]),
        "seconds": min(STEP_SECONDS * in_word.sum(), LONGEST_SECONDS),
    }
    return {name: np.array([value]) for name, value in (values | {"is_word": True}).items()}


def _nearest_free_phone(chains: Chains, vectors: Array) -> Array:
    """(steps,) each one's cosine to it."""
    pieces = np.split(vectors, range(STEPS_AT_ONCE, len(vectors), STEPS_AT_ONCE))
    return np.concatenate([(piece @ chains.free_phones).max(axis=1) for piece in pieces])


def _largest_stretch(values: Array) -> float:
    """The largest sum of any values in a row."""
    totals = np.append(0, np.cumsum(values))
    return (totals - np.minimum.accumulate(totals)).max()

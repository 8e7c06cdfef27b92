"""The evidence that the best sentence of a grammar is what was said.

Some sentence always fits best. A near miss fits as well as a true one but for a word or so, and
so most of this looks for the worst part. scripts/models/fit_sentences.py fits the weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.speech import TINY_POWER
from recognizer.features.embedding import STEP_SECONDS, unit_length
from recognizer.hmm import trellis
from recognizer.words.network import Segment
from recognizer.words.sentences.chains import FIRST_STATE, Chains

LOUD_DB = (-28, -14)
"""From the sentence's level. A step counts for nothing at the first, and fully at the second."""
LEVEL_PERCENTILE = 90
"""The sentence's level is that of this share of its steps, which no click reaches."""
NOT_SPEECH = (0.3, 0.6)
"""Outside the words, a step is speech up to the first "not speech", and noise from the second."""
WINDOW_STEPS = 12
"""About a syllable."""
PRIOR_STEPS = 5
"""A word's fit is drawn to the sentence's as if by so many steps, since a short word's is rough."""
EVIDENCE = {
    "fit": "the mean score of the words' steps, with the costs of their pace",
    "general": "how near those steps are to sounds that people make anyway",
    "weakest_word": "how far the worst word's fit is below that",
    "weakest_part": "the most that general sounds gain over the words in any syllable",
    "rival": "the same for the best of all the grammar's states",
    "rivals": "",
    "stray": "how much loud speech lies outside the words",
    "shortness": "how little sound there is to judge by",
    "fit_if_short": "",
    "pace": "",
    "noise": "",
}


class Heard(NamedTuple):
    """The steps of a sentence, with whatever around it is to be held against it."""

    vectors: Array
    """(steps, components) the embedding."""
    powers: Array
    """(steps,)"""


def weigh(
    chains: Chains, sounds: Array, heard: Heard, words: Sequence[Segment]
) -> dict[str, float]:
    """`sounds` are those of general speech."""
    table = chains.table(heard.vectors, sounds)
    in_word = np.zeros(len(table), bool)
    cosines = np.zeros(len(table))
    scores = np.empty(len(words))
    for number, (word, first, stop) in enumerate(words):
        graph = chains.graphs[word]
        score, path = trellis.decode(graph, Batch.of([table[first:stop]]), compiled=False)
        scores[number] = score.item()
        cosines[first:stop] = table[np.arange(first, stop), graph.column[path[:, 0]]]
        in_word[first:stop] = True
    steps = np.array([stop - first for _, first, stop in words])
    fit = scores.sum() / steps.sum()

    decibels = 10 * np.log10(heard.powers + TINY_POWER)
    level = np.percentile(decibels[in_word], LEVEL_PERCENTILE)
    is_loud = np.interp(decibels - level, LOUD_DB, [0, 1])
    is_speech = np.interp(heard.vectors[:, 0], NOT_SPEECH, [1, 0])
    spoken = is_loud * is_speech
    general = (unit_length(heard.vectors) @ sounds.T).max(axis=1)
    best_state = table[:, FIRST_STATE:].max(axis=1)
    shortness = 1 / np.sqrt(steps.sum() * STEP_SECONDS)
    return {
        "fit": fit,
        "general": general[in_word].mean(),
        "weakest_word": ((fit * steps - scores) / (steps + PRIOR_STEPS)).max(),
        "weakest_part": _most_in_a_syllable((general - cosines) * spoken * in_word),
        "rival": _most_in_a_syllable((best_state - cosines) * spoken * in_word),
        "rivals": (best_state - cosines)[in_word].mean(),
        "stray": np.sqrt(STEP_SECONDS * spoken[~in_word].sum()),
        "shortness": shortness,
        "fit_if_short": fit * shortness,
        "pace": abs(np.log(steps.sum() / chains.lengths[[one.word for one in words]].sum())),
        "noise": np.clip(np.percentile(decibels, 10) - level, -40, 0) / 40,
    }


def _most_in_a_syllable(values: Array) -> float:
    return np.convolve(values, np.ones(WINDOW_STEPS)).max() / WINDOW_STEPS

"""Fits the settings that the user left open to the words' length and the amount of data."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.arrays import Batch
from recognizer.corpus.recordings import Corpus, is_synthetic
from recognizer.features.spans import speech_spans
from recognizer.words.chains import FEWEST_STATES, MOST_STATES
from recognizer.words.settings import Settings

SECONDS_A_STATE = 0.028
EXAMPLES_A_WORD = 1200
MOST_COPIES = 30
UNEVEN = 4
"""Counts are uneven when one word has more than this many times the takes of another."""


def fitted(settings: Settings, corpus: Corpus) -> Settings:
    """`settings` with no value left open, but those that differ from word to word.

    `states` always does. `mixtures` and `augment` do if the words' counts of takes are uneven.
    """
    counts = list(Counter(recording.word for recording in corpus).values())
    takes = float(np.median(counts))
    # Synthetic voices are too much alike to count as variety.
    people = sum(not is_synthetic(speaker) for speaker in corpus.speakers)
    synthetic = all(is_synthetic(recording.speaker) for recording in corpus)
    diagonal = (settings.type, settings.density) == ("continuous", "diagonal")
    defaults: dict[str, Any] = {
        "codebook_size": 64 if takes < 10 else 256,
        # Few speakers understate how much voices vary.
        "variance_floor": round(float(np.interp(people, [10, 100], [0.4, 0.12])), 2),
        # Fine detail, in time or between words, is what carries over least from a synthesizer.
        "mmi": 20 if diagonal and not synthetic else 0,
        "delta_reach": 4 if synthetic else 2,
    }
    if not are_uneven(counts):
        defaults |= {"augment": copies(settings, takes), "mixtures": mixtures(settings, takes)}
    return replace(settings, **{k: v for k, v in defaults.items() if getattr(settings, k) is None})


def are_uneven(counts: Collection[int]) -> bool:
    return max(counts) > UNEVEN * min(counts)


def copies(settings: Settings, takes: float) -> int:
    """Augmented copies of each take, for a word with so many takes."""
    if settings.augment is not None:
        return settings.augment
    if settings.type == "dtw":
        return 0
    return int(np.clip(round(EXAMPLES_A_WORD / takes) - 1, 0, MOST_COPIES))


def mixtures(settings: Settings, takes: float) -> int:
    """Components a state, for a word with so many takes."""
    if settings.mixtures is not None:
        return settings.mixtures
    diagonal = 2 if takes < 10 else 4 if takes < 150 else 8
    return diagonal if settings.density == "diagonal" else max(diagonal // 4, 1)


def states(settings: Settings, levels: Sequence[Batch]) -> int:
    """For a word whose takes' frames have these levels."""
    if settings.states:
        return settings.states
    spans = np.concatenate([speech_spans(own) for own in levels])
    seconds = np.median(np.diff(spans)) * settings.hop_ms / 1000
    return int(np.clip(round(seconds / SECONDS_A_STATE), FEWEST_STATES, MOST_STATES))

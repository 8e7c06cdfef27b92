"""Fits the settings that the user left open to the words' length and the amount of data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.corpus.recordings import Corpus, is_synthetic
from recognizer.features.spans import speech_spans
from recognizer.words.chains import FEWEST_STATES, MOST_STATES
from recognizer.words.examples import Takes
from recognizer.words.settings import Settings

SECONDS_A_STATE = 0.028
EXAMPLES_A_WORD = 1200
MOST_COPIES = 30


def fitted(settings: Settings, corpus: Corpus) -> Settings:
    """`settings` with no value left open but `states`, which differs from word to word."""
    takes = float(np.median(list(Counter(recording.word for recording in corpus).values())))
    # Synthetic voices are too much alike to count as variety.
    people = sum(not is_synthetic(speaker) for speaker in corpus.speakers)
    synthetic = all(is_synthetic(recording.speaker) for recording in corpus)
    diagonal = (settings.type, settings.density) == ("continuous", "diagonal")
    mixtures = 2 if takes < 10 else 4 if takes < 150 else 8
    copies = int(np.clip(round(EXAMPLES_A_WORD / takes) - 1, 0, MOST_COPIES))
    defaults: dict[str, Any] = {
        "augment": 0 if settings.type == "dtw" else copies,
        "mixtures": mixtures if settings.density == "diagonal" else max(mixtures // 4, 1),
        "codebook_size": 64 if takes < 10 else 256,
        # Few speakers understate how much voices vary.
        "variance_floor": round(float(np.interp(people, [10, 100], [0.4, 0.12])), 2),
        # Fine detail, in time or between words, is what carries over least from a synthesizer.
        "mmi": 20 if diagonal and not synthetic else 0,
        "delta_reach": 4 if synthetic else 2,
    }
    return replace(settings, **{k: v for k, v in defaults.items() if getattr(settings, k) is None})


def states(settings: Settings, blocks: Sequence[Takes]) -> int:
    """For the word that `blocks` are takes of."""
    if settings.states:
        return settings.states
    spans = [speech_spans(b.batch.like(b.levels)) for b in blocks if b.clean]
    seconds = np.median(np.diff(np.concatenate(spans))) * settings.hop_ms / 1000
    return int(np.clip(round(seconds / SECONDS_A_STATE), FEWEST_STATES, MOST_STATES))

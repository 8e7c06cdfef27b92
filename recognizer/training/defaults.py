"""Fits the settings that the user left open to the words' length and the amount of data."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.arrays import Batch
from recognizer.corpus.recordings import Corpus, is_synthetic
from recognizer.corpus.transcripts import takes_of_words
from recognizer.features.embedding import Embedding
from recognizer.features.shipped import shipped_embedding
from recognizer.features.spans import speech_spans
from recognizer.words.acoustic.topologies import FEWEST_STATES, MOST_STATES
from recognizer.words.settings import Settings

LOWEST_EMBEDDING_RATE = 6000
"""In Hz. The network has never heard a narrower band than a telephone's."""
SECONDS_A_STATE = 0.028
"""A word gets a state for each this much of its usual length: about three for each sound."""
EXAMPLES_A_WORD = 1200
"""Augmentation fills a word up to about this many examples."""
MOST_COPIES = 30
"""Further copies of one take would only repeat its voice."""
MOST_COPIES_OF_A_STRING = 3
"""Each copy of a string costs as much as many of a word."""
FEW_TAKES = 10
"""A word with fewer takes than this gets the smallest model."""
MANY_TAKES = 150
"""Without the embedding, one with this many gets the largest."""
TANDEM_TAKES_A_COMPONENT = 20
"""With the embedding, a state gets a component for each so many takes of its word."""
TANDEM_FEWEST_COMPONENTS = 2
"""It has at least this many, unless the word has few takes."""
UNEVEN = 4
"""Counts are uneven when one word has more than this many times the takes of another."""
SPEAKER_COUNTS = (10, 100)
"""Few speakers understate how much voices vary, so the floor falls between these counts."""
VARIANCE_FLOORS = (0.4, 0.12)
"""The variance floor at each of those counts."""
TANDEM_VARIANCE_FLOORS = (0.7, 0.4)
"""The same with the embedding."""
TANDEM_MOST_COMPONENTS = (8, 4)
"""The most components a state at each of those counts.

More let a model learn each of a few voices. Among hundreds of voices, they only cost time.
"""
SYNTHETIC_VARIANCE_FLOOR = 1.4
"""With the embedding, for synthetic voices alone, which real ones are far from."""
SYNTHETIC_COPIES = 2
"""Such takes are also unnaturally clean, so each gets at least so many noisy copies."""
TANDEM_EXAMPLES_A_WORD = 60
"""The embedding has met far more voices, rooms and noise than augmentation could show it."""
TANDEM_MOST_COPIES = 4
"""So with it, a take needs far fewer copies."""
ROOM_COPIES = 30
"""Of each word, with the embedding. A few dozen rooms teach as much as hundreds."""
MOST_ROOM_COPIES = 3000
"""Of all the words together. Echo blurs the endings that tell a large vocabulary's words apart."""
MOST_ROOMS_A_TAKE = 4
"""Further copies in rooms would outweigh the take itself."""
MMI_STEPS = 20
"""For models without the embedding. With it, MMI gains too little for its time."""
QUICK_PASSES = 2
"""Without the embedding, for the models that training makes only to try something out."""
WIDEBAND_RATE = 12000
"""From this rate up, the front end needs a higher order."""
WIDEBAND: dict[str, Any] = {"order": 18, "cepstra": 14, "warp": 0.5}
"""Twice the band holds more formants, so from that rate up these are the defaults."""
CONNECTED: dict[str, Any] = {"mean_removal": 0.9}
"""The mean cepstrum of a string says much about the microphone, and little about any word."""


def embedding_for(settings: Settings) -> Embedding | None:
    """For `fitted` settings."""
    return shipped_embedding() if settings.embedding else None


def implied(stated: dict[str, Any]) -> dict[str, Any]:
    """The `stated` settings, and the defaults that they change."""
    is_wideband = stated.get("sample_rate", 0) >= WIDEBAND_RATE
    return (
        (WIDEBAND if is_wideband else {}) | (CONNECTED if stated.get("connected") else {}) | stated
    )


def fitted(settings: Settings, corpus: Corpus) -> Settings:
    """`settings` with no value left open, but those that differ from word to word.

    `states` always does. `mixtures` and `augment` do if the words' counts of takes are uneven.
    """
    settings = replace(settings, connected=bool(settings.connected))
    if settings.embedding is None:
        possible = settings.allows_embedding and settings.sample_rate >= LOWEST_EMBEDDING_RATE
        settings = replace(settings, embedding=possible)
    counts = list(takes_of_words(corpus, connected=settings.connected).values())
    takes = float(np.median(counts))
    # Synthetic voices are too much alike to count as variety.
    people = sum(not is_synthetic(speaker) for speaker in corpus.speakers)
    synthetic = all(is_synthetic(recording.speaker) for recording in corpus)
    rooms = min(ROOM_COPIES, MOST_ROOM_COPIES // len(counts))
    # Held-out strings gained nothing from rooms, even in rooms.
    has_rooms = settings.embedding and settings.augment != 0 and not settings.connected
    defaults: dict[str, Any] = {
        "codebook_size": 64 if takes < FEW_TAKES else 256,
        "variance_floor": round(float(np.interp(people, SPEAKER_COUNTS, VARIANCE_FLOORS)), 2),
        # Fine detail, in time or between words, is what carries over least from a synthesizer.
        "mmi": MMI_STEPS if settings.is_diagonal and not (synthetic or settings.connected) else 0,
        "delta_reach": 4 if synthetic else 2,
        "rooms": rooms if has_rooms else 0,
    }
    if settings.embedding:
        floor = np.interp(people, SPEAKER_COUNTS, TANDEM_VARIANCE_FLOORS)
        defaults |= {"variance_floor": round(float(floor), 2), "mmi": 0}
    if not are_uneven(counts):
        defaults["augment"] = copies(settings, takes, own_noise=bool(corpus.noise))
        defaults["mixtures"] = mixtures(settings, takes, people)
    if settings.embedding and synthetic:
        defaults["variance_floor"] = SYNTHETIC_VARIANCE_FLOOR
        if "augment" in defaults:
            defaults["augment"] = max(defaults["augment"], SYNTHETIC_COPIES)
    left_open = {name: value for name, value in defaults.items() if getattr(settings, name) is None}
    return replace(settings, **left_open)


def takes_of_labels(settings: Settings, corpus: Corpus) -> Mapping[str, float]:
    """They decide the copies. A string counts as having as many as the usual word that is said."""
    takes = takes_of_words(corpus, connected=settings.connected)
    if not (settings.connected and takes):
        return takes
    counts = list(takes.values())
    return dict.fromkeys(corpus.words, float(np.median(np.repeat(counts, counts))))


def quick(settings: Settings) -> Settings:
    """For a model that is only tried on held-out takes, and then thrown away.

    With the embedding, the start of training and one component a state align those takes about
    as well as the whole model does.
    """
    if settings.embedding:
        return replace(settings, passes=0, mixtures=1)
    return replace(settings, passes=min(settings.passes, QUICK_PASSES))


def are_uneven(counts: Collection[int]) -> bool:
    return max(counts, default=0) > UNEVEN * min(counts, default=0)


def copies(settings: Settings, takes: float, *, own_noise: bool) -> int:
    """Augmented copies of each take, for a word with so many takes."""
    if settings.augment is not None:
        return settings.augment
    if settings.type == "dtw":
        return 0
    examples, most = EXAMPLES_A_WORD, MOST_COPIES
    if settings.embedding:
        examples, most = TANDEM_EXAMPLES_A_WORD, TANDEM_MOST_COPIES
    if settings.connected:
        most = min(most, MOST_COPIES_OF_A_STRING)
    # The user's own noise reaches the words only through their copies.
    fewest = 1 if own_noise else 0
    return int(np.clip(round(examples / takes) - 1, fewest, most))


def rooms_a_take(settings: Settings, takes: float) -> float:
    """Copies of each take in a room, on average, for a word with so many takes."""
    return min((settings.rooms or 0) / takes, MOST_ROOMS_A_TAKE)


def mixtures(settings: Settings, takes: float, people: int = 0) -> int:
    """Components a state, for a word with so many takes by so many real speakers."""
    if settings.mixtures is not None:
        return settings.mixtures
    if not settings.embedding:
        diagonal = 2 if takes < FEW_TAKES else 4 if takes < MANY_TAKES else 8
    elif takes < FEW_TAKES:
        diagonal = 1
    else:
        most = np.interp(people, SPEAKER_COUNTS, TANDEM_MOST_COMPONENTS)
        diagonal = round(np.clip(takes / TANDEM_TAKES_A_COMPONENT, TANDEM_FEWEST_COMPONENTS, most))
    # A full matrix needs far more data than a diagonal one.
    return diagonal if settings.density == "diagonal" else max(diagonal // 4, 1)


def states(settings: Settings, levels: Sequence[Batch]) -> int:
    """For a word whose takes' frames have these levels."""
    if settings.states:
        return settings.states
    spans = np.concatenate([speech_spans(own) for own in levels])
    seconds = np.median(np.diff(spans)) * settings.hop_ms / 1000
    return int(np.clip(round(seconds / SECONDS_A_STATE), FEWEST_STATES, MOST_STATES))

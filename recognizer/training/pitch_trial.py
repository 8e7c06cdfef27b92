"""Finds out whether a vocabulary needs pitch, for a user who has left that setting open.

Pitch ties each word to the intonation of its takes, so it must earn its place. It is tried only on
pairs of words whose held-out takes were wrong or nearly so, and must clearly widen a pair's lead.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus.recordings import Corpus, Recording, is_synthetic
from recognizer.errors import log
from recognizer.features.embedding import Embedding
from recognizer.training import defaults
from recognizer.training.confusions import Pair, Trial, try_group, try_suspects
from recognizer.training.examples import Takes, gather
from recognizer.words.settings import Settings
from recognizer.workers import Workers, serial_blas

NEAR_SHARE = 1 / 3
"""A take is nearly wrong if its word leads by less than this share of what it usually does."""
CLEAR_LEAD = 20
"""In log likelihood a frame. Words that are usually so far apart have bad takes, and not one sound.

In 40 small sets of Mandarin, each that needed pitch had a pair whose lead was under 11.
"""
MOST_PAIRS = 5
"""Only so many are tried, the most doubtful, to save time."""
TAKES_A_WORD = 24
"""So many are read again, this time with their pitch."""
CLEAR_GAIN = 0.25
"""Pitch must add this share to a pair's mean lead. Any extra column adds a little."""
SYNTHETIC_GAIN = 1.0
"""The same for synthetic voices. They share one intonation, which added up to 0.4 in English."""
CLEAR_ERRORS = 3
"""That gain must also be so many standard errors, so that it is no accident of a few takes."""


def needs_pitch(
    corpus: Corpus,
    trials: Sequence[Trial],
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
    warn: Callable[[str], None],
) -> bool:
    """Whether to turn it on, which the user is then told. The `trials` were without it."""
    if settings.pitch is not None or settings.uses_lags:
        return False
    doubts = sorted(doubt for trial in trials for doubt in _doubts(trial))
    pairs = [pair for _, pair in doubts[:MOST_PAIRS]]
    if not pairs:
        return False

    words, group, workers = corpus.words, np.unique(pairs), workers.within("Trying pitch")
    sample = _sample(corpus, [words[number] for number in group])
    pitched = replace(settings, pitch=True, augment=0, rooms=0)
    blocks = gather(sample, words, pitched, embedding, workers, noises=1).blocks
    before = try_group(group, [_without_pitch(one, pitched) for one in blocks], settings, workers)
    after = try_group(group, blocks, pitched, workers)
    synthetic = sum(is_synthetic(recording.speaker) for recording in sample)
    share = SYNTHETIC_GAIN if synthetic > len(sample) / 2 else CLEAR_GAIN
    for first, second in pairs:
        if _is_clear_gain(before.leads(first, second), after.leads(first, second), share):
            warn(
                f"pitch is turned on, since it tells {words[first]!r} from {words[second]!r} much "
                "better. Say each word in the tone of its takes, or train with --no-pitch"
            )
            return True
    return False


def with_pitch_if_needed(corpus: Corpus, settings: Settings, workers: Workers) -> Settings:
    """The same choice from a sample of the takes, for work that must know before it trains."""
    if settings.pitch is not None or settings.connected or not settings.calibrate:
        return settings
    fitted = replace(defaults.fitted(settings, corpus), augment=0, rooms=0)
    words, embedding = corpus.words, defaults.embedding_for(fitted)
    with serial_blas():
        blocks = gather(_sample(corpus, words), words, fitted, embedding, workers).blocks
        trials = try_suspects(words, blocks, fitted, embedding, workers)
        is_needed = needs_pitch(corpus, trials, fitted, embedding, workers, log.warning)
    return replace(settings, pitch=True) if is_needed else settings


def _doubts(trial: Trial) -> Iterator[tuple[float, Pair]]:
    """The pairs with a take that was nearly wrong, each after its mean lead."""
    confused = set(zip(trial.said.tolist(), trial.competitors.tolist(), strict=True))
    for places in {(min(pair), max(pair)) for pair in confused}:
        first, second = trial.group[list(places)].tolist()
        leads = trial.leads(first, second)
        leads = leads[np.isfinite(leads)]
        if len(leads) and leads.mean() < CLEAR_LEAD and leads.min() < NEAR_SHARE * leads.mean():
            yield leads.mean(), (first, second)


def _sample(corpus: Corpus, words: Sequence[str]) -> Corpus:
    """Takes of these words, evenly spaced, so that they are of many speakers."""
    takes: dict[str, list[Recording]] = defaultdict(list)
    for recording in corpus:
        takes[recording.word].append(recording)
    chosen = []
    for own in (takes[word] for word in words):
        count = min(len(own), TAKES_A_WORD)
        chosen += [own[number * len(own) // count] for number in range(count)]
    return Corpus(tuple(chosen))


def _without_pitch(block: Takes, settings: Settings) -> Takes:
    frames = np.delete(block.batch.frames, settings.pitch_columns, axis=1)
    return replace(block, batch=block.batch.like(frames))


def _is_clear_gain(before: Array, after: Array, share: float) -> bool:
    """From the leads of the same takes, without pitch and with it."""
    has_both = np.isfinite(before) & np.isfinite(after)
    if np.count_nonzero(has_both) < 2:
        return False
    gains = after[has_both] - before[has_both]
    standard_error = gains.std(ddof=1) / np.sqrt(len(gains))
    needed = max(share * before[has_both].mean(), CLEAR_ERRORS * standard_error)
    return bool(gains.mean() > needed)

"""Cuts what a model has scored out of its stream, so that the model can learn from it."""

from collections import deque
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.sound import Mixer, Sound, as_float
from recognizer.corpus.unsorted import ACCEPTED, Hearing, Unsorted, now
from recognizer.words.result import Result

MARGIN_SECONDS = 0.1
"""On each side of a result's times, which leave out a word's faint start and its fading."""
REMEMBERED_SECONDS = 30
"""Longer than any word or sentence, with the wait for its result."""
NEAR_SHARE = 0.1
"""A refusal with at least this share of the threshold's confidence is a near miss."""


class RecentSound:
    """The last half minute of a stream, and all of its latest chunk."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self._mixer = Mixer()
        self._chunks: deque[Array] = deque()
        self._first = 0
        """Where the oldest chunk starts in the stream, in samples."""
        self._stop = 0

    def add(self, chunk: ArrayLike) -> None:
        """(frames,) or (frames, channels) floats or PCM integers."""
        samples = np.nan_to_num(as_float(chunk, "the samples"))
        if not samples.size:
            return
        needed_from = self._stop - REMEMBERED_SECONDS * self.rate
        while self._chunks and self._first + len(self._chunks[0]) <= needed_from:
            self._first += len(self._chunks.popleft())
        self._chunks.append(self._mixer.mono(samples.reshape(len(samples), -1)))
        self._stop += len(samples)

    def of(self, result: Result) -> Sound | None:
        """The segment that was scored. None if there was none, or if it has been forgotten."""
        if result.start is None or result.end is None:
            return None
        first = max(round((result.start - MARGIN_SECONDS) * self.rate), 0)
        stop = min(round((result.end + MARGIN_SECONDS) * self.rate), self._stop)
        if not self._first <= first < stop:
            return None
        samples = np.concatenate(self._chunks)[first - self._first : stop - self._first]
        return Sound(samples.copy(), self.rate)


def is_near(result: Result, threshold: float) -> bool:
    """Whether it was accepted or nearly so. Any other refusal is a scrap of talk or noise."""
    if result.status != "unknown":
        return result.status == "ok"
    return result.reason == "inside_talk" or result.confidence >= NEAR_SHARE * threshold


def hearing_of(result: Result) -> Hearing:
    best = result.word or next((word for word, _ in result.alternatives), "")
    verdict = ACCEPTED if result.word else result.reason or "unlike"
    return Hearing(now(), verdict, result.confidence, best)


class Keeper:
    """Keeps the accepted words and near misses of one stream."""

    def __init__(self, unsorted: Unsorted, rate: int) -> None:
        self.unsorted = unsorted
        self._recent = RecentSound(rate)

    def hear(self, chunk: ArrayLike) -> None:
        """Give it each chunk just before the listener gets it."""
        self._recent.add(chunk)

    def keep(self, result: Result, threshold: float) -> Path | None:
        """Give it each result. `threshold` is the one by which that was decided."""
        sound = self._recent.of(result) if is_near(result, threshold) else None
        return self.unsorted.keep(sound, hearing_of(result)) if sound else None

"""A listener whose model may be changed as it listens."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from recognizer.arrays import Array
from recognizer.words.confidence.decision import Policy
from recognizer.words.result import Result, later
from recognizer.words.scoring import Scorer
from recognizer.words.streaming.listening import Listener

REPLAYED_SECONDS = 10
"""A new model hears what has had no result yet, up to this much, so that no word is cut in two."""


class SwitchingListener:
    """Is fed one stream, as a `Listener` is."""

    def __init__(self, listener: Listener, rate: int) -> None:
        self.listener = listener
        self.rate = rate
        self._wanted = listener.scorer, listener.policy
        self._chunks: deque[Array] = deque()
        self._first = self._stop = 0
        """Where those start and end in the stream, in samples."""
        self._offset = 0.0
        """Where the listener's own stream starts, in seconds."""
        self._given_until = 0.0
        self._has_ended = False

    def adopt(self, policy: Policy, scorer: Scorer) -> None:
        """Go by these from the next result on."""
        self._wanted = scorer, policy
        if scorer is self.listener.scorer:
            self.listener.adopt(policy)

    def feed(self, samples: Array) -> Iterator[Result]:
        """The results that these (frames, channels) settle."""
        needed_from = self._stop - REPLAYED_SECONDS * self.rate
        while self._chunks and self._first + len(self._chunks[0]) <= needed_from:
            self._first += len(self._chunks.popleft())
        self._chunks.append(samples.copy())
        self._stop += len(samples)
        return self._given(self.listener.feed(samples))

    def finish(self) -> Iterator[Result]:
        self._has_ended = True
        return self._given(self.listener.finish())

    def _given(self, results: Iterator[Result]) -> Iterator[Result]:
        while True:
            scorer, policy = self._wanted
            if scorer is not self.listener.scorer:
                self.listener = Listener(scorer, self.rate, policy, self.listener.file)
                results = self._replayed()
            if (result := next(results, None)) is None:
                return
            result = later(result, self._offset)
            self._given_until = result.end or 0
            yield result

    def _replayed(self) -> Iterator[Result]:
        first = min(max(round(self._given_until * self.rate), self._first), self._stop)
        self._offset = first / self.rate
        if self._chunks:
            yield from self.listener.feed(np.concatenate(self._chunks)[first - self._first :])
        if self._has_ended:
            yield from self.listener.finish()

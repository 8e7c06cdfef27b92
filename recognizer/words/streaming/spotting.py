"""Spots words in a stream. The search proposes segments, and so does the endpointer.

The endpointer goes by loudness, and matters only where the search has found no word: for a very
short word, a taught sound that is not speech, or a voice that says no known word.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.endpointer import Burst
from recognizer.features.embedding import STEP_SECONDS
from recognizer.features.stream import Steps
from recognizer.features.track import Span, Track
from recognizer.words.confidence.decision import Policy, decide
from recognizer.words.decoding.keyword_search import Proposal
from recognizer.words.result import Result, surest
from recognizer.words.scoring import Scorer

REPEAT_STEPS = 20
"""A word that starts within this of another's end may be why that one did not stand out."""
LONGEST_SLIP = 1.5
"""A burst of up to this many times the longest word may be a slip of a word, and not talk."""
QUIET_NOISE = 0.4
"""With no more `Surroundings.noise` than this, a room is quiet enough to tell."""
REMEMBERED_WORDS = 20
"""More than fit into the time for which talk is remembered."""
SPARE_STEPS = 75
"""The network's look-ahead and the search's waiting come to less than this."""


class Block(NamedTuple):
    """A piece of a stream, with the work on it that does not depend on the words."""

    samples: Array
    """Mono, and a whole number of steps unless it is the last."""
    steps: Steps
    bursts: list[Burst]


class Spotter:
    """Is fed one stream. Its results are in order, and never overlap."""

    def __init__(
        self,
        scorer: Scorer,
        rate: int,
        step: int,
        longest_seconds: float,
        policy: Policy,
        file: str | None = None,
    ) -> None:
        assert scorer.networks.keywords
        self.scorer = scorer
        self.keywords = scorer.networks.keywords
        self.policy = policy
        self.file = file
        self.on_refusal: Callable[[Result], None] = lambda result: None
        self._search = scorer.networks.keyword_search()
        self._track = Track(rate, step, round(longest_seconds / STEP_SECONDS) + SPARE_STEPS)
        self._words: deque[Span] = deque(maxlen=REMEMBERED_WORDS)
        """What is no talk: the last words, whether or not they stood out, and any slips."""
        self._held: Span | None = None
        """The last word, if it did not stand out. The next word may yet explain why."""
        self._bursts: deque[Burst] = deque()
        """Those that the search has not yet got past."""
        self._refused: deque[Result] = deque(maxlen=REMEMBERED_WORDS)
        self._given_until = 0.0

    @property
    def is_promising(self) -> bool:
        """Whether a result may soon be due."""
        has_other_sounds = not self.keywords.is_searchable.all()
        return has_other_sounds or self._held is not None or self._search.is_promising

    def feed(self, block: Block, *, is_last: bool = False) -> Iterator[Result]:
        """The words that this block settles, and a refusal for each voice that says none."""
        self._track.extend(block.samples, block.steps)
        yield from self._of_proposals(self._search.feed(block.steps.vectors))
        if is_last:
            yield from self._of_proposals(self._search.finish())
        if self._held and (is_last or self._search.settled > self._held[1] + REPEAT_STEPS):
            yield from self._release()

        self._bursts += block.bursts
        self._words += filter(self._is_slip, map(self._core, block.bursts))
        settled = np.inf if is_last else self._held[0] if self._held else self._search.settled
        while self._bursts and self._core(self._bursts[0])[1] <= settled:
            yield from self._of_burst(self._bursts.popleft())

    def _of_proposals(self, proposals: Iterable[Proposal]) -> Iterator[Result]:
        for proposal in proposals:
            span = proposal.first, proposal.stop
            if not self._track.holds(span):
                continue
            result = self._heard(span)
            is_inside_talk = result.reason == "inside_talk"
            is_sure = result.status != "no_speech" and self.policy.is_sure(result)
            if is_sure or is_inside_talk:
                self._words.append(span)
            yield from self._release()
            if is_inside_talk:
                self._held = span
            else:
                yield from self._if_accepted(result)

    def _release(self) -> Iterator[Result]:
        """Score the held word again, now that more is known of what followed it."""
        span, self._held = self._held, None
        if span and self._track.holds(span):
            yield from self._if_accepted(self._heard(span))

    def _if_accepted(self, result: Result) -> Iterator[Result]:
        if result.word:
            yield self._in_turn(result)
        elif result.status == "unknown":
            self._refused.append(result)
            self.on_refusal(result)

    def _of_burst(self, burst: Burst) -> Iterator[Result]:
        """Unless it held a word: the surest of itself and of the search's segments inside it."""
        (start, end), span = burst.core, self._core(burst)
        if start < self._given_until:
            return
        inside = [r for r in self._refused if (r.start or 0) < end and (r.end or 0) > start]
        if self._track.holds(span) and (self._is_word_sized(span) or not inside):
            inside.append(self._heard(span))
        if not inside:
            return
        # A long burst may hold several refusals. A word that was only inside talk tells the most.
        result = max(surest(inside), key=lambda r: (bool(r.word), r.reason == "inside_talk"))
        # Noise gives no result, even when no word is to be refused.
        if result.word or (result.status == "unknown" and burst.is_voiced):
            yield self._in_turn(decide(result, self.policy))

    def _heard(self, span: Span) -> Result:
        middle = sum(span) / 2
        others = [word for word in self._words if not word[0] <= middle < word[1]]
        around = self._track.around(span, others)
        segment = self.scorer.segment(self.file, self._track, span, around)
        [heard] = self.scorer.hear([segment], self.policy.setting, self.policy.top)
        return decide(heard.result, self.policy.strict)

    def _core(self, burst: Burst) -> Span:
        start, end = burst.core
        return self._track.step_at(start), self._track.step_at(end)

    def _is_word_sized(self, span: Span) -> bool:
        seconds = (span[1] - span[0]) * STEP_SECONDS
        return seconds <= LONGEST_SLIP * self.scorer.longest_word_seconds

    def _is_slip(self, span: Span) -> bool:
        """A short sound in a quiet room is no talk. So a refused word may be said again."""
        if not (self._is_word_sized(span) and self._track.holds(span)):
            return False
        surroundings = self._track.around(span, self._words)
        return surroundings.before == 0 and surroundings.noise <= QUIET_NOISE

    def _in_turn(self, result: Result) -> Result:
        """Starting no earlier than the last result ended, since their margins may overlap."""
        start = max(result.start or 0, self._given_until)
        self._given_until = max(result.end or 0, start)
        return replace(result, start=start, end=self._given_until)

"""Follows a stream through the network, and says when a sentence has ended.

The search starts with speech, and runs until one of the rules of `Follower._has_ended` holds.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from recognizer.features.track import Track
from recognizer.words.network import PAUSE, Segment, Tokens
from recognizer.words.result import Result
from recognizer.words.scoring import Policy
from recognizer.words.sentences.scoring import SPEECH, SentenceScorer, sound_of
from recognizer.words.spotting import Block

LEAD_IN_STEPS = 8
"""The search starts so long before the speech, which may begin softly."""
END_STEPS = 18
"""A whole sentence ends after a pause of 0.36 s. The embedding lags by about 0.3 s more."""
HESITATION_STEPS = 75
"""An unfinished one is given up after a pause of 1.5 s."""
WHOLE_MARGIN = 1.5
"""A sentence is whole if it is this near to the best path, which may be trying more words."""
RESUMED_DB = -18
"""From the sentence's peak. Such a sound, before the embedding has it, may be more words."""
LATEST_END_STEPS = 36
"""A sentence waits for such sounds for no longer than this pause."""
BEFORE_STEPS = 40
"""Speech in the 0.8 s before a sentence counts against it, as "don't" must."""
ECHO_STEPS = 10
"""A sentence dies away for 0.2 s after its last state."""
LONGEST_STEPS = 1500
"""After 30 s the search starts afresh, which bounds its memory."""
SPARE_STEPS = 100
"""More than the embedding's lag, a block and BEFORE_STEPS come to."""


class Follower:
    """Is fed one stream, as a `Spotter` is. Its results are in order, and never overlap."""

    def __init__(
        self, scorer: SentenceScorer, rate: int, step: int, policy: Policy, file: str | None = None
    ) -> None:
        self.scorer = scorer
        self.policy = policy
        self.file = file
        self.on_refusal: Callable[[Result], None] = lambda result: None
        self._track = Track(rate, step, LONGEST_STEPS + SPARE_STEPS)
        self._tokens: Tokens | None = None
        """The search, if one is under way."""
        self._first = 0
        """The step at which it began. Without one, the next may begin no earlier than this."""
        self._accepted_until = 0
        """The last sentence's end. What came before is not held against the next."""

    @property
    def is_promising(self) -> bool:
        """Whether a result may soon be due."""
        return self._tokens is not None

    def feed(self, block: Block, *, is_last: bool = False) -> Iterator[Result]:
        """The sentences that this block settles, and a refusal for other speech."""
        self._track.extend(block.samples, block.steps)
        while (tokens := self._caught_up()) is not None and (is_last or self._has_ended(tokens)):
            yield from self._close(tokens)

    def _caught_up(self) -> Tokens | None:
        """The search, fed with all that has been heard. None while nobody speaks."""
        vectors = self._track.vectors
        if self._tokens is None:
            (speech,) = np.nonzero(vectors.between(self._first, vectors.stop)[:, 0] < SPEECH)
            onset = self._first + int(speech[0]) if len(speech) else vectors.stop
            self._first = max(onset - LEAD_IN_STEPS, self._first)
            if not len(speech):
                return None
            self._tokens = Tokens(self.scorer.sentences.network)
        for row in self.scorer.rows(vectors.between(self._first + len(self._tokens), vectors.stop)):
            self._tokens.feed(row)
        return self._tokens

    def _has_ended(self, tokens: Tokens) -> bool:
        """It has if a whole sentence is followed by a pause, or if anything else is by a longer."""
        now = self._track.vectors.stop
        if len(tokens) >= LONGEST_STEPS:
            return True
        if words := self._whole_sentence(tokens):
            pause = now - words[-1].stop
            may_resume = self._may_go_on(tokens) and self._is_loud_again(words)
            return pause >= (LATEST_END_STEPS if may_resume else END_STEPS)
        network, leader = tokens.network, tokens.at_nodes.argmax()
        if network.word[leader] == PAUSE and network.source[leader]:
            begun = tokens.words_to(network.source[leader])
            return len(tokens) - begun[-1].stop >= HESITATION_STEPS
        wait = HESITATION_STEPS if network.word[leader] != PAUSE else END_STEPS
        return not (self._track.vectors.between(now - wait, now)[:, 0] < SPEECH).any()

    def _whole_sentence(self, tokens: Tokens) -> list[Segment]:
        """The best, unless an unfinished one or none at all fits clearly better."""
        behind = tokens.at_nodes.max() - tokens.at_junctions[tokens.best_final()]
        return self._best(tokens) if behind <= WHOLE_MARGIN else []

    def _best(self, tokens: Tokens) -> list[Segment]:
        """In steps of the stream."""
        shift = self._first
        return [Segment(word, first + shift, stop + shift) for word, first, stop in tokens.best()]

    def _may_go_on(self, tokens: Tokens) -> bool:
        """Whether the best sentence is also the start of a longer one."""
        return tokens.best_final() in tokens.network.junctions.arcs[:, 0]

    def _is_loud_again(self, words: list[Segment]) -> bool:
        powers = self._track.powers
        peak = powers.between(words[0].first, words[-1].stop).max()
        unheard = powers.between(self._track.vectors.stop, powers.stop)
        return bool((unheard > peak * 10 ** (RESUMED_DB / 10)).any())

    def _close(self, tokens: Tokens) -> Iterator[Result]:
        """Judge the best sentence. The next search starts at its end."""
        track, whole = self._track, self._whole_sentence(tokens)
        words = whole or self._best(tokens)
        stop = track.vectors.stop
        if whole and self.policy.anywhere:
            scope = words[0].first, words[-1].stop
        else:
            first = words[0].first if whole else self._first
            scope = max(first - BEFORE_STEPS, self._accepted_until, track.vectors.first), stop
        result = self.scorer.verdict(track, scope, words, replace(self.policy, reject=True))
        if result.status == "unknown" and words:
            self.on_refusal(replace(result, file=self.file))
            if not self.policy.reject:
                result = self.scorer.verdict(track, scope, words, self.policy)

        self._tokens, self._first = None, words[-1].stop if whole else stop
        if whole and result.confidence >= self.policy.threshold:
            self._first = self._accepted_until = min(self._first + ECHO_STEPS, stop)
        if result.status != "no_speech":
            sound = sound_of(track, scope)
            warnings = self.scorer.warnings(sound, sound.at(self.scorer.front.sample_rate))
            yield replace(result, file=self.file, warnings=warnings)

"""Follows a stream through the network, and says when a sentence has ended.

The search starts with speech, and runs until one of the rules of `Follower._has_ended` holds. What
it has cut out is then heard as a file would be.
"""

from collections.abc import Callable, Iterator

import numpy as np

from recognizer.audio.speech import Clip
from recognizer.features.embedding import STEP_SECONDS, is_speech
from recognizer.features.track import Span, Track
from recognizer.words.confidence.decision import Policy, decide
from recognizer.words.confidence.second_stage import GATE
from recognizer.words.decoding.network import START, Tokens
from recognizer.words.result import Result
from recognizer.words.scoring import Scorer
from recognizer.words.streaming.spotting import Block
from recognizer.words.utterances import SYLLABLE_STEPS, Utterance

LEAD_IN_STEPS = 8
"""The search starts so long before the speech, which may begin softly."""
CONTEXT_STEPS = 8
"""The head of the phones looks so far back. What it would see ahead can wait for the end."""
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
"""After 30 s the search starts afresh, which bounds the sound that is kept."""
EDGE_STEPS = 3
"""With `anywhere`, only so much on each side of a sentence is heard with it."""
SPARE_STEPS = 100
"""More than the embedding's lag, a block and BEFORE_STEPS come to."""


class Follower:
    """Is fed one stream, as a `Spotter` is. Its results are in order, and never overlap."""

    def __init__(
        self, scorer: Scorer, rate: int, step: int, policy: Policy, file: str | None = None
    ) -> None:
        assert scorer.networks.chains
        self.scorer = scorer
        self.chains = scorer.networks.chains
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
            (speech,) = np.nonzero(is_speech(vectors.between(self._first, vectors.stop)))
            onset = self._first + int(speech[0]) if len(speech) else vectors.stop
            self._first = max(onset - LEAD_IN_STEPS, self._first)
            if not len(speech):
                return None
            self._tokens = Tokens(self.scorer.networks.of_chains)
        first = self._first + self._tokens.frames
        if first < vectors.stop:
            frames = self.chains.heard(vectors.between(first - CONTEXT_STEPS, vectors.stop))
            for row in self.chains.table(frames[first - vectors.stop :]):
                self._tokens.feed(row)
        return self._tokens

    def _has_ended(self, tokens: Tokens) -> bool:
        """It has if a whole sentence is followed by a pause, or if anything else is by a longer."""
        now = self._track.vectors.stop
        if tokens.frames >= LONGEST_STEPS:
            return True
        if sentence := self._whole_sentence(tokens):
            may_go_on = tokens.best_final in tokens.network.automaton.arcs[:, 0]
            after = self._track.vectors.between(sentence[1] + ECHO_STEPS, now)
            if may_go_on and not self.policy.anywhere and is_speech(after).sum() >= SYLLABLE_STEPS:
                return now - sentence[1] >= HESITATION_STEPS
            may_resume = may_go_on and self._is_loud_again(sentence)
            return now - sentence[1] >= (LATEST_END_STEPS if may_resume else END_STEPS)
        state = tokens.scores.argmax() - tokens.network.null_nodes[START]  # Negative in a word.
        if state > START:
            return tokens.frames - tokens.ended[state] >= HESITATION_STEPS
        wait = END_STEPS if state == START else HESITATION_STEPS
        return not is_speech(self._track.vectors.between(now - wait, now)).any()

    def _whole_sentence(self, tokens: Tokens) -> Span | None:
        """The steps of the best, unless an unfinished one or none at all fits clearly better."""
        state = tokens.best_final
        node = tokens.network.null_nodes[state]
        if tokens.scores.max() - tokens.scores[node] > WHOLE_MARGIN:
            return None
        return self._first + int(tokens.began[node]), self._first + int(tokens.ended[state])

    def _is_loud_again(self, sentence: Span) -> bool:
        powers = self._track.powers
        peak = powers.between(*sentence).max()
        unheard = powers.between(self._track.vectors.stop, powers.stop)
        return bool((unheard > peak * 10 ** (RESUMED_DB / 10)).any())

    def _close(self, tokens: Tokens) -> Iterator[Result]:
        """Hear the sentence with what lies around it. The next search starts at its end."""
        sentence, now = self._whole_sentence(tokens), self._track.vectors.stop
        first, end = sentence or (self._first, now)
        if sentence and self.policy.anywhere:
            heard = self._heard(first - EDGE_STEPS, min(end + EDGE_STEPS, now))
        else:
            heard = self._heard(first - BEFORE_STEPS, now)
        self._tokens, self._first = None, end
        if sentence and self.policy.is_sure(heard):
            self._first = self._accepted_until = min(end + ECHO_STEPS, now)

        strict = decide(heard, self.policy.strict)
        if strict.status == "unknown" and strict.alternatives:
            self.on_refusal(strict)
        if strict.status != "no_speech":
            yield decide(heard, self.policy)

    def _heard(self, first: int, stop: int) -> Result:
        track = self._track
        first = max(first, self._accepted_until, -(-track.samples.first // track.step))
        sound = track.sound(first, stop)
        samples = sound.at(self.scorer.front.sample_rate)
        clip = Clip(samples, track.seconds_at(first), self.scorer.warnings(sound, samples))

        def by(scorer: Scorer) -> Result:
            utterance = Utterance(scorer, self.file, clip, track.part(first, stop))
            return utterance.hear(self.policy.top, max(self._first - first, 0) * STEP_SECONDS)

        if self.scorer.first_stage:  # Most talk is not worth the encoder's time.
            heard = by(self.scorer.first_stage)
            if not heard.chances or heard.chances.known_if_alone < GATE:
                return heard
        return by(self.scorer)

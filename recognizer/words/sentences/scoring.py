"""The sentence in a file: the network proposes the best, and its evidence decides."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, logistic
from recognizer.audio.decode import turn_to_read
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip, is_voiced
from recognizer.corpus import labels
from recognizer.errors import AudioError, UsageError
from recognizer.features.track import Span, Track
from recognizer.text import listed
from recognizer.words.file_scoring import FileScorer
from recognizer.words.network import Segment
from recognizer.words.result import Alternative, Reason, Result
from recognizer.words.scoring import Policy
from recognizer.words.sentences.evidence import Heard, weigh
from recognizer.words.sentences.model import Sentences
from recognizer.workers import Workers

SPEECH = 0.5
"""A step is speech if the first component of its embedding, "not speech", is below this."""
SYLLABLE_STEPS = 5
"""With fewer steps of speech than this, nothing was said."""
STEPS_AT_ONCE = 250
"""So many are scored in one call, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class SentenceScorer(FileScorer):
    sentences: Sentences

    @property
    def too_short_for_anywhere(self) -> list[str]:
        """Its words are never answers by themselves."""
        return []

    def spelled(self, word: str) -> str:
        """Here `only` names intents."""
        intents = self.sentences.grammar.intents
        if (own := labels.match(word, intents)) is None:
            raise UsageError(f"the model has no intent {word!r}; it has {listed(intents)}")
        return own

    def clip(self, sound: Sound, *, one_word: bool = False) -> Clip:
        """All of it, since speech anywhere in a recording counts against its sentence."""
        return super().clip(sound, one_word=False)

    def judge_one(self, file: str | None, clip: Clip, policy: Policy) -> Result:
        if not len(clip.samples):
            return Result(file=file, status="no_speech", warnings=clip.warnings, words=())
        track = self.track(clip)
        words = self.sentences.network.search(self.rows(track.vectors.rows)).best()
        result = self.verdict(track, (0, track.vectors.stop), words, policy)
        return replace(result, file=file, warnings=clip.warnings)

    def judge_all(
        self,
        files: Sequence[str],
        load: Callable[[int], Sound],
        policy: Policy,
        workers: Workers,
    ) -> Iterator[Result]:
        def judge(index: int) -> Result:
            try:
                with turn_to_read([files[index]]):
                    clip = self.clip(load(index))
            except AudioError as error:
                return Result(file=files[index], status="error", message=str(error))
            return self.judge_one(files[index], clip, policy)

        return workers.map(judge, range(len(files)), "Recognizing")

    @property
    def sounds(self) -> Array:
        assert self.tandem.embedding
        return self.tandem.embedding.sounds

    def rows(self, vectors: Array) -> Iterator[Array]:
        """The scores of each step, for the network."""
        for first in range(0, len(vectors), STEPS_AT_ONCE):
            piece = vectors[first : first + STEPS_AT_ONCE]
            yield from self.sentences.chains.table(piece, self.sounds)

    def _evidence(self, track: Track, scope: Span, words: Sequence[Segment]) -> dict[str, float]:
        """For `words` that lie within the `scope`. Both count steps of the track."""
        vectors = track.vectors.between(*scope)
        heard = Heard(vectors, track.powers.between(*scope)[: len(vectors)])
        shifted = [Segment(word, first - scope[0], stop - scope[0]) for word, first, stop in words]
        return weigh(self.sentences.chains, self.sounds, heard, shifted)

    def verdict(
        self, track: Track, scope: Span, words: Sequence[Segment], policy: Policy
    ) -> Result:
        """Accept or refuse those words. There are none if no sentence is short enough to fit."""
        if words:
            span = words[0].first, words[-1].stop
            result = self._judged(track, scope, words, policy)
        else:
            speech = scope[0] + np.flatnonzero(_is_speech(track, scope))
            span = (speech[0], speech[-1] + 1) if len(speech) else scope
            start, end = _times(track, *span)
            result = Result(status="unknown", start=start, end=end, words=(), reason="unlike")
        if result.word or _is_a_voice(track, span):
            return result
        return Result(status="no_speech", words=())

    def _judged(
        self, track: Track, scope: Span, words: Sequence[Segment], policy: Policy
    ) -> Result:
        grammar, said = self.sentences.grammar, [one.word for one in words]
        meaning = grammar.meaning(said)
        evidence = self._evidence(track, scope, words)
        confidence = self._confidence(evidence) if meaning else 0.0
        reason: Reason | None = None
        if policy.reject and confidence < policy.threshold:
            would_do_alone = self._confidence(evidence | {"around": 0}) >= policy.threshold
            reason = "inside_talk" if would_do_alone else "unlike"
        if meaning is None:
            reason = "unlike"
        elif policy.only is not None and meaning.intent not in policy.only:
            reason = "excluded"

        start, end = _times(track, words[0].first, words[-1].stop)
        steps = sum(stop - first for _, first, stop in words)
        refusal = Result(
            status="unknown",
            confidence=confidence,
            start=start,
            end=end,
            alternatives=(Alternative(grammar.text(said), float(evidence["fit"] * steps)),),
            words=(),
            frames=steps,
            reason=reason,
        )
        if reason or meaning is None:
            return refusal
        each = (self._word(track, segment, confidence) for segment in words)
        return replace(refusal.named(), words=tuple(each), **meaning._asdict())

    def judged_again(self, result: Result, policy: Policy) -> Result:
        """A sentence that means nothing stays refused."""
        again, grammar = super().judged_again(result, policy), self.sentences.grammar
        if not again.word:
            return again
        numbers = {word: number for number, word in enumerate(grammar.words)}
        meaning = grammar.meaning([numbers.get(word, len(numbers)) for word in again.word.split()])
        return replace(again, **meaning._asdict()) if meaning else result

    def _confidence(self, evidence: dict[str, float]) -> float:
        as_arrays = {name: np.array(value) for name, value in evidence.items()}
        return float(logistic(self.sentences.weights.log_odds(as_arrays)))

    def _word(self, track: Track, segment: Segment, confidence: float) -> Result:
        start, end = _times(track, segment.first, segment.stop)
        word = self.sentences.grammar.words[segment.word]
        return Result(status="ok", word=word, confidence=confidence, start=start, end=end)


def sound_of(track: Track, span: Span) -> Sound:
    first, stop = span
    return Sound(track.samples.between(first * track.step, stop * track.step), track.rate)


def _is_speech(track: Track, span: Span) -> Array:
    return track.vectors.between(*span)[:, 0] < SPEECH


def _is_a_voice(track: Track, span: Span) -> bool:
    """Breath and clatter may pass for speech with the embedding, but they have no pitch."""
    return _is_speech(track, span).sum() >= SYLLABLE_STEPS and is_voiced(sound_of(track, span))


def _times(track: Track, first: int, stop: int) -> tuple[float, float]:
    """In seconds. The last step may reach past the last sample."""
    last = track.offset + track.samples.stop / track.rate
    start, end = (round(float(min(track.seconds_at(step), last)), 3) for step in (first, stop))
    return start, end

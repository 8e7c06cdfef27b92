"""From stretches of sound to results: the front end, the word models, and then the judge."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.clipping import CLIPPED, is_heavily_clipped
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip, is_voiced, isolate, lacks_highs, packs
from recognizer.corpus import labels
from recognizer.errors import UsageError, log
from recognizer.features.frontend import Analysis
from recognizer.features.settings import FrontEnd
from recognizer.features.tandem import Tandem
from recognizer.features.track import Span, Surroundings, Track
from recognizer.text import listed
from recognizer.words.judge import Chances, Evidence, Judge, Setting, weigh
from recognizer.words.matches import Alignments, Matches
from recognizer.words.result import Alternative, Reason, Result, Status
from recognizer.words.search import SAFE_STEPS, Keywords
from recognizer.words.second_stage import GATE, SecondStage
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary

SPOKEN_DB = 15
"""A voice rises at least this far above the quietest frame."""
TOO_SHORT = "too short to be safe with --anywhere, since talk holds such sounds too"
NARROWBAND = (
    "has nothing above 4 kHz, but the model is wideband, so expect more mistakes; "
    "train a model with --sample-rate 8000 for such audio"
)


@dataclass(frozen=True)
class Policy:
    """How scores become a result."""

    top: int | None
    """The most alternatives to list."""
    threshold: float
    reject: bool
    """If false, the best word is named whatever its confidence."""
    anywhere: bool = False
    """In a stream, a word need not stand out from the sound around it."""
    connected: bool = False
    """The stretches are the words of a string."""
    only: frozenset[str] | None = None
    """The words that may be answers. The rest still compete, so that none is taken for these."""

    @property
    def setting(self) -> Setting:
        return "string" if self.connected else "anywhere" if self.anywhere else "apart"


class Stretch(NamedTuple):
    """A piece of sound that may be one word."""

    file: str | None
    clip: Clip
    surroundings: Surroundings = Surroundings()
    steps: Array | None = None
    """Its embedding, if it was cut from something longer."""
    left_out: float = 0.0
    """The seconds of pause that were cut from the middle of it."""


@dataclass(frozen=True, eq=False)
class Scorer:
    tandem: Tandem
    vocabulary: Vocabulary | Templates
    calibration: Judge
    wideband: bool
    """Whether the model learnt from sound above the telephone band."""
    second_stage: SecondStage | None = field(default=None, kw_only=True)
    """If it has one, and that is on."""

    @property
    def threshold(self) -> float:
        return (self.second_stage.judge if self.second_stage else self.calibration).threshold

    @property
    def front(self) -> FrontEnd:
        return self.tandem.front

    @cached_property
    def keywords(self) -> Keywords | None:
        """What the search looks for. It needs the embedding."""
        if isinstance(self.vocabulary, Vocabulary) and self.vocabulary.verifier:
            return Keywords(self.vocabulary, self.front.hop_ms / 1000)
        return None

    @property
    def longest_word_seconds(self) -> float:
        return self.vocabulary.lengths.max() * self.front.hop_ms / 1000

    @property
    def too_short_for_anywhere(self) -> list[str]:
        """The words that talk would often set off, if they did not have to stand out."""
        if self.keywords is None:
            return []
        is_short = self.keywords.is_searchable & (self.keywords.lengths < SAFE_STEPS)
        return list(compress(self.vocabulary.words, is_short))

    def policy(
        self,
        top: int | None = None,
        threshold: float | None = None,
        reject: bool = True,
        *,
        anywhere: bool = False,
        only: Iterable[str] | None = None,
    ) -> Policy:
        """The user's choices, checked, with the model's own threshold as the default."""
        if top is not None and top < 1:
            raise UsageError(f"top must be at least 1, not {top}")
        if threshold is None:
            threshold = self.threshold
        if not 0 <= threshold <= 1:
            raise UsageError(f"threshold must be from 0 to 1, not {threshold}")
        if self.second_stage:
            _ = self.second_stage.projection.encoder  # So that it fails now, and not on a word.
        if anywhere:
            self.check_anywhere()
        if anywhere and (short := self.too_short_for_anywhere):
            log.warning(f"{TOO_SHORT}: {listed(short)}")
        if only is not None:
            only = frozenset(map(self.spelled, [only] if isinstance(only, str) else only))
        return Policy(top, threshold, reject, anywhere=anywhere, only=only)

    def spelled(self, word: str) -> str:
        """As the model spells it."""
        words = self.vocabulary.words
        if (own := labels.match(word, words)) is None:
            raise UsageError(f"the model has no word {word!r}; it has {listed(words)}")
        return own

    def check_anywhere(self) -> None:
        if self.tandem.embedding is None:
            raise UsageError(
                "anywhere needs a model with the embedding, which tells a word from the speech "
                "around it; train the model again with the default settings"
            )

    def clip(self, sound: Sound, *, one_word: bool = True) -> Clip:
        """The part of `sound` that is worth analysing, at the model's rate."""
        clip = isolate(sound, self.front.sample_rate, one_word=one_word)
        return replace(clip, warnings=clip.warnings + self.warnings(sound, clip.samples))

    def warnings(self, sound: Sound, samples: Array) -> tuple[str, ...]:
        """Why words may be lost in `sound`. `samples` are of it, at the model's rate."""
        clipped = [CLIPPED] if is_heavily_clipped(sound.samples) else []
        is_narrow = self.wideband and lacks_highs(samples, self.front.sample_rate)
        return (*clipped, NARROWBAND) if is_narrow else tuple(clipped)

    def analyse(self, clips: Sequence[Array]) -> Analysis:
        """The frames of some clips' samples."""
        return self.tandem.analyse(clips)

    def track(self, clip: Clip) -> Track:
        """Only with the embedding."""
        assert self.tandem.embedding
        return Track.of(clip, self.front.sample_rate, self.tandem.embedding)

    def stretch(self, file: str | None, track: Track, word: Span, around: Surroundings) -> Stretch:
        sound, offset, steps, left_out = track.cut(word)
        samples = sound.at(self.front.sample_rate)
        clip = Clip(samples, offset, self.warnings(sound, samples))
        return Stretch(file, clip, around, steps, left_out)

    def judge(
        self, stretches: Sequence[Stretch], policy: Policy, *, compiled: bool = False
    ) -> list[Result]:
        """Unless asked to, this never loads the compiled trellis, which would stall an answer."""
        compiled = compiled or "recognizer.hmm.kernels" in sys.modules
        audible = [stretch for stretch in stretches if len(stretch.clip.samples)]
        seconds_at_once = self.vocabulary.frames_at_once * self.front.hop_ms / 1000
        all_samples = (stretch.clip.samples for stretch in audible)
        judged: list[Result] = []
        for pack in packs(all_samples, self.front.sample_rate, seconds_at_once):
            group = audible[len(judged) : len(judged) + len(pack)]
            judged += self.decide(group, *self._heard(group, policy, compiled), policy)
        in_turn = iter(judged)
        return [
            next(in_turn)
            if len(clip.samples)
            else Result(file=file, status="no_speech", warnings=clip.warnings)
            for file, clip, *_ in stretches
        ]

    def times(self, clip: Clip, first: int, stop: int) -> tuple[float, float]:
        """Where a run of frames starts and ends in the recording, in seconds."""
        front = self.front
        first_sample = first * front.hop_samples
        last_sample = min((stop - 1) * front.hop_samples + front.frame_samples, len(clip.samples))
        start = clip.offset + first_sample / front.sample_rate
        end = clip.offset + last_sample / front.sample_rate
        return _whole_milliseconds(start), _whole_milliseconds(end)

    def _heard(
        self, stretches: Sequence[Stretch], policy: Policy, compiled: bool
    ) -> tuple[Matches, Evidence]:
        steps = [stretch.steps for stretch in stretches if stretch.steps is not None]
        clips = [stretch.clip.samples for stretch in stretches]
        analysis = self.tandem.analyse(clips, Batch.of(steps) if steps else None)
        matches = self.vocabulary.match(analysis.batch, analysis.levels, compiled=compiled)
        surroundings = [stretch.surroundings for stretch in stretches]
        seconds = self.front.hop_ms / 1000
        evidence = weigh(self.vocabulary, matches, seconds, surroundings)
        if (stage := self.second_stage) is None:
            return matches, evidence
        is_checked = self.passes_gate(evidence, policy.setting)
        if not is_checked.any():
            return matches, evidence

        assert isinstance(self.vocabulary, Vocabulary) and isinstance(matches, Alignments)
        first = self.vocabulary.verifier
        assert first
        heard = stage.hear(clips, matches.frames, is_checked, self.front)
        matches = stage.rescored(matches, heard, first)
        evidence = weigh(self.vocabulary, matches, seconds, surroundings)
        evidence = stage.added_to(evidence, matches, heard, first, seconds)
        return matches, evidence | {"is_checked": is_checked}

    def passes_gate(self, evidence: Evidence, setting: Setting) -> Array:
        """(stretches,) whether each is worth a second stage's time."""
        return self.calibration.known(evidence, setting) >= GATE

    def _chances(self, evidence: Evidence, setting: Setting) -> Chances:
        """What the gate has stopped keeps the first stage's verdict."""
        chances = self.calibration.chances(evidence, setting)
        if self.second_stage and "is_checked" in evidence:
            checked = self.second_stage.judge.chances(evidence, setting)
            return Chances(*np.where(evidence["is_checked"], checked, chances))
        return chances

    def decide(
        self, stretches: Sequence[Stretch], matches: Matches, evidence: Evidence, policy: Policy
    ) -> Iterator[Result]:
        """Accept or refuse each best word."""
        chances = self._chances(evidence, policy.setting)
        ranges, frames = matches.ranges, matches.frames.lengths.tolist()
        for number, (file, clip, _, _, left_out) in enumerate(stretches):
            known, if_alone, this_one = (float(chance[number]) for chance in chances)
            words, scores = self.vocabulary.words, matches.scores[number]
            if scores.argmax() >= len(words):  # It is a word that was removed.
                known = if_alone = 0.0
            scored = zip(words, scores[: len(words)].tolist(), strict=True)
            ranked = sorted(scored, key=lambda pair: -pair[1])[: policy.top]
            alternatives = tuple(Alternative(*pair) for pair in ranked if pair[1] > -np.inf)
            status: Status = "ok" if alternatives else "no_speech"
            if alternatives and policy.reject:
                if not (evidence["is_word"][number] or self._is_a_voice(clip, ranges[number])):
                    status = "no_speech"
                elif known * this_one < policy.threshold:
                    status = "unknown"
            reason = _why_refused(if_alone, this_one, policy) if status == "unknown" else None
            is_excluded = policy.only is not None and ranked[0][0] not in policy.only
            if is_excluded and status != "no_speech":
                status, reason = "unknown", "excluded"
            start, end = self.times(clip, *matches.spans[number].tolist())
            is_timed = status != "no_speech"
            yield Result(
                file=file,
                status=status,
                word=alternatives[0].word if status == "ok" else None,
                confidence=known * this_one,
                start=start if is_timed else None,
                end=_whole_milliseconds(end + left_out) if is_timed else None,
                alternatives=alternatives,
                frames=frames[number],
                reason=reason,
                warnings=clip.warnings,
            )

    def judged_again(self, result: Result, policy: Policy) -> Result:
        """What one of our results would have been, by another threshold."""
        if result.status == "no_speech" or not result.alternatives:
            return result
        if result.confidence >= policy.threshold:
            return result.named()
        reason = result.reason or "unlike"
        return replace(result, status="unknown", word=None, intent=None, slots=None, reason=reason)

    def _is_a_voice(self, clip: Clip, range_db: float) -> bool:
        """A voice that fits no word better than the background does is still a voice."""
        return range_db > SPOKEN_DB and is_voiced(Sound(clip.samples, self.front.sample_rate))


def _why_refused(known_if_alone: float, this_one: float, policy: Policy) -> Reason:
    if known_if_alone * this_one >= policy.threshold:
        return "inside_talk"
    return "between_words" if this_one < known_if_alone else "unlike"


def _whole_milliseconds(seconds: float) -> float:
    """Rounded down, so that no time lies past the end. The nudge undoes binary rounding."""
    return math.floor(1000 * seconds + 1e-6) / 1000

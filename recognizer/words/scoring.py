"""From segments of sound to chances: the front end, the word models, and then their evidence."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.clipping import CLIPPED, is_heavily_clipped
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip, is_voiced, isolate, lacks_highs, packs
from recognizer.corpus import labels
from recognizer.errors import AudioError, UsageError, log
from recognizer.features.embedding import STEP_SECONDS
from recognizer.features.frontend import Analysis
from recognizer.features.settings import FrontEnd
from recognizer.features.tandem import Tandem
from recognizer.features.track import Span, Surroundings, Track
from recognizer.text import listed
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.matches import Alignments, Matches
from recognizer.words.confidence.decision import Policy
from recognizer.words.confidence.evidence import is_alone, weigh
from recognizer.words.confidence.model import ConfidenceModel, Evidence, Setting
from recognizer.words.confidence.second_stage import GATE, SecondStage
from recognizer.words.grammar.syntax import Sentences, Strings, Syntax
from recognizer.words.networks import Networks
from recognizer.words.result import Alternative, Chances, Result
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary, quantise

SPOKEN_DB = 15
"""A voice rises at least this far above the quietest frame."""
TOO_SHORT = "too short to be safe with --anywhere, since talk holds such sounds too"
NARROWBAND = (
    "has nothing above 4 kHz, but the model is wideband, so expect more mistakes; "
    "train a model with --sample-rate 8000 for such audio"
)


class Segment(NamedTuple):
    """A piece of sound that may be one word."""

    file: str | None
    clip: Clip
    surroundings: Surroundings = Surroundings()
    steps: Array | None = None
    """Its embedding, if it was cut from something longer."""
    left_out: float = 0.0
    """The seconds of pause that were cut from the middle of it."""
    allowed: Array | None = None
    """The numbers of the words that it may be, if not all."""
    analysis: Analysis | None = None
    """Its frames, if they are not to be made from its own samples alone."""


class Heard(NamedTuple):
    """A segment's best word, before that is accepted or refused."""

    result: Result
    word: int
    competitors: dict[int, float]
    """The next few words, each with its log odds against the best."""


@dataclass(frozen=True, eq=False)
class Scorer:
    tandem: Tandem
    vocabulary: Vocabulary | Templates | Chains
    calibration: ConfidenceModel
    wideband: bool
    """Whether the model learnt from sound above the telephone band."""
    second_stage: SecondStage | None = field(default=None, kw_only=True)
    """If it has one, and that is on."""
    first_stage: "Scorer | None" = field(default=None, kw_only=True)
    """The same chains in the embedding alone, if these also have the encoder."""
    syntax: Syntax | None = field(default=None, kw_only=True)
    """What may be said, unless that is one word."""
    in_context: bool = field(default=False, kw_only=True)
    """Whether its words were learnt inside strings. They then keep a string's own frames."""

    def __post_init__(self) -> None:
        if self.syntax and isinstance(self.vocabulary, Templates):
            raise UsageError("a DTW model can't read connected words or sentences; use an HMM")

    def for_strings(self, count: int | None) -> "Scorer":
        """The same word models, with any word after any other."""
        removed = self.vocabulary.removed if isinstance(self.vocabulary, Vocabulary) else ()
        return replace(self, syntax=Strings(self.vocabulary.words, count, len(removed)))

    @property
    def answers(self) -> tuple[str, ...]:
        """What `only` chooses among: a grammar's intents, or else the words."""
        if isinstance(self.syntax, Sentences):
            return self.syntax.grammar.intents
        return self.vocabulary.words

    @property
    def threshold(self) -> float:
        return self._last_calibration.threshold

    @property
    def string_sharpness(self) -> float:
        return self._last_calibration.weights.string_sharpness

    @property
    def outside_log_odds(self) -> float:
        return self._last_calibration.weights.outside_log_odds

    @property
    def _last_calibration(self) -> ConfidenceModel:
        return (self.second_stage or self).calibration

    @property
    def front(self) -> FrontEnd:
        return self.tandem.front

    @property
    def frame_seconds(self) -> float:
        return self.front.hop_ms / 1000

    @cached_property
    def networks(self) -> Networks:
        first_stage = self.first_stage.networks if self.first_stage else None
        return Networks(self.vocabulary, self.syntax, self.frame_seconds, first_stage)

    @property
    def longest_word_seconds(self) -> float:
        assert not isinstance(self.vocabulary, Chains)
        return self.vocabulary.lengths.max() * self.frame_seconds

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
        self._get_ready()
        if anywhere:
            self.check_anywhere()
        if anywhere and (short := self.networks.too_short_for_anywhere):
            log.warning(f"{TOO_SHORT}: {listed(short)}")
        if only is not None:
            only = frozenset(map(self.spelled, [only] if isinstance(only, str) else only))
        return Policy(top, threshold, reject, anywhere=anywhere, only=only)

    def _get_ready(self) -> None:
        """So that a missing encoder fails now, and the first answer waits for nothing."""
        if self.second_stage:
            _ = self.second_stage.projection.encoder
        if isinstance(chains := self.vocabulary, Chains) and chains.lexicon:
            _ = chains.free_phones, chains.has_encoder and chains.lexicon.phones.encoder

    def spelled(self, answer: str) -> str:
        """One of the `answers`, as the model spells it."""
        if (own := labels.match(answer, self.answers)) is None:
            kind = "intent" if isinstance(self.syntax, Sentences) else "word"
            raise UsageError(f"the model has no {kind} {answer!r}; it has {listed(self.answers)}")
        return own

    def check_anywhere(self) -> None:
        if self.tandem.embedding is None:
            raise UsageError(
                "anywhere needs a model with the embedding, which tells a word from the speech "
                "around it; train the model again with the default settings"
            )

    def clip(self, sound: Sound, *, one_word: bool = True) -> Clip:
        """The part of `sound` that is worth analysing, at the model's rate."""
        clip = isolate(sound, self.front.sample_rate, one_word=one_word and not self.syntax)
        return replace(clip, warnings=clip.warnings + self.warnings(sound, clip.samples))

    def warnings(self, sound: Sound, samples: Array) -> tuple[str, ...]:
        """Why words may be lost in `sound`. `samples` are of it, at the model's rate."""
        clipped = [CLIPPED] if is_heavily_clipped(sound.samples) else []
        is_narrow = self.wideband and lacks_highs(samples, self.front.sample_rate)
        return (*clipped, NARROWBAND) if is_narrow else tuple(clipped)

    def analyse(self, clips: Sequence[Array]) -> Analysis:
        """The frames of some clips' samples."""
        return self.tandem.analyse(clips)

    def analysis(self, clip: Clip, track: Track | None = None) -> Analysis:
        """Its frames are what the word models score. `track` is the clip's, if that is at hand."""
        if isinstance(self.vocabulary, Chains):
            steps = self.vocabulary.heard((track or self.track(clip)).vectors.rows, clip.samples)
            return Analysis(Batch.of([steps]), np.zeros(len(steps)))
        return self.tandem.analyse(
            [clip.samples], Batch.of([track.vectors.rows]) if track else None
        )

    def observed(self, name: str, clip: Clip) -> Array:
        """The frames as the densities see them. `name` is for messages."""
        if not len(clip.samples):
            raise AudioError(f"{name}: is silent, so it has no frames")
        frames = self.analysis(clip).batch.frames
        is_dtw = isinstance(self.vocabulary, Templates)
        return frames if is_dtw else quantise(self.vocabulary.codebooks, frames)

    def frame_edges(self, clip: Clip, count: int) -> Array:
        """(frames + 1,) in seconds of the recording. Frames that overlap meet halfway."""
        if isinstance(self.vocabulary, Chains):
            return clip.offset + STEP_SECONDS * np.arange(count + 1)
        hop, overlap = self.front.hop_samples, self.front.frame_samples - self.front.hop_samples
        samples = hop * np.arange(count + 1) + overlap / 2
        return clip.offset + samples / self.front.sample_rate

    def track(self, clip: Clip) -> Track:
        """Only with the embedding."""
        assert self.tandem.embedding
        return Track.of(clip, self.front.sample_rate, self.tandem.embedding)

    def segment(self, file: str | None, track: Track, word: Span, around: Surroundings) -> Segment:
        sound, offset, steps, left_out = track.cut(word)
        samples = sound.at(self.front.sample_rate)
        clip = Clip(samples, offset, self.warnings(sound, samples))
        return Segment(file, clip, around, steps, left_out)

    def hear(
        self,
        segments: Sequence[Segment],
        setting: Setting,
        top: int | None = None,
        *,
        compiled: bool = False,
    ) -> list[Heard]:
        """Unless asked to, this never loads the compiled trellis, which would stall an answer."""
        assert not isinstance(self.vocabulary, Chains)
        compiled = compiled or "recognizer.hmm.kernels" in sys.modules
        audible = [segment for segment in segments if len(segment.clip.samples)]
        seconds_at_once = self.vocabulary.frames_at_once * self.frame_seconds
        all_samples = (segment.clip.samples for segment in audible)
        heard: list[Heard] = []
        for pack in packs(all_samples, self.front.sample_rate, seconds_at_once):
            group = audible[len(heard) : len(heard) + len(pack)]
            matches, evidence = self._weighed(group, setting, compiled)
            heard += self.results(group, matches, evidence, setting, top)
        in_turn = iter(heard)
        return [next(in_turn) if len(one.clip.samples) else _unheard(one) for one in segments]

    def times(self, clip: Clip, first: int, stop: int) -> tuple[float, float]:
        """Where a run of frames starts and ends in the recording, in seconds."""
        front = self.front
        first_sample = first * front.hop_samples
        last_sample = min((stop - 1) * front.hop_samples + front.frame_samples, len(clip.samples))
        start = clip.offset + first_sample / front.sample_rate
        end = clip.offset + last_sample / front.sample_rate
        return _whole_milliseconds(start), _whole_milliseconds(end)

    def _weighed(
        self, segments: Sequence[Segment], setting: Setting, compiled: bool
    ) -> tuple[Matches, Evidence]:
        vocabulary, seconds = self.vocabulary, self.frame_seconds
        assert not isinstance(vocabulary, Chains)
        clips = [segment.clip.samples for segment in segments]
        analysis = self._analysis(segments)
        allowed = None
        if isinstance(vocabulary, Vocabulary) and segments[0].allowed is not None:
            words = np.arange(len(vocabulary.units))
            allowed = np.array([np.isin(words, np.asarray(one.allowed)) for one in segments])
        matches = vocabulary.match(
            analysis.batch, analysis.levels, compiled=compiled, allowed=allowed
        )
        around = [segment.surroundings for segment in segments]
        alone = {"is_alone": is_alone(vocabulary, matches, seconds, around)}
        evidence = weigh(vocabulary, matches, seconds, around) | alone
        if (stage := self.second_stage) and (
            is_checked := self.passes_gate(evidence, setting)
        ).any():
            assert isinstance(vocabulary, Vocabulary) and isinstance(matches, Alignments)
            vectors = stage.hear(clips, matches.frames, is_checked, self.front)
            matches, evidence = stage.weigh(vocabulary, matches, vectors, seconds, around, allowed)
            evidence |= alone | {"is_checked": is_checked}
        return matches, evidence

    def _analysis(self, segments: Sequence[Segment]) -> Analysis:
        if given := [segment.analysis for segment in segments if segment.analysis]:
            levels = np.concatenate([one.levels for one in given])
            return Analysis(Batch.join([one.batch for one in given]), levels)
        steps = [segment.steps for segment in segments if segment.steps is not None]
        clips = [segment.clip.samples for segment in segments]
        return self.tandem.analyse(clips, Batch.of(steps) if steps else None)

    def passes_gate(self, evidence: Evidence, setting: Setting) -> Array:
        """(segments,) whether each is worth a second stage's time."""
        return self.calibration.known(evidence, setting) >= GATE

    def _chances(self, evidence: Evidence, setting: Setting) -> Array:
        """(segments, 3 + competitors) the numbers of `Chances`, and then each one's log odds."""

        def by(model: ConfidenceModel) -> Array:
            known = model.known(evidence, setting), model.known_if_alone(evidence, setting)
            return np.column_stack([*known, model.this_one(evidence), model.competitors(evidence)])

        chances = by(self.calibration)
        if self.second_stage and "is_checked" in evidence:
            # What the gate has stopped keeps the first stage's chances.
            is_checked = evidence["is_checked"]
            chances[is_checked] = by(self.second_stage.calibration)[is_checked]
        return chances

    def results(
        self,
        segments: Sequence[Segment],
        matches: Matches,
        evidence: Evidence,
        setting: Setting,
        top: int | None,
    ) -> Iterator[Heard]:
        words, all_chances = self.vocabulary.words, self._chances(evidence, setting).tolist()
        ranges, frames = matches.ranges, matches.frames.lengths.tolist()
        for number, segment in enumerate(segments):
            known, if_alone, this_one, *log_odds = all_chances[number]
            best, *others = matches.contenders[number].tolist()
            scores = matches.scores[number].tolist()
            if max(scores) > max(scores[: len(words)]):  # It is a word that was removed.
                known = if_alone = 0.0
            ranked = sorted(range(len(words)), key=lambda word: (word != best, -scores[word]))[:top]
            alternatives = [Alternative(words[n], scores[n]) for n in ranked if scores[n] > -np.inf]
            if not alternatives:
                yield _unheard(segment)
                continue
            is_speech = evidence["is_word"][number] or self._is_a_voice(
                segment.clip, ranges[number]
            )
            start, end = self.times(segment.clip, *matches.spans[number].tolist())
            result = Result(
                file=segment.file,
                status="unknown",
                confidence=known * this_one,
                start=start,
                end=_whole_milliseconds(end + segment.left_out),
                alternatives=tuple(alternatives),
                frames=frames[number],
                warnings=segment.clip.warnings,
                chances=Chances(known, if_alone, this_one, bool(is_speech)),
            )
            yield Heard(result, ranked[0], dict(zip(others, log_odds, strict=True)))

    def _is_a_voice(self, clip: Clip, range_db: float) -> bool:
        """A voice that fits no word better than the background does is still a voice."""
        return range_db > SPOKEN_DB and is_voiced(Sound(clip.samples, self.front.sample_rate))


def _unheard(segment: Segment) -> Heard:
    """It is silent, or too short for any word."""
    return Heard(
        Result(file=segment.file, status="no_speech", warnings=segment.clip.warnings), 0, {}
    )


def _whole_milliseconds(seconds: float) -> float:
    """Rounded down, so that no time lies past the end. The nudge undoes binary rounding."""
    return math.floor(1000 * seconds + 1e-6) / 1000

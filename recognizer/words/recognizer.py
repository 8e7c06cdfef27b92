"""A trained model: the front end, the classifier and rejection, from a recording to its word."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.decode import read, turn_to_read
from recognizer.audio.sound import Sound, from_samples
from recognizer.audio.speech import Clip, is_voiced, isolate, lacks_highs, packs
from recognizer.errors import AudioError, UsageError
from recognizer.features.frontend import analyse
from recognizer.features.settings import FrontEnd
from recognizer.files import PathLike, shipped
from recognizer.words import modelfile
from recognizer.words.provenance import Provenance
from recognizer.words.rejection import Calibration
from recognizer.words.result import Alternative, Result, Status
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Progress, Workers

BUNDLED = "models/digits.model"
FILES_A_BATCH = 100
FILES_WORTH_COMPILING = 1000
STEADY_DB, STEADY_FRAMES = 3, 30
"""A level that holds this evenly for this long is a tone, not a word."""
SPOKEN_DB = 15
NARROWBAND = (
    "has nothing above 4 kHz, but the model is wideband, so expect more mistakes; "
    "train a model with --sample-rate 8000 for such audio"
)


@dataclass(frozen=True, eq=False, repr=False)
class Recognizer:
    """Made by `train` or `Recognizer.load`. It is immutable, so threads can share one."""

    settings: Settings
    _vocabulary: Vocabulary | Templates
    _calibration: Calibration
    _provenance: Provenance

    def __post_init__(self) -> None:
        self._vocabulary.check(self._front.dimensions)
        if len(self._provenance.takes) != len(self.words):
            raise ValueError("the takes do not match the words")

    @classmethod
    def load(cls, path: PathLike | None = None) -> "Recognizer":
        """Open a model file, or with no path (or "digits") the bundled English digit model."""
        bundled = path is None or (path == "digits" and not Path(path).is_file())
        return modelfile.load(cls, shipped(BUNDLED) if bundled or path is None else path)

    def save(self, path: PathLike) -> None:
        """Write the model as one file. If this is interrupted, an older file stays whole."""
        modelfile.save(self, path)

    @property
    def words(self) -> tuple[str, ...]:
        return self._vocabulary.words

    @property
    def threshold(self) -> float:
        """The confidence below which a word is `unknown`, unless another is asked for."""
        return self._calibration.threshold

    def __repr__(self) -> str:
        return f"<Recognizer: {len(self.words)} words, {self.settings.type}>"

    def recognize(
        self,
        audio: PathLike | ArrayLike,
        sample_rate: int | None = None,
        *,
        top: int | None = None,
        threshold: float | None = None,
        reject: bool = True,
    ) -> Result:
        """The word in a file, or in samples at `sample_rate`. Bad audio raises RecognizerError.

        `top` limits the alternatives. Without `reject`, the best word is named whenever there
        is a sound to score.
        """
        policy = self._policy(top, threshold, reject)
        file, sound = as_sound(audio, sample_rate)
        return self._judge([file], [self._clip(sound)], policy, _numba_loaded())[0]

    def recognize_all(
        self,
        paths: Iterable[PathLike],
        *,
        top: int | None = None,
        threshold: float | None = None,
        reject: bool = True,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> Iterator[Result]:
        """Many files, in order and much faster than one by one. A bad one has status `error`."""
        if isinstance(paths, str | os.PathLike):
            raise UsageError("recognize_all takes a list of files; for one file, use recognize")
        policy = self._policy(top, threshold, reject)
        return self._stream(list(paths), read, policy, Workers(jobs, progress))

    def recognize_connected(
        self,
        audio: PathLike | ArrayLike,
        sample_rate: int | None = None,
        *,
        count: int | None = None,
    ) -> Result:
        """A string of words, with or without pauses: exactly `count`, or however many there are.

        Each is in the result's `words`, with its times and confidence. None is refused.
        """
        from recognizer.words.connected import read_string

        return read_string(self, *as_sound(audio, sample_rate), count)

    def listen(
        self,
        chunks: Iterable[ArrayLike],
        sample_rate: int,
        *,
        threshold: float | None = None,
        reject: bool = True,
    ) -> Iterator[Result]:
        """Each word of a stream, as soon as it has ended. Noise gives no result.

        Chunks are (frames,) or (frames, channels), and their sizes don't affect the results.
        """
        from recognizer.words.listening import words_in

        return words_in(self, chunks, sample_rate, self._policy(None, threshold, reject))

    @cached_property
    def _front(self) -> FrontEnd:
        return self.settings.front_end

    def _policy(
        self, top: int | None = None, threshold: float | None = None, reject: bool = True
    ) -> "Policy":
        if top is not None and top < 1:
            raise UsageError(f"top must be at least 1, not {top}")
        if threshold is not None and not 0 <= threshold <= 1:
            raise UsageError(f"threshold must be from 0 to 1, not {threshold}")
        return Policy(top, self.threshold if threshold is None else threshold, reject)

    def _clip(self, sound: Sound, *, one_word: bool = True) -> Clip:
        clip = isolate(sound, self._front.sample_rate, one_word=one_word)
        if self._provenance.wideband and lacks_highs(clip.samples, self._front.sample_rate):
            return replace(clip, warnings=(*clip.warnings, NARROWBAND))
        return clip

    def _stream(
        self,
        paths: Sequence[PathLike],
        load: Callable[[PathLike], Sound],
        policy: "Policy",
        workers: Workers,
    ) -> Iterator[Result]:
        compiled = _numba_loaded() or len(paths) >= FILES_WORTH_COMPILING

        def batch(first: int) -> list[Result]:
            names = [os.fspath(path) for path in paths[first : first + FILES_A_BATCH]]
            results: dict[int, Result] = {}
            clips: dict[int, Clip] = {}
            with turn_to_read(names):
                for index, name in enumerate(names):
                    try:
                        clips[index] = self._clip(load(name))
                    except AudioError as error:
                        results[index] = Result(file=name, status="error", message=str(error))
            judged = self._judge([names[i] for i in clips], list(clips.values()), policy, compiled)
            results.update(zip(clips, judged, strict=True))
            return [results[index] for index in range(len(names))]

        batches = workers.map(batch, range(0, len(paths), FILES_A_BATCH), "Recognizing")
        return chain.from_iterable(batches)

    def _judge(
        self, files: Sequence[str | None], clips: Sequence[Clip], policy: "Policy", compiled: bool
    ) -> list[Result]:
        audible = [clip.samples for clip in clips if len(clip.samples)]
        seconds = self._vocabulary.frames_at_once * self._front.hop_ms / 1000
        rows = chain.from_iterable(
            self._rows(pack, compiled) for pack in packs(audible, self._front.sample_rate, seconds)
        )
        return [
            self._result(file, clip, policy, *next(rows))
            if len(clip.samples)
            else Result(file=file, status="no_speech", warnings=clip.warnings)
            for file, clip in zip(files, clips, strict=True)
        ]

    def _rows(
        self, clips: list[Array], compiled: bool
    ) -> Iterator[tuple[list[float], list[int], float, bool]]:
        analysis = analyse(self._front, clips)
        matches = self._vocabulary.match(analysis.batch, analysis.levels, compiled=compiled)
        confidence = self._calibration.confidence(matches.evidence)
        ranges = analysis.ranges
        speech = matches.speech & ((ranges > STEADY_DB) | (analysis.batch.lengths < STEADY_FRAMES))
        confidence *= speech
        # A voice that fits no word better than the background does is still a voice.
        for index in np.flatnonzero(~speech & (ranges > SPOKEN_DB)):
            speech[index] = is_voiced(Sound(clips[index], self._front.sample_rate))
        columns = matches.scores, matches.spans, confidence, speech
        return zip(*(column.tolist() for column in columns), strict=True)

    def _result(
        self,
        file: str | None,
        clip: Clip,
        policy: "Policy",
        scores: list[float],
        span: list[int],
        confidence: float,
        speech: bool,
    ) -> Result:
        ranked = sorted(zip(self.words, scores, strict=True), key=lambda pair: -pair[1])
        alternatives = tuple(
            Alternative(*pair) for pair in ranked[: policy.top] if pair[1] > -np.inf
        )
        status: Status = "ok"
        if not alternatives or (policy.reject and not speech):
            status = "no_speech"
        elif policy.reject and confidence < policy.threshold:
            status = "unknown"
        start, end = (None, None) if status == "no_speech" else self._times(clip, *span)
        return Result(
            file=file,
            status=status,
            word=alternatives[0].word if status == "ok" else None,
            confidence=confidence,
            start=start,
            end=end,
            alternatives=alternatives,
            warnings=clip.warnings,
        )

    def _times(self, clip: Clip, first: int, stop: int) -> tuple[float, float]:
        """Where a run of frames starts and ends in the recording, in seconds."""
        front = self._front
        last = min((stop - 1) * front.hop_samples + front.frame_samples, len(clip.samples))
        start, end = (
            clip.offset + n / front.sample_rate for n in (first * front.hop_samples, last)
        )
        return math.floor(1000 * start + 1e-6) / 1000, math.floor(1000 * end + 1e-6) / 1000


@dataclass(frozen=True)
class Policy:
    """How scores become a result."""

    top: int | None
    threshold: float
    reject: bool


def as_sound(audio: PathLike | ArrayLike, sample_rate: int | None) -> tuple[str | None, Sound]:
    """The name of the file, if `audio` is one, and its sound."""
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise UsageError("a file states its own rate; give sample_rate only with samples")
        return os.fspath(audio), read(audio)
    if sample_rate is None:
        raise UsageError("samples need their rate: recognize(samples, sample_rate=...)")
    return None, from_samples(audio, sample_rate)


def _numba_loaded() -> bool:
    """The two forms of the trellis agree, so this decides only the speed."""
    return "recognizer.hmm.kernels" in sys.modules

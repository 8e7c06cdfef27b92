"""Looks through a corpus for what would spoil training, or flatter a test."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.clipping import is_clipped
from recognizer.audio.speech import isolate
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.corpus.spoken import RATE, is_silent, outlines_of
from recognizer.corpus.transcripts import are_strings, takes_of_words
from recognizer.errors import AudioError, TooLong
from recognizer.evaluation.evaluate import run_test
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.outcomes import Outcome
from recognizer.training.odd_takes import odd_takes
from recognizer.words.recognizer import Recognizer
from recognizer.workers import Workers

OVERLONG_SECONDS = 3.0
"""A take is overlong only if it lasts longer than this."""
OVERLONG_TIMES_MEDIAN = 3.0
"""It must also last this many times as long as is usual, since a phrase is long."""
SURE = 0.8
"""The confidence in another word at which a label is doubted."""

Problem = dict[str, Any]
"""Its `kind`, its `file`, and the facts of that kind."""


@dataclass(frozen=True)
class _Examined:
    recording: Recording
    problems: list[Problem]
    seconds: float = 0.0
    fingerprint: int | None = None
    outline: Array | None = None


def audit(corpus: Corpus, model: Recognizer | None, workers: Workers) -> Figures:
    is_strings = are_strings(corpus)
    examine = partial(_examine, one_word=not is_strings)
    examined = list(workers.map(examine, corpus.recordings, "Reading recordings"))
    problems = [problem for one in examined for problem in one.problems]
    problems += [] if is_strings else [*_overlong(examined), *_odd(examined)]
    problems += _duplicates(examined)
    if model:
        problems += _wrong_labels(run_test(model, corpus, workers, connected=is_strings))
    splits_of = defaultdict(set)
    for recording in corpus:
        if recording.speaker and recording.split:
            splits_of[recording.speaker].add(recording.split)
    words = takes_of_words(corpus, connected=is_strings)
    return {
        "corpus": corpus.name,
        "layout": corpus.layout,
        "recordings": len(corpus),
        "seconds": round(sum(e.seconds for e in examined), 1),
        "words": {word: words[word] for word in labels.in_order(words)},
        "speakers": dict(sorted(Counter(r.speaker for r in corpus if r.speaker).items())),
        "splits": dict(Counter(r.split for r in corpus if r.split)),
        "examples_to_refuse": len(corpus.unknown),
        "noise_files": len(corpus.noise),
        "speakers_across_splits": sorted(name for name, own in splits_of.items() if len(own) > 1),
        "problems": sorted(problems, key=lambda problem: problem["kind"]),
    }


def _problem(kind: str, recording: Recording, **facts: Any) -> Problem:
    return {"kind": kind, "file": recording.name, **facts}


def _examine(recording: Recording, *, one_word: bool) -> _Examined:
    try:
        sound = recording.read()
    except AudioError as error:
        kind = "overlong" if isinstance(error, TooLong) else "unreadable"
        cause = str(error).removeprefix(f"{recording.name}: ")
        return _Examined(recording, [_problem(kind, recording, message=cause)])
    clip = isolate(sound, RATE, one_word=one_word)
    problems = [_problem("doubtful", recording, message=warning) for warning in clip.warnings]
    if is_silent(sound):
        return _Examined(recording, [*problems, _problem("silent", recording)], sound.seconds)
    if is_clipped(sound.samples):
        problems.append(_problem("clipped", recording))
    [outline] = outlines_of([clip.samples])
    return _Examined(recording, problems, sound.seconds, sound.fingerprint(), outline)


def _overlong(examined: list[_Examined]) -> Iterator[Problem]:
    usual = float(np.median([one.seconds for one in examined]))
    for one in examined:
        if one.seconds > max(OVERLONG_SECONDS, OVERLONG_TIMES_MEDIAN * usual):
            yield _problem("overlong", one.recording, seconds=one.seconds, usual_seconds=usual)


def _duplicates(examined: list[_Examined]) -> Iterator[Problem]:
    originals: dict[int, Recording] = {}
    for one in examined:
        if one.fingerprint is None:
            continue
        copy, original = one.recording, originals.setdefault(one.fingerprint, one.recording)
        if original is not copy:
            kind = "duplicate" if original.split == copy.split else "duplicate across splits"
            other_label = None if original.word == copy.word else original.word
            yield _problem(kind, copy, original=original.name, other_label=other_label)


def _odd(examined: list[_Examined]) -> Iterator[Problem]:
    recordings = [one.recording for one in examined if one.outline is not None]
    outlines = [one.outline for one in examined if one.outline is not None]
    for recording in odd_takes(recordings, outlines):
        yield _problem("unlike its word", recording, label=recording.word)


def _wrong_labels(outcomes: list[Outcome]) -> Iterator[Problem]:
    for outcome in outcomes:
        confidence = outcome.result.confidence
        if outcome.expected and not outcome.correct and confidence >= SURE:
            yield _problem(
                "likely wrong label",
                outcome.recording,
                label=outcome.recording.word,
                heard=outcome.best,
                confidence=confidence,
            )

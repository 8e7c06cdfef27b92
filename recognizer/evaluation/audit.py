"""Looks through a corpus for what would spoil training, or flatter a test."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from recognizer.audio.decode import read
from recognizer.audio.speech import is_clipped, is_silent, isolate
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.errors import AudioError, TooLong
from recognizer.evaluation.evaluate import run_test
from recognizer.evaluation.metrics import Figures
from recognizer.words.recognizer import Recognizer
from recognizer.workers import Workers

OVERLONG_SECONDS, OVERLONG_TIMES_MEDIAN = 3.0, 3.0
SURE = 0.8

Finding = tuple[str, Recording, str]
"""A kind of problem, where it is, and a sentence about it."""


@dataclass(frozen=True)
class _Examined:
    recording: Recording
    findings: list[tuple[str, str]]
    seconds: float = 0.0
    fingerprint: int | None = None


def audit(corpus: Corpus, model: Recognizer | None, workers: Workers) -> Figures:
    examined = list(workers.map(_examine, corpus.recordings, "Reading recordings"))
    findings = [(kind, e.recording, text) for e in examined for kind, text in e.findings]
    findings += [*_overlong(examined), *_duplicates(examined)]
    if model:
        findings += _wrong_labels(corpus, model, workers)
    splits_of = defaultdict(set)
    for recording in corpus:
        if recording.speaker and recording.split:
            splits_of[recording.speaker].add(recording.split)
    words = Counter(recording.word for recording in corpus)
    return {
        "corpus": corpus.name,
        "layout": corpus.layout,
        "recordings": len(corpus),
        "seconds": round(sum(e.seconds for e in examined), 1),
        "words": {word: words[word] for word in corpus.words},
        "speakers": dict(sorted(Counter(r.speaker for r in corpus if r.speaker).items())),
        "splits": dict(Counter(r.split for r in corpus if r.split)),
        "noise_files": len(corpus.noise),
        "speakers_across_splits": sorted(name for name, own in splits_of.items() if len(own) > 1),
        "problems": [
            {"kind": kind, "file": str(recording.path), "message": text}
            for kind, recording, text in sorted(findings, key=lambda finding: finding[0])
        ],
    }


def _examine(recording: Recording) -> _Examined:
    try:
        sound = read(recording.path)
    except AudioError as error:
        kind = "overlong" if isinstance(error, TooLong) else "unreadable"
        return _Examined(recording, [(kind, str(error).removeprefix(f"{recording.path}: "))])
    findings = [("doubtful", warning) for warning in isolate(sound, 8000).warnings]
    if is_silent(sound):
        return _Examined(recording, [*findings, ("silent", "holds no speech")], sound.seconds)
    if is_clipped(sound.samples):
        findings.append(("clipped", "is clipped; record it at a lower level"))
    return _Examined(recording, findings, sound.seconds, sound.fingerprint())


def _overlong(examined: list[_Examined]) -> Iterator[Finding]:
    usual = np.median([e.seconds for e in examined])
    for e in examined:
        if e.seconds > max(OVERLONG_SECONDS, OVERLONG_TIMES_MEDIAN * usual):
            yield "overlong", e.recording, f"lasts {e.seconds:.1f} s, where {usual:.1f} s is usual"


def _duplicates(examined: list[_Examined]) -> Iterator[Finding]:
    originals: dict[int, Recording] = {}
    for e in examined:
        first = (
            e.recording
            if e.fingerprint is None
            else originals.setdefault(e.fingerprint, e.recording)
        )
        if first is not e.recording:
            kind = "duplicate" if first.split == e.recording.split else "duplicate across splits"
            relabelled = f", which is labelled {first.word!r}" * (first.word != e.recording.word)
            yield kind, e.recording, f"has the same samples as {first.path}{relabelled}"


def _wrong_labels(corpus: Corpus, model: Recognizer, workers: Workers) -> Iterator[Finding]:
    for outcome in run_test(model, corpus, workers):
        if outcome.expected and not outcome.correct and outcome.result.confidence >= SURE:
            heard = f"sounds like {outcome.best!r} (confidence {outcome.result.confidence:.2f})"
            yield (
                "likely wrong label",
                outcome.recording,
                f"is labelled {outcome.recording.word!r}, but {heard}",
            )

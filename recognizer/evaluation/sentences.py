"""Tests a model of sentences: is the intent right, with every slot and none extra?"""

import json
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.corpus.labelfiles.intents import Request
from recognizer.corpus.recordings import Recording, is_synthetic
from recognizer.evaluation import metrics
from recognizer.evaluation.background import alarms_in
from recognizer.evaluation.evaluate import Noisy, check_noise
from recognizer.evaluation.metrics import Figures
from recognizer.files import PathLike
from recognizer.version import __version__
from recognizer.words.confidence.decision import decide
from recognizer.words.recognizer import Recognizer
from recognizer.words.recordings import recognize_files
from recognizer.words.result import Result
from recognizer.workers import Workers

Verdict = Literal["right", "wrong", "refused", "false accept", "rightly refused", "error"]
SLOT_FAULTS = ("wrong", "missing", "extra")


@dataclass(frozen=True)
class Answer:
    request: Request
    best: Result
    """The best sentence, whether or not it was accepted."""
    accepted: bool

    @cached_property
    def slots(self) -> dict[str, str]:
        """For each that was said or heard: "right", or one of SLOT_FAULTS."""
        said, heard = self.request.slots, self.best.slots or {}
        verdicts = dict.fromkeys(said, "missing")
        for name, value in heard.items():
            if name not in said:
                verdicts[name] = "extra"
            else:
                verdicts[name] = "right" if _plain(value) == _plain(said[name]) else "wrong"
        return verdicts

    @property
    def has_right_intent(self) -> bool:
        said, heard = self.request.intent, self.best.intent
        return said is not None and heard is not None and labels.key(said) == labels.key(heard)

    @property
    def best_is_right(self) -> bool:
        return self.has_right_intent and set(self.slots.values()) <= {"right"}

    @property
    def verdict(self) -> Verdict:
        if self.best.status == "error":
            return "error"
        if self.request.intent is None:
            return "false accept" if self.accepted else "rightly refused"
        if not self.accepted:
            return "refused"
        return "right" if self.best_is_right else "wrong"

    def to_dict(self) -> Figures:
        return {
            "file": os.fspath(self.request.path),
            "intent": self.request.intent,
            "slots": self.request.slots,
            "verdict": self.verdict,
            "best": self.best.word,
            "best_intent": self.best.intent,
            "best_slots": self.best.slots,
            "failed_slots": [name for name, fault in self.slots.items() if fault != "right"],
            "confidence": round(self.best.confidence, 4),
            "start": self.best.start,
            "end": self.best.end,
        }


@dataclass(frozen=True, repr=False)
class SentenceScorecard:
    answers: tuple[Answer, ...]
    context: Figures
    """What is needed to repeat the test."""

    @cached_property
    def figures(self) -> Figures:
        """Accuracy counts the sentences that were accepted and wholly right."""
        known = [answer for answer in self.answers if answer.request.intent is not None]
        verdicts = Counter(answer.verdict for answer in self.answers)
        is_right = [answer.verdict == "right" for answer in known]
        results = [answer.best for answer in self.answers]
        failed = [a for a in self.answers if a.verdict in ("wrong", "false accept", "refused")]
        # Acting on the wrong sentence is worse than refusing one, so those come first.
        failed.sort(key=lambda answer: -answer.best.confidence)
        unreadable = self.context.get("background", {}).get("errors", [])
        return {
            **metrics.accuracy_of(is_right, [answer.request.speaker for answer in known]),
            "wrong": verdicts["wrong"],
            "refused": verdicts["refused"],
            "best_is_right": sum(answer.best_is_right for answer in known),
            "to_refuse": verdicts["false accept"] + verdicts["rightly refused"],
            "false_accepts": verdicts["false accept"],
            **self.context,
            "by_intent": _by_intent(known),
            "by_slot": _by_slot([answer for answer in known if answer.best.status != "error"]),
            "mistakes": [answer.to_dict() for answer in failed],
            "errors": [result.message for result in results if result.message] + unreadable,
            "warnings": [f"{r.file}: {warning}" for r in results for warning in r.warnings],
        }


def measure_sentences(
    model: Recognizer,
    source: Path,
    requests: Sequence[Request],
    workers: Workers,
    *,
    noise: PathLike | None = None,
    snr: float | None = None,
    threshold: float | None = None,
    background: PathLike | None = None,
) -> SentenceScorecard:
    """`source` is the list that the `requests` were read from."""
    check_noise(noise, snr)
    noisy = Noisy(noise, snr) if noise is not None and snr is not None else None
    policy = model.scorer.policy(threshold=threshold)
    lenient = replace(policy, reject=False)
    trained_on = set(model.provenance.fingerprints.tolist())
    met_before: set[int] = set()

    def load(index: int) -> Sound:
        sound = read(requests[index].path)
        if sound.fingerprint() in trained_on:
            met_before.add(index)
        return noisy.add(sound) if noisy else sound

    files = [os.fspath(request.path) for request in requests]
    results = recognize_files(model.scorer, files, load, lenient, workers)
    answers = tuple(
        Answer(request, best, decide(best, policy).word is not None)
        for request, best in zip(requests, results, strict=True)
    )
    intents = dict.fromkeys(request.intent for request in requests if request.intent)
    own_intents = model.scorer.answers
    context: Figures = {
        "corpus": os.fspath(source),
        "noise": None if noise is None else os.fspath(noise),
        "snr": snr,
        "threshold": policy.threshold,
        "other_intents": [one for one in intents if not labels.match(one, own_intents)],
        "recordings_in_training": len(met_before),
        "synthetic_speakers": sum(map(is_synthetic, {request.speaker for request in requests})),
        "trained_on": list(model.provenance.corpora),
        "settings": asdict(model.settings),
        "version": __version__,
    }
    if background is not None:
        said = (Recording(one.path, one.intent) for one in requests if one.intent)
        name = context["corpus"]
        context["background"], _ = alarms_in(model, background, name, said, threshold, workers)
    return SentenceScorecard(answers, context)


def _by_intent(known: Sequence[Answer]) -> list[Figures]:
    counts = Counter((answer.request.intent, answer.verdict) for answer in known)
    verdicts: tuple[Verdict, ...] = "right", "wrong", "refused"
    return [
        {"intent": intent, "total": total, **{one: counts[intent, one] for one in verdicts}}
        for intent, total in Counter(answer.request.intent for answer in known).items()
    ]


def _by_slot(known: Sequence[Answer]) -> list[Figures]:
    """Of the best sentences, before any is refused. The slot that fails most comes first."""
    counts = Counter(pair for answer in known for pair in answer.slots.items())
    rows: list[Figures] = [
        {
            "slot": name,
            "total": sum(name in answer.request.slots for answer in known),
            **{verdict: counts[name, verdict] for verdict in ("right", *SLOT_FAULTS)},
        }
        for name in dict.fromkeys(name for name, _ in counts)
    ]
    return sorted(rows, key=lambda row: -sum(row[fault] for fault in SLOT_FAULTS))


def _plain(value: Any) -> str:
    """Equal for 5, 5.0 and "5", and for texts that differ only in case or spaces."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return labels.key(value if isinstance(value, str) else json.dumps(value, sort_keys=True))

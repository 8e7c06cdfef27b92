"""Measures `listen` on whole recordings whose words have times."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, choose_part
from recognizer.errors import CorpusError
from recognizer.evaluation.events import CURVE_THRESHOLDS, SECONDS_AN_HOUR, Event, Heard, listen_to
from recognizer.evaluation.metrics import Figures, share, wilson
from recognizer.evaluation.sources import Background, Stream, background_without, streams_of
from recognizer.files import PathLike
from recognizer.files.guard import identity
from recognizer.version import __version__
from recognizer.words.recognizer import Recognizer
from recognizer.workers import Workers

EARLY_SECONDS = 0.1
"""Labels are rough, so an event may lie this long before its word's."""
LATE_SECONDS = 1.0
"""An event belongs to a word if its middle is no earlier, and no later, than these outside it."""

Verdict = Literal["caught", "wrong", "missed", "false alarm"]


class Said(NamedTuple):
    """A word, as the labels place it."""

    word: str
    start: float
    end: float


class Untested(Said):
    """One of another part or channel. Neither it, nor its time, nor any event there is counted."""


class Finding(NamedTuple):
    """What became of a word that was said, or an event where none was."""

    file: Path
    verdict: Verdict
    said: Said | None
    event: Event | None
    """For a missed word, this is the surest refusal there, if there was any."""
    channel: int | None = None

    @property
    def times(self) -> tuple[float, float]:
        where = self.said or self.event
        assert where is not None
        return where.start, where.end

    def to_dict(self) -> Figures:
        said, event = self.said, self.event
        start, end = self.times
        is_timed = said and event and self.verdict == "caught"
        return {
            "file": os.fspath(self.file),
            "start": round(start, 3),
            "end": round(end, 3),
            "verdict": self.verdict,
            "label": said.word if said else None,
            "best": event.word if event else None,
            "confidence": round(event.confidence, 4) if event else None,
            "delay": round(event.given_at - end, 3) if event and is_timed else None,
            "channel": self.channel,
        }


@dataclass(frozen=True, repr=False)
class StreamScorecard:
    heard: tuple[tuple[Heard, tuple[Said, ...]], ...]
    """For each recording, its events and its words."""
    context: Figures

    @cached_property
    def findings(self) -> list[Finding]:
        return [one for heard, words in self.heard for one in _findings(heard, words, None)]

    @cached_property
    def figures(self) -> Figures:
        """Everything that was measured, as plain values."""
        rows = [finding.to_dict() for finding in self.findings]
        counts = self._counts(self.findings)
        delays = [row["delay"] for row in rows if row["delay"] is not None]
        median, p99 = np.percentile(delays, [50, 99]).round(3).tolist() if delays else (None, None)
        of_word = defaultdict(list)
        for finding, row in zip(self.findings, rows, strict=True):
            of_word[row["label"] or row["best"]].append(finding)
        return {
            **counts,
            "interval": wilson(counts["caught"], counts["total"]) if counts["total"] else None,
            "hours": self._hours,
            "delay": {"median": median, "p99": p99},
            "untested": sum(
                isinstance(said, Untested) for _, words in self.heard for said in words
            ),
            **self.context,
            "by_word": [{"word": w, **self._counts(of_word[w])} for w in labels.in_order(of_word)],
            "curve": [{"threshold": t, **self._counts(self._at(t))} for t in CURVE_THRESHOLDS],
            "mistakes": [row for row in rows if row["verdict"] != "caught"],
            "errors": [heard.error for heard, _ in self.heard if heard.error],
            "warnings": [warning for heard, _ in self.heard for warning in heard.warnings],
        }

    @cached_property
    def _hours(self) -> float:
        seconds = sum(_tested_seconds(heard, words) for heard, words in self.heard)
        return seconds / SECONDS_AN_HOUR

    def _at(self, threshold: float) -> list[Finding]:
        return [one for heard, words in self.heard for one in _findings(heard, words, threshold)]

    def _counts(self, findings: Sequence[Finding]) -> Figures:
        counts = Counter(finding.verdict for finding in findings)
        total = len(findings) - counts["false alarm"]
        return {
            "total": total,
            "caught": counts["caught"],
            "wrong": counts["wrong"],
            "missed": counts["missed"],
            "false_alarms": counts["false alarm"],
            "caught_rate": share(counts["caught"], total),
            "false_alarms_per_hour": share(counts["false alarm"], self._hours),
        }


def measure_listening(
    model: Recognizer,
    corpus: Corpus,
    workers: Workers,
    *,
    split: str | None = None,
    threshold: float | None = None,
    anywhere: bool = False,
    background: PathLike | None = None,
) -> StreamScorecard:
    """The figures of `recognizer.evaluate(listen=True)`, which describes the arguments."""
    part, split = choose_part(corpus, split, "test")
    if untimed := [take for take in part if take.start is None and take.end is None]:
        raise CorpusError(
            f"{corpus.name}: --listen needs the times of the words, and {untimed[0].name} has "
            "none; label long recordings with Audacity label tracks, or a manifest's start and end"
        )
    meaning = {label: labels.match(label, model.words) for label in corpus.words}
    streams = streams_of(part, corpus)
    extra = Background([], [])
    if background is not None:
        with_words = [take for take in corpus if meaning[take.word]]
        extra = background_without(background, [*part, *part.unknown, *with_words])
    streams += map(Stream, extra.files)
    policy = model.scorer.policy(1, threshold, anywhere=anywhere)

    def hear(stream: Stream) -> tuple[Heard, tuple[Said, ...]]:
        heard = listen_to(model, policy, stream.path, stream.channel)
        return heard, _said(stream, meaning, heard)

    pairs = tuple(workers.map(hear, streams, "Listening"))
    context = {
        "corpus": part.name,
        "split": split,
        "files": len({identity(stream.path) for stream in streams}),
        "background_left_out": list(map(os.fspath, extra.left_out)),
        "anywhere": anywhere,
        "threshold": policy.threshold,
        "other_labels": [label for label in part.words if meaning[label] is None],
        "trained_on": list(model.provenance.corpora),
        "settings": asdict(model.settings),
        "version": __version__,
    }
    return StreamScorecard(pairs, context)


def _said(stream: Stream, meaning: dict[str, str | None], heard: Heard) -> tuple[Said, ...]:
    """In order. Those in a part of the file that could not be read are left out."""
    words = set()
    for take in stream.takes:
        start = take.start or 0
        if start >= heard.seconds and not heard.error:
            heard.error = f"{take.name}: starts after the end of the recording; check its times"
        if word := meaning.get(take.word):
            words.add(Said(word, start, take.end or heard.seconds))
    for take in stream.others:
        word = meaning.get(take.word) or take.word
        words.add(Untested(word, take.start or 0, take.end or heard.seconds))
    readable = [said for said in words if said.start < heard.seconds]
    return tuple(sorted(readable, key=lambda said: (said.start, said)))


def _tested_seconds(heard: Heard, words: Sequence[Said]) -> float:
    """The length of a recording without its untested words, which may overlap."""
    seconds, reached = heard.seconds, 0.0
    for said in words:
        end = min(said.end, heard.seconds)
        if isinstance(said, Untested) and end > reached:
            seconds -= end - max(said.start, reached)
            reached = end
    return seconds


def _findings(heard: Heard, words: Sequence[Said], threshold: float | None) -> Iterator[Finding]:
    """With the events that were given, or with those that another `threshold` would give."""
    given = heard.accepted if threshold is None else heard.at(threshold)
    around = _around(given, words)
    answers = _answers(words, around)
    alarms = set(given) - set(answers.values())
    found: list[tuple[Verdict, Said | None, Event | None]] = []
    for number, refusals in enumerate(_around(heard.refused, words)):
        said, answer = words[number], answers.get(number)
        if isinstance(said, Untested):
            alarms -= {event for event in around[number] if event.middle <= said.end}
        elif answer:
            found.append(("caught" if answer.word == said.word else "wrong", said, answer))
        else:
            there = [event for event in refusals if event.start < said.end]
            surest = max(there, key=lambda event: event.confidence, default=None)
            found.append(("missed", said, surest))
    found += [("false alarm", None, event) for event in alarms]
    findings = [Finding(heard.path, *one, heard.channel) for one in found]
    yield from sorted(findings, key=lambda finding: finding.times)


def _answers(words: Sequence[Said], around: Sequence[Sequence[Event]]) -> dict[int, Event]:
    """The event that answers each word, by the word's number. No event answers two."""
    # The best fits are paired first, so that no word can claim its neighbour's answer.
    fits: tuple[Callable[[Event, Said], bool], ...] = (
        lambda event, said: event.word == said.word and event.middle <= said.end,
        lambda event, said: event.word == said.word,
        lambda event, said: event.start < said.end,
    )
    tested_first = sorted(range(len(words)), key=lambda number: isinstance(words[number], Untested))
    answers: dict[int, Event] = {}
    taken: set[Event] = set()
    for fit, number in product(fits, tested_first):
        free = [e for e in around[number] if e not in taken and fit(e, words[number])]
        if free and number not in answers:
            answers[number] = free[0]
            taken.add(free[0])
    return answers


def _around(events: Sequence[Event], words: Sequence[Said]) -> list[list[Event]]:
    """For each word, the events that may belong to it, earliest first."""
    ordered = sorted(events, key=lambda event: event.middle)
    middles = [event.middle for event in ordered]
    firsts = np.searchsorted(middles, [said.start - EARLY_SECONDS for said in words])
    stops = np.searchsorted(middles, [said.end + LATE_SECONDS for said in words], "right")
    return [ordered[first:stop] for first, stop in zip(firsts, stops, strict=True)]

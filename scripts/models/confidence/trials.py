"""Runs the cases through `recognize`, `listen` and `--connected`, and notes each segment scored."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import recognizer.hmm.kernels  # noqa: F401 (the compiled trellis is used once it is loaded)
from recognizer import Recognizer, Result
from recognizer.arrays import Array, assign
from recognizer.audio.endpointer import Endpointer
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.features.embedding import Embedding
from recognizer.features.encoder import Encoder
from recognizer.features.stream import StreamFrontEnd
from recognizer.training.from_takes import train_on
from recognizer.training.second_stage import with_second_stage
from recognizer.words.acoustic.matches import Matches
from recognizer.words.confidence.decision import decide
from recognizer.words.confidence.model import Evidence, Setting
from recognizer.words.recordings import recognize_files
from recognizer.words.scoring import Heard, Scorer, Segment
from recognizer.words.settings import Settings
from recognizer.words.streaming.listening import LEAST_BURST_LIMIT_SECONDS
from recognizer.words.streaming.spotting import Block, Spotter
from recognizer.words.utterances import Utterance
from recognizer.workers import ALONE
from scripts.benchmarks.scenes import RATE, STEP, Home, Scene
from scripts.models.confidence import cases
from scripts.models.confidence.cases import Case, Lesson
from scripts.models.confidence.voices import Take

BLOCK_SAMPLES = 25 * STEP
"""Larger than in `listen`, to save time. The evidence does not depend on it."""
TOLERANCE_SECONDS = 0.1
SPOILT = ("half", "near word", "in a phrase", "untaught ending", "talk", "sound")
"""The labels of things to refuse that are no other word."""

Row = dict[str, Any]
"""The evidence for one segment."""
Encoders = Callable[[], Encoder] | None
"""For trials of a second stage, this gives each process the encoder to run."""


class Attempt(NamedTuple):
    """One thing that a model heard, and the segments that would give it one answer."""

    outcome: str
    """Of accepting that answer: "right", "wrong", "twin", "other word", "background" or SPOILT."""
    rows: list[Row]


class Trial(NamedTuple):
    """What one model made of one set of files, one stream, or one set of strings."""

    case: str
    kind: str
    source: str
    """The stream's name, or "files" or "strings"."""
    attempts: list[Attempt]
    words: int
    """How many of the model's own were said."""
    hours: float
    threshold: float
    shift: float
    """What the model's own calibration adds to the network's weights."""


@dataclass(frozen=True, eq=False)
class Witness(Scorer):
    """A scorer that notes each result with its evidence."""

    notes: list[tuple[Result, Row]] = field(default_factory=list)

    def results(
        self,
        segments: Sequence[Segment],
        matches: Matches,
        evidence: Evidence,
        setting: Setting,
        top: int | None,
    ) -> Iterator[Heard]:
        is_noted = evidence["is_word"] & evidence.get("is_checked", self.second_stage is None)
        for number, heard in enumerate(super().results(segments, matches, evidence, setting, top)):
            if is_noted[number] and heard.result.alternatives:
                row = {name: evidence[name][number] for name in evidence}
                self.notes.append((heard.result, row))
            yield heard

    def passes_gate(self, evidence: Evidence, setting: Setting) -> Array:
        """One run of a stream stands for both of its settings."""
        passes = super().passes_gate(evidence, setting)
        return passes | super().passes_gate(evidence, "anywhere")


class Student(NamedTuple):
    lesson: Lesson
    case: str
    model: Recognizer
    encoders: Encoders

    def witness(self) -> Witness:
        scorer = self.model.scorer
        if scorer.second_stage and self.encoders:
            assign(scorer.second_stage.projection, encoder=self.encoders())
        parts = scorer.tandem, scorer.vocabulary, scorer.calibration, scorer.wideband
        return Witness(*parts, second_stage=scorer.second_stage)

    def trial(self, source: str, attempts: list[Attempt], said: list[str], hours: float) -> Trial:
        model, own = self.model, self.model.calibration.weights
        assert model.embedding and model.embedding.weights
        typical = model.embedding.weights
        shift = own.against_other_words.bias - typical.against_other_words.bias
        shift = 0.0 if model.scorer.second_stage else shift
        words = sum(labels.match(word, model.words) is not None for word in said)
        kind = self.lesson.kind
        return Trial(self.case, kind, source, attempts, words, hours, model.threshold, shift)


def run(root: Path, digits: Recognizer, encoders: Encoders = None) -> list[Trial]:
    """With the network of that digit model, and with its second stage if that is on."""
    home = Home.held_out(root)
    with Parallel(n_jobs=-1) as parallel:
        done = parallel(delayed(_of_case)(one, digits, encoders) for one in cases.cases(root, home))
        counted = cases.DIGITS, cases.WORDS, cases.WAKE
        students = [s for _, own in done for s in own if s.lesson.kind in counted]
        speeds = cases.TALK_SPEEDS
        # Each model hears one speed, but for the digits, which users have most often.
        groups = [
            [s for n, s in enumerate(students) if n % len(speeds) == turn or not s.lesson.takes]
            for turn in range(len(speeds))
        ]
        alarms = parallel(
            delayed(_of_stream)(group, name, scene)
            for group, speed in zip(groups, speeds, strict=True)
            for name, scene in cases.wordless(home, speed).items()
        )
    return [trial for trials in (*(own for own, _ in done), *alarms) for trial in trials]


def _of_case(
    case: Case, digits: Recognizer, encoders: Encoders
) -> tuple[list[Trial], list[Student]]:
    """Its trials, and those of its models that listen."""
    stage = digits.scorer.second_stage

    def model_of(lesson: Lesson) -> Recognizer:
        if not lesson.takes:
            return digits
        settings = Settings(calibrate=False, pitch=False, **lesson.settings)
        model = train_on(lesson.corpus, settings, ALONE, embedding=digits.embedding)
        if not (stage and encoders):
            return model
        assign(stage.projection, encoder=encoders())
        takes = lesson.corpus.recordings
        return with_second_stage(model, takes, (), stage.projection, ALONE).with_second_stage()

    logging.disable()
    students = [Student(one, case.name, model_of(one), encoders) for one in case.lessons]
    trials = [_of_files(student, case.files) for student in students if case.files]
    trials += [_of_strings(student, case.strings) for student in students if case.strings]
    listeners = [student for student in students if student.lesson.listens]
    for name, scene in case.streams.items():
        trials += _of_stream(listeners, name, scene)
    return trials, listeners


def _of_files(student: Student, takes: Sequence[Take]) -> Trial:
    witness, names = student.witness(), list(map(str, range(len(takes))))
    sounds = [Sound(take.samples.astype(np.float32), RATE) for take in takes]
    list(recognize_files(witness, names, sounds.__getitem__, witness.policy(), ALONE))
    said = [take.word for take in takes]
    attempts = _attempts(student, witness, lambda r: (int(r.file or 0), said[int(r.file or 0)]))
    return student.trial("files", attempts, said, 0)


def _of_strings(student: Student, strings: Sequence[Take]) -> Trial:
    attempts, witness = [], student.witness()
    scorer = witness.for_strings(None)
    for samples, text, _ in strings:
        witness.notes.clear()
        utterance = Utterance(scorer, None, scorer.clip(Sound(samples.astype(np.float32), RATE)))
        string = decide(utterance.hear(top=2), scorer.policy(reject=False))
        rows = [row for _, row in witness.notes]
        # A string with a word that the gate has stopped is refused, whatever the weights.
        if not string.word or len(rows) != len(string.words or ()):
            continue
        said = [labels.match(word, student.model.words) for word in text.split()]
        outcome = "right" if string.word.split() == said else "wrong"
        if None in said:
            outcome = "talk" if text == "talk" else "other word"
        # Each word has all the competitors of its string.
        leads = {
            "leads": np.concatenate([row["leads"] for row in rows]),
            "string_leads": utterance.leads,
        }
        attempts.append(Attempt(outcome, [row | leads for row in rows]))
    words = len(strings)
    return student.trial("strings", attempts, [], 0)._replace(words=words)


def _of_stream(students: Sequence[Student], name: str, scene: Scene) -> list[Trial]:
    """The work that does not depend on the words is done once for all of them."""
    embedding = students[0].model.embedding
    assert embedding
    blocks = list(_blocks(embedding, scene.samples))
    starts = [span.start - TOLERANCE_SECONDS for span in scene.spans]

    def place(result: Result) -> tuple[int, str]:
        middle = ((result.start or 0) + (result.end or 0)) / 2
        number = int(np.searchsorted(starts, middle)) - 1
        if number >= 0 and middle < scene.spans[number].end + TOLERANCE_SECONDS:
            return number, scene.spans[number].word
        return round(2 * middle), "background"

    trials = []
    for student in students:
        witness = student.witness()
        spotter = Spotter(witness, RATE, STEP, LEAST_BURST_LIMIT_SECONDS, witness.policy())
        for block in blocks:
            list(spotter.feed(block))
        said, hours = [span.word for span in scene.spans], len(scene.samples) / RATE / 3600
        trials.append(student.trial(name, _attempts(student, witness, place), said, hours))
    return trials


def _blocks(embedding: Embedding, samples: Array) -> Iterator[Block]:
    front_end = StreamFrontEnd(embedding, RATE)
    endpointer = Endpointer(RATE, "the scene", LEAST_BURST_LIMIT_SECONDS)
    for block in samples[: len(samples) - len(samples) % BLOCK_SAMPLES].reshape(-1, BLOCK_SAMPLES):
        yield Block(block, front_end.feed(block), endpointer.feed(block[:, None]))


def _attempts(
    student: Student, witness: Witness, place: Callable[[Result], tuple[int, str]]
) -> list[Attempt]:
    """`place` says which thing a result is of, and what that really was."""
    rows: dict[tuple[int, str], list[Row]] = {}
    for result, row in witness.notes:
        number, label = place(result)
        outcome = _outcome(result.alternatives[0].word, label, student.model.words)
        rows.setdefault((number, outcome), []).append(row)
    return [Attempt(outcome, own) for (_, outcome), own in rows.items() if outcome]


def _outcome(word: str, label: str, words: Sequence[str]) -> str:
    """Empty for a word of the vocabulary that is rightly heard inside a longer phrase."""
    if label in (*SPOILT, "background"):
        return label
    said = labels.match(label, words)
    if f"twin of {said}" in words and word.removeprefix("twin of ") == said:
        return "twin"
    if said == word:
        return "right"
    if said is None and f" {word} " in f" {label} ":
        return ""
    return "wrong" if said else "other word"

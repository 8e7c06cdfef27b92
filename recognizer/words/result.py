"""What the recognizer says about one recording."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

Status = Literal["ok", "unknown", "no_speech", "error"]
Reason = Literal["unlike", "inside_talk", "between_words", "excluded"]


class Alternative(NamedTuple):
    word: str
    score: float
    """A log likelihood. Only differences within one result mean anything."""


class Meaning(NamedTuple):
    """What a sentence asks for. A string of words means just those."""

    intent: str | None = None
    slots: dict[str, Any] | None = None
    words: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """What `only` chooses among."""
        return self.words if self.intent is None else (self.intent,)


class Reading(Alternative):
    """An alternative that is a whole string or sentence. It too unpacks as a text and a score."""

    confidence = 0.0
    meaning: Meaning | None = None
    """None if it is outside the grammar, as a number beyond its range is."""
    words: tuple["Result", ...] = ()
    """Only the best reading has these, and the next."""
    slot_confidences: dict[str, float] | None = None

    @property
    def spoken(self) -> str:
        """Its words as they are said, where its text may have a digit or lack a skip word."""
        return " ".join(word.alternatives[0].word for word in self.words)

    @property
    def intent(self) -> str | None:
        return self.meaning.intent if self.meaning else None

    @property
    def slots(self) -> dict[str, Any] | None:
        return self.meaning.slots if self.meaning else None


class Chances(NamedTuple):
    """The parts of a confidence."""

    known: float
    """That it is something which the model knows: no other word, and no scrap of talk."""
    known_if_alone: float
    """The same, had there been nothing around it."""
    this_one: float
    """That if so, it is the best hypothesis."""
    is_speech: bool


@dataclass(frozen=True, kw_only=True)
class Result:
    """What the recognizer says about one recording. docs/commands.md describes the fields.

    Examples
    --------
    >>> Result(status="ok", word="stop", confidence=0.9).to_dict()["word"]
    'stop'
    """

    file: str | None = None
    status: Status
    word: str | None = None
    """None unless the status is `ok`."""
    confidence: float = 0.0
    """The probability that the first alternative is what was said."""
    start: float | None = None
    end: float | None = None
    alternatives: tuple[Alternative, ...] = ()
    """The words that could be scored, or readings that differ in meaning. The best is first."""
    message: str | None = None
    """Why the status is `error`."""
    warnings: tuple[str, ...] = ()
    words: tuple["Result", ...] | None = None
    """Each word of a string or a sentence, whose `word` is then all of them, joined by spaces."""
    frames: int = 0
    """How many were scored."""
    reason: Reason | None = None
    """Why the status is `unknown`: the sound is too unlike any word, is a word that did not stand
    out from other speech, fits two words about as well, or is a word that `only` leaves out."""
    intent: str | None = None
    """What an accepted sentence asks for. Only a model of sentences gives one."""
    slots: dict[str, Any] | None = field(default=None, hash=False)
    """The values in that sentence, by name, as JSON would hold them. None if `intent` is."""
    slot_confidences: dict[str, float] | None = field(default=None, hash=False)
    """The probability that each of those is right."""
    wake: bool = False
    """Whether this is a wake word, and not one of the commands that it lets in."""
    chances: Chances | None = field(default=None, repr=False, compare=False)
    """For the rest of this package. None if nothing could be scored."""

    @property
    def margins(self) -> list[float]:
        """How far each alternative is behind the best, in log likelihood a frame."""
        scores = [alternative.score for alternative in self.alternatives]
        return [(scores[0] - score) / max(self.frames, 1) for score in scores]

    def to_dict(self, *, margins: bool = False) -> dict[str, Any]:
        """What `recognize --json` prints. `margins` adds those, as `--top` does."""
        fields: dict[str, Any] = {
            "file": self.file,
            "status": self.status,
            "word": self.word,
            "confidence": round(self.confidence, 4),
            "start": self.start,
            "end": self.end,
            "alternatives": [_described(one) for one in self.alternatives],
        }
        if margins:
            for alternative, margin in zip(fields["alternatives"], self.margins, strict=True):
                alternative["margin"] = round(margin, 3)
        if self.wake:
            fields["wake"] = True
        if self.intent is not None:
            fields |= {"intent": self.intent, "slots": dict(self.slots or {})}
            sure = self.slot_confidences or {}
            fields["slot_confidences"] = {name: round(one, 4) for name, one in sure.items()}
        if self.words is not None:
            fields["words"] = [word.to_dict() for word in self.words]
        if self.message:
            fields["message"] = self.message
        if self.warnings:
            fields["warnings"] = list(self.warnings)
        return fields


def _described(alternative: Alternative) -> dict[str, Any]:
    fields = {"word": alternative.word, "score": round(alternative.score, 2)}
    if isinstance(alternative, Reading):
        fields["confidence"] = round(alternative.confidence, 4)
        if alternative.intent is not None:
            fields |= {"intent": alternative.intent, "slots": alternative.slots}
    return fields


class Timed(Protocol):
    @property
    def start(self) -> float | None: ...
    @property
    def end(self) -> float | None: ...
    @property
    def confidence(self) -> float: ...


Event = TypeVar("Event", bound=Timed)


def surest(results: Iterable[Event]) -> list[Event]:
    """Of those that overlap only the surest, surest first. Their margins alone may overlap."""
    kept: list[Event] = []
    for result in sorted(results, key=lambda one: -one.confidence):
        if not any(_holds_middle(result, one) or _holds_middle(one, result) for one in kept):
            kept.append(result)
    return kept


def _holds_middle(one: Timed, other: Timed) -> bool:
    return (one.start or 0) <= ((other.start or 0) + (other.end or 0)) / 2 <= (one.end or 0)


def later(result: Result, seconds: float) -> Result:
    """With its times, and those of its words, counted from so much earlier."""
    if not seconds:
        return result
    words = result.words and tuple(later(word, seconds) for word in result.words)
    start, end = (round((time or 0) + seconds, 3) for time in (result.start, result.end))
    return replace(result, start=start, end=end, words=words)

"""What the recognizer says about one recording."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

Status = Literal["ok", "unknown", "no_speech", "error"]
Reason = Literal["unlike", "inside_talk", "between_words", "excluded"]


class Alternative(NamedTuple):
    word: str
    score: float
    """A log likelihood. Only differences within one result mean anything."""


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
    """The words that could be scored, best first."""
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
    wake: bool = False
    """Whether this is a wake word, and not one of the commands that it lets in."""

    @property
    def margins(self) -> list[float]:
        """How far each alternative is behind the best, in log likelihood a frame."""
        scores = [alternative.score for alternative in self.alternatives]
        return [(scores[0] - score) / max(self.frames, 1) for score in scores]

    def named(self) -> "Result":
        """The same with its best word as the answer, however unsure, unless that is excluded."""
        if self.reason == "excluded":
            return self
        return replace(self, status="ok", word=self.alternatives[0].word, reason=None)

    def to_dict(self, *, margins: bool = False) -> dict[str, Any]:
        """What `recognize --json` prints. `margins` adds those, as `--top` does."""
        fields: dict[str, Any] = {
            "file": self.file,
            "status": self.status,
            "word": self.word,
            "confidence": round(self.confidence, 4),
            "start": self.start,
            "end": self.end,
            "alternatives": [
                {"word": word, "score": round(score, 2)} for word, score in self.alternatives
            ],
        }
        if margins:
            for alternative, margin in zip(fields["alternatives"], self.margins, strict=True):
                alternative["margin"] = round(margin, 3)
        if self.wake:
            fields["wake"] = True
        if self.intent is not None:
            fields |= {"intent": self.intent, "slots": dict(self.slots or {})}
        if self.words is not None:
            fields["words"] = [word.to_dict() for word in self.words]
        if self.message:
            fields["message"] = self.message
        if self.warnings:
            fields["warnings"] = list(self.warnings)
        return fields

"""What `listen` makes of one recording: the words that it gives, and those that it refuses."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from recognizer.audio.decode import opened
from recognizer.audio.sound import only_channel
from recognizer.errors import AudioError
from recognizer.evaluation.metrics import THRESHOLDS
from recognizer.words.confidence.decision import Policy
from recognizer.words.recognizer import Recognizer
from recognizer.words.result import Result, surest
from recognizer.words.streaming.listening import Listener

SECONDS_AN_HOUR = 3600
CHUNK_SECONDS = 0.02
"""A recording is fed as a microphone would feed it, so that delays can be measured."""
CURVE_THRESHOLDS = (0.001, 0.003, 0.01, 0.02, *THRESHOLDS[1:])
"""Most speech has almost no confidence, so a curve needs the first few to show its far end."""


class Event(NamedTuple):
    word: str
    """The best one, whether or not it was accepted."""
    start: float
    end: float
    confidence: float
    given_at: float
    """How much of the stream had been fed by then, in seconds."""

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass
class Heard:
    path: Path
    seconds: float = 0.0
    accepted: list[Event] = field(default_factory=list)
    refused: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    channel: int | None = None

    def at(self, threshold: float) -> list[Event]:
        """About what another threshold would accept: of events that overlap, the surest."""
        sure = [event for event in (*self.accepted, *self.refused) if event.confidence >= threshold]
        return sorted(surest(sure), key=lambda event: event.start)


def listen_to(model: Recognizer, policy: Policy, path: Path, channel: int | None = None) -> Heard:
    """Without a `channel`, counted from 0, they are all mixed."""
    heard = Heard(path, channel=channel)
    warnings: dict[str, None] = {}

    def event(result: Result) -> Event:
        word = result.alternatives[0].word
        return Event(word, result.start or 0, result.end or 0, result.confidence, heard.seconds)

    def note(results: list[Result]) -> None:
        heard.accepted += [event(result) for result in results if result.word]
        warnings.update(dict.fromkeys(said for result in results for said in result.warnings))

    try:
        with opened(path) as source:
            listener = Listener(model.scorer, source.rate, policy, source.name)
            listener.on_refusal = lambda result: heard.refused.append(event(result))
            size, fed = round(CHUNK_SECONDS * source.rate), 0
            for block in source.blocks:
                for first in range(0, len(block), size):
                    chunk = only_channel(source.name, block[first : first + size], channel)
                    fed += len(chunk)
                    heard.seconds = fed / source.rate
                    note(list(listener.feed(chunk)))
            note(list(listener.finish()))
        heard.warnings = [f"{path}: {said}" for said in (*source.warnings, *warnings)]
    except AudioError as error:
        heard.error = str(error)
    return heard

"""Collects takes for a corpus: from someone at a microphone, or from one long recording."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from pathlib import Path

import numpy as np

from recognizer.audio import wav
from recognizer.audio.clipping import is_clipped
from recognizer.audio.decode import opened
from recognizer.audio.endpointer import STEP, Burst, Endpointer, bursts
from recognizer.audio.sound import Sound
from recognizer.audio.source import Source
from recognizer.audio.speech import VOICING_RATE, levels
from recognizer.corpus import names
from recognizer.corpus.labels import tidy
from recognizer.corpus.spoken import is_spoken
from recognizer.corpus.writing import check_name
from recognizer.errors import AudioError, UsageError, log
from recognizer.files import PathLike
from recognizer.files.writing import write_new

WAIT_SECONDS = 5
"""How long the speaker has to start, after a prompt."""
ATTEMPTS = 5
"""Prompts for one take, before giving up."""
NO_TAKES = "holds no takes; say the word with pauses of half a second"
CLIPPED = "That was clipped. Move back, or turn the input down."
FAINTER_DB = 15
"""A breath or a smack of the lips may sound like speech, but is this much fainter than a word."""
NEAR_SECONDS = 3
"""A burst is measured against the takes that are this near to it."""
TINY_AMPLITUDE = 1e-9
"""Keeps the meter's level finite in digital silence."""


def file_prefix(speaker: str | None) -> str:
    """The start of a take's name, from which `load_corpus` reads the speaker back."""
    if speaker is None:
        return "take"
    name = check_name(speaker, "speaker").replace("_", "-")
    if names.is_generic(name):
        raise UsageError(
            f"the speaker {speaker!r} would not be read back as a name; choose another"
        )
    return name


def take_content(word: str, sound: Sound) -> bytes:
    """A WAV file that names its word."""
    return wav.encode(sound.samples, sound.rate, title=tidy(word))


def save_take(folder: Path, prefix: str, sound: Sound) -> Path:
    """Under the first number that is free."""
    content = take_content(folder.name, sound)
    paths = (folder / f"{prefix}_{number}.wav" for number in count(1))
    return next(path for path in paths if write_new(path, content))


class TakeFilter:
    """Passes the bursts of one stream that are takes, as they come."""

    def __init__(self) -> None:
        self._last: Burst | None = None

    def passes(self, burst: Burst) -> bool:
        if (self._last and _is_dwarfed(burst, self._last)) or not is_spoken(burst.sound):
            return False
        self._last = burst
        return True


def takes_among(found: Iterable[Burst]) -> Iterator[Burst]:
    """In a recording, each can also be measured against the take that follows it."""
    waiting: list[Burst] = []
    for burst in filter(TakeFilter().passes, found):
        waiting = [earlier for earlier in waiting if not _is_dwarfed(earlier, burst)]
        while waiting and not _are_near(waiting[0], burst):
            yield waiting.pop(0)
        waiting.append(burst)
    yield from waiting


def _is_dwarfed(burst: Burst, other: Burst) -> bool:
    """After a clipped take the speaker is asked to be quieter, so that dwarfs nothing."""
    if not _are_near(burst, other) or is_clipped(other.sound.samples):
        return False
    return _peak_db(burst) < _peak_db(other) - FAINTER_DB


def _are_near(one: Burst, other: Burst) -> bool:
    first, second = sorted((one, other), key=lambda burst: burst.offset)
    return second.offset - first.offset - first.sound.seconds < NEAR_SECONDS


def _peak_db(burst: Burst) -> float:
    """In the telephone band, where a vowel outweighs a hiss."""
    samples = burst.sound.at(VOICING_RATE)
    return levels(samples, min(round(STEP * VOICING_RATE), len(samples))).max()


def takes_in(path: PathLike, channel: int | None = None) -> Iterator[Sound]:
    """Each spoken burst of a recording."""
    found = 0
    with opened(path, channel=channel) as source:
        for burst in takes_among(bursts(source.blocks, source.rate, source.name)):
            found += 1
            if is_clipped(burst.sound.samples):
                log.warning(f"{source.name}: the take at {burst.offset:.1f} s is clipped")
            yield burst.sound
    for warning in source.warnings:
        log.warning(f"{source.name}: {warning}")
    if not found:
        raise AudioError(f"{source.name}: {NO_TAKES}")


class RecordingSession:
    """Gets one good take at a time from a live source."""

    def __init__(
        self,
        source: Source,
        tell: Callable[[str], None],
        meter: Callable[[float], None],
    ) -> None:
        """`meter` gets the peak level of each block, in dB below full scale."""
        self.source = source
        self.take_filter = TakeFilter()
        self.tell = tell
        self.meter = meter
        self.endpointer = Endpointer(source.rate, source.name)

    def take(self, prompt: str) -> Sound:
        for _ in range(ATTEMPTS):
            self.tell(prompt)
            sound = self._next_word()
            if sound is None:
                self.tell("  No word was heard. Speak up, or move closer.")
            elif is_clipped(sound.samples):
                self.tell(f"  {CLIPPED}")
            else:
                return sound
        raise AudioError(
            f"{self.source.name}: gave no good take in {ATTEMPTS} tries; check its level and that "
            "it is not muted, or choose another --device"
        )

    def _next_word(self) -> Sound | None:
        """The next spoken burst, or None if none comes in time."""
        deadline = self.endpointer.frames + WAIT_SECONDS / STEP
        for block in self.source.blocks:
            peak = np.abs(block).max()
            self.meter(20 * float(np.log10(peak + TINY_AMPLITUDE)))
            for burst in self.endpointer.feed(block):
                if self.take_filter.passes(burst):
                    return burst.sound
            # A burst that is under way gets time to end.
            grace = self.endpointer.longest if self.endpointer.busy else 0
            if self.endpointer.frames > deadline + grace:
                break
        return None

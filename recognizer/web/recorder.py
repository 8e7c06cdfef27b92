"""Cuts a word's takes from a stream or a file, by the rules of `recognizer record`."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from recognizer.arrays import Array
from recognizer.audio.capture import MICROPHONE_RATE
from recognizer.audio.decode import IN_MEMORY, opened
from recognizer.audio.endpoint import Burst, Endpointer, bursts
from recognizer.audio.sound import Sound, as_float, check_format
from recognizer.audio.speech import is_clipped
from recognizer.corpus.recordings import is_special
from recognizer.corpus.takes import CLIPPED, NO_TAKES
from recognizer.errors import AudioError, TooLong
from recognizer.training.spoken import is_spoken
from recognizer.web import limits
from recognizer.web.shelf import Shelf

STREAM = "the microphone"


@dataclass(frozen=True)
class Attempt:
    saved: bool

    def to_dict(self) -> dict[str, Any]:
        return {"status": "saved"} if self.saved else {"status": "clipped", "message": CLIPPED}


class Recorder:
    """Saves each take as soon as it has ended."""

    def __init__(self, shelf: Shelf, word: str, rate: int) -> None:
        check_format(STREAM, rate, 1)
        self.shelf = shelf
        self.word = shelf.add_word(word).name
        self.endpointer = Endpointer(rate, STREAM)

    def feed(self, chunk: Array) -> Iterator[Attempt]:
        """`chunk` is (frames,)."""
        return self._keep(self.endpointer.feed_in_pieces(as_float(chunk, STREAM)[:, None]))

    def finish(self) -> Iterator[Attempt]:
        """Nothing: a word that is cut short would be a bad take."""
        return iter(())

    def _keep(self, found: Iterable[Burst]) -> Iterator[Attempt]:
        return (_save(self.shelf, self.word, sound) for sound in _takes(self.word, found))


def cut_file(shelf: Shelf, word: str, content: bytes) -> list[Attempt]:
    """As `record --from`. Every take is cut before any is saved, so a refusal saves none."""
    with opened(io.BytesIO(content)) as source:
        found = _takes(word, bursts(source.blocks, source.rate, source.name))
        sounds = list(islice(found, limits.TAKES_A_FILE + 1))
    if len(sounds) > limits.TAKES_A_FILE:
        raise TooLong(f"{IN_MEMORY}: holds over {limits.TAKES_A_FILE} takes; send it in parts")
    if not sounds:
        raise AudioError(f"{IN_MEMORY}: {NO_TAKES}")
    return [_save(shelf, word, sound) for sound in sounds]


def _takes(word: str, found: Iterable[Burst]) -> Iterator[Sound]:
    """A word must be spoken. A thing to ignore may be any sound."""
    return (burst.sound for burst in found if is_special(word) or is_spoken(burst.sound))


def _save(shelf: Shelf, word: str, sound: Sound) -> Attempt:
    if is_clipped(sound.samples):
        return Attempt(saved=False)
    rate = min(sound.rate, MICROPHONE_RATE)
    shelf.save(word, Sound(sound.at(rate), rate))
    return Attempt(saved=True)

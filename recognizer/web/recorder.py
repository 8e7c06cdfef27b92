"""Cuts a word's takes from a stream or a file, by the rules of `recognizer record`.

A word must be spoken. A thing to ignore may be any sound.
"""

import io
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal

from recognizer.arrays import Array
from recognizer.audio.capture import MICROPHONE_RATE
from recognizer.audio.clipping import is_clipped
from recognizer.audio.decode import IN_MEMORY, opened
from recognizer.audio.endpointer import Burst, Endpointer, bursts
from recognizer.audio.sound import Sound, as_float, check_format
from recognizer.corpus.recordings import is_special
from recognizer.corpus.takes import CLIPPED, NO_TAKES, TakeFilter, takes_among
from recognizer.corpus.writing import word_in
from recognizer.errors import AudioError, TooLong, UsageError
from recognizer.web import limits
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.renamings import renamings_in
from recognizer.web.websocket import NOT_UNDERSTOOD, Reply

STREAM = "the microphone"


Fate = Literal["saved", "clipped", "duplicate"]
"""What became of a take."""
MESSAGES: dict[Fate, str] = {"clipped": CLIPPED, "duplicate": "That take is here already."}


class Recorder:
    """Saves each take as soon as it has ended."""

    def __init__(self, folder: CorpusFolder, word: str, rate: int) -> None:
        check_format(STREAM, rate, 1)
        self.folder = folder
        with folder.lock:
            self.word = word_in(folder.add_word(word))
            self.as_of = len(renamings_in(folder.root))
        self.endpointer = Endpointer(rate, STREAM)
        self.take_filter = TakeFilter()

    def feed(self, chunk: Array) -> Iterator[Reply]:
        """`chunk` is (frames,)."""
        return self._keep(self.endpointer.feed_in_pieces(as_float(chunk, STREAM)[:, None]))

    def finish(self) -> Iterator[Reply]:
        """Nothing: a word that is cut short would be a bad take."""
        return iter(())

    def adjust(self, text: str) -> None:
        raise UsageError(NOT_UNDERSTOOD)

    def _keep(self, found: Iterable[Burst]) -> Iterator[Reply]:
        takes = found if is_special(self.word) else filter(self.take_filter.passes, found)
        for burst in takes:
            [fate] = save(self.folder, self.word, self.as_of, [as_from_a_microphone(burst.sound)])
            yield {"status": fate} | ({"message": MESSAGES[fate]} if fate in MESSAGES else {})


def cut_file(word: str, content: bytes) -> list[Sound]:
    """As `record --from`. Every take is cut before any is saved, so a refusal saves none."""
    with opened(io.BytesIO(content)) as source:
        found = bursts(source.blocks, source.rate, source.name)
        takes = found if is_special(word) else takes_among(found)
        sounds = [burst.sound for burst in islice(takes, limits.TAKES_A_FILE + 1)]
    if len(sounds) > limits.TAKES_A_FILE:
        raise TooLong(f"{IN_MEMORY}: holds over {limits.TAKES_A_FILE} takes; send it in parts")
    if not sounds:
        raise AudioError(f"{IN_MEMORY}: {NO_TAKES}")
    return sounds


def save(folder: CorpusFolder, word: str, as_of: int, sounds: list[Sound]) -> list[Fate]:
    """The word may have been renamed or removed while they were on their way."""
    with folder.lock:
        name = folder.word_now(word, as_of)
        return [_save(folder, name, sound) for sound in sounds]


def _save(folder: CorpusFolder, word: str, sound: Sound) -> Fate:
    if is_clipped(sound.samples):
        return "clipped"
    return "saved" if folder.save(word, sound) else "duplicate"


def as_from_a_microphone(sound: Sound) -> Sound:
    """A browser records at 44.1 or 48 kHz, which would only make the takes three times as large."""
    if sound.rate <= MICROPHONE_RATE:
        return sound
    return Sound(sound.at(MICROPHONE_RATE), MICROPHONE_RATE)

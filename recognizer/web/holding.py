"""Cuts out each stretch that Try has judged, and gives it to the sorter to hold."""

from typing import Any

from recognizer.arrays import Array
from recognizer.audio.sound import Sound
from recognizer.web import limits
from recognizer.web.recorder import as_from_a_microphone
from recognizer.web.sorter import Sorter
from recognizer.words.keeping import RecentSound, hearing_of, is_near
from recognizer.words.result import Result

Fields = dict[str, Any]
"""Those that `hold` adds to a reply."""


class Holder:
    """For one stream."""

    def __init__(self, sorter: Sorter, rate: int) -> None:
        self.sorter = sorter
        self._recent = RecentSound(rate)

    def hear(self, chunk: Array) -> None:
        self._recent.add(chunk)

    def hold(self, result: Result, threshold: float) -> Fields:
        stretch = self._recent.of(result)
        sound = stretch and as_from_a_microphone(stretch)
        return _hold(self.sorter, result, sound, is_scrap=not is_near(result, threshold))


def hold_from_file(sorter: Sorter, sound: Sound, answer: Result, others: list[Result]) -> Fields:
    """Any other words in it are held too. The user chose the file, so its answer is no scrap."""
    whole = RecentSound(sound.rate)
    whole.add(sound.samples)
    for other in reversed(others):
        if other.word:
            _hold(sorter, other, whole.of(other))
    return _hold(sorter, answer, whole.of(answer))


def _hold(sorter: Sorter, result: Result, sound: Sound | None, *, is_scrap: bool = False) -> Fields:
    if sound is None or sound.seconds > limits.HELD_SECONDS:
        return {"sound": None, "scrap": is_scrap}
    hearing = hearing_of(result)
    sorter.hold(hearing, sound, is_scrap=is_scrap)
    return {"sound": hearing.id, "scrap": is_scrap}

"""Cuts out each segment that Try has scored, and gives it to the sorter to hold."""

from typing import Any

from recognizer.arrays import Array
from recognizer.audio.sound import Sound
from recognizer.web import limits
from recognizer.web.recorder import as_from_a_microphone
from recognizer.web.sorter import Sorter
from recognizer.words.result import Result
from recognizer.words.streaming.keeping import RecentSound, is_near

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
        segment = self._recent.of(result)
        sound = segment and as_from_a_microphone(segment)
        return _hold(self.sorter, result, sound, is_scrap=not is_near(result, threshold))


def hold_from_file(sorter: Sorter, sound: Sound, found: list[Result], threshold: float) -> Fields:
    """Gives the fields of the first of all that was `found`, which is the surest.

    The user chose the file, so what is alone in it and is most of its sound is no scrap.
    """
    whole = RecentSound(sound.rate)
    whole.add(sound.samples)
    for result in reversed(found):
        segment = whole.of(result)
        is_lone = len(found) == 1 and segment and _energy(segment) > _energy(sound) / 2
        is_scrap = not (is_lone or is_near(result, threshold))
        fields = _hold(sorter, result, segment, is_scrap=is_scrap)
    return fields


def _energy(sound: Sound) -> float:
    return len(sound.samples) * sound.samples.var()


def _hold(sorter: Sorter, result: Result, sound: Sound | None, *, is_scrap: bool) -> Fields:
    if sound is None or sound.seconds > limits.HELD_SECONDS:
        return {"sound": None, "scrap": is_scrap}
    return {"sound": sorter.hold(result, sound, is_scrap=is_scrap), "scrap": is_scrap}

"""The sound of a recording or a stream, step by step, and what lies around any word in it.

The confidence's weights were fitted to these measures, so they are part of the file format.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch, runs
from recognizer.audio.sound import Sound
from recognizer.audio.speech import TINY_POWER, Clip
from recognizer.features.embedding import STEP_SECONDS, Embedding, is_pause, is_speech, speech_share
from recognizer.features.stream import Steps, StreamFrontEnd

MARGIN_STEPS = 3
"""On each side of a word, this much more is scored with it."""
BEFORE_STEPS = 70
"""A word must stand out from so much before it. A pause in talk is seldom longer than 1.4 s."""
AFTER_STEPS = (7, 15)
"""And from this much after it. That leaves out its fading, and adds no delay to the search's."""
MEMORY_STEPS = 250
"""Talk is remembered for 5 s."""
SMOOTHING_STEPS = 3
"""Levels are averaged over so many steps, so that a click is no peak."""
LOUDEST_STEPS = 4
"""A word's level is the mean of this many of its steps."""
BEFORE_DB = (-10, 3)
"""From the word's level. Speech before it matters from the first on, and fully at the second."""
AFTER_DB = (-15, 3)
"""The same for the sound after it."""
TALK_DB = (-15, -3)
"""The same for the talk that is remembered."""
NOISE_DB = (-35, -10)
"""The same for the quietest sound near it."""
SPILL_STEPS = (-3, 10)
"""Another word of the vocabulary is no talk, and nor is its echo."""
OTHER_SPEECH_DB = (-15, -5)
"""From the word's level. Fainter speech is somebody else's, and louder speech always counts."""
ABOVE_BACKGROUND_DB = 15
"""Between those, it counts if it is this far above the mean level around the word. A television's
talk is not, since that is the background."""
SILENCE_DB = -40
"""In that mean, nothing is quieter."""
SPILL_SECONDS = (0.06, 0.16)
"""A word's own onset and echo reach so far beyond its times."""
PAUSE_EDGE_STEPS = 3
"""So much of each end of a pause is kept, which leaves the gap before a "t" or a "k" whole."""

Span = tuple[int, int]
"""A first step, and the one after the last."""


class Surroundings(NamedTuple):
    """What lies around a word. For a word alone in quiet, all are zero."""

    before: float = 0.0
    """How near the speech before it comes to its own level, from 0 to 1."""
    after: float = 0.0
    """The same for the sound after it."""
    noise: float = 0.0
    """The same for the quietest sound near it."""
    talk: float = 0.0
    """How much of the last few seconds was speech about as loud, from 0 to 1."""
    other_speech: float = 0.0
    """In a whole recording, the seconds of whatever else its speaker says."""


class Cut(NamedTuple):
    """A word with its margins, and with any pause in it made short."""

    sound: Sound
    offset: float
    steps: Array
    """Its embedding."""
    left_out: float
    """The seconds of pause that it has lost."""


class Recent:
    """The last rows of a growing signal, sliced by their place in the whole of it."""

    def __init__(self, kept: int) -> None:
        self.kept = kept
        self.stop = 0
        """How many rows there have been."""
        self._rows: Array | None = None

    def extend(self, rows: Array) -> None:
        """The new rows are all kept, however many they are."""
        earlier = rows[:0] if self._rows is None else self._rows[-self.kept :]
        self._rows = np.concatenate([earlier, rows])
        self.stop += len(rows)

    @property
    def first(self) -> int:
        return self.stop - (0 if self._rows is None else len(self._rows))

    @property
    def rows(self) -> Array:
        return self.between(0, self.stop)

    def between(self, first: int, stop: int) -> Array:
        """Those of these rows that are there."""
        assert self._rows is not None
        return self._rows[max(first - self.first, 0) : max(stop - self.first, 0)]


class Track:
    def __init__(self, rate: int, step: int, kept_steps: int, offset: float = 0.0) -> None:
        """`step` is in samples. A segment may start as far back as `kept_steps`."""
        self.rate = rate
        self.step = step
        self.offset = offset
        """Where it starts in its recording, in seconds."""
        self.samples = Recent(kept_steps * step)
        self.vectors = Recent(kept_steps + MEMORY_STEPS)
        self.powers = Recent(kept_steps + MEMORY_STEPS)

    @classmethod
    def of(cls, clip: Clip, rate: int, embedding: Embedding) -> "Track":
        """The whole of a clip."""
        front_end = StreamFrontEnd(embedding, rate)
        track = cls(rate, front_end.step, 1, clip.offset)
        track.extend(clip.samples, front_end.finish(clip.samples))
        return track

    def extend(self, samples: Array, steps: Steps) -> None:
        self.samples.extend(samples)
        self.vectors.extend(steps.vectors)
        self.powers.extend(steps.powers)

    def step_at(self, seconds: float) -> int:
        return round((seconds - self.offset) * self.rate / self.step)

    def seconds_at(self, step: int) -> float:
        return self.offset + step * self.step / self.rate

    def times(self, first: int, stop: int) -> tuple[float, float]:
        """In seconds. The last step may reach past the last sample."""
        last = self.offset + self.samples.stop / self.rate
        start, end = (round(float(min(self.seconds_at(step), last)), 3) for step in (first, stop))
        return start, end

    def sound(self, first: int, stop: int) -> Sound:
        return Sound(self.samples.between(first * self.step, stop * self.step), self.rate)

    def vectors_of(self, offset: float, seconds: float) -> Array:
        first = self.step_at(offset)
        return self.vectors.between(first, first + int(seconds / STEP_SECONDS) + 1)

    def part(self, first: int, stop: int) -> "Track":
        """Those steps as a track of their own."""
        part = Track(self.rate, self.step, 1, self.seconds_at(first))
        steps = Steps(self.vectors.between(first, stop), self.powers.between(first, stop))
        part.extend(self.sound(first, stop).samples, steps)
        return part

    def holds(self, word: Span) -> bool:
        first, stop = word
        return self.samples.first <= first * self.step and first < min(stop, self.vectors.stop)

    def cut(self, word: Span) -> Cut:
        """A word that it `holds`."""
        first = max(word[0] - MARGIN_STEPS, -(-self.samples.first // self.step))
        stop = min(word[1] + MARGIN_STEPS, self.vectors.stop)
        vectors = self.vectors.between(first, stop)
        is_kept = ~_in_long_pause(vectors)
        samples = self.samples.between(first * self.step, stop * self.step)
        sound = Sound(samples[np.repeat(is_kept, self.step)[: len(samples)]], self.rate)
        left_out = np.count_nonzero(~is_kept) * self.step / self.rate
        return Cut(sound, self.seconds_at(first), vectors[is_kept], left_out)

    def around(
        self, word: Span, others: Iterable[Span] = (), *, whole: bool = False
    ) -> Surroundings:
        """What is near a word, or with `whole` all there is. `others` are words, not talk."""
        kept_from = max(self.powers.first, self.vectors.first)
        first, stop = (max(step - kept_from, 0) for step in word)
        powers = self.powers.between(kept_from, self.powers.stop)
        level = np.sort(_decibels(powers[first:stop]))[-LOUDEST_STEPS:].mean()

        other_sound = powers.copy()
        for other in others:
            low, high = np.maximum(np.add(other, SPILL_STEPS) - kept_from, 0)
            other_sound[low:high] = 0
        vectors = self.vectors.between(kept_from, self.powers.stop)
        speech = other_sound[: len(vectors)] * speech_share(vectors) ** 2

        def loudest(part: Array) -> float:
            return _decibels(part).max() - level

        earlier, later = max(first - MARGIN_STEPS, 0), stop + AFTER_STEPS[0]
        nearby, remembered = (max(first - steps, 0) for steps in (BEFORE_STEPS, MEMORY_STEPS))
        before = loudest(speech[0 if whole else nearby : earlier])
        # In a stream, the network has not yet said whether what follows is speech.
        after = loudest(other_sound[later : stop + AFTER_STEPS[1]])
        said = 0.0
        if whole:
            after = max(after, loudest(speech[later:]))
            levels = Batch.of([10 * np.log10(powers[: len(vectors)] + TINY_POWER)])
            [said] = other_speech(
                levels, is_speech(vectors), np.array([[first, stop]]), STEP_SECONDS
            )
        talk = np.interp(_decibels(speech[remembered:earlier]) - level, TALK_DB, [0, 1])
        quietest = _decibels(powers[nearby : stop + AFTER_STEPS[1]]).min() - level
        return Surroundings(
            before=float(np.interp(before, BEFORE_DB, [0, 1])),
            after=float(np.interp(after, AFTER_DB, [0, 1])),
            talk=float(np.sqrt(talk.sum() / MEMORY_STEPS)),
            noise=float(np.interp(quietest, NOISE_DB, [0, 1])),
            other_speech=said,
        )


def other_speech(levels: Batch, is_spoken: Array, words: Array, frame_seconds: float) -> Array:
    """(recordings,) the seconds of speech outside each one's word, such as "don't" before it.

    `levels` are in dB. `words` is (recordings, 2): a first frame, and the one after the last.
    """
    frames = np.arange(len(levels.frames)) - levels.spread(levels.bounds[:-1])
    onset, echo = np.divide(SPILL_SECONDS, frame_seconds)
    is_outside = frames < levels.spread(words[:, 0] - onset)
    is_outside |= frames >= levels.spread(words[:, 1] + echo)
    peaks = levels.reduce(np.maximum, np.where(is_outside, levels.frames.min(), levels.frames))
    relative = np.maximum(levels.frames - levels.spread(peaks), SILENCE_DB)
    outside = np.maximum(levels.reduce(np.add, is_outside.astype(int)), 1)
    background = levels.reduce(np.add, relative * is_outside) / outside
    limits = np.clip(background + ABOVE_BACKGROUND_DB, *OTHER_SPEECH_DB)
    counts = is_outside & is_spoken & (relative > levels.spread(limits))
    return frame_seconds * levels.reduce(np.add, counts.astype(int))


def _in_long_pause(vectors: Array) -> Array:
    """(steps,) the middle of each pause between sounds of speech. No HMM has a state for that."""
    is_middle = np.zeros(len(vectors), bool)
    for first, stop in runs(is_pause(vectors)):
        if first > 0 and stop < len(vectors):
            is_middle[first + PAUSE_EDGE_STEPS : max(stop - PAUSE_EDGE_STEPS, 0)] = True
    return is_middle


def _decibels(powers: Array) -> Array:
    """Smoothed, never empty, and never infinite."""
    padded = np.append(powers, np.zeros(max(SMOOTHING_STEPS - len(powers), 0)))
    window = np.full(SMOOTHING_STEPS, 1 / SMOOTHING_STEPS)
    return 10 * np.log10(np.convolve(padded, window, "valid") + TINY_POWER)

"""Finds bursts of sound in a stream, as it arrives, against a noise floor that it keeps tracking.

In each of three bands, the floor is the peak of the quietest fifth of a second in the last second
and a half. A frame's height is the most that any band stands above its floor. While someone speaks
the floor can only fall, or it would climb into a long phrase.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.arrays import Array, sliding
from recognizer.audio.sound import Sound, to_mono
from recognizer.audio.speech import is_voiced
from recognizer.errors import AudioError

STEP = 0.02
"""Seconds a frame. The lengths below are in frames."""
FLOOR_WINDOW = 75
"""How far back the floor is looked for."""
QUIET = 10
"""How long a quiet stretch must last to set the floor."""
PAUSE = 11
"""The quiet that ends a burst."""
MARGIN = 8
"""What is kept on each side of a burst."""
SHORTEST = 3
"""The fewest frames above ONSET_DB that count as a burst."""
STEADY = 40
"""Sound that stays even for this long is noise, and lifts the floor. No vowel is held so long."""
STEADY_DB = 7.0
"""Sound is even if every band stays within this."""
SMOOTHING = 5
"""The powers are first summed over this many frames, since noise flickers from frame to frame."""
LONGEST_TAKE_SECONDS = 10.0
"""Where bursts are cut, if no model says how long its words are."""
FEED_SECONDS = 10
"""Larger chunks are measured in pieces, to bound memory."""
BANDS_HERTZ = (120, 900, 2000, 3800)
"""The edges of the three bands."""
ONSET_DB = 7.0
"""A sound must rise this far above the noise floor to count as a burst."""
SUSTAIN_DB = 3.0
"""It goes on while it stays this far above the floor."""
SUSTAIN_SHARE = 0.25
"""A loud burst must also keep this share of its height, or swells of noise would prolong it."""
TAIL_DB = 38.0
"""It must also stay this near to its greatest height, or echoes would prolong it."""
TINY_POWER = 1e-12
"""Added to each band, so that the floor of digital silence can be divided by."""
TINY_RATIO = 1e-30
"""Keeps a height finite while the floor is still unknown, and so infinite."""


@dataclass(frozen=True)
class Burst:
    sound: Sound
    """With a margin on both sides."""
    offset: float
    """Where that starts in the stream, in seconds."""
    core: tuple[float, float]
    """Where it starts and ends in the stream, without the margins."""

    @cached_property
    def is_voiced(self) -> bool:
        return is_voiced(self.sound)


class Endpointer:
    """Decides frame by frame, so the way that the stream is cut into chunks changes nothing."""

    def __init__(
        self,
        rate: int,
        name: str,
        longest_seconds: float = LONGEST_TAKE_SECONDS,
        pause: int = PAUSE,
    ) -> None:
        """`pause` is in frames."""
        self.pause = pause
        self.rate = rate
        self.name = name
        self.step = round(STEP * rate)
        """Samples a frame."""
        self.longest = round(longest_seconds / STEP)
        """The frames after which a burst is cut."""
        self.frames = 0
        """How many have been judged, which is also the number of the next one."""
        self._window = np.hanning(self.step)
        hertz = np.fft.rfftfreq(self.step, 1 / rate)
        edges = np.searchsorted(hertz, BANDS_HERTZ)
        self._edges = np.unique(edges.clip(max=self.step // 2))
        """(bands + 1,) FFT bins. A low sample rate may leave fewer than three bands."""
        bands = len(self._edges) - 1
        remembered = (FLOOR_WINDOW - 1) + (QUIET - 1)
        self._powers = np.full((remembered, bands), np.inf)
        """(frames, bands) the past powers that the next frame's floor depends on."""
        self._floor = self._powers[0]
        """(bands,)"""
        self._samples: Array | None = None
        """(samples, channels) the part of the stream that may still be needed."""
        self._reported = 0
        """The frame after the last burst, before which the next one's margin may not start."""
        self._samples_from = 0
        """The frame at which `_samples` starts."""
        self._active: list[tuple[int, float]] = []
        """The frames of the burst under way, and their heights."""
        self._sustain = SUSTAIN_DB
        """The height that a frame must exceed to join that burst."""
        self._opening: list[Array] | None = []
        """The first frames' powers, until they have been judged."""

    @property
    def busy(self) -> bool:
        """Whether a burst is under way."""
        return bool(self._active)

    @property
    def settled(self) -> float:
        """In seconds. No burst that is still to come starts before this."""
        return self._samples_from * self.step / self.rate

    def check_channels(self, before: Array, chunk: Array) -> None:
        if before.shape[1] != chunk.shape[1]:
            raise AudioError(f"{self.name}: its number of channels changes; export it as mono")

    def feed(self, chunk: Array) -> list[Burst]:
        """The bursts that these (samples, channels) bring to an end."""
        if not np.isfinite(chunk).all():
            raise AudioError(f"{self.name}: holds NaN or infinite samples; export it again")
        before = chunk[:0] if self._samples is None else self._samples
        self.check_channels(before, chunk)
        samples = np.vstack([before, chunk])
        self._samples = samples
        fresh = samples[self._index_of(self.frames) :]
        if len(fresh) < self.step:
            return []

        found = []
        powers, floors, steady = self._measure(fresh)
        for power, floor, is_steady in zip(powers, floors, steady, strict=True):
            is_speaking = self._active and not is_steady
            self._floor = np.minimum(floor, self._floor) if is_speaking else floor
            if self._opening is not None:
                self._reconsider_opening(power, self._floor)
            found += self._advance(_height(power, self._floor))
        if self._opening is None:
            self._keep_needed(samples)
        return found

    def feed_in_pieces(self, chunk: Array) -> Iterator[Burst]:
        """The same, for a chunk that may be very long."""
        size = FEED_SECONDS * self.rate
        for first in range(0, len(chunk), size):
            yield from self.feed(chunk[first : first + size])

    def finish(self) -> list[Burst]:
        """What is left at the end. A stream too short to show its floor is one burst."""
        if self._opening and self._samples is not None:
            sound = Sound(to_mono(self.name, self._samples), self.rate)
            return [Burst(sound, 0.0, (0.0, sound.seconds))]
        return self._close()

    def _index_of(self, frame: int) -> int:
        """Where a frame of the stream starts in `_samples`."""
        return (frame - self._samples_from) * self.step

    def _keep_needed(self, samples: Array) -> None:
        """Drop the samples that come before the margin of any burst still to be reported."""
        earliest = self._active[0][0] if self._active else self.frames
        needed = max(earliest - MARGIN, 0)
        self._samples = samples[self._index_of(needed) :].copy()
        self._samples_from = needed

    def _forget_burst(self) -> None:
        self._active = []
        self._sustain = SUSTAIN_DB

    def _close(self) -> list[Burst]:
        """End the burst under way. It is dropped if it was too faint or brief."""
        active = self._active
        self._forget_burst()
        loud_frames = sum(height > ONSET_DB for _, height in active)
        if loud_frames < SHORTEST or self._samples is None:
            return []
        self._opening = None
        first, _ = active[0]
        last, _ = active[-1]
        start = max(first - MARGIN, self._reported)
        stop = min(last + 1 + MARGIN, self.frames)
        self._reported = stop
        samples = self._samples[self._index_of(start) : self._index_of(stop)]
        sound = Sound(to_mono(self.name, samples), self.rate)
        offset, *core = (frame * self.step / self.rate for frame in (start, first, last + 1))
        return [Burst(sound, offset, (core[0], core[1]))]

    def _measure(self, samples: Array) -> tuple[Array, Array, Array]:
        """(frames, bands) powers and floors, and (frames,) whether the sound has been steady."""
        powers = self._band_powers(samples)
        count = len(powers)
        history = np.vstack([self._powers, powers])
        self._powers = history[count:]

        peaks = _over_windows(np.maximum, history, QUIET)
        floors = _over_windows(np.minimum, peaks, FLOOR_WINDOW)

        recent = history[-(count + STEADY + SMOOTHING - 2) :]
        smooth = _over_windows(np.add, recent, SMOOTHING)
        highest = _over_windows(np.maximum, smooth, STEADY)
        lowest = _over_windows(np.minimum, smooth, STEADY)
        is_even = highest < 10 ** (STEADY_DB / 10) * lowest
        return powers, floors, np.asarray(is_even.all(axis=1))

    def _band_powers(self, samples: Array) -> Array:
        """(frames, bands) for each whole frame of (samples, channels), summed over channels."""
        count = len(samples) // self.step
        whole = samples[: count * self.step]
        frames = whole.reshape(count, self.step, -1).swapaxes(1, 2)  # (frames, channels, step)
        frames = frames - frames.mean(axis=2, keepdims=True, dtype=np.float64)
        spectra = np.fft.rfft(frames * self._window)
        power = (spectra.real**2 + spectra.imag**2).sum(axis=1)  # (frames, bins)
        sums = np.add.reduceat(power, self._edges, axis=1)
        return sums[:, :-1] + TINY_POWER  # The last sum is of what lies above the top edge.

    def _reconsider_opening(self, power: Array, floor: Array) -> None:
        """A stream that opens in mid-word shows it only once the floor has fallen away."""
        assert self._opening is not None
        if self._opening:
            self._forget_burst()
            for frame, earlier in enumerate(self._opening):
                self._note(frame, _height(earlier, floor))
        if self.frames < FLOOR_WINDOW:
            self._opening.append(power)
        else:
            self._opening = None

    def _advance(self, height: float) -> list[Burst]:
        """Take in the next frame. Returns the burst that it ends, if any."""
        self._note(self.frames, height)
        self.frames += 1
        if not self._active:
            return []
        first, _ = self._active[0]
        last, _ = self._active[-1]
        has_paused = self.frames - last > self.pause
        is_too_long = self.frames - first > self.longest
        return self._close() if has_paused or is_too_long else []

    def _note(self, frame: int, height: float) -> None:
        """Add a frame to the burst if it is high enough. A new peak raises that bar for all."""
        if height <= self._sustain:
            return
        self._active.append((frame, height))
        sustain = max(SUSTAIN_SHARE * height, height - TAIL_DB)
        if sustain > self._sustain:
            self._sustain = sustain
            still_high = [(at, level) for at, level in self._active if level > sustain]
            self._active = _after_last_pause(still_high, self.pause)


def _over_windows(operation: np.ufunc, rows: Array, size: int) -> Array:
    """(windows, bands) each run of `size` of the (frames, bands) `rows`, reduced to one."""
    shifted = sliding(rows, len(rows) - size + 1)  # (size, windows, bands), which reduces fastest.
    return operation.reduce(shifted)


def _after_last_pause(active: list[tuple[int, float]], pause: int) -> list[tuple[int, float]]:
    """The (frame, height) pairs that follow the last gap of more than `pause` frames."""
    for index in reversed(range(1, len(active))):
        frame, _ = active[index]
        previous, _ = active[index - 1]
        if frame - previous > pause:
            return active[index:]
    return active


def _height(power: Array, floor: Array) -> float:
    """In dB, from one frame's (bands,) power and floor."""
    ratio = max((power / floor).tolist())
    return 10 * math.log10(ratio + TINY_RATIO)


def bursts(
    chunks: Iterable[Array], rate: int, name: str, longest_seconds: float = LONGEST_TAKE_SECONDS
) -> Iterator[Burst]:
    """Each burst, as soon as the chunk that ends it has come. No two overlap."""
    endpointer = Endpointer(rate, name, longest_seconds)
    for chunk in chunks:
        yield from endpointer.feed_in_pieces(chunk)
    yield from endpointer.finish()

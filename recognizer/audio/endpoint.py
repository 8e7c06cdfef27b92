"""Finds bursts of sound in a stream, as it arrives, against a noise floor that it keeps tracking.

In each of three bands, the floor is the peak of the quietest fifth of a second in the last second
and a half. A frame's height is the most that any band stands above its floor. While someone speaks
the floor can only fall, or it would climb into a long phrase.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.arrays import Array
from recognizer.audio.sound import Sound, to_mono
from recognizer.errors import AudioError

STEP = 0.02
"""Seconds a frame. The lengths below are in frames."""
FLOOR_WINDOW, QUIET = 75, 10
PAUSE, MARGIN, SHORTEST = 11, 8, 3
"""The quiet that ends a burst, what is kept on each side of one, and the least that counts."""
STEADY, SMOOTHING, STEADY_DB = 40, 5, 7.0
"""Sound is noise, and lifts the floor, once every band has held this even for this long."""
LONGEST_TAKE_SECONDS = 10.0
"""Where bursts are cut, if no model says how long its words are."""
FEED_SECONDS = 10
"""Larger chunks are measured in pieces, to bound memory."""
BANDS_HERTZ = (120, 900, 2000, 3800)
ONSET_DB, SUSTAIN_DB = 7.0, 3.0
"""Heights: to count as a burst, and to keep one going."""
SUSTAIN_SHARE, TAIL_DB = 0.25, 38.0
"""A loud burst needs more than that, so that swells of noise and echoes don't prolong it."""


@dataclass(frozen=True)
class Burst:
    sound: Sound
    """With a margin on both sides."""
    offset: float
    """Where that starts in the stream, in seconds."""


class Endpointer:
    """Decides frame by frame, so the way that the stream is cut into chunks changes nothing."""

    def __init__(self, rate: int, name: str, longest_seconds: float = LONGEST_TAKE_SECONDS) -> None:
        self.rate, self.name, self.step = rate, name, round(STEP * rate)
        self.longest = round(longest_seconds / STEP)
        self.frames = 0
        edges = np.searchsorted(np.fft.rfftfreq(self.step, 1 / rate), BANDS_HERTZ)
        self._edges = np.unique(edges.clip(max=self.step // 2))
        self._powers = np.full((FLOOR_WINDOW + QUIET - 2, len(self._edges) - 1), np.inf)
        self._floor = self._powers[0]
        self._samples: Array | None = None
        self._reported = 0
        """The frame after the last burst, before which the next one's margin may not start."""
        self._samples_from = 0
        self._active: list[tuple[int, float]] = []
        """The frames of the burst under way, and their heights."""
        self._sustain = SUSTAIN_DB
        self._opening: list[Array] | None = []
        """The first frames' powers, until they have been judged."""

    @property
    def busy(self) -> bool:
        """Whether a burst is under way."""
        return bool(self._active)

    def feed(self, chunk: Array) -> list[Burst]:
        """The bursts that these (frames, channels) samples bring to an end."""
        if not np.isfinite(chunk).all():
            raise AudioError(f"{self.name}: holds NaN or infinite samples; export it again")
        before = chunk[:0] if self._samples is None else self._samples
        if before.shape[1] != chunk.shape[1]:
            raise AudioError(f"{self.name}: its number of channels changes; export it as mono")
        samples = self._samples = np.vstack([before, chunk])
        fresh = samples[(self.frames - self._samples_from) * self.step :]
        if len(fresh) < self.step:
            return []
        found = []
        for power, floor, is_steady in zip(*self._measure(fresh), strict=True):
            is_held = self._active and not is_steady
            self._floor = np.minimum(floor, self._floor) if is_held else floor
            if self._opening is not None:
                self._reconsider_opening(power, self._floor)
            found += self._advance(_height(power, self._floor))
        if self._opening is None:
            needed = max((self._active[0][0] if self._active else self.frames) - MARGIN, 0)
            self._samples = samples[(needed - self._samples_from) * self.step :].copy()
            self._samples_from = needed
        return found

    def finish(self) -> list[Burst]:
        """What is left at the end. A stream too short to show its floor is one burst."""
        if self._opening and self._samples is not None:
            return [Burst(Sound(to_mono(self.name, self._samples), self.rate), 0.0)]
        return self._close()

    def _close(self) -> list[Burst]:
        """End the burst under way. It is dropped if it was too faint or brief."""
        active, self._active, self._sustain = self._active, [], SUSTAIN_DB
        if sum(height > ONSET_DB for _, height in active) < SHORTEST or self._samples is None:
            return []
        self._opening = None
        start = max(active[0][0] - MARGIN, self._reported)
        stop = self._reported = min(active[-1][0] + 1 + MARGIN, self.frames)
        first, last = ((frame - self._samples_from) * self.step for frame in (start, stop))
        sound = Sound(to_mono(self.name, self._samples[first:last]), self.rate)
        return [Burst(sound, start * self.step / self.rate)]

    def _measure(self, samples: Array) -> tuple[Array, Array, Array]:
        """(frames, bands) powers and floors, and (frames,) whether the sound has been steady."""
        count = len(samples) // self.step
        frames = samples[: count * self.step].reshape(count, self.step, -1).swapaxes(1, 2)
        frames = frames - frames.mean(axis=2, keepdims=True, dtype=np.float64)
        spectra = np.fft.rfft(frames * np.hanning(self.step))
        bands = np.add.reduceat(
            (spectra.real**2 + spectra.imag**2).sum(axis=1), self._edges, axis=1
        )
        history = np.vstack([self._powers, bands[:, :-1] + 1e-12])
        self._powers = history[count:]
        peaks = sliding_window_view(history, QUIET, axis=0).max(axis=-1)
        floors = sliding_window_view(peaks, FLOOR_WINDOW, axis=0).min(axis=-1)
        smooth = sliding_window_view(history, SMOOTHING, axis=0).mean(axis=-1)
        recent = sliding_window_view(smooth, STEADY, axis=0)[-count:]
        is_even = recent.max(axis=-1) < 10 ** (STEADY_DB / 10) * recent.min(axis=-1)
        return history[-count:], floors, is_even.all(axis=1)

    def _reconsider_opening(self, power: Array, floor: Array) -> None:
        """A stream that opens in mid-word shows it only once the floor has fallen away."""
        assert self._opening is not None
        if self._opening:
            self._active, self._sustain = [], SUSTAIN_DB
            for frame, earlier in enumerate(self._opening):
                self._note(frame, _height(earlier, floor))
        self._opening = [*self._opening, power] if self.frames < FLOOR_WINDOW else None

    def _advance(self, height: float) -> list[Burst]:
        self._note(self.frames, height)
        self.frames += 1
        if not self._active:
            return []
        (first, _), (last, _) = self._active[0], self._active[-1]
        if self.frames - last > PAUSE:
            return self._close()
        return self._close() if self.frames - first > self.longest else []

    def _note(self, frame: int, height: float) -> None:
        if height <= self._sustain:
            return
        self._active.append((frame, height))
        if (sustain := max(SUSTAIN_SHARE * height, height - TAIL_DB)) > self._sustain:
            self._sustain = sustain
            kept = [pair for pair in self._active if pair[1] > sustain]
            gaps = [n for n in range(1, len(kept)) if kept[n][0] - kept[n - 1][0] > PAUSE]
            self._active = kept[gaps[-1] :] if gaps else kept


def _height(power: Array, floor: Array) -> float:
    """In dB, from one frame's (bands,) power and floor."""
    return 10 * math.log10(max((power / floor).tolist()) + 1e-30)


def bursts(
    chunks: Iterable[Array], rate: int, name: str, longest_seconds: float = LONGEST_TAKE_SECONDS
) -> Iterator[Burst]:
    """Each burst, as soon as the chunk that ends it has come. No two overlap."""
    endpointer = Endpointer(rate, name, longest_seconds)
    size = FEED_SECONDS * rate
    for chunk in chunks:
        for first in range(0, len(chunk), size):
            yield from endpointer.feed(chunk[first : first + size])
    yield from endpointer.finish()

"""Gives each row of a signal the rows around it, in whole clips or in a stream.

Everything that the embedding does over time goes through a `Timeline`. So the same code serves
files and streams, and gives the same values for both.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from recognizer.arrays import Array, offsets, sliding

Summary = Callable[[Array], Array]
"""From (windows, size, width) to (windows, ...): something of each window, such as its sum."""


class Reach(NamedTuple):
    """The shape of a window."""

    back: int
    ahead: int
    stride: int = 1
    """Only one row in this many gets a window."""
    hold: bool = False
    """Beyond its ends, a signal repeats its first and last rows. Otherwise it is zero there."""

    @property
    def size(self) -> int:
        return self.back + 1 + self.ahead


def whole(windows: Array) -> Array:
    """The summary that leaves nothing out."""
    return windows


class Timeline(Protocol):
    """Each signal is (rows, width), and has a name by which a stream knows it again."""

    def windows(self, name: str, rows: Array, reach: Reach, summary: Summary = whole) -> Array:
        """The `summary` of each of its (windows, reach.size, width)."""

    def waiting(self, name: str, rows: Array, ahead: int) -> Array:
        """Its rows, kept in step with windows that look so far `ahead`."""


class Clips:
    """Whole clips, laid end to end. No window reaches into the next clip."""

    def __init__(self, bounds: Array) -> None:
        self.bounds = bounds
        """As in a `Batch`. They follow the signal, so a stride shortens them."""

    def windows(self, name: str, rows: Array, reach: Reach, summary: Summary = whole) -> Array:
        lengths = np.diff(self.bounds)
        slots = offsets(lengths + reach.back + reach.ahead)  # Each clip with its padding.
        padded = self._padded(rows, slots, reach)
        counts = (lengths + reach.stride - 1) // reach.stride
        self.bounds = offsets(counts)
        wanted = np.repeat(slots[:-1], counts) + reach.stride * _numbers_within(self.bounds)
        # A view copies nothing, so it pays to summarise even the windows between two clips.
        return summary(sliding(padded, reach.size))[wanted]

    def waiting(self, name: str, rows: Array, ahead: int) -> Array:
        return rows

    def _padded(self, rows: Array, slots: Array, reach: Reach) -> Array:
        """(slots[-1], width) each clip in its slot, between the rows that stand beyond its ends."""
        sizes = np.diff(slots)
        first, last = np.repeat(self.bounds[:-1], sizes), np.repeat(self.bounds[1:] - 1, sizes)
        source = first + _numbers_within(slots) - reach.back
        nearest = source.clip(first, last)
        padded = rows.take(nearest, axis=0)
        if not reach.hold:
            padded[source != nearest] = 0
        return padded


class Stream:
    """One signal that comes a few rows at a time. A window is given once its last row has come."""

    def __init__(self) -> None:
        self.has_ended = False
        """Set this before the last rows, so that all the windows which are still due are given."""
        self._kept: dict[str, Array] = {}
        """For each signal, the rows from the start of its next window on."""

    def windows(self, name: str, rows: Array, reach: Reach, summary: Summary = whole) -> Array:
        if name in self._kept:
            rows = np.concatenate([self._kept[name], rows])
        elif len(rows):
            rows = np.concatenate([_beyond(rows[0], reach.back, reach), rows])
        else:
            return summary(np.empty((0, reach.size, rows.shape[1]), rows.dtype))
        if self.has_ended and len(rows):
            rows = np.concatenate([rows, _beyond(rows[-1], reach.ahead, reach)])
        windows = sliding(rows, reach.size, reach.stride)
        self._kept[name] = rows[len(windows) * reach.stride :]
        return summary(windows)

    def waiting(self, name: str, rows: Array, ahead: int) -> Array:
        if name in self._kept:
            rows = np.concatenate([self._kept[name], rows])
        due = len(rows) if self.has_ended else max(len(rows) - ahead, 0)
        self._kept[name] = rows[due:]
        return rows[:due]


def _numbers_within(bounds: Array) -> Array:
    """(bounds[-1],) each row's number within its own piece."""
    return np.arange(bounds[-1]) - np.repeat(bounds[:-1], np.diff(bounds))


def _beyond(edge: Array, count: int, reach: Reach) -> Array:
    """(count, width) the rows that stand beyond the `edge` row of a signal."""
    return np.tile(edge if reach.hold else np.zeros_like(edge), (count, 1))

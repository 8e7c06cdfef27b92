"""The array types that the packages share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Batch:
    """Sequences laid end to end, so that one array operation serves them all.

    Sequence `i` is `frames[bounds[i]:bounds[i + 1]]`, and none is empty.
    """

    frames: Array
    """(frames, ...) the frames of all the sequences."""
    bounds: Array
    """(sequences + 1,) the first frame of each sequence, then the number of frames."""

    @classmethod
    def of(cls, sequences: Sequence[Array]) -> Self:
        """A batch that holds a copy of `sequences`."""
        lengths = [len(sequence) for sequence in sequences]
        return cls(np.concatenate(sequences), offsets(lengths))

    @classmethod
    def join(cls, batches: Sequence["Batch"]) -> "Batch":
        """The sequences of them all. A lone batch is not copied."""
        if len(batches) == 1:
            return batches[0]
        lengths = np.concatenate([batch.lengths for batch in batches])
        return Batch(np.concatenate([batch.frames for batch in batches]), offsets(lengths))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, index: int) -> Array:
        return self.frames[self.bounds[index] : self.bounds[index + 1]]

    def __iter__(self) -> Iterator[Array]:
        frames = self.frames
        return (frames[first:last] for first, last in pairwise(self.bounds))

    @property
    def lengths(self) -> Array:
        """(sequences,) the number of frames in each."""
        return self.bounds[1:] - self.bounds[:-1]

    def like(self, frames: Array) -> "Batch":
        """The same sequences, with other values for their frames."""
        return Batch(frames, self.bounds)

    def take(self, chosen: Array) -> "Batch":
        """The sequences where the boolean array `chosen` is true."""
        frames = self.frames[self.spread(chosen)]
        return Batch(frames, offsets(self.lengths[chosen]))

    def between(self, first: int, stop: int) -> "Batch":
        """The sequences from number `first` up to `stop`. Their frames are not copied."""
        bounds = self.bounds[first : stop + 1]
        return Batch(self.frames[bounds[0] : bounds[-1]], bounds - bounds[0])

    def spread(self, values: Array) -> Array:
        """One value a sequence, repeated for each of its frames."""
        return np.repeat(values, self.lengths, axis=0)

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """One value a frame, reduced to one a sequence."""
        return operation.reduceat(values, self.bounds[:-1], axis=0)

    def neighbours(self, reach: int) -> Array:
        """(2 * reach + 1, frames) indices around each frame, held inside its own sequence."""
        shifts = np.arange(-reach, reach + 1)
        around = np.arange(self.bounds[-1]) + shifts[:, None]
        first = self.spread(self.bounds[:-1])
        last = self.spread(self.bounds[1:] - 1)
        return np.minimum(np.maximum(around, first), last)


class CompactBatch(Batch):
    """A batch of (frames, columns) that keeps each value in a byte, and expands them when asked.

    A column's range is cut into 255 steps. For features that are spread like a Gaussian, the
    rounding adds about a ten-thousandth to their variance.
    """

    _codes: Array
    _lowest: Array
    _step: Array

    def __init__(self, batch: Batch) -> None:
        lowest = batch.frames.min(axis=0)
        step = (batch.frames.max(axis=0) - lowest) / np.iinfo(np.uint8).max
        codes = np.rint((batch.frames - lowest) / np.where(step > 0, step, 1)).astype(np.uint8)
        assign(self, bounds=batch.bounds, _codes=codes, _lowest=lowest, _step=step)

    @property
    def frames(self) -> Array:
        return self._expanded(self._codes)

    def __getitem__(self, index: int) -> Array:
        return self._expanded(self._codes[self.bounds[index] : self.bounds[index + 1]])

    def _expanded(self, codes: Array) -> Array:
        frames = codes.astype(self._step.dtype)
        frames *= self._step
        frames += self._lowest
        return frames


def offsets(lengths: Sequence[int] | Array) -> Array:
    """(pieces + 1,) where each of a row of pieces starts, and where the last one ends."""
    bounds = np.zeros(len(lengths) + 1, np.intp)
    np.cumsum(lengths, out=bounds[1:])
    return bounds


def runs(mask: Array) -> Array:
    """(runs, 2): the start and the exclusive end of each run of true values."""
    changes = np.diff(mask, prepend=False, append=False)
    return np.flatnonzero(changes).reshape(-1, 2)


def sliding(rows: Array, size: int, stride: int = 1) -> Array:
    """(windows, size, ...) a view of `size` rows, from one row in every `stride`.

    In a stream, NumPy's own `sliding_window_view` takes longer than the work on its windows.
    """
    rows = np.ascontiguousarray(rows)
    count = max((len(rows) - size) // stride + 1, 0)
    shape = count, size, *rows.shape[1:]
    return np.ndarray(shape, rows.dtype, rows, strides=(stride * rows.strides[0], *rows.strides))


def unit_length(vectors: Array) -> Array:
    """Each row over its length. A row of zeros stays so."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return vectors / np.maximum(lengths, 1e-12)[:, None]


def safe_log(values: Array) -> Array:
    """The natural logarithm, with log(0) = -inf and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def logistic(odds: Array) -> Array:
    """The probability for these log odds."""
    return 0.5 + 0.5 * np.tanh(odds / 2)


def log_odds_of(probability: float) -> float:
    return float(safe_log(np.array(probability)) - safe_log(np.array(1 - probability)))


def checked(name: str, values: Any, shape: Sequence[int | None]) -> Array:
    """`values` as finite float64 of the given shape, where None stands for any length."""
    array = np.asarray(values, dtype=np.float64)
    if not _has_shape(array, shape):
        wanted = ", ".join("any" if want is None else str(want) for want in shape)
        raise ValueError(f"{name} must have the shape ({wanted}), not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def _has_shape(array: Array, shape: Sequence[int | None]) -> bool:
    """An empty array fits no shape."""
    if array.ndim != len(shape) or array.size == 0:
        return False
    return all(want in (None, size) for want, size in zip(shape, array.shape, strict=True))


def assign(instance: object, **fields: object) -> None:
    """Store validated fields on a frozen dataclass, from its `__post_init__`."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)

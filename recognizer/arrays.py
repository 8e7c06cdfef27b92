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
    bounds: Array

    @classmethod
    def of(cls, sequences: Sequence[Array]) -> Self:
        return cls(np.concatenate(sequences), offsets([len(s) for s in sequences]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, index: int) -> Array:
        return self.frames[self.bounds[index] : self.bounds[index + 1]]

    def __iter__(self) -> Iterator[Array]:
        return (self.frames[first:last] for first, last in pairwise(self.bounds))

    @property
    def lengths(self) -> Array:
        return self.bounds[1:] - self.bounds[:-1]

    def like(self, frames: Array) -> "Batch":
        """The same sequences, with other values for their frames."""
        return Batch(frames, self.bounds)

    def take(self, chosen: Array) -> "Batch":
        """The sequences where the boolean array `chosen` is true."""
        return Batch(self.frames[self.spread(chosen)], offsets(self.lengths[chosen]))

    def spread(self, values: Array) -> Array:
        """One value a sequence, repeated for each of its frames."""
        return np.repeat(values, self.lengths, axis=0)

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """One value a frame, reduced to one a sequence."""
        return operation.reduceat(values, self.bounds[:-1], axis=0)

    def neighbours(self, reach: int) -> Array:
        """(2 * reach + 1, frames) indices around each frame, held inside its own sequence."""
        around = np.arange(self.bounds[-1]) + np.arange(-reach, reach + 1)[:, None]
        first, last = self.spread(self.bounds[:-1]), self.spread(self.bounds[1:] - 1)
        return np.minimum(np.maximum(around, first), last)


def offsets(lengths: Sequence[int] | Array) -> Array:
    """Where each of a row of pieces starts, and where the last one ends."""
    bounds = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=bounds[1:])
    return bounds


def runs(mask: Array) -> Array:
    """(runs, 2): the start and the exclusive end of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def safe_log(values: Array) -> Array:
    """The natural logarithm, with log(0) = -inf and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def checked(name: str, values: Any, shape: Sequence[int | None]) -> Array:
    """`values` as finite float64 of the given shape, where None stands for any length."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != len(shape) or any(
        size == 0 or want not in (None, size) for want, size in zip(shape, array.shape, strict=True)
    ):
        wanted = ", ".join("any" if want is None else str(want) for want in shape)
        raise ValueError(f"{name} must have the shape ({wanted}), not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def assign(instance: object, **fields: object) -> None:
    """Store validated fields on a frozen dataclass, from its `__post_init__`."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)

"""The embedding: a small network that knows what speech sounds like, run in NumPy.

It was taught once, on general speech, to give what a large speech model gives. Its output goes
beside the cepstra, as in the tandem recognizer of Hermansky, Ellis and Sharma (2000).
scripts/embedding/student.py is its PyTorch form.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked, offsets
from recognizer.features import mel

STACK, STRIDE = 6, 2
"""Each step of the network hears this many frames of 10 ms, and moves on by this many."""
NORM_EPSILON = 1e-5
"""As in PyTorch's layer norm."""
LARGEST_WEIGHT = 1e3
"""No trained value comes near this, and a damaged file's might overflow."""
STEPS_AT_ONCE = 400
"""A block's hidden units for this many steps stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Layer:
    """A linear map, stored in a byte a weight."""

    codes: Array
    """(inputs, outputs) whole numbers from -127 to 127."""
    scale: Array
    """(outputs,) what one of those stands for."""
    bias: Array
    """(outputs,)"""

    def __post_init__(self) -> None:
        if self.codes.ndim != 2 or self.codes.dtype != np.int8:
            raise ValueError("a layer's weights must be a matrix of bytes")
        outputs = (self.codes.shape[1],)
        assign(self, scale=_weights("scale", self.scale, outputs))
        assign(self, bias=_weights("bias", self.bias, outputs))

    @cached_property
    def _matrix(self) -> Array:
        return self.codes * self.scale

    def __call__(self, inputs: Array) -> Array:
        outputs = inputs @ self._matrix
        outputs += self.bias
        return outputs


@dataclass(frozen=True, eq=False)
class Residual:
    """Each unit is filtered over time, and then the units of each step are mixed."""

    taps: Array
    """(taps, units)"""
    widen: Layer
    narrow: Layer

    def __post_init__(self) -> None:
        units, hidden = self.widen.codes.shape
        assign(self, taps=_weights("taps", self.taps, (None, units)))
        if self.narrow.codes.shape != (hidden, units) or len(self.taps) % 2 == 0:
            raise ValueError("the layers of a block do not fit each other")

    def add_to(self, units: Batch) -> None:
        """Add the block's output to (steps, units), in place."""
        size = len(units.frames)
        around = np.arange(size)[:, None] + np.arange(len(self.taps)) - len(self.taps) // 2
        # Beyond its own clip, a step sees the row of zeros that is added at the end.
        first, stop = units.spread(units.bounds[:-1]), units.spread(units.bounds[1:])
        around[(around < first[:, None]) | (around >= stop[:, None])] = size
        padded = np.vstack([units.frames, np.zeros_like(units.frames[:1])])
        for start in range(0, size, STEPS_AT_ONCE):
            piece = slice(start, start + STEPS_AT_ONCE)
            filtered = np.einsum("stu,tu->su", padded[around[piece]], self.taps)
            hidden = self.widen(_layer_norm(filtered))
            units.frames[piece] += self.narrow(np.maximum(hidden, 0, out=hidden))


@dataclass(frozen=True, eq=False)
class Embedding:
    """The first component of its output says "this is not speech", and the others what is said."""

    stem: Layer
    blocks: tuple[Residual, ...]
    head: Layer
    projection: Array
    """(outputs, components) from the network's unit vector to what joins the cepstra."""
    sounds: Array
    """(sounds, components) unit vectors: the sounds of general speech, by k-means."""

    def __post_init__(self) -> None:
        inputs, units = self.stem.codes.shape
        widths = {block.taps.shape[1] for block in self.blocks} | {len(self.head.codes)}
        if inputs != STACK * mel.BANDS or widths != {units}:
            raise ValueError("the layers of the embedding do not fit each other")
        outputs = self.head.codes.shape[1]
        assign(self, projection=_weights("projection", self.projection, (outputs, None)))
        assign(self, sounds=_weights("sounds", self.sounds, (None, self.components)))

    @property
    def components(self) -> int:
        return self.projection.shape[1]

    def outputs(self, logs: Batch) -> Batch:
        """From (frames, bands) of `mel.normalised_logs` to (steps, outputs) unit vectors."""
        steps = Batch(np.empty(0), offsets((logs.lengths + STRIDE - 1) // STRIDE))
        step_in_clip = np.arange(steps.bounds[-1]) - steps.spread(steps.bounds[:-1])
        # (steps, STACK) frames around each step, held inside its clip.
        stacked = STRIDE * step_in_clip[:, None] + np.arange(STACK) - (STACK - STRIDE) // 2
        stacked = stacked.clip(0, steps.spread(logs.lengths - 1)[:, None])
        stacked += steps.spread(logs.bounds[:-1])[:, None]

        units = steps.like(self.stem(logs.frames[stacked].reshape(len(stacked), -1)))
        for block in self.blocks:
            block.add_to(units)
        return steps.like(unit_length(self.head(_layer_norm(units.frames))))


def unit_length(vectors: Array) -> Array:
    """Each row over its length. A row of zeros stays so."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return vectors / np.maximum(lengths, 1e-12)[:, None]


def _layer_norm(units: Array) -> Array:
    """Each row of (steps, units) with a mean of 0 and a variance of 1."""
    width = units.shape[1]
    centred = units - (units @ np.full(width, 1 / width, np.float32))[:, None]
    variances = np.einsum("ij,ij->i", centred, centred) / np.float32(width)
    centred *= (1 / np.sqrt(variances + np.float32(NORM_EPSILON)))[:, None]
    return centred


def _weights(name: str, values: Array, shape: tuple[int | None, ...]) -> Array:
    weights = checked(name, values, shape)
    if np.abs(weights).max() > LARGEST_WEIGHT:
        raise ValueError(f"the embedding's {name} are degenerate")
    return weights.astype(np.float32)

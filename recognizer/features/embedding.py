"""The embedding: a small network that knows what speech sounds like, run in NumPy.

It was taught once, on general speech, to give what a large speech model gives. Its output goes
beside the cepstra, as in the tandem recognizer of Hermansky, Ellis and Sharma (2000).
scripts/models/embedding/student.py is its PyTorch form.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked, unit_length
from recognizer.features import mel
from recognizer.features.weights import Weights
from recognizer.features.windows import Clips, Reach, Timeline

STEP_SECONDS = mel.STACK.stride * mel.FRONT_END.hop_ms / 1000
"""From one output of the network to the next."""
NOT_SPEECH_AXIS = 0
"""This component of an output says "this is not speech"."""
SPEECH_SHARE = 0.4
"""With more `speech_share` than this, a step or a state is speech."""
CLEAR_SHARE = 0.7
"""With more than this on average, a whole take is."""
PAUSE_SHARE = 0.1
"""With less than this, it is a pause."""
NORM_EPSILON = 1e-5
"""As in PyTorch's layer norm."""
LARGEST_WEIGHT = 1e3
"""No trained value comes near this, and a damaged file's might overflow."""
FIRST_CREDIT = (
    "CC BY 4.0. It was taught by Whisper (OpenAI) on LibriSpeech (Panayotov, Chen, Povey and "
    "Khudanpur), speechocean762 (Zhang and others), Common Voice (Mozilla and its contributors) "
    "and ESC-10 (Piczak)"
)
"""Of the network in model files of format 2, which do not state it."""
LARGEST_CODE = 127
STEPS_AT_ONCE = 1000
"""A block's hidden units for this many steps stay in the processor's cache.

With fewer, threads would wait longer for the GIL between one product and the next.
"""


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

    @classmethod
    def of(cls, weights: Array, bias: Array) -> "Layer":
        """The nearest to these (inputs, outputs) weights."""
        scale = np.abs(weights).max(axis=0) / LARGEST_CODE
        return cls(np.rint(weights / np.where(scale > 0, scale, 1)).astype(np.int8), scale, bias)

    @cached_property
    def matrix(self) -> Array:
        return self.codes * self.scale

    def __call__(self, inputs: Array) -> Array:
        outputs = inputs @ self.matrix
        outputs += self.bias
        return outputs


@dataclass(frozen=True, eq=False)
class Residual:
    """Each unit is filtered over time, and then the units of each step are mixed."""

    taps: Array
    """(taps, units)"""
    widen: Layer
    narrow: Layer
    ahead: int | None = None
    """How many of the taps lie in the future. None means half of them."""

    def __post_init__(self) -> None:
        units, hidden = self.widen.codes.shape
        assign(self, taps=_weights("taps", self.taps, (None, units)))
        if self.narrow.codes.shape != (hidden, units) or len(self.taps) % 2 == 0:
            raise ValueError("the layers of a block do not fit each other")
        if min(self.reach.back, self.reach.ahead) < 0:
            raise ValueError("a block looks further ahead than it has taps")

    @cached_property
    def reach(self) -> Reach:
        ahead = len(self.taps) // 2 if self.ahead is None else self.ahead
        return Reach(len(self.taps) - 1 - ahead, ahead)

    def __call__(self, units: Array, timeline: Timeline, name: str) -> Array:
        """(steps, units) the input plus the block's output."""
        filtered = timeline.windows(name, units, self.reach, self._filtered)
        inputs = timeline.waiting(f"input of {name}", units, self.reach.ahead)
        outputs = np.empty_like(filtered)
        for first in range(0, len(outputs), STEPS_AT_ONCE):
            steps = slice(first, first + STEPS_AT_ONCE)
            np.add(inputs[steps], self._mixed(filtered[steps]), out=outputs[steps])
        return outputs

    def _filtered(self, windows: Array) -> Array:
        return np.einsum("stu,tu->su", windows, self.taps)

    def _mixed(self, filtered: Array) -> Array:
        """narrow(max(widen(x), 0)), with one pass over the hidden units and not two.

        That is because max(h + bias, 0) = max(h, -bias) + bias, and the last term is a constant.
        """
        hidden = layer_norm(filtered) @ self.widen.matrix
        np.maximum(hidden, -self.widen.bias, out=hidden)
        outputs = hidden @ self.narrow.matrix
        outputs += self._constant
        return outputs

    @cached_property
    def _constant(self) -> Array:
        return self.narrow(self.widen.bias)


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
    running: bool = False
    """Whether it was taught with the running normalisation, and not with that of a whole clip."""
    credit: str = FIRST_CREDIT
    """Its licence asks that this goes with every copy."""
    weights: Weights | None = None
    """For the evidence that it gives. The networks of formats 2 and 3 were saved without."""

    def __post_init__(self) -> None:
        inputs, units = self.stem.codes.shape
        widths = {block.taps.shape[1] for block in self.blocks} | {len(self.head.codes)}
        if inputs != mel.STACK.size * mel.BANDS or widths != {units}:
            raise ValueError("the layers of the embedding do not fit each other")
        outputs = self.head.codes.shape[1]
        assign(self, projection=_weights("projection", self.projection, (outputs, None)))
        assign(self, sounds=_weights("sounds", self.sounds, (None, self.components)))

    @property
    def components(self) -> int:
        return self.projection.shape[1]

    def of_clips(self, bands: Batch) -> Batch:
        """(steps, components) for each clip, from its (frames, bands) powers."""
        clips = Clips(bands.bounds)
        if self.running:
            inputs = mel.running_inputs(bands.frames, clips)
        else:
            inputs = mel.whole_clip_inputs(bands, clips)
        return Batch(self.outputs(inputs, clips) @ self.projection, clips.bounds)

    def of_stream(self, bands: Array, stream: Timeline) -> Array:
        """(steps, components) those that the next (frames, bands) powers of a stream complete."""
        return self.outputs(mel.running_inputs(bands, stream), stream) @ self.projection

    def outputs(self, inputs: Array, timeline: Timeline) -> Array:
        """The network itself: from (steps, inputs) to (steps, outputs) unit vectors."""
        units = self.stem(inputs)
        for number, block in enumerate(self.blocks):
            units = block(units, timeline, f"block {number}")
        return unit_length(self.head(layer_norm(units)))


def vectors_of(frames: Array, components: int) -> Array:
    """The embedding, which is the last so many columns of each frame."""
    return frames[:, -components:]


def what_is_said(vectors: Array) -> Array:
    """Their other components."""
    return np.delete(vectors, NOT_SPEECH_AXIS, axis=-1)


def speech_share(vectors: Array) -> Array:
    """From 0 to 1, how far each vector is speech."""
    return np.clip(1 - vectors[..., NOT_SPEECH_AXIS], 0, 1)


def is_speech(vectors: Array) -> Array:
    return speech_share(vectors) > SPEECH_SHARE


def is_pause(vectors: Array) -> Array:
    """Whether each has no trace of speech, as even a faint consonant has."""
    return speech_share(vectors) < PAUSE_SHARE


def layer_norm(units: Array) -> Array:
    """Each row of (steps, units) with a mean of 0 and a variance of 1."""
    width = units.shape[1]
    centred = units - units @ _averaging(width)
    variances = np.vecdot(centred, centred)[:, None] / width
    centred *= 1 / np.sqrt(variances + NORM_EPSILON)
    return centred


@cache
def _averaging(width: int) -> Array:
    """(width, 1). A product with this gives each row's mean, far faster than `mean` does."""
    return np.full((width, 1), 1 / width, np.float32)


def _weights(name: str, values: Array, shape: tuple[int | None, ...]) -> Array:
    weights = checked(name, values, shape)
    if np.abs(weights).max() > LARGEST_WEIGHT:
        raise ValueError(f"the embedding's {name} are degenerate")
    return weights.astype(np.float32)

"""From the encoder's outputs to the few axes that tell speech sounds apart, for any speaker.

The encoder is not ours, and is downloaded. This is ours, and each model keeps a copy of it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import soxr

from recognizer.arrays import Array, assign, checked, unit_length
from recognizer.features import encoder, mel
from recognizer.features.embedding import Layer
from recognizer.features.encoder_files import open_encoder
from recognizer.features.settings import FrontEnd
from recognizer.features.weights import Weights


@dataclass(frozen=True, eq=False)
class Projection:
    """Its first component, "this is not speech", is always zero: the embedding says that."""

    digest: str
    """Of the encoder's weights."""
    axes: Layer
    sounds: Array
    """(sounds, components) unit vectors: the sounds of general speech, by k-means."""
    credit: str
    """Its licence asks that this goes with every copy."""
    weights: Weights
    """For the evidence of both stages together."""
    wake_threshold: float
    """With those, a lone word wakes by mistake about once in ten hours of talk."""

    def __post_init__(self) -> None:
        if len(self.axes.codes) != encoder.OUTPUTS:
            raise ValueError("the projection does not fit the encoder")
        sounds = checked("sounds", self.sounds, (None, self.components))
        assign(self, sounds=sounds.astype(np.float32))

    @property
    def components(self) -> int:
        return self.axes.codes.shape[1]

    @cached_property
    def encoder(self) -> encoder.Encoder:
        """Downloaded if need be. Raises NoEncoder if it can't be had."""
        return open_encoder(self.digest)

    def of_steps(self, samples: Array, rate: int) -> Array:
        """(steps, components) unit vectors."""
        return unit_length(self.axes(self.encoder.hear(as_encoder_hears(samples, rate))))


def as_encoder_hears(samples: Array, rate: int) -> Array:
    """Only the telephone band, so that a model fits any microphone. The rest adds little."""
    narrow_rate = min(rate, mel.FRONT_END.sample_rate)
    narrow = soxr.resample(samples.astype(np.float32), rate, narrow_rate)
    return soxr.resample(narrow, narrow_rate, encoder.RATE)


def at_frames(steps: Array, frames: int, front: FrontEnd) -> Array:
    """(frames, components) unit vectors: the steps, interpolated to the middle of each frame."""
    middles = (np.arange(frames) * front.hop_samples + front.frame_samples / 2) / front.sample_rate
    places = np.minimum(middles * encoder.RATE / encoder.STEP, len(steps) - 1)
    before = places.astype(int)
    after = np.minimum(before + 1, len(steps) - 1)
    share = (places - before).astype(np.float32)[:, None]
    return unit_length((1 - share) * steps[before] + share * steps[after])

"""Where each state lies in the embedding, and where the sounds of general speech do.

A vocabulary knows only its own words, and one of them always wins. But the embedding places all
speech on one sphere. So a frame can be compared with its state, and with what else people
say. That needs no competitor words, and serves a vocabulary of one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recognizer.arrays import Array, assign, checked, unit_length
from recognizer.features.embedding import NOT_SPEECH_AXIS, vectors_of
from recognizer.words.acoustic.topologies import BACKGROUND_STATES


@dataclass(frozen=True, eq=False)
class Verifier:
    states: Array
    """(densities, components) the mean embedding of each state's frames."""
    sounds: Array
    """(sounds, components) unit vectors that stand for general speech."""

    def __post_init__(self) -> None:
        states = checked("states", self.states, (None, None))
        sounds = checked("sounds", self.sounds, (None, states.shape[1]))
        if max(np.abs(states).max(), np.abs(sounds).max()) > 2:
            raise ValueError("the verifier's vectors are too long")
        assign(self, states=states.astype(np.float32), sounds=sounds.astype(np.float32))

    @property
    def components(self) -> int:
        """The embedding is this many columns at the end of each frame."""
        return self.states.shape[1]

    def check(self, densities: int, dimensions: int) -> None:
        if len(self.states) != densities or self.components >= dimensions:
            raise ValueError("the verifier does not fit the vocabulary")

    def among(self, densities: Array) -> "Verifier":
        """For a vocabulary that has kept only these."""
        return replace(self, states=self.states[densities])

    def heard(self, frames: Array) -> Array:
        """(frames, components) their embedding, as unit vectors."""
        return unit_length(vectors_of(frames, self.components))

    def general(self, heard: Array) -> Array:
        """(frames,) the cosine of each unit vector to the nearest sound of general speech."""
        return (heard @ self.sounds.T).max(axis=1)

    @cached_property
    def directions(self) -> Array:
        """(densities, components) unit vectors. Those of the background mean "not speech"."""
        directions = unit_length(self.states)
        directions[:BACKGROUND_STATES] = np.eye(self.components)[NOT_SPEECH_AXIS]
        return directions

    @cached_property
    def steadiness(self) -> Array:
        """(densities,) about the cosine that each state's own frames had to it in training."""
        return np.linalg.norm(self.states, axis=1)

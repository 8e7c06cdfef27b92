"""How each word from text is said: its phones, and what any recordings have taught about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from recognizer.arrays import Array, assign, checked
from recognizer.words.acoustic.contexts import State
from recognizer.words.acoustic.phones import Phones

RECORDED_SHARE = 0.5
"""The most that recordings count for, so that a model still fits other voices."""
HALF_SHARE_STEPS = 3
"""With this many of their steps, a state gives them half of that share."""


@dataclass(frozen=True, eq=False)
class Lexicon:
    phones: Phones
    language: str
    pronunciations: tuple[tuple[str, ...], ...] = ()
    """For each word, the ways to say it, in the International Phonetic Alphabet."""
    recorded: tuple[str, ...] = ()
    """The names of the states that recordings have had. Any word with such a state gains."""
    sums: Array = field(default_factory=lambda: np.zeros(0))
    """(recorded, components) of the frames that each of those was given."""
    steps: Array = field(default_factory=lambda: np.zeros(0))
    """(recorded,) how many frames those are."""

    def __post_init__(self) -> None:
        if self.recorded:
            shape = len(self.recorded), self.phones.sounds.shape[1]
            assign(self, sums=checked("sums", self.sums, shape))
            assign(self, steps=checked("steps", self.steps, shape[:1]).clip(0))

    def of(self, states: Sequence[State]) -> tuple[Array, Array]:
        """As `Phones.of`, with each direction moved towards its recordings."""
        directions, seconds = self.phones.of(states)
        if not self.recorded:
            return directions, seconds
        numbers = {name: number for number, name in enumerate(self.recorded)}
        own = np.array([numbers.get(state.name, -1) for state in states])
        steps = np.where(own < 0, 0, self.steps[own])[:, None]
        share = RECORDED_SHARE * steps / (steps + HALF_SHARE_STEPS)
        mixed = (1 - share) * directions + share * self.phones.normalised(self.sums[own])
        return self.phones.normalised(mixed), seconds

    def taught(self, states: Sequence[State], frames: Array) -> "Lexicon":
        """With these frames too, each of which was in its state. They may lack the encoder's."""
        components = self.phones.sounds.shape[1]
        frames = np.pad(frames, ((0, 0), (0, components - frames.shape[1])))
        all_names = [*self.recorded, *(state.name for state in states)]
        names, numbers = np.unique(all_names, return_inverse=True)
        sums = np.zeros((len(names), components), np.float32)
        np.add.at(sums, numbers, np.vstack([self.sums.reshape(-1, components), frames]))
        steps = np.bincount(numbers, np.append(self.steps, np.ones(len(states))))
        return replace(self, recorded=tuple(names.tolist()), sums=sums, steps=steps)

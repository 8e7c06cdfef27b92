"""The table of phones in context, from which any word of any language is put together.

It was learnt once, from real speech, by scripts/models/build_phones.py. A state has a direction for
the embedding and one for the encoder, side by side. Each of those networks has a head, which takes
its vectors to the same space as its directions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from recognizer.arrays import Array, assign, checked, offsets, unit_length
from recognizer.features.embedding import NOT_SPEECH_AXIS, Layer
from recognizer.features.encoder import Encoder
from recognizer.features.encoder_files import open_encoder
from recognizer.features.head import Head
from recognizer.features.weights import Weights
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.acoustic.contexts import State, states_named

PHONES_FILE = "models/speech.phones"
SHARES = (1 / 3, 2 / 3)
"""Of the embedding and of the encoder in a cosine. They are part of the model file's format."""
SHORTEST_SECONDS = 0.008
"""Of a state. A sum of terms may come out at less, or even below nothing."""


@dataclass(frozen=True, eq=False)
class Phones:
    terms: tuple[str, ...]
    vectors: Layer
    """(terms, components) what each adds to a state's directions."""
    seconds: Array
    """(terms,) what each adds to its length."""
    heads: tuple[Head, ...]
    """The embedding's, and then the encoder's unless that was left out."""
    sounds: Array
    """(sounds, components) directions that stand for all the states of general speech."""
    digest: str
    """Of the encoder's weights."""
    credit: str
    """Its licence asks that this goes with every copy."""
    weights: tuple[Weights, ...] = ()
    """Of the confidence: with the embedding alone, and then with the encoder too."""

    def __post_init__(self) -> None:
        components = sum(head.components for head in self.heads)
        if not 1 <= len(self.heads) <= len(SHARES):
            raise ValueError("each network must have one head")
        if self.vectors.codes.shape != (len(self.terms), components):
            raise ValueError("each term must have a vector")
        assign(self, seconds=checked("seconds", self.seconds, (len(self.terms),)))
        assign(self, sounds=checked("sounds", self.sounds, (None, components)))

    @cached_property
    def encoder(self) -> Encoder:
        """Downloaded if need be. Raises NoEncoder if it can't be had."""
        return open_encoder(self.digest)

    def without_encoder(self) -> "Phones":
        """Under half as large, and just as good with the embedding alone."""
        own, vectors = slice(self.heads[0].components), self.vectors
        return replace(
            self,
            vectors=Layer(vectors.codes[:, own], vectors.scale[own], vectors.bias[own]),
            heads=self.heads[:1],
            sounds=unit_length(self.sounds[:, own]),
            weights=self.weights[:1],
        )

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {term: number for number, term in enumerate(self.terms)}

    def of(self, states: Sequence[State]) -> tuple[Array, Array]:
        """Their (states, components) directions, and how many seconds each lasts."""
        numbers = self._numbers
        own = [[numbers[term] for term in state.terms if term in numbers] for state in states]
        sums = np.array([self.vectors.codes[terms].sum(axis=0, dtype=np.float32) for terms in own])
        seconds = np.add.reduceat(self.seconds[np.concatenate(own)], offsets([*map(len, own)])[:-1])
        return self.normalised(sums * self.vectors.scale), np.maximum(seconds, SHORTEST_SECONDS)

    def common_states(self, language: str) -> Array:
        """(states, components) the directions of each that was often heard, as in this language."""
        if language not in self._common:
            self._common[language], _ = self.of(states_named(self.terms, language))
        return self._common[language]

    @cached_property
    def _common(self) -> dict[str, Array]:
        return {}

    def heard(self, vectors: Array, samples: Array | None = None) -> Array:
        """(steps, components) from the embedding's vectors, and any samples for the encoder."""
        if samples is None:
            return self.heads[0](vectors)
        embedding_head, encoder_head = self.heads
        outputs = self.encoder.hear_steps(samples, len(vectors))
        return self.normalised(np.hstack([embedding_head(vectors), encoder_head(outputs)]))

    def normalised(self, vectors: Array) -> Array:
        """Unit vectors. The cosine of two is that of each network, mixed by the SHARES."""
        if len(self.heads) == 1:
            return unit_length(vectors)
        parts = np.split(vectors, [self.heads[0].components], axis=1)
        return np.hstack([s**0.5 * unit_length(p) for s, p in zip(SHARES, parts, strict=True)])

    @cached_property
    def not_speech(self) -> Array:
        """(components,) the direction that says so in both networks."""
        axes = [np.eye(1, head.components, NOT_SPEECH_AXIS, np.float32) for head in self.heads]
        return self.normalised(np.hstack(axes))[0]


@cache
def shipped_phones() -> Phones:
    """Each model keeps a copy, so a better table changes no old model."""
    return modelfile.load(Phones, shipped(PHONES_FILE))

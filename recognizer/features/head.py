"""A head: a few layers that take a network's vectors to a space which tells phones apart."""

from dataclasses import dataclass

from recognizer.arrays import Array, offsets, unit_length
from recognizer.features.embedding import Layer, Residual, layer_norm
from recognizer.features.windows import Clips


@dataclass(frozen=True, eq=False)
class Head:
    """As in the embedding, the first component of its output says "this is not speech"."""

    stem: Layer
    blocks: tuple[Residual, ...]
    last: Layer

    def __post_init__(self) -> None:
        widths = {block.taps.shape[1] for block in self.blocks} | {len(self.last.codes)}
        if widths != {self.stem.codes.shape[1]}:
            raise ValueError("the layers of a head do not fit each other")

    @property
    def inputs(self) -> int:
        return len(self.stem.codes)

    @property
    def components(self) -> int:
        return self.last.codes.shape[1]

    def __call__(self, vectors: Array) -> Array:
        """From (steps, inputs) of one utterance to (steps, components) unit vectors."""
        units, utterance = self.stem(vectors), Clips(offsets([len(vectors)]))
        for block in self.blocks:
            units = block(units, utterance, "head")
        return unit_length(self.last(layer_norm(units)))

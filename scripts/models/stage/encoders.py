"""The encoder as the fit runs it, tens of thousands of times."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.features.encoder import Encoder
from recognizer.features.encoder_files import open_encoder

REMEMBERED_CLIPS = 4000
"""Many models hear the same clips in turn. These take under a gigabyte."""


@dataclass(frozen=True, eq=False)
class Remembering(Encoder):
    def hear(self, samples: Array) -> Array:
        return _heard(self, samples.astype(np.float32).tobytes())


@lru_cache(REMEMBERED_CLIPS)
def _heard(encoder: Encoder, samples: bytes) -> Array:
    return Encoder.hear(encoder, np.frombuffer(samples, np.float32)).copy()


@dataclass(frozen=True, eq=False)
class InBfloat16(Remembering):
    """Twice as quick on a processor that has that type. Its outputs correlate to 0.9999."""

    @cached_property
    def _matrices(self) -> dict[str, Any]:
        import torch

        torch.set_num_threads(1)
        rows = {name: values.reshape(len(values), -1) for name, values in self.weights.items()}
        return {name: torch.tensor(values).bfloat16() for name, values in rows.items()}

    def _linear(self, name: str, inputs: Array) -> Array:
        import torch

        matrix = self._matrices[f"{name}.weight"]
        products = torch.nn.functional.linear(torch.from_numpy(inputs).bfloat16(), matrix)
        return products.float().numpy() + self.weights.get(f"{name}.bias", 0)


@cache
def encoder_of(bfloat16: bool) -> Encoder:
    exact = open_encoder()
    return (InBfloat16 if bfloat16 else Remembering)(exact.weights, exact.digest)

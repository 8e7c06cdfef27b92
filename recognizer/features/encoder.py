"""The encoder of whisper-base (Radford and others, 2022), run in NumPy on one segment of sound.

It is some fifty times the size of the embedding, so it only checks what that has proposed. Whisper
listens to 30 s at a time. Here it gets 2 s, which tells words apart as well for far less work.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from recognizer.arrays import Array, sliding
from recognizer.features.embedding import layer_norm

RATE = 16000
STEP = 320
"""Samples from one output to the next: 20 ms."""
FRAME, HOP, BANDS = 400, 160, 80
"""Of Whisper's log mel spectrogram."""
RANGE = 8
"""It keeps so many powers of ten below its peak."""
LINEAR_HERTZ, HERTZ_A_MEL, MELS_A_LOG = 1000, 200 / 3, 27 / np.log(6.4)
"""Its mel scale is Slaney's: linear at first, and then logarithmic."""
LAYERS, HEADS, UNITS = 6, 8, 512
LAST_LAYERS = 2
"""The fifth and sixth layers together tell words apart better than the sixth alone."""
OUTPUTS = LAST_LAYERS * UNITS
PEAK = 0.5
SILENT_STEPS = 10
"""A segment is set in silence, with at least this much on each side."""
FEWEST_STEPS = 100
"""The silence after it makes the whole this long, so that all words are heard alike."""
MOST_STEPS = 1500
"""The network knows no later position."""
PIECE_STEPS = 300
"""A long sentence is heard in pieces of at most 6 s, since attention costs their square."""
OVERLAP_STEPS = 25
"""Each piece is heard with so much of its neighbours."""


@dataclass(frozen=True, eq=False)
class Encoder:
    weights: Mapping[str, Array]
    """By the names that they have in the published file, without its prefix."""
    digest: str
    """Of the weights."""

    def hear(self, samples: Array) -> Array:
        """(steps, OUTPUTS) for samples at RATE. Step `n` is centred on sample `n * STEP`."""
        samples = samples[: (MOST_STEPS - 2 * SILENT_STEPS) * STEP]
        steps = -(-len(samples) // STEP)
        padded = np.zeros(max(steps + 2 * SILENT_STEPS, FEWEST_STEPS) * STEP, np.float32)
        level = PEAK / max(np.abs(samples).max(), np.finfo(np.float32).tiny)
        padded[SILENT_STEPS * STEP :][: len(samples)] = samples * level
        return self.outputs(log_mel(padded))[SILENT_STEPS : SILENT_STEPS + steps]

    def hear_steps(self, samples: Array, steps: int) -> Array:
        """The same for a sound of any length, which is cut or filled up to so many steps."""
        samples = np.pad(samples, (0, max(steps * STEP - len(samples), 0)))
        cuts = np.linspace(0, steps, -(-steps // PIECE_STEPS) + 1).astype(int)
        pieces = []
        for first, stop in pairwise(cuts):
            start = max(first - OVERLAP_STEPS, 0)
            outputs = self.hear(samples[start * STEP : (stop + OVERLAP_STEPS) * STEP])
            pieces.append(outputs[first - start : stop - start])
        return np.vstack(pieces)

    def outputs(self, bands: Array) -> Array:
        """The network itself: from (frames, BANDS) to its last layers, normed and side by side."""
        units = _gelu(self._convolved("conv1", bands, stride=1))
        units = _gelu(self._convolved("conv2", units, stride=STEP // HOP))
        units += self.weights["embed_positions.weight"][: len(units)]
        layers = []
        for number in range(LAYERS):
            layer = f"layers.{number}"
            units = units + self._attention(layer, units)
            units += self._feed_forward(layer, units)
            layers.append(units)
        return np.hstack([self._normed("layer_norm", one) for one in layers[-LAST_LAYERS:]])

    def _attention(self, layer: str, units: Array) -> Array:
        inputs = self._normed(f"{layer}.self_attn_layer_norm", units)

        def by_head(name: str) -> Array:
            """(HEADS, steps, units of a head)"""
            projected = self._linear(f"{layer}.self_attn.{name}_proj", inputs)
            return projected.reshape(len(units), HEADS, -1).swapaxes(0, 1)

        queries, keys, values = map(by_head, "qkv")
        scores = queries @ keys.swapaxes(1, 2) * (UNITS // HEADS) ** -0.5
        shares = np.exp(scores - scores.max(axis=2, keepdims=True))
        attended = shares @ values / shares.sum(axis=2, keepdims=True)
        side_by_side = attended.swapaxes(0, 1).reshape(units.shape)
        return self._linear(f"{layer}.self_attn.out_proj", side_by_side)

    def _feed_forward(self, layer: str, units: Array) -> Array:
        hidden = self._linear(f"{layer}.fc1", self._normed(f"{layer}.final_layer_norm", units))
        return self._linear(f"{layer}.fc2", _gelu(hidden))

    def _convolved(self, name: str, rows: Array, stride: int) -> Array:
        """Each output sees three rows."""
        windows = sliding(np.pad(rows, ((1, 1), (0, 0))), 3, stride)
        return self._linear(name, windows.swapaxes(1, 2).reshape(len(windows), -1))

    def _linear(self, name: str, inputs: Array) -> Array:
        matrix = self.weights[f"{name}.weight"]
        outputs = inputs @ matrix.reshape(len(matrix), -1).T
        outputs += self.weights.get(f"{name}.bias", 0)
        return outputs

    def _normed(self, name: str, units: Array) -> Array:
        return layer_norm(units) * self.weights[f"{name}.weight"] + self.weights[f"{name}.bias"]


def log_mel(samples: Array) -> Array:
    """(frames, BANDS) as Whisper was trained to hear them, from about -1 to 1."""
    frames = sliding(np.pad(samples, FRAME // 2, "reflect"), FRAME, HOP)[:-1]
    spectra = np.fft.rfft(frames * np.hanning(FRAME + 1)[:-1])
    logs = np.log10(np.maximum(np.abs(spectra) ** 2 @ _mel_filters(), 1e-10))
    return (np.maximum(logs, logs.max() - RANGE) / 4 + 1).astype(np.float32)


@cache
def _mel_filters() -> Array:
    """(bins, BANDS) triangles of equal area."""
    bend = LINEAR_HERTZ / HERTZ_A_MEL
    mels = np.linspace(0, bend + MELS_A_LOG * np.log(RATE / 2 / LINEAR_HERTZ), BANDS + 2)
    above_bend = LINEAR_HERTZ * np.exp((mels - bend) / MELS_A_LOG)
    corners = sliding(np.where(mels < bend, mels * HERTZ_A_MEL, above_bend), 3)
    hertz = np.fft.rfftfreq(FRAME, 1 / RATE)
    return np.column_stack([np.interp(hertz, own, [0, 2 / np.ptp(own), 0]) for own in corners])


def _gelu(values: Array) -> Array:
    """By Hendrycks and Gimpel's approximation, since NumPy has no error function."""
    gates = values * values
    gates *= 0.0356774
    gates += 0.7978846
    gates *= values
    np.tanh(gates, out=gates)
    gates += 1
    gates *= values
    gates /= 2
    return gates

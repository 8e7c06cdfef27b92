"""Finds the projection: the axes of the encoder's outputs that best tell senones apart."""

from collections.abc import Iterable

import numpy as np
from sklearn.cluster import KMeans

from recognizer.arrays import Array, unit_length
from recognizer.features.embedding import Layer
from recognizer.features.encoder import Encoder
from recognizer.features.projection import Projection, as_encoder_hears
from recognizer.features.shipped import shipped_embedding
from recognizer.training.calibration import ONE_WORD_THRESHOLD
from scripts.benchmarks.scenes import RATE
from scripts.models.embedding.phones import NO_SENONE, discriminant_axes
from scripts.models.stage.pieces import Piece

AXES = 160
"""English needs no more than 96, but held-out Mandarin speakers did better with more."""
SHRINKAGE = 0.2
"""Of the scatter within senones. From 0.05 to 0.5, it made little difference."""
SOUNDS = 256
ONE_STEP_IN = 3
"""Neighbouring steps are so alike that k-means needs only some."""
CREDIT = (
    "CC BY 4.0. It was fitted to the outputs of Whisper (OpenAI) on LibriSpeech (Panayotov, Chen, "
    "Povey and Khudanpur), speechocean762 (Zhang and others) and Common Voice (Mozilla and its "
    "contributors)"
)


def projection_of(pieces: Iterable[Piece], encoder: Encoder) -> Projection:
    """It has the first stage's weights and threshold, from which the fit starts."""
    outputs, senones = [], []
    for samples, own in pieces:
        heard = encoder.hear(as_encoder_hears(samples, RATE))
        (steps,) = np.nonzero(own[: len(heard)] != NO_SENONE)
        outputs.append(heard[steps])
        senones.append(own[steps])
    return fitted(np.vstack(outputs), np.concatenate(senones), encoder.digest)


def fitted(speech: Array, senones: Array, digest: str) -> Projection:
    axes = discriminant_axes(speech, senones, AXES, SHRINKAGE)
    layer = Layer.of(np.pad(axes, ((0, 0), (1, 0))), np.append(0, -speech.mean(axis=0) @ axes))
    clusters = KMeans(SOUNDS, n_init=1, max_iter=30, random_state=0)
    clusters.fit(unit_length(layer(speech[::ONE_STEP_IN])))
    sounds, weights = unit_length(clusters.cluster_centers_), shipped_embedding().weights
    assert weights
    return Projection(digest, layer, sounds, CREDIT, weights, ONE_WORD_THRESHOLD)

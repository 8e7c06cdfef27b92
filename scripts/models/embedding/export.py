"""From the trained student to the product's `Embedding`."""

from dataclasses import replace

import numpy as np
from sklearn.cluster import KMeans
from torch import nn

from recognizer.arrays import Array, unit_length
from recognizer.features.embedding import FIRST_CREDIT, Embedding, Layer, Residual
from recognizer.features.shipped import shipped_embedding
from scripts.models.embedding.batches import TrainingData
from scripts.models.embedding.objectives import sampled_outputs
from scripts.models.embedding.phones import NO_SENONE, discriminant_axes
from scripts.models.embedding.student import OUTPUTS, Student

COMPONENTS = 48
SHRINKAGE = 0.6
"""Of the scatter within senones. English does not show every difference that another language has:
with 0.2, held-out Arabic words did worse, and with 1, near words passed more often."""
SOUNDS = 256
CREDIT = f"{FIRST_CREDIT}, in rooms from Conner's Impulse Response Library"
SPEECH_LENGTH = 0.93
"""The mean length of a step of speech, so that it weighs as much as a step of other sound."""
ONE_STEP_IN = 4
"""Neighbouring steps are so alike that k-means needs only some."""
SPEECH_LIMIT = 0.3
"""An output is speech if its first component is below this."""


def network(student: Student) -> Embedding:
    """The same network, in a byte a weight, with all its outputs and no sounds yet."""
    blocks = []
    for block in student.blocks:
        taps = block.taps.weight.detach().numpy()[:, 0, 0].T
        blocks.append(Residual(taps, layer_of(block.widen), layer_of(block.narrow), block.ahead))
    stem, head = layer_of(student.stem), layer_of(student.head)
    identity = np.eye(OUTPUTS)
    return Embedding(stem, tuple(blocks), head, identity, identity, running=True, credit=CREDIT)


def export(student: Student, data: TrainingData) -> Embedding:
    """With the axes of its outputs that best tell phones apart, and the clusters of speech."""
    outputs, senones = sampled_outputs(student, data)
    speech = outputs[outputs[:, 0] < SPEECH_LIMIT]
    is_known = senones != NO_SENONE
    axes = discriminant_axes(outputs[is_known, 1:], senones[is_known], COMPONENTS - 1, SHRINKAGE)
    axes *= SPEECH_LENGTH / np.linalg.norm(speech[:, 1:] @ axes, axis=1).mean()

    projection = np.zeros((OUTPUTS, COMPONENTS))
    projection[0, 0] = 1
    projection[1:, 1:] = axes
    clusters = KMeans(SOUNDS, n_init=1, max_iter=30, random_state=0)
    clusters.fit(unit_length(speech[::ONE_STEP_IN] @ projection).astype(np.float32))
    sounds = unit_length(clusters.cluster_centers_)
    # The old network's weights are only a start, from which fit_confidence.py fits its own.
    weights = shipped_embedding().weights
    return replace(network(student), projection=projection, sounds=sounds, weights=weights)


def layer_of(linear: nn.Linear) -> Layer:
    weights: Array = linear.weight.detach().numpy().T
    bias = np.zeros(weights.shape[1]) if linear.bias is None else linear.bias.detach().numpy()
    return Layer.of(weights, bias)

"""From the trained student to the product's `Embedding`."""

from dataclasses import replace

import numpy as np
from sklearn.cluster import KMeans
from torch import nn

from embedding.lessons import Lessons
from embedding.student import OUTPUTS, Student
from recognizer.arrays import Array, Batch
from recognizer.features.embedding import Embedding, Layer, Residual, unit_length

COMPONENTS, SOUNDS = 48, 256
SAMPLED_BATCHES = 30
LARGEST_CODE = 127
SPEECH_LIMIT = 0.3
"""An output is speech if its first component is below this."""


def network(student: Student) -> Embedding:
    """The same network, in a byte a weight, with all its outputs and no sounds yet."""
    blocks = tuple(
        Residual(b.taps.weight.detach().numpy()[:, 0, 0].T, _layer(b.widen), _layer(b.narrow))
        for b in student.blocks
    )
    identity = np.eye(OUTPUTS)
    return Embedding(_layer(student.stem), blocks, _layer(student.head), identity, identity)


def export(student: Student, lessons: Lessons) -> Embedding:
    """With the principal components of its outputs on general speech, and their clusters."""
    embedding = network(student)
    rng = np.random.default_rng(0)
    inputs = (lessons.batch(rng)[0] for _ in range(SAMPLED_BATCHES))
    outputs = np.vstack([embedding.outputs(Batch.of(list(logs))).frames for logs in inputs])
    speech = outputs[outputs[:, 0] < SPEECH_LIMIT]

    variances, axes = np.linalg.eigh(np.cov(speech[:, 1:].T))
    projection = np.zeros((OUTPUTS, COMPONENTS))
    projection[0, 0] = 1
    projection[1:, 1:] = axes[:, np.argsort(-variances)[: COMPONENTS - 1]]
    clusters = KMeans(SOUNDS, n_init=1, max_iter=30, random_state=0)
    clusters.fit(unit_length(speech @ projection).astype(np.float32))
    return replace(embedding, projection=projection, sounds=unit_length(clusters.cluster_centers_))


def _layer(linear: nn.Linear) -> Layer:
    weights: Array = linear.weight.detach().numpy().T
    scale = np.abs(weights).max(axis=0) / LARGEST_CODE
    bias = np.zeros(len(scale)) if linear.bias is None else linear.bias.detach().numpy()
    return Layer(np.rint(weights / scale).astype(np.int8), scale, bias)

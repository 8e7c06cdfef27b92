"""What the student is asked to do: first to imitate the teacher, and then also to tell phones."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from recognizer.arrays import Array, unit_length
from scripts.models.embedding.batches import Pieces, TrainingData, batch
from scripts.models.embedding.phones import NO_SENONE, discriminant_axes
from scripts.models.embedding.student import Student

SAMPLED_BATCHES = 1000
"""They hold about fifty steps of each senone."""
PHONE_AXES = 64
SHRINKAGE = 0.2
"""Of the scatter within senones. These axes serve only English, so they need little."""
PHONE_WEIGHT = 0.25
"""Of the cross-entropy, beside the imitation."""
LOGIT_SCALE = 14
"""Turns a cosine to a senone's direction into its log odds."""


class Imitation(nn.Module):
    """The loss is 1 - cosine to the teacher."""

    def __init__(self, student: Student) -> None:
        super().__init__()
        self.student = student

    def forward(self, pieces: Pieces) -> Tensor:
        weights = torch.from_numpy(pieces.weights)
        errors = self.errors(self.student(torch.from_numpy(pieces.inputs)), pieces)
        return (errors * weights).sum() / weights.sum()

    def errors(self, outputs: Tensor, pieces: Pieces) -> Tensor:
        """(pieces, steps)"""
        return 1 - (outputs * torch.from_numpy(pieces.targets)).sum(dim=-1)


class ImitationWithPhones(Imitation):
    """Where a step's senone is known, the loss also has the cross-entropy of guessing it."""

    def __init__(self, student: Student, data: TrainingData) -> None:
        """The guesses start from the student's discriminant axes, and each senone's mean."""
        super().__init__(student)
        outputs, senones = sampled_outputs(student, data)
        is_known = senones != NO_SENONE
        speech, senones = outputs[is_known, 1:], senones[is_known]
        axes = discriminant_axes(speech, senones, PHONE_AXES, SHRINKAGE)
        sums = np.zeros((data.senones.max() + 1, PHONE_AXES), np.float32)
        np.add.at(sums, senones, speech @ axes)
        self.axes = nn.Parameter(torch.tensor(axes / np.linalg.norm(axes, axis=0).mean()))
        self.directions = nn.Parameter(torch.tensor(unit_length(sums)))

    def errors(self, outputs: Tensor, pieces: Pieces) -> Tensor:
        senones = torch.from_numpy(pieces.senones)
        is_known = senones != NO_SENONE
        heard = functional.normalize(outputs[is_known][:, 1:] @ self.axes, dim=1)
        logits = LOGIT_SCALE * heard @ self.directions.T
        surprise = functional.cross_entropy(logits, senones[is_known], reduction="none")
        imitation = super().errors(outputs, pieces)
        return imitation.index_put((is_known,), PHONE_WEIGHT * surprise, accumulate=True)


@torch.no_grad()
def sampled_outputs(student: Student, data: TrainingData) -> tuple[Array, Array]:
    """(steps, outputs) and (steps,) senones, for speech in all the conditions of training."""
    rng = np.random.default_rng(0)
    outputs, senones = [], []
    for _ in range(SAMPLED_BATCHES):
        pieces = batch(data, rng)
        outputs.append(student(torch.from_numpy(pieces.inputs)).flatten(0, 1).numpy())
        senones.append(pieces.senones.ravel())
    return np.vstack(outputs), np.concatenate(senones)

"""The network in PyTorch, and its training. `recognizer.features.embedding` is its NumPy form."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from embedding.lessons import Lessons
from recognizer.features import mel
from recognizer.features.embedding import STACK

WIDTH, HIDDEN, TAPS, BLOCKS, OUTPUTS = 128, 384, 5, 6, 96
STEPS, WARM_UP_STEPS, STEPS_A_CHECKPOINT = 12_000, 50, 500
FALLING_SHARE = 0.7
"""The learning rates fall evenly to zero over this last share of the steps."""
ADAM_RATE, MUON_RATE, MUON_MOMENTUM, WEIGHT_DECAY = 3e-3, 6e-3, 0.95, 0.05
PAUSE_WEIGHT = 0.3
"""Frames with no speech are many and easy, so they count for less."""
NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
"""Jordan's coefficients for Muon: five rounds bring every singular value near one."""


class Block(nn.Module):
    """Each unit is filtered over time, and then the units of each step are mixed."""

    def __init__(self) -> None:
        super().__init__()
        self.taps = nn.Conv2d(
            WIDTH, WIDTH, (1, TAPS), padding=(0, TAPS // 2), groups=WIDTH, bias=False
        )
        self.widen = nn.Linear(WIDTH, HIDDEN)
        self.narrow = nn.Linear(HIDDEN, WIDTH, bias=False)

    def forward(self, units: Tensor) -> Tensor:
        """(pieces, steps, WIDTH), in and out."""
        # As an image one row high with its channels last, which PyTorch filters fastest.
        image = units[:, None].permute(0, 3, 1, 2)
        filtered = self.taps(image).permute(0, 2, 3, 1)[:, 0]
        hidden = functional.relu(self.widen(functional.layer_norm(filtered, (WIDTH,))))
        return units + self.narrow(hidden)


class Student(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(STACK * mel.BANDS, WIDTH)
        self.blocks = nn.Sequential(*(Block() for _ in range(BLOCKS)))
        self.head = nn.Linear(WIDTH, OUTPUTS)

    def forward(self, logs: Tensor) -> Tensor:
        """From (pieces, frames, bands) to (pieces, frames / 2, OUTPUTS) unit vectors."""
        frames = logs.shape[1]
        around = torch.arange(0, frames, 2)[:, None] + torch.arange(STACK) - (STACK // 2 - 1)
        stacked = logs[:, around.clamp(0, frames - 1)].flatten(2)
        units = self.blocks(self.stem(stacked))
        return functional.normalize(self.head(functional.layer_norm(units, (WIDTH,))), dim=-1)


def train(lessons: Lessons, checkpoint: Path) -> Student:
    """Minimise 1 - cosine to the teacher. An interrupted run goes on from its `checkpoint`.

    The inner matrices learn by Muon, which gets further than Adam in the same time.
    """
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    student = Student()
    inner = [student.stem, *(layer for b in student.blocks for layer in (b.widen, b.narrow))]
    matrices = [layer.weight for layer in inner]
    others = [p for p in student.parameters() if all(p is not matrix for matrix in matrices)]
    adam = torch.optim.Adam(others, ADAM_RATE, betas=(0.9, 0.98))
    momenta = [torch.zeros_like(matrix) for matrix in matrices]
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        student.load_state_dict(saved["student"])
        adam.load_state_dict(saved["adam"])
        momenta, done = saved["momenta"], saved["steps"]

    losses = []
    for step in range(done + 1, STEPS + 1):
        inputs, targets = map(torch.from_numpy, lessons.batch(np.random.default_rng(step)))
        is_speech = 1 - targets[..., 0]
        weights = PAUSE_WEIGHT + (1 - PAUSE_WEIGHT) * is_speech
        errors = 1 - (student(inputs) * targets).sum(dim=-1)
        student.zero_grad()
        ((errors * weights).sum() / weights.sum()).backward()

        pace = min(step / WARM_UP_STEPS, 1, (1 - step / STEPS) / FALLING_SHARE)
        adam.param_groups[0]["lr"] = pace * ADAM_RATE
        adam.step()
        for matrix, momentum in zip(matrices, momenta, strict=True):
            _muon_step(matrix, momentum, pace * MUON_RATE)

        losses.append(float((errors.detach() * is_speech).sum() / is_speech.sum()))
        if step % STEPS_A_CHECKPOINT == 0:
            print(f"step {step}: 1 - cosine on speech is {np.mean(losses):.4f}", flush=True)
            losses = []
            state = {"student": student.state_dict(), "adam": adam.state_dict()}
            draft = checkpoint.with_suffix(".part")
            torch.save(state | {"momenta": momenta, "steps": step}, draft)
            draft.replace(checkpoint)
    return student


@torch.no_grad()
def _muon_step(matrix: Tensor, momentum: Tensor, rate: float) -> None:
    """Nesterov momentum, made orthogonal. PyTorch's own Muon uses bfloat16, slow on most CPUs."""
    assert matrix.grad is not None
    momentum.mul_(MUON_MOMENTUM).add_(matrix.grad)
    direction = matrix.grad + MUON_MOMENTUM * momentum
    is_tall = matrix.shape[0] > matrix.shape[1]
    wide = (direction.T if is_tall else direction) / (direction.norm() + 1e-7)
    a, b, c = NEWTON_SCHULZ
    for _ in range(5):
        gram = wide @ wide.T
        wide = a * wide + (b * gram + c * gram @ gram) @ wide
    # This size gives the step the RMS that Adam's would have.
    size = 0.2 * max(matrix.shape) ** 0.5
    matrix.mul_(1 - rate * WEIGHT_DECAY).sub_(wide.T if is_tall else wide, alpha=rate * size)

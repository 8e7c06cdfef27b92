"""Fits the heads and the terms' vectors together, so that each step picks out its own state.

The objective is InfoNCE (van den Oord and others, 2018): a softmax over cosines to the states of
other steps. So a cosine comes to stand for the log of a likelihood ratio, as a decoder needs.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from recognizer.arrays import Array
from recognizer.features.embedding import Residual
from recognizer.features.head import Head
from recognizer.words.acoustic.chains import PAUSE_POWER
from recognizer.words.acoustic.contexts import State
from scripts.models.embedding.export import layer_of
from scripts.models.embedding.student import TAPS, Block, Size
from scripts.models.phones.aligning import PAUSE

MOST_TERMS = 20_000
"""The commonest. Each adds a byte to the file for each component."""
CONCENTRATION = 12
PIECE_STEPS = 96
PIECES = 10
"""In a group, which is all of one language, so that nothing is gained by guessing the language."""
GROUPS = 4
"""In a batch."""
ONE_STEP_IN = 2
"""The states of so few of a group's steps are the choices. Neighbours mostly share theirs."""
LANGUAGE_POWER = 0.8
"""A language is drawn by this power of its length, which favours the rare ones."""
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.1
TERM_DROPOUT = 0.2
FIRST_SPREAD = 0.05
"""Of the terms' vectors."""


@dataclass(frozen=True)
class Steps:
    """All the training speech, end to end."""

    inputs: Sequence[Array]
    """For each network, (steps, its outputs)."""
    states: Array
    """(steps,) the number of each one's state, or PAUSE."""
    languages: Sequence[Array]
    """For each, the steps that are in it."""

    @classmethod
    def of(cls, inputs: Sequence[Array], states: Array, languages: Array) -> "Steps":
        """`languages` is (steps,) a number for each one's."""
        return cls(inputs, states, [np.flatnonzero(languages == n) for n in np.unique(languages)])


class TorchHead(nn.Module):
    """`recognizer.features.head` is its NumPy form."""

    def __init__(self, inputs: int, size: Size, outputs: int) -> None:
        super().__init__()
        self.stem = nn.Linear(inputs, size.width)
        self.blocks = nn.Sequential(*(Block(size, TAPS // 2) for _ in range(size.blocks)))
        self.last = nn.Linear(size.width, outputs)

    def forward(self, inputs: Tensor) -> Tensor:
        units = self.blocks(self.stem(inputs))
        outputs = self.last(functional.layer_norm(units, units.shape[-1:]))
        return functional.normalize(outputs.float(), dim=-1)

    def exported(self) -> Head:
        blocks = []
        for block in self.blocks:
            taps = block.taps.weight.detach().numpy()[:, 0, 0].T
            blocks.append(Residual(taps, layer_of(block.widen), layer_of(block.narrow)))
        return Head(layer_of(self.stem), tuple(blocks), layer_of(self.last))


def common_terms(states: Sequence[State], steps: Array) -> list[str]:
    """`steps` is (states,) how many each has."""
    counts = Counter[str]()
    for state, count in zip(states, steps.tolist(), strict=True):
        for term in state.terms if count else ():
            counts[term] += count
    return sorted(term for term, _ in counts.most_common(MOST_TERMS))


def term_numbers(states: Sequence[State], terms: Sequence[str]) -> Array:
    """(states, most terms of one) filled up with `len(terms)`."""
    numbers = {term: number for number, term in enumerate(terms)}
    own = [[numbers[term] for term in state.terms if term in numbers] for state in states]
    most = max(map(len, own))
    return np.array([row + [len(terms)] * (most - len(row)) for row in own])


class Learner(nn.Module):
    """A head for each network, and the terms' vectors for each, side by side."""

    def __init__(self, heads: Sequence[TorchHead], terms: int, bfloat16: bool) -> None:
        super().__init__()
        self.heads, self.bfloat16 = nn.ModuleList(heads), bfloat16
        self.components = [head.last.out_features for head in heads]
        self.table = nn.EmbeddingBag(terms + 1, sum(self.components), mode="sum", padding_idx=terms)
        nn.init.normal_(self.table.weight[:terms], std=FIRST_SPREAD)

    @property
    def vectors(self) -> Array:
        """(terms + 1, components). The last is zero, for filling up."""
        return self.table.weight.detach().numpy()

    def fit(self, steps: Steps, states: Sequence[State], terms: Array, batches: int) -> None:
        """`terms` are as `term_numbers` gives them."""
        optimiser = torch.optim.AdamW(self.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, LEARNING_RATE, batches, pct_start=0.1
        )
        _, sounds = np.unique([f"{one.phone[0]}{one.place}" for one in states], return_inverse=True)
        total = torch.zeros(len(self.heads))
        for done, chosen in zip(range(1, batches + 1), _batches(steps), strict=False):
            own = steps.states[chosen].reshape(GROUPS, -1)
            inputs = [torch.from_numpy(one[chosen]) for one in steps.inputs]
            losses = self._losses(inputs, own, terms, np.where(own == PAUSE, PAUSE, sounds[own]))
            optimiser.zero_grad()
            losses.sum().backward()
            optimiser.step()
            schedule.step()
            total += losses.detach()
            if done % (report := max(batches // 10, 1)) == 0:
                print(
                    f"{done} of {batches} batches: losses {(total / report).tolist()}", flush=True
                )
                total.zero_()

    def _losses(self, inputs: Sequence[Tensor], own: Array, terms: Array, sounds: Array) -> Tensor:
        """(networks,). `own` is (groups, steps) states, and `sounds` those out of context."""
        used, places = np.unique(own, return_inverse=True)
        bags = torch.from_numpy(terms[used])
        is_kept = torch.rand(bags.shape) > TERM_DROPOUT
        sums = self.table(bags, per_sample_weights=is_kept.float())
        is_pause = torch.from_numpy(own == PAUSE)
        # The same phone in another context is no competitor, and a pause is scored apart.
        choices = sounds[:, None, ::ONE_STEP_IN]
        is_barred = torch.from_numpy((choices == sounds[:, :, None]) | (choices == PAUSE))
        losses = []
        for head, given, table in zip(
            self.heads, inputs, sums.split(self.components, 1), strict=True
        ):
            directions = functional.normalize(table, dim=-1)[torch.from_numpy(places)]
            with torch.autocast("cpu", enabled=self.bfloat16):
                heard = head(given.bfloat16() if self.bfloat16 else given.float())
                heard = heard.view_as(directions)
                cosines = (CONCENTRATION * heard) @ directions[:, ::ONE_STEP_IN].transpose(1, 2)
            others = cosines.exp().masked_fill(is_barred, 0).sum(-1, dtype=torch.float32)
            pause = CONCENTRATION * _pause_scores(heard[..., 0])
            right = torch.where(is_pause, pause, CONCENTRATION * (heard * directions).sum(-1))
            others = others + torch.where(is_pause, 0, pause.exp())
            losses.append((torch.log(others + right.exp()) - right).mean())
        return torch.stack(losses)


def _pause_scores(not_speech: Tensor) -> Tensor:
    """As the product's, but with a slope below zero too, so that learning can leave there."""
    floor = 0.02
    return not_speech.clamp(min=floor) ** PAUSE_POWER + (not_speech - floor).clamp(max=0)


def _batches(steps: Steps) -> Iterator[Array]:
    """Each is (groups * pieces, piece's steps) places in the training speech."""
    rng = np.random.default_rng(0)
    shares = np.array([len(own) for own in steps.languages]) ** LANGUAGE_POWER
    while True:
        pieces = []
        for language in rng.choice(len(shares), GROUPS, p=shares / shares.sum()):
            own = steps.languages[language]
            firsts = rng.integers(len(own), size=(PIECES, 1))
            pieces.append(own[(firsts + np.arange(PIECE_STEPS)) % len(own)])
        yield np.vstack(pieces)

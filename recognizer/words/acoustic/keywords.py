"""Words as keywords beside a filler model, after Wilpon, Rabiner, Lee and Goldman (1990).

Their grammar lets a keyword come between stretches of extraneous speech and of background, each of
which has a model of its own:

              ┌── extraneous speech ──┐
        ┌──>──┼── background ─────────┼──>──┐
        │     └── keyword 1 ... N ────┘     │
        └─────────────────<─────────────────┘

Here the first two are one filler, which gives each step the better of their scores. Every score is
kept relative to the filler's. So the path through the filler always scores 0, any word may start
from it at any step, and a word's score is its log likelihood ratio against the filler. Scores come
from the embedding: the log likelihood of a direction is, up to a scale, its cosine to the mean.
"""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array, unit_length
from recognizer.features.embedding import NOT_SPEECH_AXIS, STEP_SECONDS
from recognizer.hmm.graph import Graph
from recognizer.words.acoustic.chains import FEWEST_STEPS, Chains
from recognizer.words.acoustic.topologies import OPENING, PAUSE
from recognizer.words.acoustic.verifier import Verifier

FILLER_SHARE = 0.6
"""Extraneous speech scores this share of a step's best cosine to the general sounds. The filler
may change its sound at every step, and no word could keep up with all that it gains so."""
STAY_COST = 0.25
"""A word has a node for each step that it usually lasts. Going slower costs this for a step."""
SKIP_COST = 0.3
"""Going faster costs this for each node that is skipped."""
PAUSE_COST = 0.08
"""Waiting between the parts of a phrase costs this for a step."""
PART_STEPS = 10
"""Each part of a phrase lasts at least this long, so a short word holds no pause."""
FADING_STEPS = 4
"""A word's last steps only fade away. The search does not wait for them."""
SAFE_STEPS = 23
"""A word with fewer steps than this, about half a second in all, is too often matched by talk."""


class Keywords:
    def __init__(self, words: Sequence[tuple[Array, bool]], verifier: Verifier) -> None:
        """`words` are the `spoken_steps` of each."""
        self.verifier = verifier
        self._steps = [own for own, _ in words]
        steps = [own[: max(len(own) - FADING_STEPS, FEWEST_STEPS)] for own, _ in words]
        self.units = [_unit(densities) for densities in steps]
        """Each word, for a network."""
        self.lengths = np.array([len(densities) for densities in steps])
        """(words,) the steps that each usually lasts."""
        self.is_searchable = np.array([is_spoken for _, is_spoken in words])
        """(words,) false for a whistle or a click, which the filler explains just as well."""

    def as_chains(self, words: Sequence[str]) -> Chains:
        """The first so many, for a network of whole sentences."""
        directions, own = self.verifier.directions, self._steps[: len(words)]
        states = [(directions[steps], np.full(len(steps), STEP_SECONDS)) for steps in own]
        return Chains.of(words, states, self.verifier.sounds)

    def table(self, vectors: Array) -> Array:
        """(steps, densities) for the decoder: each state's score less the filler's."""
        heard = unit_length(vectors)
        extraneous_speech = FILLER_SHARE * self.verifier.general(heard)
        filler = np.maximum(extraneous_speech, np.square(heard[:, NOT_SPEECH_AXIS]))
        table = heard @ self.verifier.directions.T - filler[:, None]
        table[:, OPENING] = 0
        return table


def _unit(densities: Array) -> Graph:
    """A node for each of `densities`. A path may stay in one, step to the next, or skip one.

    After every second node in the middle of a phrase, it may also wait in a pause.
    """
    size = len(densities)
    moves = np.eye(size, k=1) + np.exp(-STAY_COST) * np.eye(size)
    moves += np.exp(-SKIP_COST) * np.eye(size, k=2)
    # The pauses come first, so that the word still ends in its last node.
    before_pause = np.arange(PART_STEPS - 1, size - PART_STEPS, 2)
    pauses = np.arange(len(before_pause))
    moves = np.pad(moves, (len(pauses), 0))
    moves[len(pauses) + before_pause, pauses] = np.exp(-PAUSE_COST)
    moves[pauses, pauses] = np.exp(-PAUSE_COST)
    moves[pauses, len(pauses) + before_pause + 1] = 1
    nodes = np.eye(len(moves))
    columns = np.append(np.full(len(pauses), PAUSE), densities)
    return Graph.dense(nodes[len(pauses)], moves, nodes[-1], columns)

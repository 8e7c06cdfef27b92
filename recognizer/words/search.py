"""Keyword spotting with a filler model, after Wilpon, Rabiner, Lee and Goldman (1990).

Their grammar lets a keyword come between stretches of extraneous speech and of background, each of
which has a model of its own, and one Viterbi pass finds the best reading of the whole:

              ┌── extraneous speech ──┐
        ┌──>──┼── background ─────────┼──>──┐
        │     └── keyword 1 ... N ────┘     │
        └─────────────────<─────────────────┘

Here the first two are one filler, which gives each step the better of their scores. Every score is
kept relative to the filler's. So the path through the filler always scores 0, any word may start
from it at any step, and a word's score is its log likelihood ratio against the filler. Scores come
from the embedding: the log likelihood of a direction is, up to a scale, its cosine to the mean.

The search only proposes a word and its times. `judge.py` decides on it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.features.embedding import STEP_SECONDS, unit_length
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.hmm.trellis import pass_tokens
from recognizer.words.chains import BACKGROUND_STATES
from recognizer.words.vocabulary import LONGEST_STAY_FRAMES, Vocabulary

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
LONGEST_PAUSE_STEPS = 25
"""No pause is longer. A word that may be the start of a longer one waits this long for the rest."""
START_SHARE = 0.6
"""It may be, if the longer one has gained this share of its score."""
PAUSE = 0
"""The column of a pause. It is a background state's, whose direction means "not speech"."""
FEWEST_NODES = 3
"""A path may skip a node, so a chain needs so many to be more than its ends."""
NOT_SPEECH = 0.6
"""A state or a step is not speech if its first component is above this."""
FADING_STEPS = 4
"""A word's last steps only fade away. The search does not wait for them."""
SAFE_STEPS = 23
"""A word with fewer steps than this, about half a second in all, is too often matched by talk."""
SPOKEN_SHARE = 0.45
"""A word can be searched for if this share of its steps are speech."""
LEAST_FIT = 0.04
"""A proposal that gains less than this on the filler, for each of its usual steps, is hopeless."""
SLOWEST = 4
"""A path that lasts this many times the longest word is a drone, and is given up."""
PROMISING_SCORE = 1.5
"""A path that is this far ahead of the filler may be the first sounds of a word."""
HINDSIGHT_STEPS = 3
"""A word has ended once its score has not risen for this long, and no rival is ahead of it."""


class Proposal(NamedTuple):
    word: int
    first: int
    stop: int
    """The step after its last."""
    score: float


class Keywords:
    """The words as left-to-right chains, side by side. All streams of a model share this."""

    def __init__(self, vocabulary: Vocabulary, frame_seconds: float) -> None:
        assert vocabulary.verifier is not None
        self.directions = vocabulary.verifier.directions
        """(densities, components)"""
        self.sounds = vocabulary.verifier.sounds
        is_speech = self.directions[:, 0] < NOT_SPEECH
        words, is_spoken = [], []
        for topology in vocabulary.models.topologies[:-1]:
            densities = _density_of_each_step(topology, frame_seconds)
            # A word's outer states may have learnt the silence or the echo around it.
            (spoken,) = np.nonzero(is_speech[densities])
            is_spoken.append(len(spoken) >= max(SPOKEN_SHARE * len(densities), FEWEST_NODES))
            if is_spoken[-1]:
                densities = densities[spoken[0] : spoken[-1] + 1]
            words.append(densities[: max(len(densities) - FADING_STEPS, FEWEST_NODES)])
        self.graph = Graph.join([_chain(densities) for densities in words])
        self.lengths = np.array([len(densities) for densities in words])
        """(words,) the steps that each usually lasts."""
        self.is_searchable = np.array(is_spoken)
        """(words,) false for a whistle or a click, which the filler explains just as well."""

    def is_hopeful(self, proposal: Proposal) -> bool:
        """Whether it is worth the time to judge."""
        is_enough = proposal.score >= LEAST_FIT * self.lengths[proposal.word]
        return bool(is_enough and self.is_searchable[proposal.word])

    def log_ratios(self, vectors: Array) -> Array:
        """(steps, densities) each state's score less the filler's, from (steps, components)."""
        heard = unit_length(vectors)
        return heard @ self.directions.T - self._filler(heard)[:, None]

    def _filler(self, heard: Array) -> Array:
        extraneous_speech = FILLER_SHARE * (heard @ self.sounds.T).max(axis=1)
        background = np.square(heard[:, 0])
        return np.maximum(extraneous_speech, background)


class Search:
    """One stream's Viterbi pass. Each node holds a token: a score, and where its word began."""

    def __init__(self, keywords: Keywords) -> None:
        self.keywords = keywords
        self.steps = 0
        """How many have been searched."""
        self._scores = np.full(len(keywords.graph), -np.inf)
        self._entered = np.zeros(len(keywords.graph), np.int64)
        self._last_nodes = keywords.graph.parts[1:] - 1
        self._word_lengths = np.repeat(keywords.lengths, np.diff(keywords.graph.parts))
        """(nodes,) the length of each one's word."""
        self._most_steps = SLOWEST * keywords.lengths.max()
        self._quiet_steps = 0
        self._leader: Proposal | None = None
        """The best word that has ended, while a better one that overlaps it may yet end."""

    @property
    def settled(self) -> int:
        """No word that is still to be proposed is likely to start before this step."""
        promising = self._entered[self._scores > 0]
        return int(promising.min(initial=self._leader.first if self._leader else self.steps))

    @property
    def is_promising(self) -> bool:
        """Whether a word may be under way."""
        return bool(self._scores.max() > PROMISING_SCORE)

    def feed(self, vectors: Array) -> Iterator[Proposal]:
        """The words that these (steps, components) settle."""
        graph = self.keywords.graph
        self._scores[self.steps - self._entered > self._most_steps] = -np.inf
        for vector, ratios in zip(vectors, self.keywords.log_ratios(vectors), strict=True):
            self._quiet_steps = self._quiet_steps + 1 if vector[0] > NOT_SPEECH else 0
            if self._quiet_steps > LONGEST_PAUSE_STEPS:
                ratios[PAUSE] = -np.inf
            self._scores, self._entered = pass_tokens(
                graph, self._scores, self._entered, graph.start, self.steps
            )
            self._scores += ratios[graph.column]
            self.steps += 1
            yield from self._note_best_ending()
            if self._leader and self._is_beyond_doubt(self._leader):
                yield from self.finish()

    def finish(self) -> Iterator[Proposal]:
        """The leader, if there is one. The paths that overlap it are given up."""
        if leader := self._leader:
            self._leader = None
            self._scores[self._entered < leader.stop - 1] = -np.inf
            yield leader

    def _note_best_ending(self) -> Iterator[Proposal]:
        """The word that ends best at this step may take the lead, or follow the leader."""
        word = int(self._scores[self._last_nodes].argmax())
        node = self._last_nodes[word]
        if self._scores[node] <= 0:
            return
        ending = Proposal(word, int(self._entered[node]), self.steps, float(self._scores[node]))
        if self._leader and ending.first >= self._leader.stop - 1:
            if self._may_go_on(self._leader):
                return
            yield from self.finish()
        if not self._leader or ending.score > self._leader.score:
            self._leader = ending

    def _is_beyond_doubt(self, leader: Proposal) -> bool:
        if self.steps - leader.stop < HINDSIGHT_STEPS or self._may_go_on(leader):
            return False
        rivals = self._scores[self._entered < leader.stop - 1]
        return bool(rivals.max(initial=-np.inf) <= leader.score)

    def _may_go_on(self, leader: Proposal) -> bool:
        """Whether it may be the start of a longer word, as "lights" is of "lights on"."""
        is_longer = self._word_lengths >= self.keywords.lengths[leader.word] + PART_STEPS
        longer = self._scores[is_longer & (self._entered < leader.stop - 1)]
        has_waited = self.steps - leader.stop > LONGEST_PAUSE_STEPS
        share = 1 if has_waited else START_SHARE
        return bool(longer.max(initial=-np.inf) > share * leader.score)


def _density_of_each_step(topology: Topology, frame_seconds: float) -> Array:
    """(steps,) for a word that is said at its usual pace."""
    graph = topology.graph
    (own,) = np.nonzero(graph.column >= BACKGROUND_STATES)
    into_word = graph.square(np.exp(graph.weight))[:, own]
    moves = into_word[own]
    entries = np.exp(graph.start[own]) + into_word[: own[0]].sum(axis=0)
    # The frames that a path spends in each node, on average: the sum of all powers of `moves`.
    leaks = 1 - 1 / LONGEST_STAY_FRAMES**2
    frames = np.linalg.solve(np.eye(len(own)) - leaks * moves.T, entries / entries.sum())
    # A take that is cut off in the last state never shows it being left.
    frames[-1] = min(frames[-1], frames[:-1].max(initial=1))
    ends = np.cumsum(np.minimum(frames, LONGEST_STAY_FRAMES)) * frame_seconds / STEP_SECONDS
    steps = max(round(ends[-1]), FEWEST_NODES)
    middles = (np.arange(steps) + 0.5) / steps * ends[-1]
    return graph.column[own][np.searchsorted(ends, middles)]


def _chain(densities: Array) -> Graph:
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

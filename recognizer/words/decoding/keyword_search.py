"""Finds keywords in talk. Its network is one word long, and the filler is the pause before that.

The search only proposes a word and its times, as soon as no other path can still do better.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.features.embedding import is_speech
from recognizer.words.acoustic.keywords import PART_STEPS, Keywords
from recognizer.words.acoustic.topologies import PAUSE
from recognizer.words.decoding.network import START, Network, Tokens

LONGEST_PAUSE_STEPS = 25
"""No pause is longer. A word that may be the start of a longer one waits this long for the rest."""
START_SHARE = 0.6
"""It may be, if the longer one has gained this share of its score."""
LEAST_FIT = 0.04
"""A proposal that gains less than this on the filler, for each of its usual steps, is hopeless."""
SLOWEST = 4
"""A path that lasts this many times the longest word is a drone, and is given up."""
PROMISING_SCORE = 1.5
"""A path that is this far ahead of the filler may be the first sounds of a word."""
HINDSIGHT_STEPS = 3
"""A word has ended once its score has not risen for this long, and no competitor is ahead of it."""


class Proposal(NamedTuple):
    word: int
    first: int
    stop: int
    """The step after its last."""
    score: float


class KeywordSearch:
    """Is fed one stream. `network` is a row of one of the `keywords`."""

    def __init__(self, keywords: Keywords, network: Network) -> None:
        self.keywords = keywords
        self._tokens = Tokens(network)
        self._in_words = slice(network.null_nodes[START])
        self._word_lengths = np.repeat(keywords.lengths, [*map(len, keywords.units)])
        """(nodes,) the length of each one's word."""
        self._last_nodes = network.graph.parts[1 : len(keywords.units) + 1] - 1
        self._most_steps = SLOWEST * keywords.lengths.max()
        self._quiet_steps = 0
        self._leader: Proposal | None = None
        """The best word that has ended, while a better one that overlaps it may yet end."""

    @property
    def settled(self) -> int:
        """No word that is still to be proposed is likely to start before this step."""
        latest = self._leader.first if self._leader else self._tokens.frames
        return int(self._began[self._scores > 0].min(initial=latest))

    @property
    def is_promising(self) -> bool:
        """Whether a word may be under way."""
        return bool(self._scores.max() > PROMISING_SCORE)

    @property
    def _scores(self) -> Array:
        return self._tokens.scores[self._in_words]

    @property
    def _began(self) -> Array:
        return self._tokens.began[self._in_words]

    def feed(self, vectors: Array) -> Iterator[Proposal]:
        """The words that these (steps, components) settle."""
        self._scores[self._tokens.frames - self._began > self._most_steps] = -np.inf
        for is_heard, row in zip(is_speech(vectors), self.keywords.table(vectors), strict=True):
            self._quiet_steps = 0 if is_heard else self._quiet_steps + 1
            if self._quiet_steps > LONGEST_PAUSE_STEPS:
                row[PAUSE] = -np.inf
            self._tokens.feed(row)
            yield from self._note_best_ending()
            if self._leader and self._is_beyond_doubt(self._leader):
                yield from self.finish()

    def finish(self) -> Iterator[Proposal]:
        """The leader, if it is worth scoring. The paths that overlap it are given up."""
        if leader := self._leader:
            self._leader = None
            self._scores[self._overlaps(leader)] = -np.inf
            is_enough = leader.score >= LEAST_FIT * self.keywords.lengths[leader.word]
            if is_enough and self.keywords.is_searchable[leader.word]:
                yield leader

    def _note_best_ending(self) -> Iterator[Proposal]:
        """The word that ends best at this step may take the lead, or follow the leader."""
        tokens = self._tokens
        word = int(tokens.scores.take(self._last_nodes).argmax())
        node = self._last_nodes[word]
        if tokens.scores[node] <= 0:
            return
        ending = Proposal(word, int(tokens.began[node]), tokens.frames, float(tokens.scores[node]))
        if self._leader and ending.first >= self._leader.stop - 1:
            if self._may_go_on(self._leader):
                return
            yield from self.finish()
        if not self._leader or ending.score > self._leader.score:
            self._leader = ending

    def _is_beyond_doubt(self, leader: Proposal) -> bool:
        if self._tokens.frames - leader.stop < HINDSIGHT_STEPS or self._may_go_on(leader):
            return False
        return bool(self._scores[self._overlaps(leader)].max(initial=-np.inf) <= leader.score)

    def _may_go_on(self, leader: Proposal) -> bool:
        """Whether it may be the start of a longer word, as "lights" is of "lights on"."""
        is_longer = self._word_lengths >= self.keywords.lengths[leader.word] + PART_STEPS
        longer = self._scores[is_longer & self._overlaps(leader)]
        has_waited = self._tokens.frames - leader.stop > LONGEST_PAUSE_STEPS
        share = 1 if has_waited else START_SHARE
        return bool(longer.max(initial=-np.inf) > share * leader.score)

    def _overlaps(self, leader: Proposal) -> Array:
        """(nodes,) whether each one's path began before that word had ended."""
        return self._began < leader.stop - 1

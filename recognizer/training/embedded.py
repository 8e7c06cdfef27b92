"""Embedded training: the E step over each utterance's chain of word models, as in HTK's HERest.

The trellis sees the chain as one model. Its counts then go back to the words that it is made of.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from recognizer.arrays import Array, offsets
from recognizer.hmm.graph import Graph
from recognizer.hmm.training import Counts, ModelSet, Steps, Tally
from recognizer.hmm.trellis import Expectation
from recognizer.training.examples import Utterances
from recognizer.words.acoustic.topologies import leading_word, shortest_path
from recognizer.workers import Workers


@dataclass(frozen=True, eq=False)
class Chainer:
    """Joins the words of `models` into strings."""

    models: ModelSet
    leading: Sequence[Graph]
    """Each word, as it is when another follows it."""

    @classmethod
    def of(cls, models: ModelSet) -> "Chainer":
        return cls(models, [leading_word(chain) for chain in models.topologies[:-1]])

    def parts(self, words: Sequence[int]) -> list[Graph]:
        return [*(self.leading[n] for n in words[:-1]), self.models.topologies[words[-1]].graph]

    def tally(self, block: Utterances, *, best: bool = False) -> Tally:
        graph = Graph.series(self.parts(block.words))
        steps_of = partial(self._steps_of_words, block.words, graph)
        return Tally.of(self.models.part(graph), block.batch, steps_of, best=best)

    def _steps_of_words(
        self, words: Sequence[int], graph: Graph, found: Expectation
    ) -> Iterator[Steps]:
        """A step on to the next word counts as a step into the word's own last background."""
        parts = self.parts(words)
        bounds = offsets([len(part) for part in parts])
        place_of_node = np.repeat(np.arange(len(parts)), np.diff(bounds))
        is_link = place_of_node[graph.source] != place_of_node[graph.target]
        left = np.bincount(graph.source[is_link], found.taken[is_link], len(graph))
        inner = np.split(found.taken[~is_link], np.cumsum([len(part.source) for part in parts]))

        for word, part, first, taken in zip(words, parts, bounds, inner, strict=False):
            whole = self.models.topologies[word].graph
            all_taken = np.zeros(len(whole.source))
            all_taken[: len(taken)] = taken
            is_exit: Array = (whole.source < len(part)) & (whole.target >= len(part))
            exits = whole.source[is_exit]
            shares = np.exp(whole.weight[is_exit] - part.end[exits])
            all_taken[is_exit] = left[first + exits] * shares
            # How a word starts is fixed, so that needs no count.
            yield Steps(word, np.zeros(len(whole)), all_taken)


def count(
    models: ModelSet, blocks: Sequence[Utterances], workers: Workers, *, best: bool = False
) -> Counts:
    """As `ModelSet.count`. A text that is far too long would need a huge trellis, to no end."""
    shortest = np.array([*map(shortest_path, models.topologies[:-1]), 1])
    possible = [one for one in blocks if shortest[list(one.words)].sum() <= one.batch.lengths.max()]
    return Counts(models, workers.map(partial(Chainer.of(models).tally, best=best), possible))

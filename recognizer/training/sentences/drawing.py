"""Draws sentences from a grammar, so that each word is heard often and beside various others."""

import numpy as np

from recognizer.arrays import Array
from recognizer.words.decoding.network import Automaton

STOP_CHANCE = 0.3
"""Of ending a sentence where it may end, but could also go on."""


def drawn_sentences(
    automaton: Automaton, takes: int, fewest: int, most: int, rng: np.random.Generator
) -> list[list[int]]:
    """From `fewest` to `most` sentences: as many as it needs to say every word `takes` times.

    Each grows both ways from the word that has been said least. Rare words are preferred there too.
    """
    source, target, word = automaton.arcs.T
    said = np.where(np.bincount(word) > 0, 0.0, np.inf)

    def one_of(is_option: Array) -> int:
        (options,) = np.nonzero(is_option)
        weights = 1 / (1 + said[word[options]])
        return int(rng.choice(options, p=weights / weights.sum()))

    sentences: list[list[int]] = []
    while len(sentences) < fewest or (len(sentences) < most and said.min() < takes):
        path = [one_of(word == said.argmin())]
        while source[path[0]]:
            path.insert(0, one_of(target == source[path[0]]))
        while (is_next := source == target[path[-1]]).any():
            if automaton.is_final[target[path[-1]]] and rng.random() < STOP_CHANCE:
                break
            path.append(one_of(is_next))
        np.add.at(said, word[path], 1)
        sentences.append(word[path].tolist())
    return sentences

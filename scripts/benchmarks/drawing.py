"""Draws sentences from a grammar, with each template about as often as any other."""

import numpy as np

from recognizer.words.grammar.grammar import END, NOTHING, START, Grammar


def drawn_sentence(grammar: Grammar, rng: np.random.Generator) -> list[int]:
    """Its words. If the grammar has skip words, it nearly always has some."""
    while True:
        place, words = START, []
        while moves := grammar.moves_from.get(place):
            _, place, word = moves[rng.integers(len(moves))]
            words += [word] * (word != NOTHING)
        if place == END and words:
            return words

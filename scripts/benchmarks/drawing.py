"""Draws sentences from a grammar, with each template about as often as any other."""

import numpy as np

from recognizer.words.grammar.grammar import END, NOTHING, START, Grammar


def drawn_sentence(grammar: Grammar, rng: np.random.Generator) -> list[int]:
    """Its words. It has no skip word."""
    while True:
        place, words = START, []
        while moves := grammar.moves_from.get(place):
            is_at_an_end = place == START or any(target == END for _, target, _ in moves)
            silent = [move for move in moves if move[2] == NOTHING]
            choices = silent[:1] if is_at_an_end and silent else moves
            _, place, word = choices[rng.integers(len(choices))]
            words += [word] * (word != NOTHING)
        if place == END and words:
            return words

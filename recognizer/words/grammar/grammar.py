"""The sentences that a model hears, and what each means. They are never listed one by one."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from recognizer.arrays import Array
from recognizer.words.decoding.network import Automaton
from recognizer.words.result import Meaning

NOTHING = -1
"""The word of a move that says none, or the mark of one that sets nothing."""
START, END = 0, 1
"""The places where every sentence's moves begin and end."""


@dataclass(frozen=True, eq=False)
class Grammar:
    """Two automata: a small one to search, and one that holds the meanings.

    The first also has sentences with a number that is out of range. Those mean nothing.
    """

    language: str
    words: tuple[str, ...]
    automaton: Automaton
    """With the fewest null states, so sentences share their words, whatever they mean."""
    moves: Array
    """(moves, 4) the place that each leaves, the one that it reaches, its word and its mark."""
    marks: tuple[str, ...]
    """Each is a JSON object with some "slots". A sentence's first mark also has its "intent"."""

    def __post_init__(self) -> None:
        if self.moves.dtype.kind != "i" or self.moves.shape[1:] != (4,) or not len(self.moves):
            raise ValueError("a move must have two places, a word and a mark")
        last_word = max(self.automaton.arcs[:, 2].max(), self.moves[:, 2].max())
        if last_word >= len(self.words) or self.moves[:, 3].max() >= len(self.marks):
            raise ValueError("the grammar has a word or a mark that is not listed")
        if self.moves.min() < NOTHING or not all(map(_is_a_mark, self._marks)):
            raise ValueError("a mark of the grammar is damaged")

    @property
    def intents(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(mark["intent"] for mark in self._marks if "intent" in mark))

    def text(self, sentence: Sequence[int]) -> str:
        return " ".join(self.words[word] for word in sentence)

    def meaning(self, sentence: Sequence[int]) -> Meaning | None:
        """Of the first template that has these words. None if there is none."""
        tried = set()
        to_try: list[tuple[int, int, tuple[int, ...]]] = [(START, 0, ())]
        while to_try:
            place, said, marks = to_try.pop()
            if (place, said) == (END, len(sentence)):
                return self._meaning_of(marks)
            if (place, said) in tried:
                continue
            tried.add((place, said))
            for target, word, mark in reversed(self._moves_from.get(place, ())):
                if word == NOTHING or word in sentence[said : said + 1]:
                    marked = marks if mark == NOTHING else (*marks, mark)
                    to_try.append((target, said + (word != NOTHING), marked))
        return None

    def _meaning_of(self, marks: Sequence[int]) -> Meaning:
        """A slot that is said takes the place of a fixed one, or of one that was said before."""
        intent = ""
        slots: dict[str, Any] = {}
        for number in marks:
            mark = json.loads(self.marks[number])  # Afresh, since the caller may change a value.
            intent = mark.get("intent", intent)
            slots |= mark["slots"]
        return Meaning(intent, slots)

    @cached_property
    def _marks(self) -> list[Any]:
        return [json.loads(mark) for mark in self.marks]

    @cached_property
    def _moves_from(self) -> dict[int, list[list[int]]]:
        moves = defaultdict(list)
        for source, *move in self.moves.tolist():
            moves[source].append(move)
        return moves


def _is_a_mark(mark: Any) -> bool:
    return (
        isinstance(mark, dict)
        and isinstance(mark.get("slots"), dict)
        and isinstance(mark.get("intent", ""), str)
    )

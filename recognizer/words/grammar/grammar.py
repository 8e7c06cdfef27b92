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


@dataclass(frozen=True)
class Source:
    """Sentence templates, before they are laid out."""

    name: str
    """For messages."""
    json: str
    """With the keys of a file of sentences."""
    is_lenient: bool = False
    """Whether a sentence that can't be heard is left out, and is no error."""

    @property
    def content(self) -> dict[str, Any]:
        return json.loads(self.json)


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
    texts: tuple[str, ...] = ()
    """What each move adds to the sentence as it is written. Format 4 has none."""
    skip_words: tuple[str, ...] = ()
    source: Source | None = None
    """What it was made from, so that its lists can be changed. Format 4 has none."""

    def __post_init__(self) -> None:
        if self.moves.dtype.kind != "i" or self.moves.shape[1:] != (4,) or not len(self.moves):
            raise ValueError("a move must have two places, a word and a mark")
        last_word = max(self.automaton.arcs[:, 2].max(), self.moves[:, 2].max())
        if last_word >= len(self.words) or self.moves[:, 3].max() >= len(self.marks):
            raise ValueError("the grammar has a word or a mark that is not listed")
        if self.moves.min() < NOTHING or not all(map(_is_a_mark, self._marks)):
            raise ValueError("a mark of the grammar is damaged")
        if len(self.texts) not in (0, len(self.moves)):
            raise ValueError("each move of the grammar must have a text")

    @property
    def intents(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(mark["intent"] for mark in self._marks if "intent" in mark))

    def text(self, sentence: Sequence[int]) -> str:
        """As it is spoken."""
        return " ".join(self.words[word] for word in sentence)

    def written(self, sentence: Sequence[int]) -> str:
        """As its template has it, with hyphens and signs, and without any skip words."""
        if not self.texts or (moves := self._moves_of(sentence)) is None:
            return self.text(sentence)
        return " ".join("".join(self.texts[move] for move in moves).split())

    def meaning(self, sentence: Sequence[int]) -> Meaning | None:
        """Of the first template that has these words. None if there is none."""
        if (moves := self._moves_of(sentence)) is None:
            return None
        return self.meaning_of([mark for mark in self.moves[moves, 3] if mark != NOTHING])

    def _moves_of(self, sentence: Sequence[int]) -> list[int] | None:
        """By a search in depth, which tries the templates in their order."""
        tried = set()
        to_try: list[tuple[int, int, tuple[int, ...]]] = [(START, 0, ())]
        while to_try:
            place, said, moves = to_try.pop()
            if said > len(sentence):
                return list(moves)
            if (place, said) not in tried:
                tried.add((place, said))
                word = sentence[said] if said < len(sentence) else NOTHING
                onward = self._onward(place).get(word, ())
                to_try += [(target, said + 1, moves + more) for target, more in reversed(onward)]
        return None

    def _onward(self, place: int) -> dict[int, list[tuple[int, tuple[int, ...]]]]:
        """For each word that may come next, or NOTHING for the end: where to, and by which moves.

        It is remembered, since a place before a list has thousands of them.
        """
        if place not in self._ways_on:
            ways, seen = defaultdict(list), set()
            to_visit: list[tuple[int, int, tuple[int, ...]]] = [(place, NOTHING, ())]
            while to_visit:
                here, word, moves = to_visit.pop()
                if word != NOTHING or here == END:
                    ways[word].append((here, moves))
                elif here not in seen:
                    seen.add(here)
                    leaving = reversed(self.moves_from.get(here, ()))
                    to_visit += [(to, said, (*moves, move)) for move, to, said in leaving]
            self._ways_on[place] = ways
        return self._ways_on[place]

    def meaning_of(self, marks: Sequence[int]) -> Meaning:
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
    def _ways_on(self) -> dict[int, dict[int, list[tuple[int, tuple[int, ...]]]]]:
        return {}

    @cached_property
    def moves_from(self) -> dict[int, list[tuple[int, int, int]]]:
        """For each place: the number, the target and the word of each move that leaves it."""
        moves = defaultdict(list)
        for number, (source, target, word, _) in enumerate(self.moves.tolist()):
            moves[source].append((number, target, word))
        return moves


def _is_a_mark(mark: Any) -> bool:
    return (
        isinstance(mark, dict)
        and isinstance(mark.get("slots"), dict)
        and isinstance(mark.get("intent", ""), str)
    )

"""Turns pieces of text, joined as their templates join them, into a `Grammar` of whole words.

No step lists the sentences, and each stops as soon as the grammar proves too large.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import compress
from typing import NamedTuple

import numpy as np

from recognizer.corpus.transcripts import words_of
from recognizer.words.decoding.network import Automaton
from recognizer.words.grammar.grammar import END, NOTHING, START, Grammar

MOST_WORDS = 6000
"""Enough for a list of 2,000 names, each of two words or three."""
MOST_ARCS = 20_000
"""Places of words in the network. Searching so many takes about a quarter of a core."""
MOST_PIECES = 200_000
"""Of text, once each rule and list is written out where it is used. It bounds the file's size."""
MOST_MOVES = 600_000
"""Once those pieces are cut into words, of which a piece seldom has over two."""
MOST_VISITS = 3_000_000
"""To places, while sentences that start alike are merged. So many take a second or two."""
SIGNED_NUMBER = re.compile(r"(?<!\S)[-\N{EN DASH}.]\d\S*")
"""Such as -5 or .5, which would be 5 once its punctuation is dropped."""
SILENT_SIGN = (
    "the sign in {!r} would not be heard; write it as a word, as in {{in: minus five, out: -5}}, "
    "or use a `range` that starts below zero"
)
OUTSIDE = -2
"""The mark of text that is listened for only so as to be refused."""

Move = tuple[int, int, int, int]
"""As in `Grammar.moves`."""


class TooLarge(Exception):
    """Says what there is too much of."""


class Piece(NamedTuple):
    target: int
    text: str
    """As it is spoken."""
    written: str
    mark: int


class Pieces:
    """An automaton without loops, whose arcs hold any text: part of a word, or several words."""

    def __init__(self) -> None:
        self.arcs_from: list[list[Piece]] = [[], []]
        """For each place, from START and END on."""
        self.marks: dict[str, int] = {}
        self._count = 0

    def place(self) -> int:
        """A new one."""
        self.arcs_from.append([])
        return len(self.arcs_from) - 1

    def add(
        self,
        source: int,
        target: int,
        text: str = "",
        mark: str | None = None,
        written: str | None = None,
    ) -> None:
        number = NOTHING if mark is None else self.marks.setdefault(mark, len(self.marks))
        self._add(source, Piece(target, text, text if written is None else written, number))

    def add_outside(self, source: int, target: int, text: str) -> None:
        """The network will have this way, but a sentence that takes it has no meaning."""
        self._add(source, Piece(target, text, text, OUTSIDE))

    def _add(self, source: int, piece: Piece) -> None:
        self._count += 1
        if self._count > MOST_PIECES:
            raise TooLarge(f"over {MOST_PIECES:,} pieces of text, with its lists written out")
        self.arcs_from[source].append(piece)

    def may_be_silent(self, source: int, target: int) -> bool:
        """Whether some way between those places has no word."""
        reached, to_visit = {source}, [source]
        while to_visit and target not in reached:
            new = {one.target for one in self.arcs_from[to_visit.pop()] if not words_of(one.text)}
            to_visit += new - reached
            reached |= new
        return target in reached


def grammar_of(
    pieces: Pieces, language: str, leave_out: Callable[[str], None], unread: Collection[str] = ()
) -> Grammar | None:
    """None if no sentence has a word. Those that have one of the `unread` words are left out.

    `leave_out` is told why any other piece is.
    """
    words, moves, texts = _in_whole_words(pieces, leave_out, unread)
    automaton = _minimal(*_deterministic(moves))
    if automaton is None:
        return None
    # Only the words of whole sentences are kept. The last of these numbers is for NOTHING.
    used = np.unique(automaton.arcs[:, 2])
    numbers = np.full(len(words) + 1, len(words))
    numbers[used], numbers[NOTHING] = np.arange(len(used)), NOTHING
    table = np.array(moves)
    table[:, 2], automaton.arcs[:, 2] = numbers[table[:, 2]], numbers[automaton.arcs[:, 2]]
    is_meant = (table[:, 3] != OUTSIDE) & (table[:, 2] < len(words))
    kept = tuple(words[word] for word in used)
    own_texts = tuple(compress(texts, is_meant))
    return Grammar(language, kept, automaton, table[is_meant], tuple(pieces.marks), own_texts)


def _in_whole_words(
    pieces: Pieces, leave_out: Callable[[str], None], unread: Collection[str]
) -> tuple[list[str], list[Move], list[str]]:
    """The words, the moves and their texts. Of spellings that differ in case, the first is kept.

    A place of the result is a place of `pieces`, with the start of a word that is under way. So
    "minute[s]" becomes two words.
    """
    unread = {word.lower() for word in unread}
    spellings: dict[str, tuple[int, str]] = {}
    places: dict[object, int] = {(START, ""): START, (END, ""): END}
    moves: list[Move] = []
    texts: list[str] = []
    to_visit = [(START, "")]
    while to_visit:
        place, begun = here = to_visit.pop()
        onward = []
        for target, text, written, mark in pieces.arcs_from[place]:
            is_signed_range = begun == "-" and text and mark != NOTHING
            if (signed := SIGNED_NUMBER.search(begun + text)) or is_signed_range:
                leave_out(SILENT_SIGN.format(signed[0] if signed else begun + text))
                continue
            ended, rest = _split(begun + text + (" " if target == END else ""))
            if unread and not unread.isdisjoint(word.lower() for word in ended):
                continue
            if (target, rest) not in places:
                places[target, rest] = len(places)
                onward.append((target, rest))
            source = places[here]
            for word in ended:
                number, _ = spellings.setdefault(word.lower(), (len(spellings), word))
                after = places[object()] = len(places)
                moves.append((source, after, number, NOTHING))
                source = after
            moves.append((source, places[target, rest], NOTHING, mark))
            texts += [*[""] * len(ended), written]
        to_visit += reversed(onward)
        if len(spellings) > MOST_WORDS:
            raise TooLarge(f"over {MOST_WORDS:,} different words")
        if len(moves) > MOST_MOVES:
            raise TooLarge("too many ways to join its pieces of text")
    return [word for _, word in spellings.values()], moves, texts


@lru_cache(maxsize=1 << 14)
def _split(text: str) -> tuple[list[str], str]:
    """The words that have ended, and the start of the next."""
    *ended, rest = re.split(r"\s", text)
    return words_of(" ".join(ended)), rest


def _deterministic(moves: list[Move]) -> tuple[list[dict[int, int]], list[bool]]:
    """The subset construction. For each null state: where each word leads, and if it is final."""
    silent, spoken = defaultdict(list), defaultdict(list)
    for source, target, word, _ in moves:
        if word == NOTHING:
            silent[source].append(target)
        else:
            spoken[source].append((word, target))
    visits = 0

    def closure(places: set[int]) -> frozenset[int]:
        """The places that these reach without a word, where a word or the end comes next."""
        nonlocal visits
        to_visit = list(places)
        while to_visit:
            new = set(silent.get(to_visit.pop(), ())) - places
            places |= new
            to_visit += new
        visits += len(places)
        if visits > MOST_VISITS:
            raise TooLarge("too many sentences that start alike")
        return frozenset(place for place in places if place in spoken or place == END)

    # The empty sentence is left out, so that silence is never a command.
    subsets = [closure({START}) - {END}]
    numbers = {subsets[0]: 0}
    leads: list[dict[int, int]] = []
    for subset in subsets:  # The list grows meanwhile.
        by_word = defaultdict(set)
        for place in subset:
            for word, target in spoken.get(place, ()):
                by_word[word].add(target)
        leads.append({})
        for word in sorted(by_word):
            following = closure(by_word[word])
            if following not in numbers:
                numbers[following] = len(subsets)
                subsets.append(following)
            leads[-1][word] = numbers[following]
    return leads, [END in subset for subset in subsets]


def _minimal(leads: list[dict[int, int]], is_final: list[bool]) -> Automaton | None:
    """Null states from which the same endings follow become one. Dead ends are dropped."""
    kinds: dict[tuple[bool, tuple[tuple[int, int], ...]], int] = {}
    kind_of: dict[int, int] = {}
    for state in _targets_first(leads):
        live = tuple((word, kind_of[to]) for word, to in leads[state].items() if to in kind_of)
        if live or is_final[state]:
            kind_of[state] = kinds.setdefault((is_final[state], live), len(kinds))
    if not kinds:
        return None
    # The start came last, so counting backwards makes it 0, and every arc then leads upwards.
    last = len(kinds) - 1
    arcs = [
        (last - kind, last - to, word) for (_, live), kind in kinds.items() for word, to in live
    ]
    if len(arcs) > MOST_ARCS:
        raise TooLarge(f"{len(arcs):,} places for words, and the most is {MOST_ARCS:,}")
    return Automaton(np.array(sorted(arcs)), np.array([final for final, _ in reversed(kinds)]))


def _targets_first(leads: list[dict[int, int]]) -> Iterator[int]:
    targets = {state: sorted(set(lead.values())) for state, lead in enumerate(leads)}
    return iter(TopologicalSorter(targets).static_order())

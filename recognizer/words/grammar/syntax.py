"""What may be said with a model's words, and what each such sentence means."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from recognizer.corpus import labels
from recognizer.corpus.transcripts import MissingWords, words_of
from recognizer.errors import UsageError
from recognizer.words.decoding.network import Automaton
from recognizer.words.grammar.grammar import Grammar
from recognizer.words.result import Meaning


@dataclass(frozen=True, eq=False)
class Strings:
    """Any of the words after any other."""

    words: tuple[str, ...]
    count: int | None = None
    removed: int = 0
    """So many further word models compete, but may not be said."""

    skip_words: ClassVar[Collection[int]] = ()

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise UsageError(f"count must be at least 1, not {self.count}")

    @cached_property
    def automaton(self) -> Automaton:
        words = range(len(self.words) + self.removed)
        return Automaton.row(words, self.count) if self.count else Automaton.loop(words)

    def spelling(self, word: int) -> str:
        return self.words[word]

    def text(self, sentence: Sequence[int]) -> str:
        return " ".join(map(self.spelling, sentence))

    def meaning(self, sentence: Sequence[int]) -> Meaning | None:
        """None if that may not be said."""
        is_counted = len(sentence) == self.count if self.count else bool(sentence)
        if not is_counted or max(sentence) >= len(self.words):
            return None
        return Meaning(words=tuple(self.words[word] for word in sentence))


class OneWord(Strings):
    """Typed words. Their results are those of isolated words."""

    @cached_property
    def automaton(self) -> Automaton:
        return Automaton.row(range(len(self.words)), 1)


class Sentences:
    """A grammar, with a model's words on its arcs. One of those may be several of the grammar's."""

    count = None

    def __init__(self, grammar: Grammar, words: Sequence[str]) -> None:
        self.grammar = grammar
        self._parts: dict[int, tuple[int, ...]] = {}
        """For a word of the model, the grammar's words that it stands for."""
        self._words = words
        if tuple(words) == grammar.words:
            self._parts = {word: (word,) for word in range(len(words))}
            self.automaton = grammar.automaton
            return
        arcs, covered = [], set[int]()
        for word, path in _phrases(grammar, words):
            sources, targets, parts = grammar.automaton.arcs[list(path)].T.tolist()
            if self._parts.setdefault(word, tuple(parts)) == tuple(parts):
                arcs.append((sources[0], targets[-1], word))
                covered.update(path)
        left_over = np.delete(grammar.automaton.arcs[:, 2], list(covered))
        if len(left_over):
            missing = labels.shown(grammar.words[word] for word in left_over)
            raise MissingWords(f"the model has no word {missing}; it has {labels.shown(words)}")
        self.automaton = Automaton(np.array(sorted(arcs)), grammar.automaton.is_final)

    @cached_property
    def skip_words(self) -> Collection[int]:
        """The model's words that are in any of those."""
        own = {word.lower() for text in self.grammar.skip_words for word in words_of(text)}
        return {number for number, word in enumerate(self._words) if word.lower() in own}

    def spelling(self, word: int) -> str:
        """As the grammar has it, since that is what a program expects."""
        return self.grammar.text(self._parts[word]) if word in self._parts else self._words[word]

    def text(self, sentence: Sequence[int]) -> str:
        if (parts := self._in_parts(sentence)) is None:
            return " ".join(map(self.spelling, sentence))
        return self.grammar.written(parts)

    def meaning(self, sentence: Sequence[int]) -> Meaning | None:
        """None if that may not be said."""
        parts = self._in_parts(sentence)
        return None if parts is None else self.grammar.meaning(parts)

    def _in_parts(self, sentence: Sequence[int]) -> list[int] | None:
        """The grammar's words. None if it lacks any."""
        if not all(word in self._parts for word in sentence):
            return None
        return [part for word in sentence for part in self._parts[word]]


Syntax = Strings | Sentences


def spoken_keys(text: str) -> list[str]:
    """Texts are said alike if they share one of these, as "Lights_On" and "lights on" do.

    The first is its own letters. A digit also has its other spelling.
    """
    letters = labels.key("".join(words_of(text)))
    digits = [(name, str(digit)) for digit, name in enumerate(labels.DIGITS)]
    return [letters, *(key for pair in digits if letters in pair for key in pair)]


def _numbers_by_key(words: Sequence[str]) -> dict[str, int]:
    """A word's own letters count before another's second spelling."""
    keys = [spoken_keys(word) for word in words]
    numbers = {key: number for number, own in enumerate(keys) for key in own}
    return numbers | {own[0]: number for number, own in enumerate(keys)}


def speakable_with(words: Sequence[str]) -> Callable[[str], bool]:
    """A test of whether a text is one of these words, or is made of them."""
    known = _numbers_by_key(words)

    def is_known(text: str) -> bool:
        return spoken_keys(text)[0] in known

    return lambda text: is_known(text) or all(map(is_known, words_of(text)))


def _phrases(grammar: Grammar, words: Sequence[str]) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each path of the grammar's arcs that spells one of the `words`, with that word's number."""
    numbers = _numbers_by_key(words)
    beginnings = {key[:length] for key in numbers for length in range(1, len(key))}
    arcs = grammar.automaton.arcs.tolist()
    leaving = defaultdict(list)
    for arc, (source, _, _) in enumerate(arcs):
        leaving[source].append(arc)

    paths: list[tuple[int, ...]] = [(arc,) for arc in range(len(arcs))]
    for path in paths:  # The list grows meanwhile.
        text = grammar.text([arcs[arc][2] for arc in path])
        letters, *_ = spoken_keys(text)
        # Where the model has "n" and "o", those are not its word "no".
        is_spelt = len(path) > 1 and all(spoken_keys(one)[0] in numbers for one in words_of(text))
        if letters in numbers and not (is_spelt and len(words_of(words[numbers[letters]])) == 1):
            yield numbers[letters], path
        if letters in beginnings:
            paths += [(*path, arc) for arc in leaving[arcs[path[-1]][1]]]

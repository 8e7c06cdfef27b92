"""Lays hassil's parsed templates out as pieces of text, with marks for intents and slots."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from typing import Any

import hassil
from hassil.numbers import get_rbnf_engine
from hassil.parser import ParseError

from recognizer.errors import CorpusError
from recognizer.words.grammar.automata import OUTSIDE, Pieces, SilentSign, TooLarge, grammar_of
from recognizer.words.grammar.grammar import END, START, Grammar
from recognizer.words.grammar.syntax import speakable_with

MOST_NUMBERS = 10_000
"""In one range. Spelling so many takes about a second."""
NEARBY_NUMBERS = (20, 100)
"""Whole numbers from 0 to twice a range's end are listened for too, or else "ninety" would be
taken for "nineteen". But the last is at least the first of these, and at most the second."""


class Unhearable(Exception):
    """Why a template can't be heard, worded to follow it."""


def compiled(intents: hassil.Intents, name: str, words: Sequence[str] | None = None) -> Grammar:
    """`name` is of the file, for messages. With a model's `words`, numbers use only those."""
    can_say = speakable_with(words) if words else lambda text: True
    pieces = Pieces()
    try:
        opened, closing = pieces.place(), pieces.place()
        for skipped in ("", *intents.skip_words):
            pieces.add(START, opened, f"{skipped} ")
            pieces.add(closing, END, f" {skipped}")
        for intent in intents.intents.values():
            for block in intent.data:
                for text in block.sentence_texts:
                    try:
                        _Layout(pieces, intents, block, can_say).sentence(
                            intent.name, text, opened, closing
                        )
                    except Unhearable as cause:
                        raise CorpusError(f"{name}: the sentence {text!r} {cause}") from None
        grammar = grammar_of(pieces, intents.language)
    except TooLarge as cause:
        raise CorpusError(
            f"{name}: is too large to listen for: it has {cause}; keep only the sentences and "
            "values that you use, or narrow its ranges"
        ) from None
    except SilentSign as cause:
        raise CorpusError(
            f"{name}: the sign in {cause} would not be heard; write it as a word, as in "
            "{in: minus five, out: -5}, or use a `range` that starts below zero"
        ) from None
    if grammar is None:
        raise CorpusError(f"{name}: has no sentence with a word in it")
    return grammar


@dataclass(frozen=True)
class _Layout:
    """Each method adds the ways to say something, from one place to another."""

    pieces: Pieces
    intents: hassil.Intents
    block: hassil.IntentData
    can_say: Callable[[str], bool]
    inside: tuple[str, ...] = ()
    """The rules and lists that are being written out."""

    def sentence(self, intent: str, text: str, source: int, target: int) -> None:
        begun = self.pieces.place()
        self.pieces.add(source, begun, mark=_mark(self.block.slots, intent=str(intent)))
        try:
            self.expression(hassil.parse_sentence(text).expression, begun, target)
        except ParseError:
            raise Unhearable("can't be parsed; check that its brackets are closed") from None
        except RecursionError:
            raise Unhearable("is nested too deeply") from None
        # Otherwise a skip word alone would be a command.
        if self.intents.skip_words and self.pieces.may_be_silent(begun, target):
            raise Unhearable("may be said with no word at all; make some part of it required")

    def expression(self, part: hassil.Expression, source: int, target: int) -> None:
        if isinstance(part, hassil.TextChunk):
            self.text(part.text, source, target)
        elif isinstance(part, hassil.Alternative):
            for item in part.items:
                self.expression(item, source, target)
        elif isinstance(part, hassil.Permutation):
            self.permutation(part.items, source, target)
        elif isinstance(part, hassil.Group):
            for item in part.items:
                after = self.pieces.place()
                self.expression(item, source, after)
                source = after
            self.pieces.add(source, target)
        elif isinstance(part, hassil.RuleReference):
            self.rule(part.rule_name, source, target)
        else:
            assert isinstance(part, hassil.ListReference)
            self.slot(part, source, target)

    def text(self, text: str, source: int, target: int, mark: str | None = None) -> None:
        self.pieces.add(source, target, self._spaced(text), mark)

    def _spaced(self, text: str) -> str:
        """In a language that is written without spaces, each piece of text is a word."""
        return f" {text} " if self.intents.settings.ignore_whitespace else text

    def permutation(self, items: Sequence[hassil.Expression], source: int, target: int) -> None:
        """There is a place for each set of items that may have been said, not for each order."""
        places = {frozenset[int](): source, frozenset(range(len(items))): target}
        to_visit = [frozenset[int]()]
        for said in to_visit:  # The list grows meanwhile.
            for number, item in enumerate(items):
                if number in said:
                    continue
                if (more := said | {number}) not in places:
                    places[more] = self.pieces.place()
                    to_visit.append(more)
                self.expression(item, places[said], places[more])

    def rule(self, name: str, source: int, target: int) -> None:
        rule = self.block.expansion_rules.get(name) or self.intents.expansion_rules.get(name)
        if rule is None:
            raise Unhearable(f"uses the rule <{name}>, which is not under `expansion_rules`")
        self._within(f"<{name}>").expression(rule.expression, source, target)

    def slot(self, reference: hassil.ListReference, source: int, target: int) -> None:
        name = reference.list_name
        values = self.block.slot_lists.get(name) or self.intents.slot_lists.get(name)
        if inline := reference.get_inline_range():
            if inline[0] > inline[1] or not inline[2]:
                raise Unhearable(f"has the range {name}, which holds no numbers")
            values = hassil.RangeSlotList(name, *inline)

        def mark(value: Any) -> str | None:
            return None if reference.is_capture else _mark({reference.slot_name: value})

        if isinstance(values, hassil.RangeSlotList):
            for spelling, number in self._numbers(values):
                self.text(spelling, source, target, mark(number))
            for spelling in filter(self.can_say, self._nearby_numbers(values)):
                self.pieces.add_outside(source, target, self._spaced(spelling))
        elif isinstance(values, hassil.TextSlotList):
            within = self._within(f"{{{name}}}")
            for value in self._fitting(values):
                if value.value_out is None:  # The slot's value is then whatever was said.
                    for text in within.texts(value.text_in):
                        self.text(text, source, target, mark(" ".join(text.split())))
                else:
                    marked = self.pieces.place()
                    self.pieces.add(source, marked, mark=mark(value.value_out))
                    within.expression(value.text_in, marked, target)
        elif values is None:
            raise Unhearable(f"uses the list {{{name}}}, which is not given; add it under `lists`")
        else:
            raise Unhearable(
                f"uses the wildcard {{{name}}}, and only listed words can be heard; "
                "give that list `values`"
            )

    def _within(self, name: str) -> "_Layout":
        if name in self.inside:
            raise Unhearable(f"uses {name}, which uses itself")
        return replace(self, inside=(*self.inside, name))

    def _fitting(self, values: hassil.TextSlotList) -> list[hassil.TextSlotValue]:
        """Those whose context suits the sentence, such as the names of lights and not of fans."""
        required, excluded = self.block.requires_context, self.block.excludes_context
        fitting = [
            value
            for value in values.values
            if hassil.check_required_context(required, value.context, allow_missing_keys=True)
            and hassil.check_excluded_context(excluded, value.context)
        ]
        if not fitting:
            raise Unhearable(f"uses the list {{{values.name}}}, which has no value for it")
        return fitting

    def texts(self, part: hassil.Expression) -> Iterator[str]:
        """Every way to say one value of a list."""
        alone = Pieces()
        replace(self, pieces=alone).expression(part, START, END)
        to_visit = [(START, "")]
        while to_visit:
            place, text = to_visit.pop()
            if place == END:
                yield text
            arcs = reversed(alone.arcs_from[place])
            to_visit += [(to, text + more) for to, more, mark in arcs if mark != OUTSIDE]

    def _numbers(self, numbers: hassil.RangeSlotList) -> Iterator[tuple[str, float]]:
        """Each spelling, and its value."""
        if (numbers.stop - numbers.start) // numbers.step >= MOST_NUMBERS:
            raise Unhearable(f"uses {{{numbers.name}}}, a range of over {MOST_NUMBERS:,} numbers")
        language = numbers.words_language or self.intents.language
        for inexact in numbers.get_numbers():
            value = number = round(inexact, 1)  # The finest fractions are tenths.
            if numbers.multiplier is not None:
                # In binary, 3 times 0.1 is not 0.3. Adding zero turns -0.0 into 0.0.
                value = float(Decimal(str(number)) * Decimal(str(numbers.multiplier))) + 0.0
            forms = _spellings(number, language)
            yield from ((form, value) for form in [*filter(self.can_say, forms)] or forms[:1])

    def _nearby_numbers(self, numbers: hassil.RangeSlotList) -> list[str]:
        """The usual spelling of each that is not in the range."""
        least, most = NEARBY_NUMBERS
        last = min(max(2 * numbers.stop, least), most)
        outside = sorted(set(range(last + 1)).difference(numbers.get_numbers()))
        language = numbers.words_language or self.intents.language
        return [_spellings(number, language)[0] for number in outside]


@cache
def _spellings(number: float, language: str) -> list[str]:
    """All of them, such as "ein" and "eine". Without rules for a language, espeak-ng has some."""
    if number < 0 and number % 1:  # The rules would drop the fraction of a negative number.
        minus_one, one = _spellings(-1, language)[0], _spellings(1, language)[0]
        return [minus_one.replace(one, spelling) for spelling in _spellings(-number, language)]
    try:
        spelled = get_rbnf_engine(language).format_number(number)
    except ValueError:
        return [str(number).replace("-", "\N{MINUS SIGN}")]
    spellings = dict.fromkeys([spelled.text, *spelled.text_by_ruleset.values()])
    return [spelling.replace("\N{SOFT HYPHEN}", "") for spelling in spellings]


def _mark(slots: dict[str, Any], **intent: str) -> str:
    try:
        return json.dumps({**intent, "slots": slots}, allow_nan=False)
    except (TypeError, ValueError):
        raise Unhearable(f"has a slot that JSON can't hold: {slots!r}") from None

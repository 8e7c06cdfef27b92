"""Lays hassil's parsed templates out as pieces of text, with marks for intents and slots."""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import hassil
from hassil.parser import ParseError

from recognizer.errors import CorpusError, log
from recognizer.text import listed, quoted
from recognizer.words.grammar.automata import OUTSIDE, Pieces, TooLarge, grammar_of
from recognizer.words.grammar.built_in import built_in_parts
from recognizer.words.grammar.grammar import END, START, Grammar, Source
from recognizer.words.grammar.numbers import spellings
from recognizer.words.grammar.syntax import speakable_with

MOST_NUMBERS = 10_000
"""In one range. Spelling so many takes about a second."""
NEARBY_NUMBERS = (20, 100)
"""Whole numbers from 0 to twice a range's end are listened for too, or else "ninety" would be
taken for "nineteen". But the last is at least the first of these, and at most the second."""


class Unhearable(Exception):
    """Why a template can't be heard, worded to follow it."""


def compiled(
    source: Source, words: Sequence[str] | None = None, unread: Collection[str] = ()
) -> Grammar:
    """With a model's `words`, numbers use only those. No sentence has an `unread` word."""
    try:
        intents = hassil.Intents.from_dict(source.content)
    except Exception as error:  # hassil checks little, so a slip may raise anything.
        raise CorpusError(f"{source.name}: a list or a rule can't be read: {error}") from None
    left_out: dict[str, None] = {}

    def leave_out(why: str) -> None:
        if not source.is_lenient:
            raise CorpusError(f"{source.name}: {why}") from None
        left_out[why] = None

    can_say = speakable_with(words) if words else lambda text: True
    layout = _Layout(Pieces(), intents, hassil.IntentData([]), can_say, unsuited=set())
    try:
        skip_words = layout.all_sentences(leave_out)
        grammar = grammar_of(layout.pieces, intents.language, leave_out, unread)
    except TooLarge as cause:
        raise CorpusError(
            f"{source.name}: is too large to listen for: it has {cause}; keep only the sentences "
            "and values that you use, or narrow its ranges"
        ) from None
    for why in () if unread else left_out:  # With `unread`, this is a second try.
        log.warning(f"{source.name}: left out, since {why}")
    if grammar is None:
        empty = f", since {listed(sorted(layout.unsuited))} has no value for any" * bool(
            layout.unsuited
        )
        raise CorpusError(f"{source.name}: has no sentence with a word in it{empty}")
    kept = replace(
        source, name=Path(source.name).name
    )  # A model does not say where its files were.
    return replace(grammar, skip_words=tuple(skip_words), source=kept)


@dataclass(frozen=True)
class _Layout:
    """Each method adds the ways to say something, from one place to another."""

    pieces: Pieces
    intents: hassil.Intents
    block: hassil.IntentData
    can_say: Callable[[str], bool]
    unsuited: set[str]
    """It gathers the lists that had no value for some sentence."""
    inside: tuple[str, ...] = ()
    """The rules and lists that are being written out."""

    def all_sentences(self, leave_out: Callable[[str], None]) -> list[str]:
        """Each may have a skip word before it and one after. Gives the skip words."""
        skip_words: list[str] = []
        for text in self.intents.skip_words:
            try:
                skip_words += filter(str.strip, self.texts(_parsed(text)))
            except Unhearable as cause:
                leave_out(f"the skip word {quoted(text)} {cause}")
        opened, closing = self.pieces.place(), self.pieces.place()
        for skipped in ("", *skip_words):
            self.pieces.add(START, opened, f"{skipped} ", written="")
            self.pieces.add(closing, END, f" {skipped}", written="")
        for intent in self.intents.intents.values():
            for block in intent.data:
                for text in block.sentence_texts:
                    try:
                        replace(self, block=block).sentence(intent.name, text, opened, closing)
                    except Unhearable as cause:
                        leave_out(f"the sentence {quoted(text)} {cause}")
        return skip_words

    def sentence(self, intent: str, text: str, source: int, target: int) -> None:
        begun = self.pieces.place()
        try:
            self.expression(_parsed(text), begun, target)
        except RecursionError:
            raise Unhearable("is nested too deeply") from None
        # Otherwise a skip word alone would be a command.
        if self.intents.skip_words and self.pieces.may_be_silent(begun, target):
            raise Unhearable("may be said with no word at all; make some part of it required")
        self.pieces.add(source, begun, mark=_mark(self.block.slots, intent=str(intent)))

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
        self.pieces.add(source, target, self._spaced(text), mark, written=text)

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
        rule = rule or built_in_parts(self.intents.language).expansion_rules.get(name)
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
        values = values or built_in_parts(self.intents.language).slot_lists.get(name)

        def mark(value: Any) -> str | None:
            return None if reference.is_capture else _mark({reference.slot_name: value})

        if isinstance(values, hassil.RangeSlotList):
            for spoken, written, number in self._numbers(values):
                self.pieces.add(source, target, self._spaced(spoken), mark(number), written)
            for spelling in filter(self.can_say, self._nearby_numbers(values)):
                self.pieces.add_outside(source, target, self._spaced(spelling))
        elif isinstance(values, hassil.TextSlotList):
            within = self._within(f"{{{name}}}")
            for value in self._fitting(name, values):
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

    def _fitting(self, name: str, values: hassil.TextSlotList) -> list[hassil.TextSlotValue]:
        """Those whose context suits the sentence, such as the names of lights and not of fans."""
        required, excluded = self.block.requires_context, self.block.excludes_context
        fitting = [
            value
            for value in values.values
            if hassil.check_required_context(required, value.context, allow_missing_keys=True)
            and hassil.check_excluded_context(excluded, value.context)
        ]
        if not fitting:
            self.unsuited.add(f"{{{name}}}")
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
            to_visit += [(one.target, text + one.written) for one in arcs if one.mark != OUTSIDE]

    def _numbers(self, numbers: hassil.RangeSlotList) -> Iterator[tuple[str, str, float]]:
        """Each way to say each, how that is written, and its value."""
        if (numbers.stop - numbers.start) // numbers.step >= MOST_NUMBERS:
            raise Unhearable(f"uses {{{numbers.name}}}, a range of over {MOST_NUMBERS:,} numbers")
        language = numbers.words_language or self.intents.language
        for inexact in numbers.get_numbers():
            value = number = round(inexact, 1)  # The finest fractions are tenths.
            if numbers.multiplier is not None:
                # In binary, 3 times 0.1 is not 0.3. Adding zero turns -0.0 into 0.0.
                value = float(Decimal(str(number)) * Decimal(str(numbers.multiplier))) + 0.0
            forms = spellings(number, language)
            for spoken in [*filter(self.can_say, forms)] or [*forms][:1]:
                yield spoken, forms[spoken] if numbers.words else str(number), value

    def _nearby_numbers(self, numbers: hassil.RangeSlotList) -> list[str]:
        """The usual spelling of each that is not in the range."""
        least, most = NEARBY_NUMBERS
        last = min(max(2 * numbers.stop, least), most)
        outside = sorted(set(range(last + 1)).difference(numbers.get_numbers()))
        language = numbers.words_language or self.intents.language
        return [next(iter(spellings(number, language))) for number in outside]


def _parsed(template: str) -> hassil.Expression:
    try:
        return hassil.parse_sentence(template).expression
    except ParseError:
        raise Unhearable("can't be parsed; check that its brackets are closed") from None


def _mark(slots: dict[str, Any], **intent: str) -> str:
    try:
        return json.dumps({**intent, "slots": slots}, allow_nan=False)
    except (TypeError, ValueError):
        raise Unhearable(f"has a slot that JSON can't hold: {slots!r}") from None

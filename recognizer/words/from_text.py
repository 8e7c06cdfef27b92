"""Puts words together from phones: those of a grammar, or typed ones. It needs no training."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np

from recognizer.audio import pronouncing
from recognizer.audio.pronouncing import Pronunciation, as_ipa, letters_of, phones_of
from recognizer.corpus.transcripts import words_of
from recognizer.errors import RecognizerError, UsageError, log
from recognizer.text import listed
from recognizer.words.acoustic.chains import Chains, as_nodes
from recognizer.words.acoustic.contexts import State, states_of
from recognizer.words.acoustic.lexicon import Lexicon
from recognizer.words.grammar.grammar import Grammar, Source
from recognizer.words.grammar.homophones import homophones
from recognizer.words.grammar.reading import grammar_from

Ways = tuple[Pronunciation, ...]

NODE_SECONDS = 0.032
"""Of a word as people read it, for each node. Commands are said faster, and 0.024 lost some."""
HESITATIONS = ("ˈʌː", "ˈʌːm", "ˈɛː", "ˈɛːm", "ˈœː", "ˈɜːm")
"""As "uh" and "um" are said in many languages."""
FILLER_NODE_SECONDS = 0.02
"""A hesitation or a skip word is not hurried, so a piece of another word can't pass for one."""
MOST_WAYS = 8
"""To say a phrase, each of whose words may have several."""
MOST_HOMOPHONES = 5
"""More warnings would bury the rest of the output."""


def sentences_from_text(source: Source, lexicon: Lexicon) -> tuple[Grammar, Chains]:
    """The `lexicon` gives the table of phones, and what any recordings have taught."""
    from recognizer.words.grammar.templates import compiled

    grammar = grammar_from(source)
    try:
        own = _stated(source.content.get("pronunciations", {}), grammar.language)
        ways = _ways(grammar.words, grammar.language, own)
        unread = [word for word in grammar.words if not ways[word]]
        if unread and not source.is_lenient:
            pronouncing.check_readable(unread, grammar.language)
    except RecognizerError as error:
        raise type(error)(f"{source.name}: {error}") from None
    if unread:
        log.warning(f"{source.name}: left out what espeak-ng can't read: {listed(unread)}")
        grammar = compiled(source, unread=unread)
    skipped = _ways(grammar.skip_words, grammar.language, own).values()
    lexicon = replace(lexicon, language=grammar.language)
    chains, _ = chains_and_states({word: ways[word] for word in grammar.words}, lexicon, skipped)
    return grammar, chains


def words_from_text(words: Sequence[str], lexicon: Lexicon) -> Chains:
    """Each may be a phrase."""
    for word in words:
        if not words_of(word):
            raise UsageError(f"{word!r} has no letter that can be said")
    pronouncing.check_readable([one for word in words for one in words_of(word)], lexicon.language)
    chains, _ = chains_and_states(_ways(words, lexicon.language, {}), lexicon, ())
    return chains


def point_out_homophones(grammar: Grammar | None, lexicon: Lexicon | None) -> None:
    if not (grammar and grammar.source and lexicon):
        return
    sounds = [letters_of(phones_of(first)) for first, *_ in lexicon.pronunciations]
    for one, other in islice(homophones(grammar, sounds), MOST_HOMOPHONES):
        pair = f"{one!r} has" if one == other else f"{one!r} and {other!r} sound the same, but have"
        log.warning(f"{grammar.source.name}: {pair} two meanings; give one of them other words")


def chains_and_states(
    ways: Mapping[str, Ways], lexicon: Lexicon, skipped: Iterable[Ways]
) -> tuple[Chains, list[State]]:
    """The state of each of their directions. Hesitations and `skipped` words are their fillers."""
    fillers = [*map(phones_of, HESITATIONS), *(way for own in skipped for way in own)]
    spoken = [way for own in ways.values() for way in own]
    numbers: dict[State, int] = {}
    chains = [
        np.array(
            [numbers.setdefault(one, len(numbers)) for one in states_of(way, lexicon.language)]
        )
        for way in (*spoken, *fillers)
    ]
    states = list(numbers)
    directions, seconds = lexicon.of(states)
    node_seconds = np.full(len(chains), NODE_SECONDS)
    node_seconds[len(spoken) :] = FILLER_NODE_SECONDS
    nodes = [as_nodes(own, seconds[own], s) for own, s in zip(chains, node_seconds, strict=True)]
    used, tying = np.unique(np.concatenate(nodes), return_inverse=True)
    written = tuple(tuple(map(as_ipa, own)) for own in ways.values())
    made = Chains(
        words=tuple(ways),
        directions=directions[used],
        sizes=np.array([*map(len, nodes)]),
        sounds=lexicon.phones.sounds,
        tying=tying,
        ways=np.array([*map(len, ways.values()), len(fillers)]),
        lexicon=replace(lexicon, pronunciations=written),
    )
    return made, [states[number] for number in used]


def _stated(pronunciations: Mapping[str, Sequence[str]], language: str) -> dict[str, Ways]:
    """A file's own, by each word in lower case."""
    stated = {}
    for text, forms in pronunciations.items():
        if len(words := words_of(text)) != 1:
            raise UsageError(f"`pronunciations` has {text!r}; give each of its words its own")
        ways = (way for form in forms for way in pronouncing.stated(form, language))
        stated[words[0].lower()] = tuple(ways)
    return stated


def _ways(texts: Sequence[str], language: str, stated: Mapping[str, Ways]) -> dict[str, Ways]:
    """To say each word or phrase. There is none if espeak-ng can't read it."""
    phrases = {text: words_of(text) for text in texts}
    words = [word for phrase in phrases.values() for word in phrase]
    found = zip(words, pronouncing.pronunciations(words, language), strict=True)
    of_word = {word: (*stated.get(word.lower(), ()), *own) for word, own in found}
    ways = {}
    for text, phrase in phrases.items():
        joined = (sum(parts, ()) for parts in product(*(of_word[word] for word in phrase)))
        ways[text] = tuple(dict.fromkeys(islice(filter(None, joined), MOST_WAYS)))
    return ways

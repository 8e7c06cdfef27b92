"""A phone sounds different beside each neighbour. These are the terms that say how.

A state of a phone in context is a sum of vectors, one for each of its terms. Only terms that were
heard often enough have one. So a rare context falls back on the phone, and a rare phone on its
kind, which does what the tying of triphones does elsewhere.

The terms' names are part of the model file's format.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from recognizer.audio.pronouncing import VOWELS, Pronunciation
from recognizer.text import family_of

STATES = 3
"""Of a phone: its start, its middle and its end."""
EDGE = "#"
"""The neighbour at each end of a word."""
STATE_NAME = re.compile(r"([^*])-([^*+]+)\+([^*]) (\d)")
KINDS = {
    "vowel": VOWELS,
    "close": "iyɨʉɯuɪʏʊᵻ",
    "open": "æɐaɶɑɒ",
    "front": "iyɪʏeøɛœæɶjɥ",
    "back": "ɯuʊɤoʌɔɑɒwɰ",
    "round": "yʉuʏʊøɵoœɞɔɶɒwɥʍ",
    "stop": "pbtdʈɖcɟkɡqɢʔɓɗ",
    "nasal": "mɱnɳɲŋɴ",
    "hiss": "szʃʒʂʐɕʑ",
    "fricative": "ɸβfvθðçʝxɣχʁħʕhɦɬɮ",
    "voiceless": "ptʈckqʔɸfθsʃʂçxχħhɕɬʍ",
    "r": "ʙrʀɾɽɹɻɚɝ",
    "l": "lɭʎʟɫɬɮ",
    "lips": "pbmɱɸβfvʋɓʙ",
    "tip": "tdnszθðɗʈɖɳ",
    "palate": "cɟɲçʝʃʒʂʐɕʑʎ",
    "throat": "kɡqɢŋɴxɣχʁʀħʕhɦʔ",
}
"""How and where the letters of the IPA are made."""


class State(NamedTuple):
    """Of a phone in context."""

    language: str
    left: str
    phone: str
    right: str
    place: int
    """Which of the phone's STATES it is."""

    @property
    def name(self) -> str:
        return f"{self.left}-{self.phone}+{self.right} {self.place}"

    @property
    def terms(self) -> list[str]:
        language, left, phone, right, place = self
        letter = phone[0]
        kinds = [f"<{kind}>" for kind, letters in KINDS.items() if letter in letters]
        own = ["*", *kinds, letter, f"={phone}", f"{language}:{letter}"]
        beside = [f"{left}-*", f"*+{right}"]
        if place < STATES - 1:
            beside.append(f"{left}-{letter}")
        if place > 0:
            beside.append(f"{letter}+{right}")
        return [letter, self.name, *(f"{term} {place}" for term in (*own, *beside))]


def states_named(terms: Iterable[str], language: str) -> list[State]:
    """For each of these terms that is the name of a whole state."""
    names = filter(None, map(STATE_NAME.fullmatch, terms))
    return [State(family_of(language), one[1], one[2], one[3], int(one[4])) for one in names]


def states_of(pronunciation: Pronunciation, language: str) -> list[State]:
    family = family_of(language)
    letters = [EDGE, *(phone[0] for phone in pronunciation), EDGE]
    return [
        State(family, left, phone, right, place)
        for left, phone, right in zip(letters, pronunciation, letters[2:], strict=False)
        for place in range(STATES)
    ]

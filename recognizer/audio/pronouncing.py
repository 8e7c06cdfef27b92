"""The phones of a word, by espeak-ng's dictionaries and rules.

A phone is one letter of the International Phonetic Alphabet (IPA) with its marks, such as stress
and length. So a diphthong is two phones, and all languages share one alphabet.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

from recognizer.audio import espeak
from recognizer.errors import UsageError
from recognizer.text import listed

Pronunciation = tuple[str, ...]

STRESS = "\N{MODIFIER LETTER VERTICAL LINE}"
KEPT_MARKS = "\N{MODIFIER LETTER TRIANGULAR COLON}\N{COMBINING TILDE}\N{MODIFIER LETTER SMALL J}"
"""Length, a nasal vowel and a soft consonant. Tones and finer marks are dropped."""
VOWELS = "iyɨʉɯuɪʏʊᵻeøɘɵɤoəɚɛœɜɝɞʌɔæɐaɶɑɒ"
CONSONANTS = "pbtdʈɖcɟkɡqɢʔmɱnɳɲŋɴʙrʀɾɽɸβfvθðszʃʒʂʐçʝxɣχʁħʕhɦɕʑɬɮʋɹɻjɰlɭʎʟɫwʍɥɓɗ"
OTHER_SPELLINGS = str.maketrans(
    {"g": "ɡ", "ʰ": "h", "ε": "ɛ", "ʦ": "ts", "ʧ": "tʃ", "ʤ": "dʒ", "ä": "a", "'": STRESS}
)
NO_PHONE = re.compile(rf"\([\w-]+\)|(?<=[^\s{espeak.SEPARATOR}ˈˌ])ɜ")
"""A change of language, as in "(en)", or a third tone, which espeak-ng prints as a vowel."""
UNWRITTEN_VOWELS = re.compile(r"[\u0590-\u06ff]")
"""Hebrew and Arabic letters. espeak-ng knows the vowels of only some such words."""
OTHER_ACCENTS = {"en": ["en-gb"]}
"""Unless an accent is named, its speakers may have any of these too."""
CONTEXTS = ("[[b'a]] {} [[b'a]]", "[[b'a]] {} [['a]]")
"""Before a consonant "a" and "of" are weak, and before a vowel French "les" gains a z."""
SHORT_PHONES = 4
"""Longer words hardly change."""
LONGEST_NAME = 8
"""Phones. A letter that takes more is only described, as "Chinese letter" is."""
MOST_PHONES = 60
"""Of one word."""


def pronunciations(words: Sequence[str], language: str) -> list[tuple[Pronunciation, ...]]:
    """The ways to say each: alone, and then among other words. An unreadable one has none."""
    known = _remembered(language)
    if new := [word for word in dict.fromkeys(words) if word not in known]:
        accents = language, *OTHER_ACCENTS.get(language.lower(), ())
        each = zip(new, *(_looked_up(new, accent) for accent in accents), strict=True)
        known.update((word, distinct(sum(ways, ()))) for word, *ways in each)
    return [known[word] for word in words]


def check_readable(words: Sequence[str], language: str) -> None:
    found = zip(words, pronunciations(words, language), strict=True)
    if unread := [repr(word) for word, ways in found if not ways]:
        raise UsageError(
            f"espeak-ng can't read {listed(unread)} in the language {language!r}; check the "
            "language, or spell each as it is spoken: kanji in kana, and Arabic with its vowels"
        )


def stated(text: str, language: str) -> tuple[Pronunciation, ...]:
    """The ways that a user means by another spelling, or by IPA between slashes."""
    if not (ipa := re.fullmatch(r"\s*/(.*)/\s*", text)):
        check_readable([text], language)
        return pronunciations([text], language)[0]
    letters = (sign for sign in ipa[1] if unicodedata.category(sign) in ("Ll", "Lu", "Lo", "Nd"))
    if not all(map(phones_of, letters)) or not 0 < len(phones_of(ipa[1])) <= MOST_PHONES:
        raise UsageError(f"{text!r} is not a word in the International Phonetic Alphabet")
    return (phones_of(ipa[1]),)


@cache
def _remembered(language: str) -> dict[str, tuple[Pronunciation, ...]]:
    """So that a changed list costs only its new words."""
    return {}


def _looked_up(words: Sequence[str], language: str) -> list[tuple[Pronunciation, ...]]:
    letters = sorted({one for word in words for one in word if one.isalpha() and not one.isascii()})
    # Alone, French "l'" would be the name of a letter. So it gets a vowel to lean on.
    texts = [espeak.plain(word) + "a" * word.endswith("'") for word in words]
    said = iter(espeak.in_ipa([*letters, *texts], language))
    names = {letter: letters_of(phones_of(next(said))) for letter in letters}
    ways = {
        word: [phones_of(ipa)[:-1] if word.endswith("'") else phones_of(ipa)]
        for word, ipa in zip(words, said, strict=True)
        if _is_read(word, ipa, names)
    }
    short = [word for word, (way,) in ways.items() if len(way) <= SHORT_PHONES]
    lines = [(word, form.format(espeak.plain(word))) for word in short for form in CONTEXTS]
    in_context = espeak.in_ipa([line for _, line in lines], language) if lines else []
    for (word, _), ipa in zip(lines, in_context, strict=True):
        ways[word].append(phones_of(" ".join(ipa.split()[1:-1])))
    return [distinct(filter(None, ways.get(word, ()))) for word in words]


def phones_of(ipa: str) -> Pronunciation:
    """A stress mark moves to the end of the next vowel."""
    phones: list[str] = []
    stress = ""
    for sign in NO_PHONE.sub("", ipa).translate(OTHER_SPELLINGS):
        parts = sign if sign in CONSONANTS else unicodedata.normalize("NFD", sign)
        letter = parts[0]
        if letter == STRESS:
            stress = STRESS
        elif letter in VOWELS:
            phones.append(letter + stress)
            stress = ""
        elif letter in CONSONANTS:
            phones.append(letter)
        if phones:
            phones[-1] += "".join(mark for mark in parts if mark in KEPT_MARKS)
    return tuple(phones)


def as_ipa(pronunciation: Pronunciation) -> str:
    """As `phones_of` reads it, with each stress before its vowel."""
    return "".join(STRESS * (STRESS in one) + one.replace(STRESS, "") for one in pronunciation)


def distinct(ways: Iterable[Pronunciation]) -> tuple[Pronunciation, ...]:
    """The first of any that differ only in their marks."""
    by_letters: dict[str, Pronunciation] = {}
    for way in ways:
        by_letters.setdefault(letters_of(way), way)
    return tuple(by_letters.values())


def letters_of(pronunciation: Pronunciation) -> str:
    return "".join(phone[0] for phone in pronunciation)


def _is_read(word: str, ipa: str, names: dict[str, str]) -> bool:
    """A voice describes or spells the letters of a script that it can't read. `names` has those."""
    said, own = letters_of(phones_of(ipa)), [names[letter] for letter in word if letter in names]
    descriptions = [name for name in own if len(name) > LONGEST_NAME]
    is_described = len(descriptions) == len(word) or any(name in said for name in descriptions)
    is_spelt = word[1:].islower() and len(ipa.split()) == len(own) == len(word)
    lacks_vowels = UNWRITTEN_VOWELS.match(word) and len(said) > 1 and set(VOWELS).isdisjoint(said)
    return 0 < len(said) <= MOST_PHONES and not (is_described or is_spelt or lacks_vowels)

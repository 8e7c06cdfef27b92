"""The words of a transcript, and which of a model's words they are."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus
from recognizer.errors import UsageError
from recognizer.text import listed

SPOKEN_SIGNS = "%&#@"
"""Unicode counts these as punctuation, but they are read aloud."""
INSIDE_A_WORD = "'.,:"
"""Between letters or digits these belong to the word, as in "don't", "2.5" and "7:30"."""
NO_WORD = re.compile(r"<[^<>]*>|\[[^\[\]]*\]")
"""Transcribers mark noises and the ends of a sentence so: [cough], <s>."""
STRAY_MARK = re.compile(r"[.,:](?!\d)|(?<!\d)[.,:]|(?<!\w)'|'(?!\w)")
"""One that lies neither inside a number nor, as an apostrophe, inside a word."""
FEWEST_STRINGS = 10
"""Fewer may be somebody's first try, with one take of each phrase."""
TAKES_OF_A_PHRASE = 2
"""With so many takes a label on average, the labels are words, however long they are."""
STRINGS_A_WORD = 3
"""Strings of the same few words use each of them at least this often, on average."""


class MissingWords(UsageError):
    """A text or a grammar has words that the model lacks."""


def words_of(text: str) -> list[str]:
    """What is spoken in a text. A hyphen parts words, and a sign such as % is a word itself."""
    spaced = ""
    for character in text:
        kind = unicodedata.category(character)[0]
        if kind == "S" or character in SPOKEN_SIGNS:
            spaced += f" {character} "
        else:
            spaced += " " if kind == "P" and character not in INSIDE_A_WORD else character
    words = (word.strip(INSIDE_A_WORD.replace("'", "")) for word in spaced.split())
    return [word for word in words if word.strip("'")]


@lru_cache(maxsize=1 << 14)
def transcribed(label: str) -> tuple[str, ...]:
    """The words of a transcript, so written that case and punctuation make no new ones."""
    text = labels.tidy(label).lower().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    return tuple(words_of(STRAY_MARK.sub(" ", NO_WORD.sub(" ", text))))


def comparable(text: str) -> tuple[str, ...]:
    """The same, where "7" is equal to "seven"."""
    return tuple(map(labels.digit_key, transcribed(text)))


def takes_of_words(corpus: Corpus, *, connected: bool | None) -> Counter[str]:
    if connected:
        return Counter(word for recording in corpus for word in transcribed(recording.word))
    return Counter(recording.word for recording in corpus)


def are_strings(corpus: Corpus) -> bool:
    """Whether its labels are nearly all different strings of the same few words."""
    texts = {transcribed(recording.word) for recording in corpus}
    words = [word for text in texts for word in text]
    is_varied = len(texts) >= FEWEST_STRINGS and len(corpus) < TAKES_OF_A_PHRASE * len(texts)
    return is_varied and len(words) >= STRINGS_A_WORD * len(set(words))


def words_in_text(text: str, words: Sequence[str]) -> list[int]:
    """The numbers of the `words` that it is made of. Of phrases, the longest that fits is taken."""
    if text in words:
        return [words.index(text)]
    numbers = _numbers(tuple(words))
    longest = max(map(len, numbers))
    said, keys, found, place = transcribed(text), comparable(text), [], 0
    while place < len(said):
        lengths = range(min(longest, len(said) - place), 0, -1)
        phrases = (form[place : place + length] for length in lengths for form in (said, keys))
        if not (phrase := next((one for one in phrases if one in numbers), None)):
            break
        found.append(numbers[phrase])
        place += len(phrase)
    if found and place == len(said):
        return found
    if own := labels.match(text, words):  # It differs only in its spaces.
        return [words.index(own)]
    missing = said[place] if said else text
    raise MissingWords(f"the model has no word {missing!r}; it has {listed(words)}")


@lru_cache(maxsize=4)
def _numbers(words: tuple[str, ...]) -> dict[tuple[str, ...], int]:
    """A word's own spelling counts before another's second one."""
    forms = comparable, transcribed
    return {form(word): number for form in forms for number, word in enumerate(words)}

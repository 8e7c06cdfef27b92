"""When two spellings are the same word, and how messages list labels and files."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from recognizer.text import counted, listed

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
SHOWN_LABELS = 6
"""So many are enough for the user to see what was read."""


def tidy(text: str) -> str:
    """Composed accents and single spaces, which look the same as what was written."""
    return " ".join(unicodedata.normalize("NFC", text).split())


@lru_cache(maxsize=1 << 14)
def key(label: str) -> str:
    """Equal for labels that differ only in case, spaces or the way accents are stored."""
    return "".join(tidy(label).lower().split())


def spellings(labels: Iterable[str]) -> dict[str, str]:
    """For each label, the commonest spelling among those with its key."""
    counts = Counter(labels)
    favourite: dict[str, str] = {}
    for label, _ in counts.most_common():
        favourite.setdefault(key(label), tidy(label))
    return {label: favourite[key(label)] for label in counts}


def match(label: str, vocabulary: Sequence[str]) -> str | None:
    """The word of `vocabulary` that `label` means, where `7` may stand for `seven` and back."""
    for meaning in (key, digit_key):
        for word in vocabulary:
            if meaning(word) == meaning(label):
                return word
    return None


def in_order(labels: Iterable[str]) -> list[str]:
    """Distinct labels: numbers and digit names by value, then the rest alphabetically."""

    def rank(label: str) -> tuple[bool, int, str, str]:
        text = digit_key(label)
        is_word = not text.isdecimal()
        digits = 0 if is_word else len(text)  # A number with fewer digits comes first.
        return is_word, digits, text, label

    return sorted(set(labels), key=rank)


def shown(labels: Iterable[str]) -> str:
    """For a message."""
    return listed([repr(label) for label in in_order(labels)], SHOWN_LABELS)


def left_out(files: Sequence[Sequence[str]], which: str) -> str:
    names = listed(["/".join(parts) for parts in files])
    return f"left out {counted(len(files), 'recording')} {which}: {names}"


def digit_key(label: str) -> str:
    """Like `key`, with the name of a digit written as its numeral."""
    text = key(label)
    return str(DIGITS.index(text)) if text in DIGITS else text

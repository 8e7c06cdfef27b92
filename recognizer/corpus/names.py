"""What file names say about words, speakers and takes, and when they say nothing."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from recognizer.corpus.labels import key, match

GENERIC = re.compile(
    r"(new|my)?[ -]?(audio|aud|clip|common|data|file|img|input|memo|mic|output|ptt|rec|record"
    r"|recorded|recording|recordings|sample|seg|segment|session|snd|sound|speech|take|takes|test"
    r"|track|train|untitled|utt|utterance|voice ?memo|wav|wavs|word|aufnahme|enregistrement"
    r"|grabación|录音|録音)[ -]?\d*|voice"
)
"""What recorders and people call a file or folder. None of these is a speaker."""
DATE = re.compile(r"(.*\D)?(19|20)\d\d-?[01]\d-?[0-3]\d.*")
NO_HASH = "_nohash_"


class Name(NamedTuple):
    word: str
    speaker: str | None
    take: int | None


def is_generic(text: str) -> bool:
    return bool(GENERIC.fullmatch(text.lower().strip()))


def generic(texts: Iterable[str]) -> set[str]:
    """Those that are a recorder's names, or dates.

    A number such as 20010512 is no date beside one such as 31847790, which can't be one.
    """
    distinct = set(texts)
    dates = set(filter(DATE.fullmatch, distinct))
    lengths = set(map(_most_digits, distinct - dates)) if dates else set()
    dates = {date for date in dates if _most_digits(date) not in lengths}
    return dates.union(filter(is_generic, distinct))


def without_generic(texts: Sequence[str | None]) -> list[str | None]:
    no_one = generic(filter(None, texts))
    return [None if text in no_one else text for text in texts]


def _most_digits(text: str) -> int:
    return max(map(len, re.findall(r"\d+", text)), default=0)


@lru_cache(maxsize=1 << 14)
def parse(stem: str) -> Name:
    """`<word>_<speaker>_<take>`, or just a word and a number, like `apple01` or `apple (2)`."""
    if found := re.fullmatch(r"(.+)_([^_]+)_(\d{1,9})", stem):
        word, speaker, take = found.groups()
        return Name(word, speaker, int(take))
    return Name(without_number(stem), None, None)


@lru_cache(maxsize=1 << 14)
def without_number(stem: str) -> str:
    stem = re.sub(r"\s*\(\d+\)$|( -)? copy( \d+)?$", "", stem, flags=re.IGNORECASE)
    found = re.fullmatch(r"(.+?)[ _-]+(?:take)?\d+|(.*\D)\d+", stem)
    return (found[1] or found[2]) if found else stem


def names_word(stem: str, word: str) -> bool:
    """Whether the name starts with this word, as `7_ann_0` does in the folder `seven`."""
    starts = ("".join(stem.split("_")[:count]) for count in range(1, stem.count("_") + 2))
    return any(match(start, [word.replace("_", "")]) for start in starts)


def speakers(files: Sequence[tuple[str, str]]) -> list[str | None]:
    """The speaker of each (word, file name's stem) in word folders, or None.

    A name's first part is a speaker only if such parts recur from word to word, and are more
    than the number of the take.
    """
    firsts = without_generic([_first_part(word, stem) for word, stem in files])
    takes = Counter((first, word) for first, (word, _) in zip(firsts, files, strict=True) if first)
    recur = len(takes) > len({first for first, _ in takes}) or len({w for w, _ in files}) == 1
    if recur and not all(first.isdecimal() and count == 1 for (first, _), count in takes.items()):
        return firsts
    # Speech Commands marks the end of the speaker's name, so there is nothing to guess.
    return [first if NO_HASH in f[1] else None for first, f in zip(firsts, files, strict=True)]


def _first_part(word: str, stem: str) -> str | None:
    if NO_HASH not in stem and names_word(stem, word):
        start, speaker, _ = parse(stem)
        return speaker if match(start.replace("_", " "), [word.replace("_", " ")]) else None
    first, underscore, _ = stem.partition("_")
    if not underscore or key(parse(first).word) == key(word):
        return None
    return first.strip() or None

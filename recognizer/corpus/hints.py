"""What a label looks like: a word, a person, or just a folder that holds things."""

import re
from collections.abc import Collection, Iterable

from recognizer.corpus.labels import DIGITS, key
from recognizer.corpus.names import generic
from recognizer.corpus.splits import split_of_folder

DIGIT_NAMES = frozenset(
    [
        *DIGITS,
        *["null", "eins", "zwei", "drei", "vier", "fünf", "sechs", "sieben", "acht", "neun"],
        *["zéro", "un", "deux", "trois", "quatre", "cinq", "sept", "huit", "neuf"],
        *["cero", "uno", "dos", "tres", "cuatro", "cinco", "seis", "siete", "ocho", "nueve"],
        *["ноль", "один", "два", "три", "четыре", "пять", "шесть", "семь", "восемь", "девять"],
        *"零一二三四五六七八九",
    ]
)
COMMON_WORDS = frozenset(
    [
        *["yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go", "start", "open"],
        *["close", "next", "back", "forward", "backward", "play", "pause", "hello", "help"],
        *["enter", "cancel", "repeat", "ok", "red", "green", "blue"],
    ]
)
CONTAINERS = frozenset(
    [
        *["audio", "audios", "clips", "corpus", "data", "dataset", "datasets", "examples", "files"],
        *["flac", "mp3", "processed", "raw", "recordings", "samples", "sounds", "wav", "wavs"],
    ]
)
GROUPING = re.compile(
    r"(fe)?males?|(wo)?m[ae]n|boys?|girls?|adults?|child(ren)?|clean|noisy|augmented|original"
    r"|fast|slow|normal|loud|quiet|near|far|(shard|part|batch|chunk|split|fold|day|rep)[_-]?\d+"
)
"""A kind of voice or of recording, or a share of the files."""
NOISE_FOLDERS = frozenset({"_background_noise_", "background_noise", "background-noise"})
NOISE_BESIDE_A_CORPUS = NOISE_FOLDERS | {"noise", "noises", "background", "backgroundnoise"}
"""Among word folders these could be words. Beside the folder that holds those, they are not."""
PERSON = re.compile(
    r"(s|p|m|f|id|sp|spk|spkr|subj|actor|participant|session|student)[-_]?\d+"
    r"|(speaker|subject|talker|user|person)[-_]?\w{1,12}"
    r"|[a-z]{0,3}\d{5,}|(?=.*\d)[\da-f]{8,}"
)
"""Numbered people, student numbers and hashes."""


def are_words(labels: Iterable[str]) -> bool:
    """Whether most of these are digit names or common commands."""
    found = set(map(key, set(labels)))
    return 2 * len(found & (DIGIT_NAMES | COMMON_WORDS)) > len(found)


def are_numerals(labels: Collection[str]) -> bool:
    """Whether these are several single digits, which may be words or may number people."""
    return len(labels) > 1 and all(len(label) == 1 and label.isdecimal() for label in labels)


def are_people(labels: Collection[str]) -> bool:
    return len(labels) > 1 and all(PERSON.fullmatch(key(label)) for label in labels)


def no_ones(names: Collection[str]) -> set[str]:
    """Those of these folders, or pieces of names, that are plainly no speaker's."""
    holders = {name for name in names if key(name) in CONTAINERS or split_of_folder(name)}
    return holders | generic(names) | {name for name in names if GROUPING.fullmatch(key(name))}

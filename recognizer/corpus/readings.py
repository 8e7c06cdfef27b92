"""Lists the readings that files' names allow, and gives each points for how its names look."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from recognizer.corpus import fields, hints, names
from recognizer.corpus.fields import Field
from recognizer.corpus.labels import key, shown
from recognizer.corpus.nesting import File
from recognizer.corpus.splits import split_of_folder
from recognizer.files.listing import stem

KNOWN = 5
"""Points for digits and common commands, in a place where corpora often keep their words."""
USUAL = 3
"""For any other labels in the likeliest such place."""
KNOWN_ELSEWHERE = 2
"""For digits and commands in some other piece of the name. All other readings get none."""
ORDINARY_WORDS = ("train", "valid", "val", "dev", "eval", "evaluation")
"""Names of parts that are also words. One of them alone, among other words, is believed."""
FEWEST_FILES = 5
"""Fewer files than this may well be one take of each word."""
MOST_WORDS_A_FILE = 0.8
"""With nearly as many words as files, the names are hardly words."""
COMPOUND = re.compile(r"[ _.-]|\d\D")
"""In a label that is made of several pieces."""
NO_LABEL = ""
"""As a suspect, it is never heard. So no sound can settle that doubt."""


class Doubt(NamedTuple):
    """Why a reading gets no points for its names."""

    reason: str
    suspects: Collection[str] = ()
    """Labels that may be no words. They are words after all if their takes sound alike."""
    is_holder: bool = False
    """Whether the corpus may well be in one of the folders."""


@dataclass(frozen=True)
class Reading:
    """One field as the word."""

    word: Field
    layout: str = ""
    """Its name, if corpora often keep their words there."""
    partner: Field | None = None
    """The speaker, if that layout has a place for one in the name."""
    look: int = 0
    doubt: Doubt | None = None

    @property
    def points(self) -> int:
        return 0 if self.doubt else self.look


def readings_of(files: list[File], of_names: list[Field], recorded: set[str]) -> list[Reading]:
    """Best first by their names. The `recorded` labels are words, whatever they look like."""
    levels, (start, *pieces) = fields.folder_levels(files), of_names
    usual, *others = _in_layouts(files, levels, start)
    others += map(Reading, [*levels[2:], *pieces] if len(files) >= FEWEST_FILES else [])
    listed = [usual, *(reading for reading in others if _tells_files_apart(reading.word))]

    distinct: dict[tuple[int, ...], Reading] = {}
    for reading in sorted((_weighed(one, listed) for one in listed), key=lambda one: -one.look):
        of_place = _doubt_of_names if reading.word.shape else _doubt_of_folders
        doubt = reading.doubt or of_place(reading, files)
        doubt = doubt or _doubt_of_labels(reading.word.labels, recorded)
        # Readings that differ only in what they call the words are one.
        numbers: dict[str | None, int] = {None: -1}
        groups = tuple(numbers.setdefault(value, len(numbers)) for value in reading.word.values)
        distinct.setdefault(groups, replace(reading, doubt=doubt))
    return list(distinct.values())


def _in_layouts(files: list[File], levels: list[Field], start: Field) -> list[Reading]:
    """The places where corpora often keep their words, with the likeliest first."""
    stems = [stem(file.inner) for file in files]
    parsed = list(map(names.parse, stems))
    by_start = "file names that start with the word"
    in_thirds = []
    if 2 * sum(name.take is not None for name in parsed) > len(files):
        shape = ("*", "_", "*", "_", "{take}")
        first = Field([name.word for name in parsed], 0, shape)
        second = Field(names.without_generic([name.speaker for name in parsed]), 2, shape)
        in_thirds = [Reading(first, by_start, second)]
        if _tells_files_apart(second):
            in_thirds.append(Reading(second, "<speaker>_<word>_<take> file names", first))

    if not levels:
        heads = [text[0] + text[1:].partition(".")[0] for text in stems]
        # In 7_j.doe_0 the dot is the speaker's.
        if all("." in text[1:] for text in stems) and not (in_thirds and "_" in "".join(heads)):
            return [Reading(Field(heads, 0, ("*", ".*")), "file names with the word before a dot")]
        if all(name.word in start.labels for name in parsed):  # A few `go_ann_1` among `go_1`.
            start = replace(start, values=[name.word for name in parsed])
        return in_thirds or [Reading(start, by_start)]

    layouts = "<word>/ folders", "<speaker>/<word>/ folders"
    in_folders = [Reading(*pair) for pair in zip(levels, layouts, strict=False)]
    in_folders = [r for r in in_folders if r.word is levels[0] or None not in r.word.values]
    # Files are named after their word more often than after their speaker.
    in_folders.sort(key=lambda r: -sum(map(starts_with, stems, r.word.values)))
    # Two characters, such as `f1`, may still be a word.
    in_folders.sort(key=lambda r: hints.are_people(r.word.labels) and len(max(r.word.labels)) > 2)
    folders = [file.inner[-2] for file in files]
    if len(in_thirds) == 2 and not set(folders) - names.generic(folders):
        return in_thirds + in_folders
    # As in AudioMNIST's `01/7_01_0.wav`, where the folder adds nothing to the name.
    if in_thirds and folders in (first.values, second.values):
        return in_folders + in_thirds
    return [*in_folders, Reading(start, "<speaker>/<word>_<take> files")]


def starts_with(name: str | None, folder: str | None) -> bool:
    return (name or "").lower().startswith((folder or "").lower())


def _tells_files_apart(field: Field) -> bool:
    return len(field.labels) > 1 and field.nearly_all(bool)


def _weighed(reading: Reading, listed: list[Reading]) -> Reading:
    word, usual = reading.word, listed[0].word
    # People are seldom numbered from zero.
    are_digits = hints.are_numerals(word.labels) and (word.place == 0 or "0" in word.labels)
    if hints.are_words(word.labels) or (reading.partner and are_digits):
        is_gloss = word is not usual and hints.are_numerals(usual.labels)  # As in `7/seven_1`.
        return replace(reading, look=KNOWN if reading.layout and not is_gloss else KNOWN_ELSEWHERE)
    # `stop_ann1` may be a take of "stop_ann" or of "stop", and both sound right.
    is_compound = word.shape and word.nearly_all(COMPOUND.search)
    if is_compound and any(word.splits(other.word) for other in listed):
        has_folder = not usual.shape and all(map(starts_with, word.values, usual.values))
        if has_folder or word.nearly_all(re.compile(r"\d").search):
            return replace(reading, doubt=Doubt("each of those is several fields", [NO_LABEL]))
        if not reading.partner:
            return reading
    return replace(reading, look=USUAL if word is usual else 0)


def _doubt_of_labels(labels: set[str], recorded: Collection[str]) -> Doubt | None:
    words = labels.difference(recorded)
    parts = set(filter(split_of_folder, words))
    holders = {word for word in words if key(word) in hints.CONTAINERS}
    if parts and not (len(parts) == 1 < len(labels) and key(min(parts)) in ORDINARY_WORDS):
        reason = f"{shown(parts)} would name a part of a corpus, not a word"
        return Doubt(reason, parts | holders, True)
    if holders:
        return Doubt(f"{shown(holders)} would name a folder of files, not a word", holders, True)
    return Doubt("those look like speakers") if hints.are_people(words) else None


def _doubt_of_names(reading: Reading, files: list[File]) -> Doubt | None:
    """File names that only tell one file from another."""
    words = reading.word.labels
    generic = set() if reading.partner else names.generic(words)
    for file, word in zip(files, reading.word.values, strict=True):
        is_stray = reading.partner and names.parse(stem(file.inner)).take is None
        if word and (is_stray or word in generic):
            return Doubt(f"{'/'.join(file.inner)}: its name does not tell its word", [word])
    if hints.are_words(words) or hints.are_numerals(words):
        return None
    if len(files) >= FEWEST_FILES and len(words) > MOST_WORDS_A_FILE * len(files):
        size = f"{len(words)} words in {len(files)} files"
        return Doubt(f"that is {size}, nearly one for each", [NO_LABEL])
    return None


def _doubt_of_folders(reading: Reading, files: list[File]) -> Doubt | None:
    word = reading.word
    above = {folder for file in files for folder in file.inner[:-1][: word.place]}
    if holders := {folder for folder in above if key(folder) in hints.CONTAINERS}:
        return Doubt(f"{shown(holders)} would name a folder of files, not a speaker", (), True)

    inside = defaultdict(set)
    no_one = hints.no_ones({file.inner[-2] for file in files})
    for folder, *below, _ in (file.inner for file in files if word.place == 0):
        if below and below[-1] not in no_one:
            inside[folder].add(below[-1])
    words = set(map(key, word.labels))
    for folder, own in inside.items():
        is_alone = len(inside) == 1 < len(words) and len(own) > 1
        if is_alone or hints.are_words(own) or words & {key(n) for n in own if not n.isdecimal()}:
            reason = f"{folder!r} holds folders that look like words: {shown(own)}"
            return Doubt(reason, [folder], True)

    # With only one word, all the takes sound alike under any name, as in `en/jarvis-en-1`.
    if len(words) > 1 or hints.are_words(words):
        return None
    pieces = [re.split(r"([ _.-])", stem(file.inner)) for file in files]
    first, mark = [*pieces[0], ""][:2]
    is_a_name = first.isalpha() and not names.is_generic(first) and key(first) not in words
    if is_a_name and all(own[:2] == [first, mark] and word.labels & {*own[2:]} for own in pieces):
        advice = f"which is the word with --pattern '{{word}}{mark}*'"
        return Doubt(f"the names of the files all start with {first!r}, {advice}", [NO_LABEL])
    return None

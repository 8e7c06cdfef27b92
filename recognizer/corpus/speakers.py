"""Finds the field of the files' paths that names the speakers, once their words are known."""

import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from recognizer.corpus import fields, hints, names
from recognizer.corpus.fields import Field, Values, holds_copies
from recognizer.corpus.nesting import File
from recognizer.corpus.recordings import Recording, is_special
from recognizer.files.listing import stem

SPEAKER_CODE = re.compile(r"(^|[^a-z])(s|p|sp|spk|speaker|subject)[ _-]?$", re.IGNORECASE)
"""What comes before the number of the speaker, as in R1S1T0D2."""

Choice = tuple[Field | None, list[Field]]
"""The field that names the speakers, or else those that may do so."""


def choose(
    root: Path, files: list[File], words: Values, candidates: list[Field], usual: Field | None
) -> Choice:
    """`usual` is the piece of the names in which the layout has its speakers, if it has one."""
    named = [_names_in(f, words) for f in candidates if len(f.labels) <= len(files) / 2 + 1]
    possible = [f for f in named if _may_be_speakers(f, words) and not holds_copies(root, files, f)]
    folders = [field for field in possible if not field.shape]
    folders = [f for f in folders if _recurs(f, words) or not hints.are_numerals(f.labels)]
    pieces = [field for field in possible if field.shape]
    spelled = list({tuple(field.values): field for field in pieces if _are_names(field)}.values())
    in_name = [usual] if usual and usual.labels else []
    in_name += spelled if len(spelled) == 1 else []
    in_name.sort(key=lambda field: hints.are_numerals(field.labels))
    sure = [*filter(_are_people, (*folders, *in_name, *pieces)), *folders, *in_name]
    if not sure:
        # A name's only number counts its takes.
        return None, [f for f in possible if not f.shape or _are_names(f) or _recurs(f, words)]
    # Where folders such as regions hold several speakers each, those are wanted.
    finer = (field for field in sure if field.splits(sure[0]) and not min(field.labels).isdecimal())
    return next(finer, sure[0]), []


def in_word_folders(files: list[File], words: Values) -> Field:
    """Where a folder for each word has its speakers: `ann_1.wav`, or `stop_ann_1.wav`."""
    named = [(word or "", stem(file.inner)) for word, file in zip(words, files, strict=True)]
    if names.names_word(named[0][1], named[0][0]):
        return Field(names.speakers(named), 2, ("*", "_", "*", "_", "{take}"))
    return Field(names.speakers(named), 0, ("*", "_*"))


def with_speakers(recordings: list[Recording]) -> list[Recording]:
    """Those that the paths name, if a label file has no place for speakers, not even empty."""
    takes = [take for take in recordings if not is_special(take.word)]
    if not takes or any(take.speaker is not None for take in takes):
        return [replace(take, speaker=None) if take.speaker == "" else take for take in recordings]
    levels = zip(*(take.path.parts[:-1] for take in takes), strict=False)
    shared = list(takewhile(lambda folders: len(set(folders)) == 1, levels))
    files = [File(take.path.parts, take.path.parts[len(shared) :]) for take in takes]
    words = [take.word for take in takes]
    if 2 * len(set(words)) > len(
        words
    ):  # Transcripts differ, but speakers share their first words.
        words = [word.lower().partition(" ")[0] for word in words]
    # A bare number in a folder's name may only share the files out.
    candidates = [f for f in fields.folder_levels(files) if min(f.labels).strip("0")]
    if all(take.is_whole for take in takes):
        candidates, usual = candidates + fields.name_pieces(files), in_word_folders(files, words)
    else:  # A long recording may be named after anything.
        candidates, usual = [*candidates, *filter(_are_people, fields.name_pieces(files))], None
    found, _ = choose(Path(), files, words, candidates, usual)
    speaker_of = dict(zip((t.path for t in takes), found.values, strict=True)) if found else {}
    return [replace(take, speaker=speaker_of.get(take.path)) for take in recordings]


def _names_in(field: Field, words: Values) -> Field:
    no_one = hints.no_ones(field.labels)
    no_one |= {label for label in field.labels.intersection(words) if not label.isdecimal()}
    return replace(field, values=[None if value in no_one else value for value in field.values])


def _may_be_speakers(field: Field, words: Values) -> bool:
    """Speakers say the same words as each other. In a name, they must also say several each."""
    pairs = {(value, word) for value, word in zip(field.values, words, strict=True) if value}
    share_words = len(pairs) > len({word for _, word in pairs})
    if not field.shape:
        return share_words or len(field.labels) == 1 < len(pairs)
    if field.before.endswith(".") and _are_people(field):
        return False  # Edge Impulse numbers the pieces of a recording as .s1 and .s2.
    say_several = len(pairs) > len(field.labels) or (len(set(words)) == 1 and _are_people(field))
    return share_words and say_several and 2 * sum(map(bool, field.values)) > len(words)


def _recurs(field: Field, words: Values) -> bool:
    """Whether it leaves several takes of a word, so that it does not number those."""
    return 2 * len(set(zip(field.values, words, strict=True))) <= len(words)


def _are_people(field: Field) -> bool:
    return bool(SPEAKER_CODE.search(field.before)) or hints.are_people(field.labels)


def _are_names(field: Field) -> bool:
    return all(len(label) > 1 and label.replace(" ", "").isalpha() for label in field.labels)

"""Follows a word from name to name, for whatever still knows it by an earlier one.

Removing a word renames it to `GONE` and its id, and bringing it back renames it again.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pydantic import AwareDatetime, TypeAdapter, ValidationError

from recognizer.corpus.labels import key
from recognizer.corpus.unsorted import now
from recognizer.web.edit import Edit

FILE = ".renamings.json"
GONE = "\0"
"""No word's name holds this."""


class Renaming(NamedTuple):
    time: AwareDatetime
    old: str
    new: str


_AS_JSON = TypeAdapter(list[Renaming])


def renamings_in(corpus: Path) -> list[Renaming]:
    """Oldest first."""
    try:
        return _AS_JSON.validate_json((corpus / FILE).read_bytes())
    except (OSError, ValidationError):
        return []


def note_renaming(edit: Edit, corpus: Path, old: str, new: str) -> None:
    renamings = [*renamings_in(corpus), Renaming(now(), old, new)]
    edit.write(corpus / FILE, _AS_JSON.dump_json(renamings))


def name_after(renamings: Iterable[Renaming], word: str) -> str:
    for _, old, new in renamings:
        if key(old) == key(word):
            word = new
    return word

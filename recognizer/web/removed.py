"""Where removed takes and words wait, until they are brought back.

Each word has a bin of its own, with a note of the word's name. When the word itself is removed, its
bin is closed with a list of the takes that it had. So two words that have shared a name never mix.
"""

import secrets
from contextlib import suppress
from pathlib import Path

from recognizer.corpus.writing import NAME_FILE, stated_word
from recognizer.text import read_text
from recognizer.web.take_files import below_top, naming, takes_in

FOLDER = ".removed"
"""Hidden, so that nothing reads it as part of the corpus."""
WORD_LIST = ".removed-with-the-word"
"""In a closed bin: the ids of the takes that the word had, a line each."""


class Removed:
    """A removed take's id is its path below `root`, and a removed word's is its bin's name."""

    def __init__(self, corpus: Path) -> None:
        self.root = corpus / FOLDER

    def takes(self) -> dict[str, Path]:
        return takes_in(self.root)

    def closed_bins(self) -> dict[str, Path]:
        """By id, with the one that was closed last first."""
        with naming(self.root):
            lists = sorted(self.root.glob(f"*/{WORD_LIST}"), key=lambda p: -p.stat().st_mtime_ns)
        return {path.parent.name: path.parent for path in lists}

    def bin_of(self, word: str) -> Path:
        """That of a word which is in the corpus. It may have yet to be made."""
        open_bins = (bin for bin in self.root.glob("*/") if not (bin / WORD_LIST).exists())
        own = (bin for bin in open_bins if word_of(bin) == word)
        return next(own, self.root / secrets.token_hex(8))


def word_of(bin: Path) -> str:
    return stated_word(bin) or bin.name


def listed_in(bin: Path) -> dict[str, Path]:
    """The takes that a closed bin's word had, as far as they are still there."""
    names = set(map(below_top, read_text(bin / WORD_LIST).split("\n")))
    return {name: path for name, path in takes_in(bin).items() if name in names}


def clear_away(folder: Path) -> None:
    """A word's folder or bin stays if it holds anything but the note of its word."""
    with suppress(OSError):
        if {entry.name for entry in folder.iterdir()} <= {NAME_FILE}:
            (folder / NAME_FILE).unlink(missing_ok=True)
            folder.rmdir()

"""Where removed takes and words wait, until they are brought back.

A word's removed takes lie in a bin with the name of its folder. When the word itself is removed,
its bin is closed with a list of the takes that it had. A closed bin steps aside for the next word
of that name, so the two words' takes never mix.
"""

from contextlib import suppress
from itertools import count
from pathlib import Path

from recognizer.corpus.writing import NAME_FILE, state_word, stated_word
from recognizer.files.writing import write_atomically
from recognizer.web.take_files import below_top, move, naming, retitle, takes_in, top_of

FOLDER = ".removed"
"""Hidden, so that nothing reads it as part of the corpus."""
WORD_LIST = ".removed-with-the-word"
"""In a closed bin: the ids of the takes that the word had, a line each."""


class Removed:
    """A removed take's id is its path below `root`."""

    def __init__(self, corpus: Path) -> None:
        self.root = corpus / FOLDER

    def takes(self) -> dict[str, Path]:
        return takes_in(self.root)

    def word_of(self, id: str) -> str:
        return stated_word(self.root / top_of(id)) or top_of(id)

    def closed_bins(self) -> dict[str, Path]:
        """By word. Of several with one name, it is the one that was closed last."""
        with naming(self.root):
            lists = sorted(self.root.glob(f"*/{WORD_LIST}"), key=lambda p: p.stat().st_mtime_ns)
        return {self.word_of(path.parent.name): path.parent for path in lists}

    def listed_in(self, bin: Path) -> dict[str, Path]:
        """The takes that a closed bin's word had, as far as they are still there."""
        with naming(bin):
            lines = (bin / WORD_LIST).read_text(encoding="utf-8", errors="replace").split("\n")
        names = set(map(below_top, lines))
        return {f"{bin.name}/{name}": path for name, path in takes_in(bin).items() if name in names}

    def add(self, id: str, take: Path, word: str) -> str:
        """Gives its id here."""
        moved = move(take, self._open_bin(top_of(id), word) / below_top(id))
        return moved.relative_to(self.root).as_posix()

    def add_word(self, folder: str, word: str, takes: dict[str, Path]) -> None:
        bin = self._open_bin(folder, word)
        ids = [self.add(id, path, word) for id, path in takes.items()]
        write_atomically(bin / WORD_LIST, "\n".join(ids).encode())

    def reopen(self, bin: Path, folder: str, word: str) -> None:
        """Its word is back, in `folder`. The takes that it had lost earlier belong to it again."""
        with naming(bin):
            (bin / WORD_LIST).unlink()
        self.follow(bin.name, folder, word)

    def follow(self, old: str, new: str, word: str) -> None:
        """An open bin follows its word to another folder."""
        bin = self.root / old
        if old == new or not bin.is_dir() or (bin / WORD_LIST).exists():
            return
        for name, take in takes_in(bin).items():
            retitle(move(take, self._open_bin(new, word) / name), old, new)
        if not takes_in(bin):
            clear_away(bin)

    def _open_bin(self, folder: str, word: str) -> Path:
        bin = self.root / folder
        if (bin / WORD_LIST).exists():
            its_word = self.word_of(folder)
            places = (self.root / f"{folder} ({number})" for number in count(1))
            aside = next(place for place in places if not place.exists())
            with naming(bin):
                write_atomically(bin / NAME_FILE, its_word.encode())
                bin.rename(aside)
        state_word(bin, word)
        return bin


def clear_away(folder: Path) -> None:
    """A word's folder or bin stays if it holds anything but the note of its word."""
    with suppress(OSError):
        if {entry.name for entry in folder.iterdir()} <= {NAME_FILE}:
            (folder / NAME_FILE).unlink(missing_ok=True)
            folder.rmdir()

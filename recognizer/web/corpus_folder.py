"""The page's corpus on disk: `<word>/take_<n>.wav`, with removed takes in a hidden folder."""

import hashlib
import re
import threading
from pathlib import Path

from recognizer.audio.sound import Sound
from recognizer.corpus.labelfiles.choosing import has_labels
from recognizer.corpus.labels import in_order, key
from recognizer.corpus.loading import load_corpus
from recognizer.corpus.recordings import UNKNOWN_LABEL, Corpus, is_special
from recognizer.corpus.takes import file_prefix, save_take, take_content
from recognizer.corpus.writing import (
    NAME_FILE,
    check_word,
    folder_name,
    folders_in,
    state_word,
    word_folders,
    word_in,
)
from recognizer.errors import CorpusError, UsageError
from recognizer.files.listing import Listing
from recognizer.text import printable
from recognizer.training.train import MOST_WORDS
from recognizer.web import limits
from recognizer.web.removed import Removed, clear_away
from recognizer.web.take_files import (
    below_top,
    digest_of,
    missing,
    move,
    naming,
    prints_of,
    prints_of_content,
    retitle,
    takes_in,
    top_of,
)

OWN_TAKE = re.compile(r"[^/]+/take_\d+\.wav")
OWN_PATTERN = "{word}/take_{take}"


class CorpusFolder:
    """A take's id is its path below the root. Ids are only looked up, never made into paths."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.bins = Removed(root)
        self.lock = threading.RLock()
        """Held for each change, so that whoever holds it sees none half made."""

    def check(self) -> None:
        """Refuse a folder whose labels our takes would not fit in with."""
        if self.root.exists() and not self.root.is_dir():
            raise CorpusError(f"{self.root}: is a file; give --corpus a folder")
        takes = self.takes()
        for name in (*self.words(), *takes):
            if printable(name) != name:
                raise CorpusError(f"{self.root / name}: its name is not plain text; rename it")
        if not all(map(_is_ignored, takes)):
            self.corpus()

    def takes(self) -> dict[str, Path]:
        return takes_in(self.root)

    def removed(self) -> dict[str, Path]:
        return self.bins.takes()

    def words(self) -> list[str]:
        """That of every folder, even an empty one; and always one for things to ignore."""
        with naming(self.root):
            return in_order({*folders_in(self.root), UNKNOWN_LABEL})

    def by_word(self) -> dict[str, dict[str, Path]]:
        """Every word's takes."""
        takes = self.takes()
        words = {top: word_in(self.root / top) for top in set(map(top_of, takes))}
        grouped: dict[str, dict[str, Path]] = {word: {} for word in self.words()}
        for id, path in takes.items():
            grouped.setdefault(words[top_of(id)], {})[id] = path
        return grouped

    def removed_words(self) -> list[str]:
        """Those with something to bring back: their name, or some takes."""
        with self.lock:
            words, bins = self.words(), self.bins.closed_bins()
            return in_order(w for w in bins if w not in words or self.bins.listed_in(bins[w]))

    def digest(self) -> str:
        """Differs if a take has been added, removed or changed, or is of another word."""
        words = self.by_word().items()
        takes = sorted((word, digest_of(path)) for word, own in words for path in own.values())
        return hashlib.sha256(ascii(takes).encode()).hexdigest()

    def corpus(self) -> Corpus:
        """As the command line reads it, if that agrees with the folders that the page shows."""
        takes = self.takes()
        if all(map(_is_ignored, takes)):
            raise CorpusError(
                f"{self.root}: has no word with takes; add a word, and say it a few times"
            )
        if not has_labels(Listing.of(self.root)):
            # The layout of our own takes is known, so even "train" and "test" may be words.
            pattern = OWN_PATTERN if all(map(OWN_TAKE.fullmatch, takes)) else None
            corpus = load_corpus(self.root, pattern=pattern)
            read = {take.path: key(take.word) for take in (*corpus, *corpus.unknown)}
            if read == {p: key(word) for word, own in self.by_word().items() for p in own.values()}:
                return corpus
        raise CorpusError(
            f"{self.root}: is not labelled by a folder for each word, which is how the page keeps "
            "takes; give --corpus a new folder"
        )

    def find(self, id: str, *, removed: bool = False) -> Path:
        path = (self.removed() if removed else self.takes()).get(id)
        if path is None:
            raise missing(f"take {id!r}")
        return path

    def add_word(self, word: str) -> Path:
        """Its folder. A spelling that differs only in case or spaces is the same word."""
        with self.lock, naming(self.root):
            words = self.words()
            if len(words) > MOST_WORDS and key(word) not in map(key, words):
                raise CorpusError(f"{self.root}: has {MOST_WORDS:,} words, which is the most")
            [folder] = word_folders(self.root, [word]).values()
            folder.mkdir(exist_ok=True)
        return folder

    def save(self, word: str, sound: Sound) -> bool:
        """False if the word has just this take already."""
        if len(self.takes()) + len(self.removed()) >= limits.TAKES:
            raise CorpusError(
                f"{self.root}: has {limits.TAKES:,} takes, the most that the page keeps; "
                f"empty {self.bins.root}, or start another folder"
            )
        with self.lock:
            place = self.add_word(word)
            if prints_of_content(take_content(place.name, sound)).whole in _sounds_in(place):
                return False
            save_take(place, file_prefix(None), sound)
        return True

    def remove(self, id: str) -> str:
        """Gives its id among the removed takes."""
        with self.lock:
            return self.bins.add(id, self.find(id), word_in(self.root / top_of(id)))

    def restore(self, id: str) -> None:
        with self.lock:
            take = self.find(id, removed=True)
            self._bring_back({id: take}, self.add_word(self.bins.word_of(id)))

    def remove_word(self, word: str) -> None:
        """It can be brought back. Its folder stays if it holds anything but takes."""
        with self.lock:
            folder = self._folder_of(word)
            self.bins.add_word(folder.name, word, self.by_word()[word])
            clear_away(folder)

    def restore_word(self, word: str) -> None:
        """Takes that had been removed before the word was stay removed.

        If its name has been used again, its takes join the new ones.
        """
        with self.lock:
            if not (bin := self.bins.closed_bins().get(word)):
                raise missing(f"removed word {word!r}")
            folder = self.add_word(word)
            self._bring_back(self.bins.listed_in(bin), folder)
            self.bins.reopen(bin, folder.name, word_in(folder))

    def rename_word(self, word: str, name: str) -> str:
        """Its removed takes follow it. Two words are never merged, which could not be undone."""
        with self.lock, naming(self.root):
            old, name = self._folder_of(word), check_word(name)
            if is_special(word) or is_special(name):
                raise UsageError("things to ignore keep their name, and no word may take it")
            if key(name) in (key(other) for other in self.words() if other != word):
                raise CorpusError(f"there is a word {name!r} already; choose another name")
            if name == word:
                return name
            new = old.rename(self.root / folder_name(name))
            (new / NAME_FILE).unlink(missing_ok=True)
            state_word(new, name)
            for take in takes_in(new).values():
                retitle(take, old.name, new.name)
            self.bins.follow(old.name, new.name, name)
        return name

    def _bring_back(self, takes: dict[str, Path], folder: Path) -> None:
        """Into the word's folder, however that is spelled by now. No sound is there twice."""
        present = _sounds_in(folder)
        for id, take in takes.items():
            if prints_of(take).whole in present:
                with naming(take):
                    take.unlink()
            else:
                move(take, folder / below_top(id))

    def _folder_of(self, word: str) -> Path:
        if word not in self.words():
            raise missing(f"word {word!r}")
        return folders_in(self.root).get(word, self.root / UNKNOWN_LABEL)


def _sounds_in(folder: Path) -> set[str]:
    return {prints_of(take).whole for take in takes_in(folder).values()}


def _is_ignored(id: str) -> bool:
    return is_special(top_of(id))

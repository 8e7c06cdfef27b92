"""The page's corpus on disk: `<word>/take_<n>.wav`, with removed takes in a hidden folder."""

import hashlib
import re
import threading
from http import HTTPStatus
from itertools import chain, count
from pathlib import Path

from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.corpus.labelfiles.choosing import has_labels
from recognizer.corpus.labels import in_order, key, tidy
from recognizer.corpus.loading import load_corpus
from recognizer.corpus.recordings import UNKNOWN_LABEL, Corpus, is_special
from recognizer.corpus.takes import file_prefix, save_take, take_content
from recognizer.corpus.writing import (
    MOST_WORD_CHARACTERS,
    NAME_FILE,
    check_word,
    folder_name,
    folders_in,
    word_folders,
    word_in,
)
from recognizer.errors import CorpusError, UsageError
from recognizer.files.listing import Listing
from recognizer.text import printable
from recognizer.training.from_takes import MOST_WORDS
from recognizer.web import limits
from recognizer.web.edit import Edit, editing
from recognizer.web.limits import Refusal
from recognizer.web.removed import WORD_LIST, Removed, clear_away, listed_in, word_of
from recognizer.web.renamings import GONE, name_after, note_renaming, renamings_in
from recognizer.web.take_files import (
    below_top,
    digest_of,
    missing,
    naming,
    prints_of,
    prints_of_content,
    takes_in,
    titled,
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

    def word_now(self, word: str, as_of: int) -> str:
        """The present name of the word that had this one after so many renamings."""
        name = name_after(renamings_in(self.root)[as_of:], word)
        if name.startswith(GONE):
            raise Refusal(HTTPStatus.GONE, f"“{word}” has been removed")
        return name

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
        with self.lock, editing() as edit:
            take = self.find(id)
            bin = self._open_bin(edit, word_in(self.root / top_of(id)))
            moved = edit.move(take, bin / below_top(id))
        return moved.relative_to(self.bins.root).as_posix()

    def restore(self, id: str) -> str:
        """Gives its word. If that had been removed, it comes back too."""
        with self.lock:
            take = self.find(id, removed=True)
            return self._bring_back(self.bins.root / top_of(id), {below_top(id): take})

    def remove_word(self, word: str) -> Path:
        """Gives its bin. Its folder stays if it holds anything but takes."""
        with self.lock:
            folder = self._folder_of(word)
            with editing() as edit:
                bin = self._open_bin(edit, word)
                moved = [edit.move(take, bin / name) for name, take in takes_in(folder).items()]
                ids = (take.relative_to(self.bins.root).as_posix() for take in moved)
                edit.write(bin / WORD_LIST, "\n".join(ids).encode())
                note_renaming(edit, self.root, word, GONE + bin.name)
            clear_away(folder)
        return bin

    def restore_word(self, id: str) -> str:
        """Gives its name. Takes that had been removed before the word was stay removed."""
        with self.lock:
            if not (bin := self.bins.closed_bins().get(id)):
                raise missing("such removed word")
            return self._bring_back(bin, {})

    def rename_word(self, word: str, name: str) -> str:
        """Its removed takes follow it. Two words are never merged, which could not be undone."""
        with self.lock, naming(self.root), editing() as edit:
            old, name = self._folder_of(word), check_word(name)
            if is_special(word) or is_special(name):
                raise UsageError("things to ignore keep their name, and no word may take it")
            if key(name) in (key(other) for other in self.words() if other != word):
                raise CorpusError(f"there is a word {name!r} already; choose another name")
            new = self.root / folder_name(name)
            edit.rename(old, new)
            _state_word(edit, new, name)
            for take in takes_in(new).values():
                if wav.has_title(take, tidy(old.name)):
                    edit.write(take, titled(take, new))
            if (bin := self.bins.bin_of(word)).is_dir():
                _state_word(edit, bin, name)
            note_renaming(edit, self.root, word, name)
        return name

    def _open_bin(self, edit: Edit, word: str) -> Path:
        bin = self.bins.bin_of(word)
        _state_word(edit, bin, word)
        return bin

    def _bring_back(self, bin: Path, takes: dict[str, Path]) -> str:
        """Gives the bin's word, which comes back too if need be. No sound is there twice."""
        word = word_of(bin)
        with naming(self.root), editing() as edit:
            if (bin / WORD_LIST).exists():
                word, takes = self._free_name(word), listed_in(bin) | takes
                _state_word(edit, bin, word)
                note_renaming(edit, self.root, GONE + bin.name, word)
                edit.unwanted.append(bin / WORD_LIST)
            folder = self._folder_for(word)
            if not folder.is_dir():
                _state_word(edit, folder, word)
            present = _sounds_in(folder)
            for name, take in takes.items():
                if prints_of(take).whole not in present:
                    edit.add(folder / name, titled(take, folder))
                edit.unwanted.append(take)
        clear_away(bin)
        return word_in(folder)

    def _free_name(self, word: str) -> str:
        """Such as "go (2)", if another word has taken its name."""
        taken = {key(other) for other in self.words() if not is_special(other)}
        stem = word[: MOST_WORD_CHARACTERS - len(f" ({MOST_WORDS})")]
        numbered = (f"{stem} ({number})" for number in count(2))
        return next(name for name in chain([word], numbered) if key(name) not in taken)

    def _folder_of(self, word: str) -> Path:
        if word not in self.words():
            raise missing(f"word {word!r}")
        return self._folder_for(word)

    def _folder_for(self, word: str) -> Path:
        """It may have yet to be made."""
        folders = folders_in(self.root)
        alike = (folder for other, folder in folders.items() if key(other) == key(word))
        return folders.get(word) or next(alike, self.root / folder_name(word))


def _state_word(edit: Edit, folder: Path, word: str) -> None:
    """Make the folder, with a note of its word only if its name does not tell that."""
    edit.make_folder(folder)
    if folder.name == word:
        edit.unwanted.append(folder / NAME_FILE)
    else:
        edit.write(folder / NAME_FILE, f"{word}\n".encode())


def _sounds_in(folder: Path) -> set[str]:
    return {prints_of(take).whole for take in takes_in(folder).values()}


def _is_ignored(id: str) -> bool:
    return is_special(top_of(id))

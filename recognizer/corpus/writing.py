"""Writes takes as `<word>/<speaker>_<take>.wav`, a layout that `load_corpus` reads.

Any name is a word. Where it can't be a folder's name, as with "on/off", the folder gets a safe one
such as `on-off~1f3a9c`, and a hidden file in it holds the word.
"""

import re
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, islice
from pathlib import Path

from recognizer.audio import wav
from recognizer.corpus.hints import NOISE_FOLDERS
from recognizer.corpus.labels import key, tidy
from recognizer.corpus.recordings import Recording
from recognizer.errors import CorpusError, RecognizerError, UsageError, reason
from recognizer.files.listing import LITTER, Listing, Parts
from recognizer.files.writing import make_folder, write_atomically
from recognizer.text import printable, read_text

RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|__macosx", re.IGNORECASE)
"""Windows' device names, and the folder that macOS adds to archives."""
FORBIDDEN = re.compile(r'[/\\:*?"<>|]|^\.|\.$')
"""Characters that Windows forbids, a first dot (which hides a file) or a last (which is lost)."""
MAX_NAME_BYTES = 200
"""Leaves room for a take's number and suffix within the usual limit of 255."""
MODEL_FILE = "trained.model"
"""The page keeps its model beside the words' folders."""
NAME_FILE = ".word"
MOST_WORD_CHARACTERS = 200
"""Far more than can be said in one breath."""
STEM_CHARACTERS = 40
"""So much of a word is shown in a safe name. Even at four bytes each, that fits."""
SAFE_NAME = re.compile(r".*~[0-9a-f]{6}")
TAKE_NAME = re.compile(r"(?P<speaker>[^_]+)_\d+\.wav")
TAKES_OPENED = 8
"""Of each folder, to see who saved them."""


def check_name(name: str, kind: str) -> str:
    """`name` tidied, if every system can store it as one file's or folder's name."""
    text = tidy(name)
    if not _is_portable(text):
        raise UsageError(f"the {kind} {name!r} can't be a file's name; spell it out in letters")
    return text


def check_word(word: str) -> str:
    """`word` tidied, if it is a line of text."""
    text = tidy(word)
    if not text:
        raise UsageError("a word needs a name, and this one is blank")
    if printable(text) != text:
        raise UsageError(f"the word {word!r} holds a control character; type it again")
    if len(text) > MOST_WORD_CHARACTERS:
        raise UsageError(f"a word's name may have {MOST_WORD_CHARACTERS} characters at most")
    return text


def folder_name(word: str) -> str:
    """The word itself, if every system can store that. A checksum keeps the others apart."""
    if _is_portable(word):
        return word
    stem = re.sub(r'[/\\:*?"<>|.\s]+', "-", word[:STEM_CHARACTERS]).strip("-")
    return f"{stem or 'word'}~{zlib.crc32(word.encode()) % 16**6:06x}"


def word_in(folder: Path) -> str:
    """The word of a folder. One that its owner has renamed goes by its new name."""
    if SAFE_NAME.fullmatch(folder.name):
        word = stated_word(folder)
        if word and key(folder_name(word)) == key(folder.name):
            return word
    return folder.name


def stated_word(folder: Path) -> str | None:
    with suppress(RecognizerError):
        return check_word(read_text(folder / NAME_FILE))
    return None


def state_word(folder: Path, word: str) -> None:
    """Make the folder, with a note of its word if its name does not tell that."""
    make_folder(folder)
    if folder.name != word:
        write_atomically(folder / NAME_FILE, f"{word}\n".encode())


def with_stated_words(recordings: Iterable[Recording]) -> list[Recording]:
    """Each label that is the safe name of its take's folder becomes the word that it stands for."""
    read = lru_cache(word_in)
    named = []
    for recording in recordings:
        above = recording.path.parents if SAFE_NAME.fullmatch(recording.word) else ()
        home = next((folder for folder in above if tidy(folder.name) == tidy(recording.word)), None)
        named.append(replace(recording, word=read(home)) if home else recording)
    return named


def _is_portable(name: str) -> bool:
    is_plain = printable(name) == name and not FORBIDDEN.search(name)
    is_reserved = RESERVED.fullmatch(name) or name in (*NOISE_FOLDERS, *LITTER)
    is_ours = name.lower() == MODEL_FILE
    return is_plain and not (is_reserved or is_ours) and 0 < len(name.encode()) <= MAX_NAME_BYTES


def word_folders(root: Path, words: Sequence[str]) -> dict[str, Path]:
    """The folder of each distinct word: one that is there already, or a new one."""
    names = [check_word(word) for word in words]
    try:
        root.mkdir(parents=True, exist_ok=True)
        present = {key(word): folder for word, folder in folders_in(root).items()}
    except OSError as error:
        raise CorpusError(f"{root}: can't be written: {reason(error)}") from None
    folders: dict[str, Path] = {}
    for name in names:
        if key(name) not in present:
            present[key(name)] = root / folder_name(name)
            if folder_name(name) != name:
                state_word(present[key(name)], name)
        if present[key(name)] not in folders.values():
            folders[name] = present[key(name)]
    return folders


def folders_in(root: Path) -> dict[str, Path]:
    """By its word, each folder that may hold a word's takes."""
    visible = (entry for entry in sorted(root.glob("[!.]*")) if entry.is_dir())
    return {word_in(one): one for one in visible if one.name not in (*LITTER, *NOISE_FOLDERS)}


def recorded_folders(listing: Listing) -> set[Parts]:
    """Those in which `save_take` has put a file. Their names are surely words."""
    takes = [p for p in listing.audio if len(p) > 1 and TAKE_NAME.fullmatch(p[-1])]
    return {
        folder
        for folder, own in groupby(takes, lambda parts: parts[:-1])
        if any(wav.has_title(listing.path(p), tidy(folder[-1])) for p in islice(own, TAKES_OPENED))
    }

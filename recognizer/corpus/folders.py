"""Works out the layout of a folder of recordings."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from recognizer.audio.formats import (
    RAW_SUFFIXES,
    has_audio_suffix,
    start_of,
    starts_as_audio,
    suffix,
)
from recognizer.corpus import names
from recognizer.corpus.labels import DIGITS, key, match, tidy
from recognizer.corpus.manifest import SPLIT_NAMES
from recognizer.corpus.recordings import Corpus, Recording, is_special
from recognizer.errors import CorpusError, log
from recognizer.files import PathLike
from recognizer.text import read_text

NOISE_FOLDER = "_background_noise_"
SPLIT_LISTS = {"testing_list.txt": "test", "validation_list.txt": "validation"}
LAYOUTS = "put each word's takes in a folder named after it, or write a manifest"

Parts = tuple[str, ...]
"""A file's path below the corpus: its folders, then its name."""


def audio_files(folder: Path, *, raw: bool = False) -> list[Path]:
    """Every recording in and below `folder`, in order, without the litter of file managers.

    With `raw`, files of bare samples count too.
    """
    return [folder.joinpath(*parts) for parts in _walk(os.fspath(folder), (), set(), raw)]


def noise_files(noise: PathLike) -> list[Path]:
    """One recording of noise, or those in a folder."""
    files = audio_files(Path(noise)) if Path(noise).is_dir() else [Path(noise)]
    if not files:
        raise CorpusError(f"{noise}: holds no recordings")
    return files


def read_folder(root: Path) -> Corpus:
    found = list(_walk(os.fspath(root), (), set()))
    noise = tuple(root.joinpath(*parts) for parts in found if NOISE_FOLDER in parts)
    files = [parts for parts in found if NOISE_FOLDER not in parts]
    if not files:
        raise CorpusError(f"{root}: holds no recordings; {LAYOUTS}")
    loose: list[Parts] = [parts for parts in files if len(parts) == 1]
    if 0 < len(loose) < len(files):
        files = loose if len(loose) > len(files) / 2 else [p for p in files if len(p) > 1]
        left_out = "in folders" if files is loose else "outside the word folders"
        log.warning(
            f"{root}: left out the recordings {left_out}, as the rest are laid out otherwise"
        )
    inner, splits = _without_wrappers(files)
    layout, of_words = _label(root, [parts for parts in inner if not is_special(parts[0])])
    words = iter(of_words)
    labelled = [names.Name(p[0], None, None) if is_special(p[0]) else next(words) for p in inner]
    listed = _listed_splits(root, files)
    recordings = (
        Recording(root.joinpath(*parts), name.word, name.speaker, split, name.take)
        for parts, name, split in zip(files, labelled, listed or splits, strict=True)
    )
    return Corpus(tuple(recordings), layout=layout, noise=noise)


def _walk(folder: str, above: Parts, visited: set[str], raw: bool = False) -> Iterator[Parts]:
    visited = visited | {os.path.realpath(folder)}
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        if entry.name.startswith(".") or entry.name in ("__MACOSX", "@eaDir", "$RECYCLE.BIN"):
            continue
        if entry.is_dir():
            if os.path.realpath(entry.path) not in visited:
                yield from _walk(entry.path, (*above, entry.name), visited, raw)
        elif _is_recording(entry.path) or (raw and suffix(entry.name) in RAW_SUFFIXES):
            yield (*above, entry.name)


def _is_recording(path: str) -> bool:
    """The first bytes tell, where the extension is wrong or missing."""
    return has_audio_suffix(path) or starts_as_audio(start_of(path))


def _without_wrappers(files: list[Parts]) -> tuple[list[Parts], list[str | None]]:
    """Drop folders that hold everything, and read train/ and test/ folders as the split."""
    splits: list[str | None] = [None] * len(files)
    while all(len(parts) > 1 for parts in files):
        tops = {parts[0] for parts in files}
        deeper = all(len(parts) > 2 for parts in files) or _named_by_word(files)
        if deeper and len(tops) > 1 and all(key(top) in SPLIT_NAMES for top in tops):
            splits = [SPLIT_NAMES[key(parts[0])] for parts in files]
        elif not deeper or len(tops) > 1:
            break
        files = [parts[1:] for parts in files]
    return files, splits


def _named_by_word(files: list[Parts]) -> bool:
    """Whether `<word>_<speaker>_<take>` names tell the words, and their folders don't."""
    parsed = [names.parse(_stem(parts)) for parts in files]
    if any(name.take is None for name in parsed) or len({name.word for name in parsed}) < 2:
        return False
    if all(names.is_generic(parts[-2]) or key(parts[-2]) in SPLIT_NAMES for parts in files):
        return True
    # AudioMNIST's 01/7_01_0.wav. Only digits tell that from <word>/<speaker>_<word>_<take>.
    return all(
        name.speaker == parts[-2] and match(name.word, DIGITS) and not match(parts[-2], DIGITS)
        for parts, name in zip(files, parsed, strict=True)
    )


def _label(root: Path, files: list[Parts]) -> tuple[str, list[names.Name]]:
    if all(len(parts) == 1 for parts in files) or _named_by_word(files):
        return "file names that start with the word", _from_names(root, files)
    if all(len(parts) > 2 for parts in files) and _speakers_outside(root, files):
        return "<speaker>/<word>/ folders", [names.Name(p[1], p[0], None) for p in files]
    guessed = names.speakers([(parts[0], _stem(parts)) for parts in files])
    labelled = []
    for parts, speaker in zip(files, guessed, strict=True):
        nested = len(parts) > 2 and not names.is_generic(parts[1])
        stem = _stem(parts)
        take = names.parse(stem).take if names.names_word(stem, parts[0]) else None
        labelled.append(names.Name(parts[0], parts[1] if nested else speaker, take))
    return f"<word>/{'<speaker>/' * any(len(parts) > 2 for parts in files)} folders", labelled


def _from_names(root: Path, files: list[Parts]) -> list[names.Name]:
    labelled = [names.parse(_stem(parts)) for parts in files]
    regular = sum(name.take is not None for name in labelled)
    for parts, name in zip(files, labelled, strict=True):
        if name.take is None and (names.is_generic(name.word) or regular > len(files) / 2):
            raise CorpusError(
                f"{root.joinpath(*parts)}: its name does not tell its word; "
                f"name it <word>_<speaker>_<take>, or {LAYOUTS}"
            )
    return labelled


def _speakers_outside(root: Path, files: list[Parts]) -> bool:
    """Tell <speaker>/<word>/ from <word>/<speaker>/. If nothing does, say which is assumed."""
    votes = [0.0, 0.0]
    for level in (0, 1):
        folders = defaultdict(list)
        for parts in files:
            folders[parts[level]].append(_stem(parts))
        for folder, stems in folders.items():
            said = sum(key(names.parse(stem).word) == key(folder) for stem in stems) / len(stems)
            person = key(folder).startswith(("speaker", "spk", "talker", "user", "person"))
            votes[level] += (said + 2 * (key(folder) in DIGITS) - 2 * person) / len(folders)
    if votes[0] == votes[1] and not all(names.is_generic(parts[1]) for parts in files):
        log.warning(
            f"{root}: reading {files[0][0]!r} as a word and {files[0][1]!r} as its speaker; "
            "if it is the other way round, swap the folders or write a manifest"
        )
    return votes[1] > votes[0]


def _listed_splits(root: Path, files: list[Parts]) -> list[str | None]:
    """The split of each file by Speech Commands' lists, or nothing if there are no lists."""
    split_of: dict[str, str] = {}
    known = {_listing("/".join(parts)) for parts in files}
    for name, split in SPLIT_LISTS.items():
        if (root / name).is_file():
            lines = {_listing(line) for line in read_text(root / name).splitlines() if line.strip()}
            if lines and not lines & known:
                raise CorpusError(f"{root / name}: names no recording here; list <word>/<file>")
            split_of |= dict.fromkeys(lines, split)
    return [split_of.get(_listing("/".join(p)), "train") for p in files] if split_of else []


def _listing(path: str) -> str:
    """Without the extension, so that a list still holds after its files are converted."""
    path = tidy(path).replace("\\", "/").removeprefix("./")
    return path.rpartition(".")[0] if has_audio_suffix(path) else path


def _stem(parts: Parts) -> str:
    return parts[-1].rpartition(".")[0] or parts[-1]

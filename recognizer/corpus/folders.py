"""Finds the corpus in a folder. What is stated beats what is guessed."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from recognizer.corpus import hints
from recognizer.corpus.fields import Values
from recognizer.corpus.guessing import Found, Names, guess
from recognizer.corpus.labelfiles.choosing import has_labels, read_labels, set_aside
from recognizer.corpus.labels import key, left_out
from recognizer.corpus.patterns import read_pattern
from recognizer.corpus.recordings import Corpus
from recognizer.corpus.sound_check import SoundCheck
from recognizer.corpus.splits import SPLIT_LISTS, with_listed_splits
from recognizer.corpus.writing import with_stated_words
from recognizer.errors import CorpusError, log
from recognizer.files.listing import Listing
from recognizer.text import counted, listed

SEARCH_DEPTH = 3
"""How many folders down from a repository's root a corpus is looked for."""


def read_folder(root: Path, pattern: str | None = None) -> Corpus:
    """By the `pattern` if there is one, else by a label file, else by the names."""
    listing = Listing.of(root)
    noise = [parts for parts in listing.audio if hints.NOISE_FOLDERS.intersection(parts[:-1])]
    is_noise = set(noise)
    listing = replace(listing, audio=[parts for parts in listing.audio if parts not in is_noise])
    if pattern is not None:
        home, found = root, Found(f"the pattern {pattern}", read_pattern(listing, pattern))
    else:
        home, found = _find(listing)
    # What the user has stated is obeyed, however it sounds.
    by_sound = [] if found.is_guess else SoundCheck().verdict(found.recordings).warnings
    for note in found.notes:
        log.info(f"{home}: {note}")
    for note in set_aside(listing, set(found.label_files), found.layout):
        log.warning(f"{root}: {note}")
    for warning in (*by_sound, *found.warnings):
        log.warning(f"{home}: {warning}")
    home = home.joinpath(*found.wrappers)

    if home != root:
        log.info(f"{root}: the corpus is in {home}")
        inside = home.relative_to(root).parts
        beside = [parts for parts in listing.audio if parts[: len(inside)] != inside]
        noise += [p for p in beside if hints.NOISE_BESIDE_A_CORPUS.intersection(map(key, p[:-1]))]
        used = {recording.path for recording in found.recordings} | set(map(listing.path, noise))
        if left := [parts for parts in beside if listing.path(parts) not in used]:
            log.warning(f"{root}: {left_out(left, 'beside it')}")
    recordings, sources = with_stated_words(found.recordings), list(found.label_files)
    for folder in _wrappers(listing, home):
        recordings = with_listed_splits(folder, recordings)
        sources += [folder / name for name in SPLIT_LISTS if (folder / name).is_file()]
    noises = tuple(map(listing.path, noise))
    return Corpus(tuple(recordings), layout=found.layout, noise=noises, sources=tuple(sources))


def _find(listing: Listing) -> tuple[Path, Found]:
    """The folder that holds the corpus, and what it holds."""
    if found := read_labels(listing):
        _check_it_is_the_only_one(listing, found)
        return listing.root, found
    if not listing.audio:
        raise CorpusError(
            f"{listing.root}: holds no recordings; put each word's takes in a folder named after "
            "it, or write a manifest"
        )
    names = Names(listing)
    # A label file further down is still stated, so it is looked for before any guess is made.
    if _may_lie_below(names, SEARCH_DEPTH):
        candidates = list(_candidates(listing, SEARCH_DEPTH))
        if len(candidates) > 1:
            raise _several(listing, {below.root: size for below, _, size in candidates})
        # With most of the recordings elsewhere, it is more likely a stray folder of the corpus.
        is_noise = hints.NOISE_BESIDE_A_CORPUS.intersection
        speech = sum(not is_noise(map(key, parts[:-1])) for parts in listing.audio)
        for below, found, _ in candidates:
            if 2 * len(below.audio) > speech:
                return below.root, found or guess(below)
    return listing.root, names.read()


def _may_lie_below(names: Names, depth: int) -> bool:
    if any(map(has_labels, _folders_below(names.listing, depth))):
        return True
    return any(reading.doubt and reading.doubt.is_holder for reading in names.readings[:1])


def _check_it_is_the_only_one(listing: Listing, found: Found) -> None:
    """Labels in one folder must not hide a corpus of about their size in another."""
    paths = (*found.label_files, *(take.path for take in found.recordings))
    inner = (path.parts[len(listing.root.parts) :] for path in paths)
    tops = {listing.path(top) for top in {parts[:-1][:1] for parts in inner}}
    if listing.root in tops or not set(map(listing.root.joinpath, listing.folders)) - tops:
        return
    beside = replace(listing, audio=[p for p in listing.audio if listing.root / p[0] not in tops])
    sizes = {below.root: size for below, _, size in _candidates(beside, SEARCH_DEPTH)}
    if 2 * max(sizes.values(), default=0) >= len(found.recordings):
        raise _several(listing, {min(tops): len(found.recordings)} | sizes)


def _several(listing: Listing, sizes: dict[Path, int]) -> CorpusError:
    choices = [f"{home} ({counted(size, 'recording')})" for home, size in sizes.items()]
    return CorpusError(
        f"{listing.root}: several folders could hold the corpus: {listed(choices)}; "
        "give the path of one, or a --pattern that reads them all"
    )


def _candidates(listing: Listing, depth: int) -> Iterator[tuple[Listing, Found | None, int]]:
    """Each folder below that looks like a corpus of several words, its labels, and its size."""
    for below in map(listing.below, listing.folders if depth else ()):
        if key(below.root.name) not in hints.NOISE_BESIDE_A_CORPUS:
            found = read_labels(below)
            words = [r.word for r in found.recordings] if found else _likely_words(below, depth - 1)
            if 1 < len(set(words)) < len(words):
                yield below, found, len(words)
            else:
                yield from _candidates(below, depth - 1)


def _likely_words(listing: Listing, depth: int) -> Values:
    """That of each take, without listening. There are none if the folder looks like no corpus."""
    names = Names(listing)
    if _may_lie_below(names, depth):
        return []
    if not names.readings:
        return [take.word for take in names.read().recordings]
    # The files of any word folder have names of some kind, which do not make it a corpus.
    best = names.readings[0]
    is_plain = not best.doubt and (best.partner or hints.are_words(best.word.labels))
    return best.word.values if listing.folders or is_plain else []


def _folders_below(listing: Listing, depth: int) -> Iterator[Listing]:
    """Those with files that could be labels."""
    for name in sorted({parts[0] for parts in listing.others if len(parts) > 1}) if depth else ():
        below = listing.below(name)
        yield below
        yield from _folders_below(below, depth - 1)


def _wrappers(listing: Listing, home: Path) -> Iterator[Path]:
    """The folders that may hold lists of the parts: from the root down to the corpus."""
    names = list(home.relative_to(listing.root).parts)
    yield listing.root
    while names or len(listing.folders) == 1:
        listing = listing.below(names.pop(0) if names else listing.folders[0])
        yield listing.root

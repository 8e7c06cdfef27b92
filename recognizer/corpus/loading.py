"""Opens a corpus in whichever form it has, and says what it understood."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from recognizer.corpus import archives, labels
from recognizer.corpus.folders import read_folder
from recognizer.corpus.labelfiles import audacity, edge_impulse, hugging_face
from recognizer.corpus.labelfiles.manifest import PARQUET_MARK, is_manifest, read_manifest
from recognizer.corpus.labelfiles.rows import embedded_takes
from recognizer.corpus.recordings import Corpus, Recording, refusing, tested_on
from recognizer.corpus.sound_check import SoundCheck
from recognizer.corpus.speakers import with_speakers
from recognizer.corpus.transcripts import are_strings, takes_of_words
from recognizer.errors import CorpusError, UsageError, log, reason
from recognizer.files import PathLike, scratch
from recognizer.files.formats import has_audio_suffix, start_of
from recognizer.text import counted, listed

CorpusLike = Corpus | PathLike
Labels = str | Sequence[str] | None
"""One label or speaker, or several."""


def load_corpus(
    path: PathLike,
    *,
    pattern: str | None = None,
    test_speakers: Labels = None,
    unknown: Labels = None,
) -> Corpus:
    """Read a corpus's labels, and check a sample by its sound. docs/corpora.md has the layouts.

    A reading that may be wrong raises `RecognizerError`, with the pattern that would settle it.

    Parameters
    ----------
    path
        A folder, a label file, or a zip or tar of a folder.
    pattern
        How names tell their labels, such as "{speaker}/{word}_{take}".
    test_speakers
        These speakers are the test part, and the others are not.
    unknown
        Labels whose recordings are examples of what to refuse.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> corpus = load_corpus(shipped("corpora/demo"), pattern="{word}/espeak-{speaker}_{take}")
    >>> len(corpus.part("test")), corpus.speakers[0]
    (60, 'en-029-adam')
    """
    try:
        corpus = _read(Path(path), pattern)
    except OSError as error:
        raise CorpusError(f"{error.filename or path}: can't be read: {reason(error)}") from None
    corpus = _merge_spellings(replace(corpus, name=os.fspath(path)))
    corpus = refusing(tested_on(corpus, test_speakers), unknown)
    log.info(understood(corpus))
    return corpus


def as_corpus(
    corpus: CorpusLike,
    *,
    pattern: str | None = None,
    test_speakers: Labels = None,
    unknown: Labels = None,
) -> Corpus:
    """As `load_corpus`, which a `Corpus` has been through already."""
    if not isinstance(corpus, Corpus):
        return load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    if pattern is not None:
        raise UsageError("a pattern is for reading a folder; give it to load_corpus")
    return refusing(tested_on(corpus, test_speakers), unknown)


def understood(corpus: Corpus) -> str:
    """What was read, with one file as the example, so that a wrong reading is seen at once."""
    is_strings, said = are_strings(corpus), corpus.words
    if is_strings:
        said = labels.in_order(takes_of_words(corpus, connected=True))
    words = f"{'strings of ' * is_strings}{counted(len(said), 'word')} ({listed(said)})"
    speakers = counted(len(corpus.speakers), "speaker") if corpus.speakers else "unknown speakers"
    refused = f", and {len(corpus.unknown):,} to refuse" if corpus.unknown else ""
    sentence = (
        f"{corpus.name}: read as {corpus.layout}: "
        f"{counted(len(corpus), 'recording')} of {words} by {speakers}{refused}."
    )
    if not corpus:
        return sentence
    example = _described(corpus.recordings[0], "string" if is_strings else "word")
    return f"{sentence} For example, {example}."


def _described(recording: Recording, kind: str) -> str:
    speaker = f"the speaker {recording.speaker!r}" if recording.speaker else "an unknown speaker"
    part = f"the {recording.split} part" if recording.split else "no stated part"
    return f"{recording.name} is the {kind} {recording.word!r}, by {speaker}, in {part}"


def _read(place: Path, pattern: str | None) -> Corpus:
    if not place.exists():
        raise CorpusError(f"{place}: there is no such folder or manifest; check the path")
    if place.is_dir():
        return read_folder(place, pattern)
    if has_audio_suffix(place.name):
        raise CorpusError(f"{place}: is one recording; give its folder, or a manifest")
    if place.is_file() and archives.is_archive(place):
        return _read_unpacked(place, archives.unpacked(place), pattern)
    if pattern is not None:
        raise UsageError(f"{place}: a pattern is for a folder's names, and this is a label file")
    if place.name == edge_impulse.NAME:
        layout, recordings = f"Edge Impulse's {place.name}", edge_impulse.read_info(place)
    elif audacity.is_track(place) and not is_manifest(place):
        layout, recordings = "an Audacity label track", audacity.read_lone_track(place)
    elif start_of(place).startswith(PARQUET_MARK) and embedded_takes(place, must_open=True):
        layout, recordings = hugging_face.LAYOUT, hugging_face.read_tables(place, {place: None})
    else:
        layout, recordings = "a manifest", read_manifest(place)
    recordings = with_speakers(recordings)
    for warning in SoundCheck().verdict(recordings).warnings:
        log.warning(f"{place}: {warning}")
    return Corpus(tuple(recordings), layout=layout, sources=(place,))


def _read_unpacked(archive: Path, folder: Path, pattern: str | None) -> Corpus:
    try:
        corpus = read_folder(folder, pattern)
    except CorpusError as error:
        raise CorpusError(str(error).replace(str(folder), str(archive))) from None
    for path in corpus.files:
        if not scratch.holds(path):
            raise CorpusError(f"{archive}: its labels name {path}, which is outside it")
    return replace(corpus, sources=(archive,))


def _merge_spellings(corpus: Corpus) -> Corpus:
    # In a transcript, spaces matter: "n o" is not "no".
    words = {} if are_strings(corpus) else labels.spellings(r.word for r in corpus)
    speakers = labels.spellings(r.speaker for r in corpus if r.speaker)
    for written, word in [*words.items(), *speakers.items()]:
        if labels.tidy(written) != word or (written.strip() != written and word in words):
            log.warning(
                f"{corpus.name}: merged {written!r} into {word!r}; only case or spaces differ"
            )
    recordings = (
        replace(r, word=words.get(r.word, r.word), speaker=r.speaker and speakers[r.speaker])
        if words.get(r.word, r.word) != r.word or (r.speaker and speakers[r.speaker] != r.speaker)
        else r
        for r in corpus
    )
    return replace(corpus, recordings=tuple(recordings))

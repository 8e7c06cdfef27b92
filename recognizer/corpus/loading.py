"""Opens a corpus in whichever form it has."""

import os
from dataclasses import replace
from pathlib import Path

from recognizer.audio.formats import has_audio_suffix
from recognizer.corpus import labels
from recognizer.corpus.folders import read_folder
from recognizer.corpus.manifest import read_manifest
from recognizer.corpus.recordings import Corpus
from recognizer.errors import CorpusError, log, reason
from recognizer.files import PathLike

CorpusLike = Corpus | PathLike


def load_corpus(path: PathLike) -> Corpus:
    """A folder of `<word>/` folders, a folder of `<word>_<speaker>_<take>` files, or a manifest.

    This reads names only, and no audio. docs/corpora.md describes the layouts.

    Parameters
    ----------
    path
        The folder or manifest.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> len(load_corpus(shipped("corpora/demo")).part("test"))
    60
    """
    place = Path(path)
    try:
        if not place.exists():
            raise CorpusError(f"{place}: there is no such folder or manifest; check the path")
        if not place.is_dir() and has_audio_suffix(place.name):
            raise CorpusError(f"{place}: is one recording; give its folder, or a manifest")
        corpus = read_folder(place) if place.is_dir() else read_manifest(place)
    except OSError as error:
        raise CorpusError(f"{error.filename or place}: can't be read: {reason(error)}") from None
    return _merge_spellings(replace(corpus, name=os.fspath(path)))


def as_corpus(corpus: CorpusLike) -> Corpus:
    return corpus if isinstance(corpus, Corpus) else load_corpus(corpus)


def _merge_spellings(corpus: Corpus) -> Corpus:
    words = labels.spellings(r.word for r in corpus)
    speakers = labels.spellings(r.speaker for r in corpus if r.speaker)
    for written, word in [*words.items(), *speakers.items()]:
        if labels.tidy(written) != word or (written.strip() != written and word in words):
            log.warning(
                f"{corpus.name}: merged {written!r} into {word!r}; only case or spaces differ"
            )
    recordings = (
        replace(r, word=words[r.word], speaker=r.speaker and speakers[r.speaker])
        if words[r.word] != r.word or (r.speaker and speakers[r.speaker] != r.speaker)
        else r
        for r in corpus
    )
    return replace(corpus, recordings=tuple(recordings))

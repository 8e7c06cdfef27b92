"""Aligns each recording of a corpus with its text, and writes the times into a folder."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from recognizer.audio.decode import turn_to_read
from recognizer.corpus.loading import CorpusLike, Labels, as_corpus
from recognizer.corpus.recordings import Recording
from recognizer.corpus.transcripts import MissingWords
from recognizer.errors import AudioError, UsageError, log
from recognizer.files import PathLike
from recognizer.files.guard import check_outputs
from recognizer.files.writing import make_folder, write_atomically
from recognizer.reports.alignments import FORMATS, Aligned
from recognizer.text import quoted
from recognizer.words.alignment import Alignment, align_sound, misfit_limit
from recognizer.words.recognizer import Recognizer
from recognizer.workers import Progress, Workers


class Written(NamedTuple):
    files: list[Path]
    errors: list[str]
    """Each names a recording that could not be aligned, and why."""


def align(
    model: Recognizer | PathLike,
    corpus: CorpusLike,
    folder: PathLike,
    *,
    format: str = "textgrid",
    split: str = "all",
    pattern: str | None = None,
    test_speakers: Labels = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Written:
    """Write where each word of each recording's text lies. The result has `files` and `errors`.

    Parameters
    ----------
    model
        A `Recognizer`, or the path of one. It must have all the words of a text.
    corpus
        A `Corpus`, or a path that `load_corpus` reads. Each label is a transcript.
    folder
        It gets a file for each recording, under the same name.
    format
        "textgrid", "ctm" or "audacity".
    force
        Also replace files of another kind, unless they are inputs.
    split, pattern, test_speakers, jobs, progress
        As for `train`.

    Examples
    --------
    >>> align("digits", "strings", "aligned").files[0]  # doctest: +SKIP
    PosixPath('aligned/ann_1.TextGrid')
    """
    if format not in FORMATS:
        raise UsageError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    suffix, kind, lines = FORMATS[format]
    recognizer = model if isinstance(model, Recognizer) else Recognizer.load(model)
    opened = as_corpus(corpus, pattern=pattern, test_speakers=test_speakers)
    recordings = opened.part(split).recordings
    targets = _targets(list(dict.fromkeys(one.path for one in recordings)), Path(folder), suffix)
    for parent in {target.parent for target in targets.values()}:
        make_folder(parent)
    inputs = *opened.inputs, None if isinstance(model, Recognizer) else model
    check_outputs([(kind, target) for target in targets.values()], inputs, force=force)

    def attempt(recording: Recording) -> Alignment | str:
        try:
            with turn_to_read([recording.path]):
                sound = recording.read()
            start = recording.start or 0
            return align_sound(recognizer.scorer, recording.name, sound, recording.word, start)
        except AudioError as error:
            return str(error)
        except MissingWords as error:
            return f"{recording.name}: {error}"

    takes_in: dict[Path, list[Aligned]] = defaultdict(list)
    errors, attempts = [], Workers(jobs, progress).map(attempt, recordings, "Aligning")
    for recording, found in zip(recordings, attempts, strict=True):
        if isinstance(found, str):
            errors.append(found)
        else:
            takes_in[recording.path].append((recording, found))
    _warn_of_misfits([take for takes in takes_in.values() for take in takes])
    for path, takes in takes_in.items():
        seconds = max(alignment.until for _, alignment in takes)
        text = "".join(f"{line}\n" for line in lines(targets[path].stem, seconds, takes))
        write_atomically(targets[path], text.encode())
    return Written([targets[path] for path in takes_in], errors)


def _targets(paths: Sequence[Path], folder: Path, suffix: str) -> dict[Path, Path]:
    """They keep their folders. Those whose names differ only in their endings keep those too."""
    whole = {path: Path(os.path.normpath(path.absolute())) for path in paths}
    root = os.path.commonpath([path.parent for path in whole.values()]) if paths else ""
    inner = {path: own.relative_to(root) for path, own in whole.items()}
    stems = Counter(str(own.with_suffix("")).lower() for own in inner.values())

    def name(own: Path) -> Path:
        return own if stems[str(own.with_suffix("")).lower()] > 1 else own.with_suffix("")

    return {path: folder / f"{name(own)}{suffix}" for path, own in inner.items()}


def _warn_of_misfits(takes: Sequence[Aligned]) -> None:
    limit = misfit_limit([alignment.misfit for _, alignment in takes]) if takes else 0
    for recording, alignment in takes:
        if alignment.misfit > limit:
            log.warning(f"{recording.name}: does not sound like its text, {quoted(recording.word)}")

"""The one guard behind every output: no command may write over a user's data."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from recognizer.audio import formats
from recognizer.corpus.manifest import is_manifest, is_our_spreadsheet
from recognizer.corpus.splits import SPLIT_LISTS
from recognizer.errors import ModelError, UsageError
from recognizer.files import STDIN, PathLike, check_writable, is_stream
from recognizer.storage import archive

Kind = Literal["model", "page", "spreadsheet", "label track", "config", "figure"]
Output = tuple[Kind, PathLike | None]
"""What is to be written, and where. None means that it was not asked for."""

START_BYTES = 128
RECORDING_SUFFIXES = formats.SUFFIXES | formats.RAW_SUFFIXES
KALDI_FILES = ("wav.scp", "text", "utt2spk", "segments")


def check_outputs(outputs: Iterable[Output], inputs: Iterable[PathLike | None] = ()) -> None:
    """Fail, before any work, unless every output can be written and harms nothing.

    An output must not be one of `inputs`, or another output, under any name or link. Nor may it
    replace a recording, model, manifest or split list, except that a model replaces a model.
    """
    wanted = [(kind, path) for kind, path in outputs if path is not None]
    if not wanted:
        return
    read = {_identity(0 if name == STDIN else name) for name in inputs if name is not None}
    written = set()
    for kind, path in wanted:
        check_writable(path)
        identity = _identity(path)
        if identity == _identity(os.devnull):
            continue
        # A terminal may well be both read and written.
        if identity in read and Path(path).is_file():
            raise UsageError(f"{path}: is also an input of this command; write to another file")
        if identity in written:
            raise UsageError(f"{path}: is named for two outputs; give each a file of its own")
        written.add(identity)
        if not is_stream(path):
            _check_replaceable(kind, Path(path))


def _check_replaceable(kind: Kind, path: Path) -> None:
    start = formats.start_of(path, START_BYTES)
    if not start:
        return
    found = _data_in(path.resolve(), start)
    if kind == "model":
        # A file that is named as a model, and is nothing else, may be a damaged one.
        if found != "model" and (found or path.suffix != ".model"):
            raise ModelError(
                f"{path}: exists and is not a model; choose another name, or delete it"
            )
    elif found and not (kind == "spreadsheet" and is_our_spreadsheet(path)):
        raise UsageError(
            f"{path}: is a {found}, which the {kind} would replace; choose another name"
        )


def _data_in(path: Path, start: bytes) -> str | None:
    """Which kind of data an existing file holds, if it is one that we must not lose."""
    if archive.is_ours(start):
        return "model"
    if formats.starts_as_media(start) or formats.suffix(path.name) in RECORDING_SUFFIXES:
        return "recording"
    if path.name.lower() in SPLIT_LISTS:
        return "split list"
    if path.name in KALDI_FILES and (path.parent / "wav.scp").is_file():
        return "Kaldi label file"
    return "manifest" if is_manifest(path) else None


def _identity(file: PathLike | int) -> object:
    """Equal for all names of one file, and for one that does not exist yet."""
    try:
        found = os.stat(file)  # noqa: PTH116 (it also takes a descriptor)
        if found.st_ino:
            return found.st_dev, found.st_ino
    except (OSError, ValueError):
        pass
    return file if isinstance(file, int) else os.path.normcase(os.path.realpath(file))

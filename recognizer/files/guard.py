"""The one guard behind every output: no command may write over a user's work.

A command may replace an empty file, or one of the kind that it writes there, and nothing else.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from recognizer.errors import ModelError, RecognizerError, UsageError, reason
from recognizer.files import STDIN, PathLike
from recognizer.files.kinds import IS_OF_KIND, START_BYTES, Kind
from recognizer.files.listing import audio_files
from recognizer.files.writing import check_writable, is_stream

Output = tuple[Kind, PathLike | None]
"""What is to be written, and where. None means that it was not asked for."""
Inputs = Iterable[PathLike | None]
"""What a run reads. A folder stands for the recordings in it."""


def check_outputs(outputs: Iterable[Output], inputs: Inputs = (), *, force: bool = False) -> None:
    """Fail, before any work, unless every output can be written and harms nothing.

    `force` allows a file of another kind to be replaced. Even then, an output must not be one of
    `inputs`, or another output, under any name or link.
    """
    written = set()
    existing = {}
    for kind, path in outputs:
        if path is None:
            continue
        check_writable(path)
        key = identity(path)
        if key in written and key != identity(os.devnull):
            raise UsageError(f"{path}: is named for two outputs; give each a file of its own")
        written.add(key)
        # Only a plain file can be lost. A terminal may well be both read and written.
        if Path(path).is_file():
            existing[key] = kind, Path(path)

    for key in map(identity, _files(inputs)) if existing else ():
        if key in existing:
            _, path = existing[key]
            raise UsageError(f"{path}: is also an input of this command; write to another file")
    for kind, path in () if force else existing.values():
        if not is_stream(path):
            _check_kind(kind, path)


def _check_kind(kind: Kind, path: Path) -> None:
    start = _start_of(path)
    if start and not IS_OF_KIND[kind](start):
        error = ModelError if kind == "model" else UsageError
        raise error(
            f"{path}: exists and is not a {kind} of the kind that would replace it; "
            "choose another name, or give --force"
        )


def _start_of(path: Path) -> bytes:
    """A file that can't be read may hold anything, so it is not taken for an empty one."""
    try:
        with path.open("rb") as stream:
            return stream.read(START_BYTES)
    except OSError as error:
        raise RecognizerError(f"{path}: exists, and can't be read: {reason(error)}") from None


def _files(inputs: Inputs) -> Iterator[PathLike | int]:
    for name in inputs:
        if name == STDIN:
            yield 0
        elif name and Path(name).is_dir():
            yield from audio_files(Path(name))
        elif name:
            yield name


def identity(file: PathLike | int) -> object:
    """Equal for all names of one file, and for one that does not exist yet."""
    try:
        found = os.stat(file)  # noqa: PTH116 (it also takes a descriptor)
        if found.st_ino:
            return found.st_dev, found.st_ino
    except (OSError, ValueError):
        pass
    return file if isinstance(file, int) else os.path.normcase(os.path.realpath(file))

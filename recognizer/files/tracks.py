"""The label track that `listen` writes as it goes. People write tracks too, and none is lost."""

import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from recognizer.errors import RecognizerError, UsageError
from recognizer.files import STDIN, PathLike, formats
from recognizer.files.guard import identity
from recognizer.files.writing import is_stream, naming, opened_to_write, write_all, write_new

AUDACITY_NAME = re.compile(r"(Labels? \d+|Label Track)\.txt")
"""What Audacity offers to call a track."""


class Track:
    """A track that this run alone may write."""

    def __init__(self, path: PathLike, file: io.FileIO) -> None:
        self.path = path
        self.is_begun = False
        self._file = file

    def begin(self) -> Path | None:
        """Empty the track. Any old text is first copied to a free name, which is returned."""
        self.is_begun = True
        if is_stream(self.path):
            return None
        with naming(self.path):
            self._file.seek(0)
            old_text = self._file.readall()
            if not old_text:
                return None
            copies = (Path(f"{self.path}.{number}.old") for number in count(1))
            kept = next(copy for copy in copies if write_new(copy, old_text))
            self._file.truncate(0)
        return kept

    def add(self, start: float, end: float, label: str) -> None:
        write_all(self.path, self._file, f"{start:.6f}\t{end:.6f}\t{label}\n".encode())


@contextmanager
def claimed(path: PathLike) -> Iterator[Track]:
    """Fail if another run is writing the track. Until it is begun, it stays as it was."""
    if is_stream(path):
        with opened_to_write(path) as stream:
            yield Track(path, stream)
        return
    with ExitStack() as stack:
        with naming(path):
            is_new = not os.path.lexists(path)
            file = stack.enter_context(io.FileIO(path, "a+"))
        # The run that had the lock may have removed the file since we opened it.
        if not _lock(file) or identity(path) != identity(file.fileno()):
            raise RecognizerError(
                f"{path}: is being written by another run; stop that, or choose another name"
            )
        track = Track(path, file)
        try:
            yield track
        finally:
            if is_new and not track.is_begun:
                with suppress(OSError):
                    Path(path).unlink()


def check_not_own_track(track: PathLike, recording: PathLike, *, force: bool = False) -> None:
    """Not even `force` replaces a recording's own track, under whatever names they are given.

    A pipe does not say what it carries. So without `force`, it replaces no recording's own.
    """
    if is_stream(track) or not formats.start_of(track):
        return
    heard = 0 if recording == STDIN else recording
    name = "standard input" if recording == STDIN else recording
    for owner in _owners(Path(track), Path(recording)):
        if identity(owner) == identity(heard):
            raise UsageError(
                f"{track}: holds the labels of {owner} itself, which are never written over; "
                "choose another name"
            )
        if _is_pipe(heard) and _is_audio(owner) and not force:
            raise UsageError(
                f"{track}: holds the labels of {owner}, which {name} may be playing; "
                "choose another name, or give --force"
            )


def _owners(track: Path, recording: Path) -> list[Path]:
    """The files whose own track this is by its name, among its neighbours and the recording's."""
    owners = []
    names = track, recording, track.resolve(), recording.resolve()
    for folder in dict.fromkeys(name.parent for name in names):
        with suppress(OSError):
            files = sorted(folder.iterdir())
            texts = [file for file in files if formats.suffix(file) == "txt"]
            aliases = [text for text in texts if identity(text) == identity(track)]
            owners += [file for file in files for alias in aliases if _is_named_for(alias, file)]
    return owners


def _is_named_for(track: Path, file: Path) -> bool:
    """Many disks ignore case, so there `Talk.txt` is the track of `talk.wav`."""
    shares_name = track.stem.casefold() in (file.stem.casefold(), file.name.casefold())
    return file != track and (shares_name or bool(AUDACITY_NAME.fullmatch(track.name)))


def _is_audio(file: Path) -> bool:
    return formats.suffix(file) in formats.RAW_SUFFIXES or formats.is_audio(file)


def _is_pipe(file: PathLike | int) -> bool:
    try:
        mode = os.stat(file).st_mode  # noqa: PTH116 (it also takes a descriptor)
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


def _lock(file: io.FileIO) -> bool:
    """False if another process has the lock. The system frees it however that process ends."""
    import filelock

    try:
        return filelock.lock_descriptor(file.fileno(), blocking=False)
    except OSError:
        return True  # Some network disks have no locks, and a track may still be written there.

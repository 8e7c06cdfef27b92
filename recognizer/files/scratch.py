"""Temporary folders, which are removed when the program ends: also when SIGTERM ends it."""

import atexit
import errno
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from recognizer.errors import CorpusError, reason

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
"""A full disk, a used quota, a limit on the size of files, and a disk that can only be read."""

_owners: dict[Path, int] = {}
"""The process that made each folder. A forked child must not remove its parent's."""


def make(prefix: str, parent: Path | None = None) -> Path:
    """A new empty folder, in `parent` or else where the system keeps such things."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    # A program that handles the signal itself also decides how it ends.
    if is_main_thread and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _remove_all_and_end)
    # The last to be registered runs first, and an earlier one may end the process.
    atexit.unregister(_remove_all)
    atexit.register(_remove_all)
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent))
    _owners[folder] = os.getpid()
    return folder


@contextmanager
def filling(source: Path) -> Iterator[Path]:
    """A new folder for what is unpacked from `source`. It stays, unless filling it fails."""
    folder = None
    try:
        folder = make("recognizer-")
        (folder / source.name).mkdir()
        yield folder / source.name
    except BaseException as error:
        if folder:
            remove(folder)
        if isinstance(error, OSError) and (not folder or error.errno in NO_ROOM):
            where = f" {folder.parent}" if folder else ""
            raise CorpusError(
                f"the temporary folder{where} can't hold what is in {source}: {reason(error)}; "
                "make room there, or set TMPDIR to another folder"
            ) from None
        raise


def holds(path: Path) -> bool:
    """Whether this lies in one of our temporary folders."""
    return any(map(Path(os.path.normpath(path)).is_relative_to, _owners))


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    _owners.pop(folder, None)


def _remove_all() -> None:
    for folder, owner in list(_owners.items()):
        if owner == os.getpid():
            remove(folder)


def _remove_all_and_end(number: int, frame: object) -> None:
    _remove_all()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)

"""Temporary folders for what is unpacked. They are removed when the program ends."""

import atexit
import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from recognizer.errors import CorpusError, reason

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
"""A full disk, a used quota, a limit on the size of files, and a disk that can only be read."""

_folders: list[Path] = []


@contextmanager
def filling(source: Path) -> Iterator[Path]:
    """A new folder for what is unpacked from `source`. It stays, unless filling it fails."""
    home = None
    try:
        with ExitStack() as stack:
            home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="recognizer-")))
            (home / source.name).mkdir()
            yield home / source.name
            atexit.register(stack.pop_all().close)
            _folders.append(home)
    except OSError as error:
        if home and error.errno not in NO_ROOM:
            raise
        where = f" {home.parent}" if home else ""
        raise CorpusError(
            f"the temporary folder{where} can't hold what is in {source}: {reason(error)}; "
            "make room there, or set TMPDIR to another folder"
        ) from None


def holds(path: Path) -> bool:
    """Whether this lies in one of our temporary folders."""
    return any(map(Path(os.path.normpath(path)).is_relative_to, _folders))

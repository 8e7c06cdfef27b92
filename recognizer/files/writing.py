"""Writes users' files without ever leaving half of one."""

import io
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from recognizer.errors import RecognizerError, reason
from recognizer.files import PathLike

DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd")
DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.part", re.DOTALL)
"""The name of a file that is still being written. It is hidden, so nothing reads it as a take."""
ABANDONED_SECONDS = 600
"""No draft takes this long to write."""
IN_USE = "is open in another program, such as Excel, or is protected"
REPLACING_WAITS = (0.05, 0.2, 0.8)
"""In seconds. On Windows, a virus scanner may hold a file for a moment."""


def write_atomically(path: PathLike, content: bytes) -> None:
    """Whatever interrupts this, `path` holds either its old content or all of the new."""
    if is_stream(path):
        with opened_to_write(path) as stream:
            write_all(path, stream, content)
        return
    with naming(path):
        target = Path(path).resolve()
        with drafted(target, content) as draft:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            if not _replace(draft, target):
                spares = (Path(f"{target}.{number}.new") for number in count(1))
                spare = next(spare for spare in spares if write_new(spare, content))
                raise RecognizerError(f"{path}: {IN_USE}; what was to replace it is in {spare}")


def write_new(path: Path, content: bytes) -> bool:
    """The file appears whole or not at all. If it exists, leave it alone and return false."""
    if os.path.lexists(path):
        return False
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with drafted(path, content) as draft:
            try:
                os.link(draft, path)  # Unlike a rename, this fails if the name has been taken.
            except OSError:
                if os.path.lexists(path):
                    return False
                draft.rename(path)  # Memory cards and some shared folders have no links.
    return True


def opened_to_write(path: PathLike) -> io.FileIO:
    """A `path` that `is_stream`, opened so that what is written is added to it at once."""
    with naming(path):
        if descriptor := _standard_descriptor(path):
            return io.FileIO(descriptor, "w", closefd=False)
        return io.FileIO(path, "a")


def write_all(path: PathLike, file: io.FileIO, content: bytes) -> None:
    """Add `content` to the open `file`, whose name is `path`."""
    with naming(path):
        # What was printed comes first, if both go to one place.
        if sys.stdout:
            sys.stdout.flush()
        while content:
            content = content[file.write(content) :]


def check_writable(path: PathLike) -> None:
    """Fail now, before long work, if `write_atomically` would fail after it."""
    target = Path(path)
    with naming(path):
        if target.is_dir():
            raise RecognizerError(f"{path}: is a folder; give the name of a file")
        if not target.parent.is_dir():
            raise RecognizerError(f"{path}: the folder {target.parent} does not exist; create it")
        if not is_stream(target):
            draft = _draft_beside(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


def check_not_in_use(path: PathLike) -> None:
    """Fail now, before long work, if another program holds the file. Only Windows lets one."""
    target = Path(path)
    if target.is_file() and not is_stream(target):
        try:
            target.rename(target)  # This changes nothing, but is refused as replacing would be.
        except PermissionError:
            raise RecognizerError(f"{path}: {IN_USE}; close it, or choose another name") from None
        except OSError:
            pass  # Any other obstacle is for `check_writable` to name.


def make_folder(path: PathLike) -> None:
    """With any folders above it, unless it is there already."""
    if Path(path).is_file():
        raise RecognizerError(f"{path}: is a file; give the name of a folder")
    with naming(path):
        Path(path).mkdir(parents=True, exist_ok=True)


def is_stream(path: PathLike) -> bool:
    """Whether this must be written to and never replaced: a device, a pipe, or an open file.

    /dev/stdout is one even when the shell has sent it to a plain file.
    """
    target = Path(path)
    if str(target.parent) in DESCRIPTOR_FOLDERS or _standard_descriptor(path):
        return True
    with naming(path):
        return target.is_char_device() or target.is_fifo()


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal into an error that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RecognizerError(f"{path}: can't be written: {reason(error)}") from None


def _standard_descriptor(path: PathLike) -> int | None:
    """1 or 2, if `path` is the file that standard output or standard error goes to."""
    for descriptor in (1, 2):
        try:
            found = Path(path).stat()
            if found.st_ino and os.path.samestat(found, os.fstat(descriptor)):
                return descriptor
        except (OSError, ValueError):
            continue
    return None


def _replace(draft: Path, target: Path) -> bool:
    """False if the system goes on refusing."""
    for seconds in (*REPLACING_WAITS, 0):
        with suppress(PermissionError):
            draft.replace(target)
            return True
        time.sleep(seconds)
    return False


@contextmanager
def drafted(target: Path, content: bytes) -> Iterator[Path]:
    """A hidden file beside `target`, with all of `content` on the disk."""
    _clear_abandoned_drafts(target.parent)
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _draft_beside(target: Path) -> Path:
    """Only a name. A file from `tempfile` would be private, and so would the one it became."""
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")


def _clear_abandoned_drafts(folder: Path) -> None:
    """Those that a killed run left."""
    with suppress(OSError):
        for name in filter(DRAFT.fullmatch, os.listdir(folder)):  # noqa: PTH208 (speed)
            if time.time() - (folder / name).stat().st_mtime > ABANDONED_SECONDS:
                (folder / name).unlink()

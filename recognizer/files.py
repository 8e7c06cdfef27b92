"""Writes users' files without ever leaving half of one, and finds the files that we ship."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from recognizer.errors import RecognizerError, reason

PathLike = str | os.PathLike[str]

STDIN = "-"
"""The name of standard input, in place of a file's."""
DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd")


def write_atomically(path: PathLike, content: bytes) -> None:
    """Whatever interrupts this, `path` holds either its old content or all of the new."""
    if is_stream(path):
        with writing(path) as write:
            write(content)
        return
    with _naming(path):
        target = Path(path).resolve()
        draft = _draft_beside(target)
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing(path: PathLike) -> Iterator[Callable[[bytes], None]]:
    """A function that adds bytes to `path` at once, for output that grows as a command runs."""

    def write(content: bytes) -> None:
        with _naming(path):
            # What was printed comes first, if both go to one place.
            sys.stdout.flush()
            while content:
                content = content[stream.write(content) :]

    with ExitStack() as stack:
        with _naming(path):
            if descriptor := _standard_descriptor(path):
                stream = stack.enter_context(io.FileIO(descriptor, "w", closefd=False))
            else:
                stream = stack.enter_context(io.FileIO(path, "a" if is_stream(path) else "w"))
        yield write


def check_writable(path: PathLike) -> None:
    """Fail now, before long work, if `write_atomically` would fail after it."""
    target = Path(path)
    with _naming(path):
        if target.is_dir():
            raise RecognizerError(f"{path}: is a folder; give the name of a file")
        if not target.parent.is_dir():
            raise RecognizerError(f"{path}: the folder {target.parent} does not exist; create it")
        if not is_stream(target):
            draft = _draft_beside(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


def make_folder(path: PathLike) -> None:
    """With any folders above it, unless it is there already."""
    if Path(path).is_file():
        raise RecognizerError(f"{path}: is a file; give the name of a folder")
    with _naming(path):
        Path(path).mkdir(parents=True, exist_ok=True)


def is_stream(path: PathLike) -> bool:
    """Whether this must be written to and never replaced: a device, a pipe, or an open file.

    /dev/stdout is one even when the shell has sent it to a plain file.
    """
    target = Path(path)
    if str(target.parent) in DESCRIPTOR_FOLDERS or _standard_descriptor(path):
        return True
    with _naming(path):
        return target.is_char_device() or target.is_fifo()


def shipped(name: str) -> Path:
    """A file of corpora/ or models/: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).parent
    return (package / "shipped" if (package / "shipped").is_dir() else package.parent) / name


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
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


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")

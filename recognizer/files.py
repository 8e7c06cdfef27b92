"""Writes users' files without ever leaving half of one, and finds the files that we ship."""

import os
from collections.abc import Iterable
from pathlib import Path

from recognizer.errors import RecognizerError, UsageError, reason

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: bytes) -> None:
    """Whatever interrupts this, `path` holds either its old content or all of the new."""
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(content)
            return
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
    except OSError as error:
        raise RecognizerError(f"{path}: can't be written: {reason(error)}") from None


def check_writable(path: PathLike) -> None:
    """Fail now, before long work, if `write_atomically` would fail after it."""
    target = Path(path)
    try:
        if target.is_dir():
            raise RecognizerError(f"{path}: is a folder; give the name of a file")
        if not target.parent.is_dir():
            raise RecognizerError(f"{path}: the folder {target.parent} does not exist; create it")
        if not _is_stream(target):
            draft = _draft_beside(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        raise RecognizerError(f"{path}: can't be written: {reason(error)}") from None


def check_output(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """As `check_writable`, and also refuse to replace one of the command's own inputs."""
    check_writable(path)
    if Path(path).resolve() in {Path(name).resolve() for name in inputs}:
        raise UsageError(f"{path}: is also an input of this command; write to another file")


def shipped(name: str) -> Path:
    """A file of corpora/ or models/: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).parent
    return (package / "shipped" if (package / "shipped").is_dir() else package.parent) / name


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, which must be written to and not replaced."""
    return path.is_char_device() or path.is_fifo()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")

"""Unpacks a zip or tar of a corpus into a folder that lasts as long as the program does."""

import atexit
import lzma
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from recognizer.audio.formats import start_of
from recognizer.errors import CorpusError, log
from recognizer.text import counted, listed

MOST_BYTES = 5_000_000_000
"""Speech Commands unpacks to under 4 GB."""
MOST_GROWTH, SMALL_BYTES = 100, 200_000_000
"""Sound packs to half its size or so. Past a small size, far more growth than that is a trap."""
MOST_FILES = 500_000
SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
COMPRESSED_MARKS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
TAR_MARK_AT, TAR_MARK = 257, b"ustar"
WORKBOOK_MEMBER = "xl/workbook.xml"
UTF8_NAMES = 0x800
"""The flag of a zip entry whose name is stated to be UTF-8."""
DAMAGE = (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, KeyError)


class _Entry(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes] | None] | None
    """None for a link or a device, which is never made."""


def is_archive(path: Path) -> bool:
    if zipfile.is_zipfile(path):
        with _damage_of(path), zipfile.ZipFile(path) as archive:
            return WORKBOOK_MEMBER not in archive.namelist()
    start = start_of(path, TAR_MARK_AT + len(TAR_MARK))
    is_marked = start.startswith(COMPRESSED_MARKS) or start[TAR_MARK_AT:] == TAR_MARK
    return is_marked or path.name.lower().endswith(SUFFIXES)


def unpacked(path: Path) -> Path:
    """A temporary folder with the archive's plain files in it."""
    scratch = Path(tempfile.mkdtemp(prefix="recognizer-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    folder = scratch / path.name
    folder.mkdir()
    try:
        with _damage_of(path):
            _unpack(path, folder)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    return folder


def inner_path(name: str) -> tuple[str, ...] | None:
    """The folders and name of an archive's entry. None if they would lead outside it."""
    slashed = name.replace("\\", "/")
    parts = PurePosixPath(slashed).parts
    has_drive = any(len(part) > 1 and part[1] == ":" for part in parts)
    return None if slashed.startswith("/") or ".." in parts or has_drive else parts


def _unpack(path: Path, folder: Path) -> None:
    limit = min(max(MOST_GROWTH * path.stat().st_size, SMALL_BYTES), MOST_BYTES)
    total, links = 0, []
    entries = _zip_entries(path) if zipfile.is_zipfile(path) else _tar_entries(path)
    for count, entry in enumerate(entries, 1):
        total += entry.size
        if total > limit or count > MOST_FILES:
            raise CorpusError(
                f"{path}: unpacks to more than {limit // 10**6:,} MB or {MOST_FILES:,} files, "
                "which is the limit for an archive of its size; unpack it yourself"
            )
        parts = inner_path(entry.name)
        if not parts:
            raise CorpusError(f"{path}: holds the entry {entry.name!r}, which leads outside it")
        content = entry.open() if entry.open else None
        if content is None:
            links.append(entry.name)
            continue
        target = folder.joinpath(*parts)
        target.parent.mkdir(parents=True, exist_ok=True)
        with content, target.open("wb") as stream:
            shutil.copyfileobj(content, stream)
    if links:
        log.warning(f"{path}: left out {counted(len(links), 'link')}: {listed(links)}")


def _zip_entries(path: Path) -> Iterator[_Entry]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                is_link = stat.S_ISLNK(member.external_attr >> 16)
                opener = None if is_link else partial(archive.open, member)
                yield _Entry(_zip_name(path, member), member.file_size, opener)


def _zip_name(path: Path, member: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without saying so. Any other code page would be a guess."""
    if member.flag_bits & UTF8_NAMES:
        return member.filename
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeEncodeError:  # Python has found the UTF-8 name in an extra field.
        return member.filename
    except UnicodeDecodeError:
        raise CorpusError(
            f"{path}: the name {member.filename!r} is in a code page that the archive does not "
            "state; unpack it yourself"
        ) from None


def _tar_entries(path: Path) -> Iterator[_Entry]:
    with tarfile.open(path) as archive:
        for member in archive:
            if member.isfile():
                yield _Entry(member.name, member.size, partial(archive.extractfile, member))
            elif member.islnk():  # A second name for an earlier entry, which is copied.
                original = archive.getmember(member.linkname)
                opener = partial(archive.extractfile, original) if original.isfile() else None
                yield _Entry(member.name, original.size, opener)
            elif not member.isdir():
                yield _Entry(member.name, 0, None)


@contextmanager
def _damage_of(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE:
        raise CorpusError(f"{path}: is not a whole zip or tar; download or copy it again") from None
    except (RuntimeError, NotImplementedError):  # zipfile's words for these two.
        raise CorpusError(
            f"{path}: is locked with a password, or packed in a rare way; unpack it yourself"
        ) from None

"""Unpacks a zip or tar of a corpus, within limits."""

import lzma
import shutil
import stat
import tarfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from gzip import BadGzipFile
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from recognizer.errors import CorpusError, log
from recognizer.files import scratch
from recognizer.text import counted, listed

MOST_BYTES = 5_000_000_000
"""Speech Commands unpacks to under 4 GB."""
MOST_GROWTH = 100
"""Sound packs to half its size or so. An archive that grows this many times is a trap."""
SMALL_BYTES = 200_000_000
"""Up to this size any growth is harmless, and silence packs very well."""
MOST_FILES = 500_000
"""This is several times as many as Speech Commands has."""
SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
WORKBOOK_MEMBER = "xl/workbook.xml"
PROGRESS_SECONDS = 2.0
"""A long unpacking says how far it has got this often."""
DAMAGE = (zipfile.BadZipFile, tarfile.TarError, BadGzipFile, EOFError, zlib.error, lzma.LZMAError)


class _Entry(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes] | None] | None
    """None for a link or a device, which is never made."""


def is_archive(path: Path) -> bool:
    with _damage_of(path):
        if path.name.lower().endswith(SUFFIXES) or tarfile.is_tarfile(path):
            return True
        return zipfile.is_zipfile(path) and not zipfile.Path(path, WORKBOOK_MEMBER).exists()


def unpacked(path: Path) -> Path:
    """A temporary folder with the archive's plain files in it."""
    told = time.monotonic()
    with scratch.filling(path) as folder:
        for done, total in unpack(path, folder):
            if time.monotonic() - told > PROGRESS_SECONDS:
                told = time.monotonic()
                log.info(f"{path}: unpacking, {done:,} of {total:,} files done")
    return folder


def unpack(path: Path, folder: Path) -> Iterator[tuple[int, int]]:
    """Write its plain files, and only below `folder`. Gives the files done, and those in all."""
    # A zip is known by its end, and so is a tar whose last file is a zip. So a tar is tried first.
    with _damage_of(path), (_tar if tarfile.is_tarfile(path) else _zip)(path) as listing:
        entries, size, packed = [], 0, path.stat().st_size
        for entry in listing:
            entries.append(entry)
            size += entry.size
            check_size(path, packed, len(entries), size)
        for done, entry in enumerate(entries, 1):
            _write(path, entry, folder)
            yield done, len(entries)
    if links := [entry.name for entry in entries if not entry.open]:
        log.warning(f"{path}: left out {counted(len(links), 'link')}: {listed(links)}")


def check_size(path: Path, packed: int, files: int, size: int) -> None:
    """Fail if `packed` bytes may not unpack to so many `files`, of this `size` in all."""
    limit = min(max(MOST_GROWTH * packed, SMALL_BYTES), MOST_BYTES)
    if size > limit or files > MOST_FILES:
        raise CorpusError(
            f"{path}: unpacks to more than {limit // 10**6:,} MB or {MOST_FILES:,} files, "
            "which is the limit for its size; unpack it yourself"
        )


def _write(archive: Path, entry: _Entry, folder: Path) -> None:
    """Not by `extractall`, which lets one entry replace another, and keeps Windows' backslashes."""
    inner = PurePosixPath(entry.name.replace("\\", "/"))
    has_drive = any(part[1:2] == ":" for part in inner.parts)
    if inner.is_absolute() or ".." in inner.parts or has_drive:
        raise CorpusError(f"{archive}: the unsafe entry {entry.name!r} leads outside it")
    if content := entry.open and entry.open():
        try:
            (folder / inner).parent.mkdir(parents=True, exist_ok=True)
            with content, (folder / inner).open("xb") as stream:
                shutil.copyfileobj(content, stream)
        except (FileExistsError, NotADirectoryError):
            raise CorpusError(
                f"{archive}: has the name {entry.name!r} twice, so one file would be lost; "
                "pack it again, with a name of its own for each"
            ) from None


@contextmanager
def _zip(path: Path) -> Iterator[Iterator[_Entry]]:
    # macOS and Linux write UTF-8 names without saying so.
    with zipfile.ZipFile(path, metadata_encoding="utf-8") as archive:
        files = (one for one in archive.infolist() if not one.filename.endswith(("/", "\\")))
        yield (_zip_entry(archive, member) for member in files)


def _zip_entry(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> _Entry:
    # Info-ZIP may store "да" as "__", and the true name in a field that Python 3.11 passes over.
    # That field has its length, the version 1, the stored name's checksum, and then the name.
    stamp = b"\1" + zlib.crc32(member.orig_filename.encode()).to_bytes(4, "little")
    before, has_field, after = member.extra.partition(stamp)
    length = int.from_bytes(before[-2:], "little") - len(stamp)
    name = after[:length].decode() if has_field else member.filename
    is_link = stat.S_ISLNK(member.external_attr >> 16)
    return _Entry(name, member.file_size, None if is_link else partial(archive.open, member))


@contextmanager
def _tar(path: Path) -> Iterator[Iterator[_Entry]]:
    with tarfile.open(path, encoding="utf-8", errors="strict") as archive:
        yield (_tar_entry(archive, member) for member in archive if not member.isdir())


def _tar_entry(archive: tarfile.TarFile, member: tarfile.TarInfo) -> _Entry:
    # A hard link is a second name for an earlier entry, which is copied.
    original = archive.getmember(member.linkname) if member.islnk() else member
    opener = partial(archive.extractfile, original) if original.isfile() else None
    return _Entry(member.name, original.size, opener)


@contextmanager
def _damage_of(path: Path) -> Iterator[None]:
    try:
        yield
    except (*DAMAGE, KeyError):
        kind = "zip" if path.suffix.lower() == ".zip" else "archive"
        raise CorpusError(f"{path}: is not a whole {kind}; download or copy it again") from None
    except UnicodeDecodeError as error:
        raise CorpusError(
            f"{path}: the name {error.object.decode(errors='replace')!r} is not Unicode; "
            "unpack it yourself, or pack it again with UTF-8 names"
        ) from None
    except (RuntimeError, NotImplementedError):  # zipfile's words for these two.
        raise CorpusError(
            f"{path}: is locked with a password, or packed in a rare way; unpack it yourself"
        ) from None

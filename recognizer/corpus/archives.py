"""Unpacks a zip or tar of a corpus, within limits."""

import lzma
import shutil
import stat
import struct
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
from recognizer.files.formats import start_of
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
COMPRESSED_MARKS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
TAR_MARK_AT = 257
TAR_MARK = b"ustar"
WORKBOOK_MEMBER = "xl/workbook.xml"
UTF8_NAMES = 0x800
"""The flag of a zip entry whose name is stated to be UTF-8."""
UNICODE_PATH = 0x7075
"""The number of the extra field in which some zip programs give a name as UTF-8."""
ZIP_END = b"PK\5\6"
"""The mark of the record that closes a zip's index, and states its number of entries."""
ZIP64_END = b"PK\6\6"
"""The same for a large zip."""
ZIP_END_BYTES = 70_000
"""Those records lie this near the end, before a comment of up to 64 KB."""
TAR_NOTES = (b"x", b"g", b"L", b"K")
"""The types of tar header that only describe the next entry."""
PROGRESS_SECONDS = 2.0
"""A long unpacking says how far it has got this often."""
DAMAGE = (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, KeyError)


class _Entry(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes] | None] | None
    """None for a link or a device, which is never made."""


def is_archive(path: Path) -> bool:
    if _is_zip(path):
        _check_size(path, _stated_zip_entries(path), 0)
        with _damage_of(path), zipfile.ZipFile(path) as archive:
            _check_size(path, len(archive.infolist()), 0)
            return WORKBOOK_MEMBER not in archive.namelist()
    return _starts_as_tar(path) or path.name.lower().endswith(SUFFIXES)


def unpacked(path: Path) -> Path:
    """A temporary folder with the archive's plain files in it."""
    total, tell = size_of(path), _occasionally()
    with scratch.filling(path) as folder:
        for count, done in unpack(path, folder):
            tell(f"{path}: unpacking, {done / max(total, done, 1):.0%} done ({count:,} files)")
    return folder


def size_of(path: Path) -> int:
    """The bytes that it unpacks to, if it is within the limits."""
    with _damage_of(path):
        if not _is_zip(path):
            return _tar_size(path)
        with zipfile.ZipFile(path) as archive:
            sizes = [member.file_size for member in archive.infolist()]
    _check_size(path, len(sizes), sum(sizes))
    return sum(sizes)


def unpack(path: Path, folder: Path) -> Iterator[tuple[int, int]]:
    """Write its plain files, and only below `folder`. Gives the files and bytes done so far."""
    done, links = 0, []
    with _damage_of(path):
        entries = _zip_entries(path) if _is_zip(path) else _tar_entries(path)
        for count, entry in enumerate(entries, 1):
            done += entry.size
            _check_size(path, count, done)  # Links and sparse files grow past a tar's headers.
            parts = inner_path(entry.name)
            if not parts:
                raise CorpusError(f"{path}: the unsafe entry {entry.name!r} leads outside it")
            if content := entry.open and entry.open():
                target = folder.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with content, target.open("wb") as stream:
                    shutil.copyfileobj(content, stream)
            else:
                links.append(entry.name)
            yield count, done
    if links:
        log.warning(f"{path}: left out {counted(len(links), 'link')}: {listed(links)}")


def inner_path(name: str) -> tuple[str, ...] | None:
    """The folders and name of an archive's entry. None if they would lead outside it."""
    slashed = name.replace("\\", "/")
    parts = PurePosixPath(slashed).parts
    has_drive = any(len(part) > 1 and part[1] == ":" for part in parts)
    return None if slashed.startswith("/") or ".." in parts or has_drive else parts


def _starts_as_tar(path: Path) -> bool:
    start = start_of(path, TAR_MARK_AT + len(TAR_MARK))
    is_plain = start[TAR_MARK_AT:] == TAR_MARK and not start.startswith(b"PK\3\4")
    return is_plain or start.startswith(COMPRESSED_MARKS)


def _is_zip(path: Path) -> bool:
    """A zip is known by its end, and so is a tar whose last file is a zip or a workbook."""
    return not _starts_as_tar(path) and zipfile.is_zipfile(path)


def _check_size(path: Path, entries: int, size: int) -> None:
    limit = min(max(MOST_GROWTH * path.stat().st_size, SMALL_BYTES), MOST_BYTES)
    if size > limit or entries > MOST_FILES:
        raise CorpusError(
            f"{path}: unpacks to more than {limit // 10**6:,} MB or {MOST_FILES:,} files, "
            "which is the limit for an archive of its size; unpack it yourself"
        )


def _stated_zip_entries(path: Path) -> int:
    """From the end of the file, because `ZipFile` takes seconds to read a huge index."""
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - ZIP_END_BYTES, 0))
        ending = stream.read()
    before, _, record = ending.rpartition(ZIP_END)
    (entries,) = struct.unpack_from("<6xH", record)
    _, is_zip64, record = before[-100:].rpartition(ZIP64_END)
    return struct.unpack_from("<28xQ", record)[0] if is_zip64 else entries


def _tar_size(path: Path) -> int:
    """A tar has no index, so its headers are skimmed, ten times as fast as `tarfile`."""
    entries, total = 0, 0
    tell = _occasionally()
    with tarfile.open(path) as archive:
        stream = archive.fileobj
        stream.seek(0)
        while header := stream.read(tarfile.BLOCKSIZE):
            digits = header[124:136].strip(b" \0")
            if not digits or digits.strip(b"01234567"):
                break  # The end, or something rare that is left to `tarfile`.
            size = int(digits, 8)
            blocks = size + -size % tarfile.BLOCKSIZE
            entries += header[156:157] not in TAR_NOTES
            total += size
            if entries > MOST_FILES or total > SMALL_BYTES:
                _check_size(path, entries, total)
                tell(f"{path}: has listed {entries:,} entries so far")
            if blocks > tarfile.BLOCKSIZE:
                stream.seek(stream.tell() + blocks)
            else:
                stream.read(blocks)
    return total


def _occasionally() -> Callable[[str], None]:
    """A function that logs what it is given, but only after each wait of a few seconds."""
    last = time.monotonic()

    def tell(message: str) -> None:
        nonlocal last
        if time.monotonic() - last > PROGRESS_SECONDS:
            last = time.monotonic()
            log.info(message)

    return tell


def _zip_entries(path: Path) -> Iterator[_Entry]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.filename.endswith(("/", "\\")):
                is_link = stat.S_ISLNK(member.external_attr >> 16)
                opener = None if is_link else partial(archive.open, member)
                yield _Entry(_zip_name(path, member), member.file_size, opener)


def _zip_name(path: Path, member: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without saying so. Any other code page would be a guess."""
    if member.flag_bits & UTF8_NAMES:
        return member.filename
    if name := _unicode_path(member):
        return name
    try:
        return member.orig_filename.encode("cp437").decode()
    except UnicodeDecodeError:
        raise CorpusError(
            f"{path}: the name {member.filename!r} is in a code page that the archive does not "
            "state; unpack it yourself"
        ) from None


def _unicode_path(member: zipfile.ZipInfo) -> str | None:
    """The name in Info-ZIP's extra field, which Python reads by itself only from 3.12 on."""
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        # Its checksum is of the ordinary name, and shows whether that was changed afterwards.
        stamp = struct.pack("<BI", 1, zlib.crc32(member.orig_filename.encode("cp437")))
        if kind == UNICODE_PATH and field.startswith(stamp):
            return field.removeprefix(stamp).decode(errors="replace")
    return None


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
    except (*DAMAGE, BadGzipFile):
        kind = "zip" if path.suffix.lower() == ".zip" else "archive"
        raise CorpusError(f"{path}: is not a whole {kind}; download or copy it again") from None
    except (RuntimeError, NotImplementedError):  # zipfile's words for these two.
        raise CorpusError(
            f"{path}: is locked with a password, or packed in a rare way; unpack it yourself"
        ) from None

"""The container of a model file: a zip of one JSON document, NumPy arrays and their digest.

Nothing in it is pickled or run. docs/model-file.md describes the format.
"""

import hashlib
import io
import json
import math
import re
import zipfile
import zlib
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.files.kinds import MODEL_HEADER, ZIP_MARK

FORMAT = "isolated-word-recognizer model"
VERSION = 5
"""Of the format. docs/model-file.md says when it must change."""
READABLE_VERSIONS = (1, 2, 3, 4, 5)
"""migration.py and words/rejection.py bring the older ones up to date."""
DIGEST = "sha256"
"""The member that holds a digest of all the others."""
ZIP_ENTRY_MARK = b"PK\1\2"
"""Each entry in a zip's index starts with this."""
FASTEST_COMPRESSION = 1
"""Learned numbers hardly pack, so a slower level would gain nothing."""
MAX_UNPACKED = 200_000_000
"""In bytes. A small damaged file must not be able to fill the memory."""
MAX_HEADER = 20_000_000
"""In bytes. These limits bound what a damaged or hostile file can make us allocate."""
MAX_MEMBERS = 20_000
"""Enough for the largest vocabulary."""
DTYPES = ("<f4", "<f8", "<i8", "|i1", "|b1")
NPY = re.compile(
    rb"\x93NUMPY\x01\x00..\{'descr': '([ -~]{3})', 'fortran_order': False, "
    rb"'shape': \(([\d, ]{1,60})\), \} *\n",
    re.DOTALL,
)
WRONG_KIND = "is not a recognizer model; make one with `recognizer train`"


class Refusal(Exception):
    """Why a file is not opened, worded to follow its name."""


def pack(content: Any, arrays: list[Array]) -> bytes:
    """Equal models give equal bytes."""
    header = {"format": FORMAT, "version": VERSION, "model": content}
    members = {MODEL_HEADER: json.dumps(header, allow_nan=False, indent=1).encode()}
    for number, array in enumerate(arrays):
        buffer = io.BytesIO()
        little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        np.lib.format.write_array(buffer, little, version=(1, 0), allow_pickle=False)
        members[f"{number}.npy"] = buffer.getvalue()
    _check_sizes({name: len(member) for name, member in members.items()})
    members[DIGEST] = _digest(members)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, member in members.items():
            archive.writestr(
                zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, FASTEST_COMPRESSION
            )
    return packed.getvalue()


def unpack(packed: bytes) -> tuple[int, Any, list[Array]]:
    """The version of the format, and the content and arrays that `pack` was given."""
    if not packed:
        raise Refusal("is empty; train the model again")
    if not packed.startswith(ZIP_MARK):
        raise Refusal(WRONG_KIND)
    try:
        members = _members(packed)
        header = json.loads(members[MODEL_HEADER])
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError):
        raise Refusal("is truncated or damaged; copy it again, or train it again") from None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise Refusal(WRONG_KIND)
    if isinstance(header.get("version"), int) and header["version"] > VERSION:
        raise Refusal(
            f"is from a newer version of recognizer (format {header['version']}, and this one "
            f"reads up to {VERSION}); upgrade recognizer"
        )
    if (
        members.pop(DIGEST, None) != _digest(members)
        or header.get("version") not in READABLE_VERSIONS
    ):
        raise Refusal("was altered after it was saved: its checksum differs; train it again")
    arrays = [_array(members[f"{n}.npy"]) for n in range(len(members) - 1)]
    return header["version"], header["model"], arrays


def _members(packed: bytes) -> dict[str, bytes]:
    if packed.count(ZIP_ENTRY_MARK) > 2 * MAX_MEMBERS:
        raise Refusal(WRONG_KIND)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        entries = {entry.filename: entry for entry in archive.infolist()}
        if MODEL_HEADER not in entries:
            raise Refusal(WRONG_KIND)
        _check_sizes({name: entry.file_size for name, entry in entries.items()})
        members = {}
        for name, entry in entries.items():
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(entry) as member:
                members[name] = member.read(entry.file_size + 1)
        return members


def _check_sizes(sizes: dict[str, int]) -> None:
    if (
        sum(sizes.values()) > MAX_UNPACKED
        or sizes[MODEL_HEADER] > MAX_HEADER
        or len(sizes) > MAX_MEMBERS
    ):
        raise Refusal(
            f"is too large: a model may unpack to {MAX_UNPACKED // 10**6} MB; "
            "train with fewer words, states or mixtures"
        )


def _digest(members: dict[str, bytes]) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(members):
        digest.update(f"{name}\n{len(members[name])}\n".encode())
        digest.update(members[name])
    return digest.hexdigest().encode()


def _array(member: bytes) -> Array:
    """Sized by the bytes that are there, whatever the array's header claims."""
    found = NPY.match(member)
    if not found or found[1].decode() not in DTYPES:
        raise ValueError("an array is not of plain numbers")
    shape = [int(size) for size in re.findall(rb"\d+", found[2])]
    array = np.frombuffer(member, found[1].decode(), offset=found.end())
    if array.size != math.prod(shape) or (not array.size and len(shape) > 1):
        raise ValueError("an array is not of the size that it states")
    return array.reshape(shape).copy()

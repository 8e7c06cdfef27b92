"""Tells a recording from other files, by its name or by its first bytes."""

import os
import stat

from recognizer.files import PathLike

SUFFIXES = frozenset(
    [
        "wav",
        "wave",
        "rf64",
        "w64",
        "flac",
        "ogg",
        "oga",
        "opus",
        "mp3",
        "aif",
        "aiff",
        "aifc",
        "sph",
        "nist",
        "m4a",
        "mp4",
        "aac",
        "webm",
        "weba",
        "mka",
        "caf",
        "au",
        "amr",
        "3gp",
        "wma",
        "wv",
    ]
)
RAW_SUFFIXES = frozenset({"pcm", "raw"})
"""Samples with no header, which can be read only when their rate is given."""
START_BYTES = 12
"""Enough of a file to tell its format."""
W64_MARK = b"riff\x2e\x91\xcf\x11"
CAF_MARK = b"caff\0"
AUDIO_MARKS = (
    *(b"fLaC", b"OggS", b"NIST_1A", b"ID3\2", b"ID3\3", b"ID3\4"),
    *(b"#!AMR", CAF_MARK, b".snd\0", b"wvpk", W64_MARK),
)
AUDIO_FORMS = (b"WAVE", b"AIFF", b"AIFC", b"M4A ")
"""What follows the first eight bytes in the formats that are made of chunks."""
MATROSKA_MARK = b"\x1a\x45\xdf\xa3"
"""WebM files start with this too."""
ASF_MARK = b"\x30\x26\xb2\x75"
"""Windows Media files start with this."""


def suffix(name: PathLike) -> str:
    """In lower case, without its dot. Empty if there is none."""
    _, dot, ending = os.fspath(name).rpartition(".")
    return ending.lower() if dot else ""


def has_audio_suffix(name: PathLike) -> bool:
    return suffix(name) in SUFFIXES


def starts_as_audio(start: bytes) -> bool:
    """Whether a file with these first bytes can hold nothing but audio."""
    return start.startswith(AUDIO_MARKS) or start[8:12] in AUDIO_FORMS


def starts_as_media(start: bytes) -> bool:
    """Also true for the containers that may hold video: MP4, WebM and ASF."""
    is_container = start[4:8] == b"ftyp" or start.startswith((MATROSKA_MARK, ASF_MARK))
    return is_container or starts_as_audio(start)


def is_audio(path: PathLike) -> bool:
    """The first bytes tell, where the extension is wrong or missing."""
    return has_audio_suffix(path) or starts_as_audio(start_of(path))


def start_of(path: PathLike, size: int = START_BYTES) -> bytes:
    """The first bytes of a plain file. None are taken from a pipe, or from what can't be read."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):  # noqa: PTH116 (Path objects are slow)
            return b""
        with open(path, "rb") as stream:  # noqa: PTH123
            return stream.read(size)
    except (OSError, ValueError):
        return b""

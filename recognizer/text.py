"""Text in and out: reading it as editors and spreadsheets save it, and showing it safely."""

import codecs
import unicodedata
from collections.abc import Callable
from pathlib import Path

from recognizer.errors import RecognizerError, reason

MAX_BYTES = 100_000_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, legacy: Callable[[bytes], str | None] = lambda content: None) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark. `legacy` may decode anything else."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise RecognizerError(f"{path}: can't be read: {reason(error)}") from None
    if len(content) > MAX_BYTES:
        raise RecognizerError(f"{path}: is over {MAX_BYTES // 10**6} MB, too large for a text file")
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise RecognizerError(f"{path}: is a workbook or an archive; save it as CSV, or unpack it")
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content.count(0) > len(content) / 8:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        guess = legacy(content) if encoding == "utf-8" and 0 not in content else None
        if guess is None:
            line = content.count(b"\n", 0, error.start) + 1
            raise RecognizerError(
                f"{path}: line {line} is not UTF-8 or UTF-16 text, and its code page can't be "
                'told for sure; save it as UTF-8 (in a spreadsheet, "CSV UTF-8")'
            ) from None
        text = guess
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: object) -> str:
    """Control characters and undecodable bytes written as escapes, so that they stay text."""
    return "".join(ascii(c)[1:-1] if _is_control(c) else c for c in str(text))


def _is_control(character: str) -> bool:
    reorders = "\u202a" <= character <= "\u202e" or "\u2066" <= character <= "\u2069"
    return reorders or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")

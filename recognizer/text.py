"""Text in and out: reading it as editors and spreadsheets save it, and showing it safely."""

import json
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from recognizer.errors import RecognizerError, reason

MAX_BYTES = 100_000_000
"""A text is read whole. No list of recordings is larger than this."""
BYTE_ORDER_MARK = "\ufeff"
"""Files that were joined have one in the middle."""
END_PADDING = "\x1a\0"
"""DOS's end-of-file mark, and zeros."""
CONTROL_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
"""Controls, surrogates (which stand for undecodable bytes), and line and paragraph separators."""


def read_text(path: Path, errors: str = "strict") -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. `errors` is as for `decode`."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise RecognizerError(f"{path}: can't be read: {reason(error)}") from None
    if len(content) > MAX_BYTES:
        raise RecognizerError(f"{path}: is over {MAX_BYTES // 10**6} MB, too large for a text file")
    try:
        text = content.decode(json.detect_encoding(content), errors)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise RecognizerError(
            f"{path}: line {line} is not Unicode text; "
            'save it as UTF-8 (in a spreadsheet, "CSV UTF-8")'
        ) from None
    text = text.replace(BYTE_ORDER_MARK, "").rstrip(END_PADDING)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: object) -> str:
    """Control characters and undecodable bytes written as escapes, so that they stay text."""
    shown = str(text)
    if shown.isprintable():
        return shown
    return "".join(_escape(c) if _is_control(c) else c for c in shown)


def _escape(character: str) -> str:
    return ascii(character)[1:-1]  # Without the quotes.


def _is_control(character: str) -> bool:
    # Unicode's bidirectional embeddings, overrides and isolates reorder the text around them.
    reorders = "\u202a" <= character <= "\u202e" or "\u2066" <= character <= "\u2069"
    return reorders or unicodedata.category(character) in CONTROL_CATEGORIES


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 take" or "2,700 takes"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[object], most: int = 10) -> str:
    """Such as "a, b and 7 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def quoted(text: str, most: int = 80) -> str:
    """For a message. Of a long text, only the start."""
    return repr(text if len(text) <= most else f"{text[:most]}...")


def family_of(language: str) -> str:
    """All accents of a language count as one."""
    return language.lower().replace("_", "-").partition("-")[0]

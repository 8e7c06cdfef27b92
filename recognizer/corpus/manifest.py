"""Reads a list of recordings from CSV, TSV or JSON Lines, as spreadsheets and people save it."""

import csv
import io
import json
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from recognizer.corpus.labels import key
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.errors import CorpusError, RecognizerError, log
from recognizer.text import read_text

COLUMNS = {
    "path": "path filepath file filename audio audiopath audiofile audiofilepath wav wavfile "
    "wavpath wavfilename recording",
    "word": "word label text transcript transcription class digit keyword command sentence",
    "speaker": "speaker speakerid speakername spk spkid talker clientid",
    "split": "split set subset part partition",
}
"""The headings of each column, best first, without case, spaces or punctuation."""
SPLIT_NAMES = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("validation", "valid", "val", "dev"), "validation"),
    **dict.fromkeys(("test", "testing", "eval", "evaluation"), "test"),
}
CODE_PAGES = (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950, 850)
TITLE_ROWS = 20

Row = tuple[int, dict[str, str]]
"""A line number, and that line's values under the names of COLUMNS."""


def read_manifest(path: Path) -> Corpus:
    text = read_text(path, lambda content: _legacy_text(path, content))
    recordings: dict[Path, Recording] = {}
    for line, row in _rows(path, text):
        recording = _recording(path, line, row)
        if recordings.setdefault(recording.path, recording) != recording:
            raise CorpusError(
                f"{path}: line {line} lists {row['path']} again, with other values; keep one row"
            )
        if recordings[recording.path] is not recording:
            log.warning(f"{path}: line {line} repeats an earlier row, and counts once")
    if not recordings:
        raise CorpusError(f"{path}: lists no recordings; add a row for each")
    return Corpus(tuple(recordings.values()), layout="a manifest")


def is_manifest(path: Path) -> bool:
    """Whether the file opens as a list of recordings does, even if its later rows are faulty."""
    try:
        text = read_text(path, lambda content: content.decode("latin-1"))
        _, first = next(_rows(path, text))
    except (RecognizerError, StopIteration):
        return False
    return {"path", "word"} <= set(first)


def _rows(path: Path, text: str) -> Iterator[Row]:
    is_json = re.match(r'\s*\{\s*"', text) or path.suffix.lower() in (".jsonl", ".ndjson")
    return _json_rows(path, text) if is_json else _table_rows(path, text)


def _json_rows(path: Path, text: str) -> Iterator[Row]:
    for line, content in enumerate(text.split("\n"), 1):
        if not content.strip():
            continue
        try:
            entry = json.loads(content, parse_int=str, parse_float=str)
        except (ValueError, RecursionError):
            entry = None
        if not isinstance(entry, dict):
            raise CorpusError(f"{path}: line {line} is not a JSON object; write one a line")
        values = list(entry.values())
        row = {name: values[index] for name, index in _columns(list(entry)).items()}
        if not all(isinstance(value, str | None) for value in row.values()):
            raise CorpusError(f"{path}: line {line} has a value that is not text; put it in quotes")
        yield line, {name: value or "" for name, value in row.items()}


def _table_rows(path: Path, text: str) -> Iterator[Row]:
    for delimiter in ",;\t|":
        rows = _cells(path, text, delimiter)
        for _, (_, heading) in zip(range(TITLE_ROWS), rows, strict=False):
            columns = _columns(heading)
            if {"path", "word"} <= set(columns):
                return _under(path, heading, columns, rows)
    raise CorpusError(
        f"{path}: has no heading row with a path column (path, file or audio) and a word column "
        "(word, label or text); add one"
    )


def _cells(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise CorpusError(f"{path}: line {reader.line_num}: {error}; check its quotes") from None


def _under(
    path: Path, heading: list[str], columns: dict[str, int], rows: Iterator[tuple[int, list[str]]]
) -> Iterator[Row]:
    for line, cells in rows:
        if any(cells[len(heading) :]):
            raise CorpusError(
                f"{path}: line {line} has more cells than the heading; "
                "put quotes around a value that holds the separator"
            )
        if cells != heading and not (cells[0].startswith("#") and not any(cells[1:])):
            yield line, {name: "".join(cells[i : i + 1]) for name, i in columns.items()}


def _columns(heading: list[str]) -> dict[str, int]:
    plain = [re.sub(r"[\W_]", "", cell.lower()) for cell in heading]
    found = {
        column: [plain.index(name) for name in names.split() if name in plain]
        for column, names in COLUMNS.items()
    }
    return {column: indices[0] for column, indices in found.items() if indices}


def _recording(manifest: Path, line: int, row: dict[str, str]) -> Recording:
    for column in ("path", "word"):
        if not row.get(column, "").strip():
            raise CorpusError(f"{manifest}: line {line} has no {column}; fill it in, or delete it")
    if any(mark in value for value in row.values() for mark in "\n\0"):
        raise CorpusError(f"{manifest}: line {line} ends a broken value; check for an open quote")
    split = key(row.get("split", ""))
    if split and split not in SPLIT_NAMES:
        raise CorpusError(
            f"{manifest}: line {line} has the split {row['split']!r}; use train, validation or test"
        )
    # Spreadsheet users write ="007" to keep the zeros.
    word = re.sub(r'^="(.+)"$', r"\1", row["word"])
    speaker = row.get("speaker", "").strip() or None
    return Recording(_locate(manifest, row["path"]), word, speaker, SPLIT_NAMES.get(split))


def _locate(manifest: Path, written: str) -> Path:
    """Relative to the manifest. Backslashes and the form of accents may differ from the disk's."""
    slashed = written.strip().replace("\\", "/")
    for name in (written, slashed, *(unicodedata.normalize(f, slashed) for f in ("NFC", "NFD"))):
        if _exists(manifest.parent / name):
            return manifest.parent / name
    return manifest.parent / slashed


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises for a name that is too long)


def _legacy_text(path: Path, content: bytes) -> str | None:
    """Decode with the code page under which the listed files exist.

    Where the paths don't tell, Western European is taken, with a warning, but only if the text
    looks the part: other scripts read that way give long runs of accented letters.
    """
    readings = {}
    for page in CODE_PAGES:
        try:
            text = content.decode(f"cp{page}")
            paths = [row.get("path", "") for _, row in _rows(path, text)]
        except (UnicodeDecodeError, CorpusError):
            continue
        if any(_exists(_locate(path, name)) for name in paths if not name.isascii()):
            readings[text] = sum(_exists(_locate(path, name)) for name in paths)
    if readings:
        return max(readings, key=readings.__getitem__)
    text = content.decode("cp1252", errors="replace")
    odd = re.findall(r"\w*[^\0-\x7f]\w*", text)
    if re.search(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÖØ-öø-ÿŒœ‘’“”–—…€¡¿«»°\xa0]", text):  # noqa: RUF001
        return None
    if any(not re.search("[a-zA-Z]", word) for word in odd if len(word) > 1):
        return None
    log.warning(
        f"{path}: is not UTF-8, and was read as Windows-1252; "
        f"if {odd[0]!r} is not what it says, save it as UTF-8"
    )
    return text

"""The rows of a table, as spreadsheets and people save it: CSV, TSV, JSON, xlsx or Parquet."""

import csv
import io
import json
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from itertools import islice, product
from pathlib import Path
from typing import Any

from recognizer.corpus.archives import check_size
from recognizer.corpus.splits import split_in_name
from recognizer.errors import CorpusError

TIMES = {
    "start": "start begin onset tmin",
    "end": "end stop finish tmax",
    "offset": "offset",
    "duration": "duration dur",
}
UNITS = {"": ("", "s", "sec", "secs", "seconds"), "_ms": ("ms", "msec", "millis", "milliseconds")}
COLUMNS = {
    "path": "path filepath file filename audio audiopath audiofile audiofilepath audiofilename "
    "wav wavfile wavpath wavfilename recording fname relativepath",
    "word": "word label text transcript transcription class digit keyword command sentence "
    "category",
    "speaker": "speaker speakerid speakername spk spkid talker clientid",
    "split": "split set subset part partition",
} | {
    column + ending: " ".join(map("".join, product(names.split(), ("", "time"), units)))
    for column, names in TIMES.items()
    for ending, units in UNITS.items()
}
"""The headings of each column, best first, without case, spaces or punctuation."""
LIKE_A_TIME = re.compile(
    r"(^|_)(t?start|begin|onset|from|t?end|finish|stop|to|until|offset|dur(ation)?|len(gth)?"
    r"|time(stamp)?|t\d|ms|sec(ond)?)(s|ing|ed)?(time|sample|frame|index|pos)?($|_)"
)
UNUSED = "unused: "
"""Before its heading, this names a column that looks like a time and is none of COLUMNS."""
DELIMITERS = ",;\t|"
JSON_START = re.compile(r'\s*(\[\s*[{\]]|\{\s*")')
"""That of an array of objects, or of an object."""
TITLE_ROWS = 20
"""The heading may come after this many rows of titles and notes."""
NO_HEADING = (
    "has no heading row with a path column (path, file or audio) and a word column "
    "(word, label or text); add one"
)

Row = tuple[str, dict[str, str]]
"""Where a row is, such as "line 3", and its values under the names of COLUMNS."""
Cells = Iterator[tuple[str, list[str]]]
Save = Callable[[str, bytes], str]
"""Keeps audio that lies in a table, given its name there, and says where it now is."""
ROWS_AT_ONCE = 10
"""Of a Parquet table, whose audio may not all fit in memory."""
NO_CLASS = -1
"""Hugging Face's label for a take whose word is withheld, as in many test parts."""


def text_rows(path: Path, text: str) -> Iterator[Row]:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CorpusError(f"{path}: line {line} holds a NUL character; delete it")
    if JSON_START.match(text) or path.suffix.lower() in (".jsonl", ".ndjson"):
        entries = json_entries(path, text, parse_int=str, parse_float=str)
        return (_json_row(path, place, entry) for place, entry in entries)
    for delimiter in DELIMITERS:
        if rows := _under_heading(path, _cells(path, text, delimiter)):
            return rows
    raise CorpusError(f"{path}: {NO_HEADING}")


def json_entries(path: Path, text: str, **options: Any) -> Iterator[tuple[str, Any]]:
    """Those of one array, or one on each line, each with its place. `options` are for `loads`."""
    place = "its text"
    try:
        if text.lstrip().startswith("["):
            for number, entry in enumerate(json.loads(text, **options), 1):
                yield f"entry {number}", entry
        else:
            for number, line in enumerate(text.split("\n"), 1):
                place = f"line {number}"
                if line.strip():
                    yield place, json.loads(line, **options)
    except (ValueError, RecursionError) as error:
        raise CorpusError(f"{path}: {place} is not valid JSON ({error}); correct it") from None


def workbook_rows(path: Path) -> Iterator[Row]:
    """Those of the one sheet that has a heading, or of one such sheet for each part."""
    sheets = {}
    for name, cells in _sheets(path).items():
        if rows := _under_heading(path, iter(cells)):
            sheets[name] = rows
    if not sheets:
        raise CorpusError(f"{path}: {NO_HEADING}")
    if len(sheets) > 1 and not all(map(split_in_name, sheets)):
        raise CorpusError(f"{path}: the sheets {', '.join(sheets)} all list recordings; keep one")
    for name, rows in sheets.items():
        part = {"split": split_in_name(name) or ""} if len(sheets) > 1 else {}
        yield from ((place, part | row) for place, row in rows)


def parquet_rows(path: Path, save: Save | None = None) -> Iterator[Row]:
    with _parquet(path) as (table, audio):
        heading = table.schema_arrow.names
        columns = {name: heading[index] for name, index in _columns(*heading).items()}
        columns |= {"path": audio} if audio else {}
        if not {"path", "word"} <= set(columns):
            raise CorpusError(f"{path}: {NO_HEADING}")
        if audio:
            groups = map(table.metadata.row_group, range(table.num_row_groups))
            size = sum(group.total_byte_size for group in groups)
            check_size(path, path.stat().st_size, table.metadata.num_rows, size)
        # Hugging Face stores a class as its number, and lists the names here.
        about = json.loads((table.schema_arrow.metadata or {}).get(b"huggingface", "{}"))
        features = about.get("info", {}).get("features", {})

        def text(column: str, value: Any) -> Any:
            if column == audio and value:
                name = value.get("path") or ""
                return save(name, value["bytes"]) if save and value["bytes"] else name
            if column == columns["word"] and value == NO_CLASS:
                return None
            if isinstance(value, int) and (classes := features.get(column, {}).get("names")):
                return classes[value] if 0 <= value < len(classes) else None
            return str(value) if isinstance(value, int | float) else value

        batches = table.iter_batches(ROWS_AT_ONCE, columns=list(set(columns.values())))
        for number, entry in enumerate((e for batch in batches for e in batch.to_pylist()), 1):
            row = {name: text(column, entry[column]) for name, column in columns.items()}
            yield _of_text(path, f"row {number}", row)


def embedded_takes(path: Path, must_open: bool) -> int:
    """How many recordings a Parquet table has inside it."""
    with suppress(*() if must_open else [CorpusError]), _parquet(path) as (table, audio):
        return table.metadata.num_rows if audio else 0
    return 0


@contextmanager
def _parquet(path: Path) -> Iterator[tuple[Any, str | None]]:
    """The table, and the column that holds its audio as `bytes` and `path`, if one does."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise CorpusError(
            f"{path}: is a Parquet table; run `pip install pyarrow` to read it, or save it as CSV"
        ) from None
    try:
        with parquet.ParquetFile(path) as table:
            structs = (c for c in table.schema_arrow if pyarrow.types.is_struct(c.type))
            files = [c.name for c in structs if c.type.get_field_index("bytes") >= 0]
            yield table, min(files, key=lambda name: "audio" not in name.lower(), default=None)
    except (pyarrow.ArrowException, OSError, ValueError, AttributeError) as error:
        if getattr(error, "errno", None):  # The system's own, such as a full disk.
            raise
        raise CorpusError(f"{path}: is a damaged Parquet table ({error}); save it again") from None


def _sheets(path: Path) -> dict[str, list[tuple[str, list[str]]]]:
    import openpyxl

    def text(value: Any) -> str:
        is_whole = isinstance(value, float) and value.is_integer()
        return "" if value is None else str(int(value) if is_whole else value).strip()

    sheets = {}
    try:
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            with closing(book):
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # Some writers state them wrongly.
                    rows = (list(map(text, row)) for row in sheet.iter_rows(values_only=True))
                    sheets[sheet.title] = [(f"row {n}", r) for n, r in enumerate(rows, 1) if any(r)]
    except Exception as error:  # openpyxl lets its parsers' own errors through.
        raise CorpusError(f"{path}: is a damaged workbook ({error}); save it again") from None
    return sheets


def _json_row(path: Path, place: str, entry: Any) -> Row:
    if not isinstance(entry, dict):
        raise CorpusError(f"{path}: {place} is not a JSON object; write one for each recording")
    values = list(entry.values())
    return _of_text(path, place, {name: values[n] for name, n in _columns(*entry).items()})


def _of_text(path: Path, place: str, values: dict[str, Any]) -> Row:
    row = {name: "" if name.startswith(UNUSED) else value for name, value in values.items()}
    if not all(isinstance(value, str | None) for value in row.values()):
        raise CorpusError(f"{path}: {place} has a value that is not text; put it in quotes")
    return place, {name: value or "" for name, value in row.items()}


def _cells(path: Path, text: str, delimiter: str) -> Cells:
    # Common Voice's sentences open quotes that they never close.
    is_bare = delimiter == "\t" and text.startswith("client_id\t")
    quoting: Any = csv.QUOTE_NONE if is_bare else csv.QUOTE_MINIMAL
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, quoting=quoting
    )
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield f"line {reader.line_num}", [cell.strip() for cell in cells]
    except csv.Error as error:
        raise CorpusError(f"{path}: line {reader.line_num}: {error}; check its quotes") from None


def _under_heading(path: Path, rows: Cells) -> Iterator[Row] | None:
    for _, heading in islice(rows, TITLE_ROWS):
        if {"path", "word"} <= set(_columns(*heading)):
            return _named(path, heading, rows)
    return None


def _named(path: Path, heading: list[str], rows: Cells) -> Iterator[Row]:
    columns = _columns(*heading)
    for place, cells in rows:
        if any(cells[len(heading) :]):
            raise CorpusError(
                f"{path}: {place} has more cells than the heading; "
                "put quotes around a value that holds the separator"
            )
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        if cells != heading and not is_comment:
            padded = cells + [""] * len(heading)
            yield place, {name: padded[index] for name, index in columns.items()}


@lru_cache
def _columns(*heading: str) -> dict[str, int]:
    plain = [re.sub(r"[\W_]", "", cell.lower()) for cell in heading]
    found = {
        column: [plain.index(name) for name in names.split() if name in plain]
        for column, names in COLUMNS.items()
    }
    # Hugging Face takes any such column for a file. Of several, that of the audio is wanted.
    files = [n for n, cell in enumerate(heading) if cell.lower().endswith("_file_name")]
    found["path"] += sorted(files, key=lambda n: not re.search("audio|wav|input", plain[n]))
    used = {column: indices[0] for column, indices in found.items() if indices}
    words = (re.sub(r"\W+|(?<=[a-z])(?=[A-Z])", "_", cell).lower() for cell in heading)
    times = (n for n, cell in enumerate(words) if LIKE_A_TIME.search(cell))
    return used | {UNUSED + heading[n]: n for n in times if n not in used.values()}

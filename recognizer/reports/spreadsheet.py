"""A row for each recording, as CSV that a spreadsheet opens safely."""

import csv
import io
import json
from collections.abc import Sequence

from recognizer.evaluation.metrics import Figures
from recognizer.files import PathLike
from recognizer.files.writing import write_atomically
from recognizer.text import printable


def write_rows(path: PathLike, rows: Sequence[Figures], columns: Sequence[str] = ()) -> None:
    """The heading is that of the first row, or `columns` if there is none."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]) if rows else columns)
    writer.writeheader()
    writer.writerows({name: _inert(cell) for name, cell in row.items()} for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 in a local code page.
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _inert(cell: object) -> object:
    """An apostrophe keeps text from being run as a formula."""
    if isinstance(cell, dict | list):
        cell = json.dumps(cell, ensure_ascii=False)
    if not isinstance(cell, str):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{printable(cell)}" if is_formula else printable(cell)

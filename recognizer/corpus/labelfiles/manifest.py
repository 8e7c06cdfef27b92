"""Reads a manifest: a table with a row for each recording, or for each segment of one."""

import math
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from recognizer.corpus.labelfiles import piped
from recognizer.corpus.labelfiles.rows import (
    TIMES,
    UNUSED,
    Row,
    parquet_rows,
    text_rows,
    workbook_rows,
)
from recognizer.corpus.labels import key
from recognizer.corpus.recordings import Recording
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.errors import CorpusError, MissingPackage, RecognizerError, log
from recognizer.files.formats import has_audio_suffix, start_of
from recognizer.files.kinds import opens_as_our_spreadsheet
from recognizer.text import read_text

AUDIO_FOLDERS = ("clips", "audio", "wavs", "wav", "recordings", "data")
"""Where corpora keep the files that their lists name without a folder."""
FOLDERS_UP = 3
"""Some lists name files from the root of their project."""
OMITTED_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg", ".opus")
SAMPLED_PATHS = 30
"""So many paths are enough to tell which folder they start from."""
START_BYTES = 128
"""Enough to hold the headings that `--csv` writes."""
PARQUET_MARK = b"PAR1"

Span = tuple[float | None, float | None]
"""A start and an end in seconds, either of which may be left out."""


def read_manifest(path: Path) -> list[Recording]:
    return recordings_in(path, list(_rows(path)))


def recordings_in(path: Path, rows: list[Row]) -> list[Recording]:
    columns = {name for _, row in rows for name in row}
    for name in sorted(name.removeprefix(UNUSED) for name in columns if name.startswith(UNUSED)):
        log.warning(
            f"{path}: the column {name!r} looks like a time, but is not used. If it tells where "
            "the takes lie, call it start, end or duration, with _ms for milliseconds"
        )
    locate = locator(path.parent, [row.get("path", "") for _, row in rows], path.stem)
    recordings: dict[tuple[Path, float | None], Recording] = {}
    rows_of_file = Counter(row.get("path") for _, row in rows)
    places = {}
    for place, row in rows:
        recording = _recording(f"{path}: {place}", row, locate, rows_of_file[row.get("path")] > 1)
        places[recording] = f"{path}: {place}"
        earlier = recordings.setdefault((recording.path, recording.start), recording)
        if earlier != recording:
            raise CorpusError(
                f"{path}: {place} lists {row['path']} again, with other values; keep one row"
            )
        if earlier is not recording:
            log.warning(f"{path}: {place} repeats an earlier row, and counts once")
    if not recordings:
        raise CorpusError(f"{path}: lists no recordings; add a row for each")
    check_open_ends(places)
    return list(recordings.values())


def check_open_ends(places: dict[Recording, str]) -> None:
    """An empty time means the file's start or end, unless another take lies in the way."""
    starts: dict[Path, list[float]] = defaultdict(list)
    for take in places:
        starts[take.path] += [] if take.start is None else [take.start]
    for take in (take for take in places if None in (take.start, take.end)):
        first = -1 if take.start is None else take.start
        if any(first < start < (take.end or math.inf) for start in starts[take.path]):
            raise CorpusError(
                f"{places[take]} has no {'start' if take.start is None else 'end'}, so it would "
                "run over other takes of that recording; fill it in"
            )


def is_manifest(path: Path) -> bool:
    """Whether the file opens as a list of recordings does, even if its later rows are faulty."""
    rows = None
    try:
        rows = _loose_rows(path)
        return any({"path", "word"} <= set(first) for _, first in islice(rows, 1))
    except MissingPackage:
        raise  # To pass over the file would be to label the recordings in some other way.
    except RecognizerError:
        # Only a table gets as far as its rows with a heading. JSON and workbooks are read lazily.
        return rows is not None and path.suffix.lower() in (".csv", ".tsv")


def has_no_words(path: Path) -> bool:
    """Whether a manifest's word is empty in every row, as in a table of computed features."""
    try:
        return not any(row.get("word") for _, row in _loose_rows(path))
    except RecognizerError:
        return False


def _loose_rows(path: Path) -> Iterator[Row]:
    """Past any faulty bytes, only to see what kind of file it is. Reading it will name those."""
    if start_of(path).startswith((b"PK", PARQUET_MARK)):
        return _rows(path)
    return _text_rows(path, read_text(path, errors="replace").replace("\0", ""))


def is_our_spreadsheet(path: Path) -> bool:
    """Whether `--csv` wrote this. Its columns would make it a manifest too."""
    return opens_as_our_spreadsheet(start_of(path, START_BYTES))


def locator(folder: Path, written: Sequence[str], name: str = "") -> Callable[[str], Path]:
    """How to find the files that a list in `folder` names. `name` is the list's own.

    All are taken from one place: `folder` if they are there, else where most of them are.
    """
    sample = written[:: 1 + len(written) // SAMPLED_PATHS]
    places = [folder, *(folder / inner for inner in (*AUDIO_FOLDERS, name))]
    places += [Path(os.path.normpath(folder / ("../" * n))) for n in range(1, FOLDERS_UP + 1)]
    found = [sum(_exists(_located(place, text)) for text in sample) for place in places]
    home = folder if found[0] else places[found.index(max(found))]
    return lambda text: _located(home, text)


def span(where: str, start: str, end: str) -> Span:
    """`where` is for messages."""
    return _in_order(where, seconds(where, start), seconds(where, end))


def _in_order(where: str, start: float | None, end: float | None) -> Span:
    if end is not None and end <= (start or 0):
        raise CorpusError(f"{where} ends at {end:g} s, which is not after its start; correct it")
    return start, end


def _rows(path: Path) -> Iterator[Row]:
    if start_of(path).startswith(b"PK"):
        return workbook_rows(path)
    if start_of(path).startswith(PARQUET_MARK):
        return parquet_rows(path)
    return _text_rows(path, read_text(path))


def _text_rows(path: Path, text: str) -> Iterator[Row]:
    """A list with no heading is known by a first line that names a recording."""
    name = piped.first_name(text)
    if name and _exists(locator(path.parent, [name], path.stem)(name)):
        return piped.piped_rows(path, text)
    return text_rows(path, text)


def _recording(
    where: str, row: dict[str, str], locate: Callable[[str], Path], is_cut: bool
) -> Recording:
    for column in ("path", "word"):
        if not row.get(column, "").strip():
            raise CorpusError(f"{where} has no {column}; fill it in, or delete it")
    if any("\0" in value for value in row.values()):
        raise CorpusError(f"{where} holds a NUL character; delete it")
    if any("\n" in value for value in row.values()):
        raise CorpusError(f"{where} ends a broken value; check for an open quote")
    split = key(row.get("split", ""))
    if split and split not in SPLIT_NAMES:
        raise CorpusError(f"{where} has the split {row['split']!r}; use train, validation or test")
    # Spreadsheet users write ="007" to keep the zeros.
    word = re.sub(r'^="(.+)"$', r"\1", row["word"])
    speaker = row["speaker"].strip() if "speaker" in row else None
    start, end = _times(where, row, is_cut)
    return Recording(
        locate(row["path"]), word, speaker, SPLIT_NAMES.get(split), start=start, end=end
    )


def _times(where: str, row: dict[str, str], is_cut: bool) -> Span:
    """`offset` is the end beside a start, and the start beside a duration, as in NeMo.

    `is_cut` says that other rows name the same file.
    """
    times = {name: seconds(where, row[name]) for name in TIMES if name in row}
    times |= {n: _milliseconds(where, row[f"{n}_ms"]) for n in TIMES if f"{n}_ms" in row}
    if "offset" in times:
        times.setdefault("end" if "start" in times else "start", times["offset"])
    start, end, duration = times.get("start"), times.get("end"), times.get("duration")
    if duration is not None and end is not None and "start" not in times:
        start = max(end - duration, 0)
    # A duration alone describes a whole file. Beside a start that is left empty, it runs from 0.
    has_start = start is not None or (is_cut and "start" in times)
    if duration is not None and end is None and has_start:
        end = (start or 0) + duration
    return _in_order(where, start, end)


def _milliseconds(where: str, text: str) -> float | None:
    if ":" in text or re.fullmatch(r"[1-9]\d{0,2},\d{3}|[1-9]\d?\.\d{3}", text.strip()):
        raise CorpusError(
            f"{where} has {text!r} for milliseconds, which can be read in two ways; "
            "write only digits, such as 1276"
        )
    time = seconds(where, text, "milliseconds, such as 1276")
    return time and time / 1000


def seconds(where: str, text: str, wanted: str = "seconds, such as 12.5") -> float | None:
    """From 12.5, 12,5 or 0:12.5."""
    if not text.strip():
        return None
    try:
        fields = [float(field) for field in text.replace(",", ".").split(":")]
    except ValueError:
        fields = [math.nan]
    if not all(0 <= field < math.inf for field in fields):
        raise CorpusError(f"{where} has the time {text!r}; give {wanted}")
    return sum(field * 60**power for power, field in enumerate(reversed(fields)))


def _located(folder: Path, written: str) -> Path:
    """Backslashes, the form of accents and a missing extension may differ from the disk's."""
    slashed = written.strip().replace("\\", "/")
    forms = [written, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))]
    if not has_audio_suffix(slashed):
        forms += [slashed + ending for ending in OMITTED_SUFFIXES]
    for name in dict.fromkeys(forms):
        if _exists(folder / name):
            return folder / name
    return folder / slashed


def _exists(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises for a name that is too long)

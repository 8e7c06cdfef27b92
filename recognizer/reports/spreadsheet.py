"""A row for each recording, as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Sequence

from recognizer.evaluation.comparison import Run
from recognizer.evaluation.outcomes import Outcome
from recognizer.files import PathLike
from recognizer.files.writing import write_atomically
from recognizer.text import printable

HEADING = [
    "file",
    "label",
    "speaker",
    "in_vocabulary",
    "best",
    "correct",
    "status",
    "confidence",
    "start",
    "end",
    "runner_up",
    "margin",
    "model",
    "snr",
    "message",
]
LISTENING_HEADING = [
    "file",
    "start",
    "end",
    "verdict",
    "label",
    "best",
    "confidence",
    "delay",
    "channel",
]
SENTENCE_HEADING = [
    "file",
    "intent",
    "slots",
    "verdict",
    "best",
    "best_intent",
    "best_slots",
    "failed_slots",
    "confidence",
    "start",
    "end",
]


def write_csv(path: PathLike, runs: Sequence[Run]) -> None:
    rows = (
        row(outcome) | {"model": model, "snr": scorecard.context.get("snr")}
        for model, scorecard in runs
        for outcome in scorecard.outcomes
    )
    write_rows(path, HEADING, rows)


def write_rows(path: PathLike, heading: list[str], rows: Iterable[dict[str, object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(heading)
    for cells in rows:
        writer.writerow(_inert(cells[name]) for name in heading)
    # Without the byte-order mark, Excel reads UTF-8 in a local code page.
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def row(outcome: Outcome) -> dict[str, object]:
    """What became of one recording."""
    recording, result = outcome.recording, outcome.result
    runner_up, margin = None, None
    if len(result.alternatives) > 1:
        best, second = result.alternatives[:2]
        runner_up, margin = second.word, round(best.score - second.score, 2)
    return {
        "file": result.file,
        "label": recording.word,
        "speaker": recording.speaker,
        "in_vocabulary": int(outcome.expected is not None),
        "best": outcome.best,
        "correct": int(outcome.correct),
        "status": result.status,
        "confidence": round(result.confidence, 4),
        "start": result.start,
        "end": result.end,
        "runner_up": runner_up,
        "margin": margin,
        "message": result.message,
    }


def _inert(cell: object) -> object:
    """An apostrophe keeps text from being run as a formula."""
    if not isinstance(cell, str):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{printable(cell)}" if is_formula else printable(cell)

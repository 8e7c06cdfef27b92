"""A row for each recording, as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Sequence

from recognizer.evaluation.comparison import Run
from recognizer.files import PathLike, write_atomically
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


def write_csv(path: PathLike, runs: Sequence[Run]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(HEADING)
    for model, evaluation in runs:
        for outcome in evaluation.outcomes:
            recording, result = outcome.recording, outcome.result
            first, second = (*result.alternatives[:2], None, None)[:2]
            row = (
                result.file,
                recording.word,
                recording.speaker,
                int(outcome.expected is not None),
                outcome.best,
                int(outcome.correct),
                result.status,
                round(result.confidence, 4),
                result.start,
                result.end,
                second and second.word,
                first and second and round(first.score - second.score, 2),
                model,
                evaluation.context.get("snr"),
                result.message,
            )
            writer.writerow(map(_inert, row))
    # Without the byte-order mark, Excel reads UTF-8 in a local code page.
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _inert(cell: object) -> object:
    """An apostrophe keeps text from being run as a formula."""
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)

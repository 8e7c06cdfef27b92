"""What commands print besides sentences: fields and JSON for programs, warnings and progress."""

import io
import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from recognizer.errors import log
from recognizer.reports.terminal import note
from recognizer.text import printable
from recognizer.words.result import Result
from recognizer.workers import Progress

QUIET_SECONDS = 2.0
"""Where stderr is not a terminal, progress is a line at most this often."""
MESSAGES_A_MINUTE = 30
"""Of one kind, in a service's log. People cause fewer, so it only holds back a flood."""
STDOUT, STDERR = 1, 2
"""Their descriptors. That of standard input is 0."""


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        note(f"warning: {message}" if record.levelno >= logging.WARNING else message)


class _Once(logging.Filter):
    """A command says each thing once."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self._said
        self._said.add(record.getMessage())
        return is_new


class _Rationed(logging.Filter):
    """Each kind of message has its own ration, so that a flood of one hides no other."""

    def __init__(self) -> None:
        self._minutes: dict[tuple[str, int], tuple[float, int]] = {}
        """For each line of code that logs: when its minute began, and its messages since."""

    def filter(self, record: logging.LogRecord) -> bool:
        kind = record.pathname, record.lineno
        began, count = self._minutes.get(kind, (record.created, 0))
        if not 0 <= record.created - began < 60:
            began, count = record.created, 0
        self._minutes[kind] = began, count + 1
        if count == MESSAGES_A_MINUTE:
            note("warning: more messages like the last are left out, for up to a minute")
        return count < MESSAGES_A_MINUTE


def log_as_a_service() -> None:
    """From now on, say a thing each time that it happens. Clients make the libraries log too."""
    for logger in (log, logging.getLogger("uvicorn.error"), logging.getLogger("asyncio")):
        logger.filters = [_Rationed()]


def set_up() -> None:
    _replace_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a redirected stream in a code page that lacks most scripts.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    log.handlers, log.filters, log.propagate = [_Notes()], [_Once()], False
    log.setLevel(logging.INFO)


def _replace_closed_streams() -> None:
    """After `>&-`, `2>&-` or `<&-`, the null device stands in for the stream.

    Otherwise the next file to be opened would take its number, and get what was meant for it.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= STDERR:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    # `sys.stdin` stays None, by which a command that needs it knows that nothing is piped in.
    sys.stdout = sys.stdout or io.TextIOWrapper(io.FileIO(STDOUT, "w", closefd=False))
    sys.stderr = sys.stderr or io.TextIOWrapper(io.FileIO(STDERR, "w", closefd=False))


def emit_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def verdict(result: Result) -> str:
    """The word, or in brackets why there is none."""
    return result.word or f"({result.status.replace('_', ' ')})"


def emit_fields(*fields: str) -> None:
    print("\t".join(map(printable, fields)))


def emit_timed(result: Result, *first: str) -> None:
    times = f"{result.start:.2f}", f"{result.end:.2f}"
    emit_fields(*first, *times, verdict(result), f"{result.confidence:.2f}")


@contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal, and an occasional line anywhere else."""
    if not sys.stderr.isatty():
        yield _occasional_lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}"), bars.BarColumn(), bars.TaskProgressColumn()
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )


def _occasional_lines() -> Progress:
    last = time.monotonic()

    def report(stage: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > QUIET_SECONDS:
            last = time.monotonic()
            note(f"{stage}: {done} of {total}")

    return report

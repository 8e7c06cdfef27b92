"""Runs the user's command for each word that `listen` accepts."""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from recognizer.reports import terminal
from recognizer.words.result import Result

LONG_BACKLOG = 10
"""With this many words waiting, the command is more likely stuck than slow."""


@contextmanager
def acting(command: str, *, keep_stdout: bool) -> Iterator[Callable[[Result], None]]:
    """A function that queues `command` for a word, and returns at once.

    Commands run one at a time, so that "on" and then "off" ends as off. Leaving waits for them;
    an error or Ctrl-C drops those not yet started. With `keep_stdout`, they print to stderr.
    """
    waiting: queue.SimpleQueue[Result | None] = queue.SimpleQueue()
    abandoned = threading.Event()

    def run_in_order() -> None:
        while (result := waiting.get()) and not abandoned.is_set():
            _run(command, result, keep_stdout)

    def act(result: Result) -> None:
        waiting.put(result)
        if waiting.qsize() == LONG_BACKLOG:
            terminal.note(f"warning: {LONG_BACKLOG} words are waiting for the command to end")

    runner = threading.Thread(target=run_in_order, daemon=True)
    runner.start()
    try:
        yield act
        waiting.put(None)
        runner.join()
    finally:
        abandoned.set()


def _run(command: str, result: Result, keep_stdout: bool) -> None:
    """The word is never part of the shell's line, so no label can become a command."""
    variables = {
        "RECOGNIZER_WORD": result.word or "",
        "RECOGNIZER_CONFIDENCE": f"{result.confidence:.4f}",
        "RECOGNIZER_START": f"{result.start:.3f}",
        "RECOGNIZER_END": f"{result.end:.3f}",
    }
    try:
        status = subprocess.call(
            command,
            shell=True,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,  # Ours may be the audio.
            stdout=sys.stderr if keep_stdout else None,
        )
    except (OSError, ValueError) as error:
        terminal.note(f"warning: the command for {result.word!r} could not start: {error}")
    else:
        if status:
            terminal.note(f"warning: the command for {result.word!r} ended with status {status}")

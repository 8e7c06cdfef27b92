"""Runs the user's command for each word that `listen` accepts."""

import json
import os
import queue
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

from recognizer.reports import terminal
from recognizer.text import counted
from recognizer.words.result import Result

LONG_BACKLOG = 10
"""With this many words waiting, the command is more likely stuck than slow."""
GRACE_SECONDS = 1.0
"""Time for a brief command to finish, or for any to tidy up after a signal."""
SLOT = "RECOGNIZER_SLOT_"


@contextmanager
def acting(command: str, *, keep_stdout: bool) -> Iterator[Callable[[Result], None]]:
    """A function that queues `command` for a word, and returns at once.

    Commands run one at a time, so that "on" and then "off" ends as off. Leaving waits for them,
    also after an error. Ctrl-C, SIGTERM or SIGHUP ends the one that is running, and drops the
    rest. With `keep_stdout`, they print to stderr.
    """
    runner = _Runner(command, keep_stdout)
    try:
        yield runner.add
    except Exception as error:
        if not runner.finish(GRACE_SECONDS):
            _warn(f"listening has stopped ({error}); waiting for the accepted words' commands")
            runner.finish()
        raise
    else:
        runner.finish()
    finally:
        runner.stop()


class _Runner:
    """A thread that runs the command for each word in turn."""

    def __init__(self, command: str, keep_stdout: bool) -> None:
        self._command = command
        self._keep_stdout = keep_stdout
        self._waiting: queue.SimpleQueue[Result | None] = queue.SimpleQueue()
        self._added = 0
        self._started = 0
        self._shell: subprocess.Popen[bytes] | None = None
        self._is_stopped = False
        self._starting = threading.Lock()
        """Held while a command starts, so that `stop` can't miss one."""
        self._done = threading.Event()
        """In place of `Thread.join`, which takes a thread for ended once Ctrl-C interrupts it."""
        threading.Thread(target=self._run_in_order, daemon=True).start()

    def add(self, result: Result) -> None:
        self._waiting.put(result)
        self._added += 1
        if self._waiting.qsize() == LONG_BACKLOG:
            _warn(f"{LONG_BACKLOG} words are waiting for the command to end")

    def finish(self, seconds: float | None = None) -> bool:
        """Wait until the command has run for every word. False if that takes over `seconds`."""
        self._waiting.put(None)
        return self._done.wait(seconds)

    def stop(self) -> None:
        """Start no more commands, and end one that is still running."""
        with self._starting:
            self._is_stopped = True
        try:
            self.finish(GRACE_SECONDS)
        finally:
            if self._shell and self._shell.poll() is None:
                _end_with_children(self._shell.pid)
                _warn("the command was still running, and has been ended")
        if dropped := self._added - self._started:
            _warn(f"the command was not run for the last {counted(dropped, 'word')}")

    def _run_in_order(self) -> None:
        try:
            while result := self._waiting.get():
                self._run(result)
        finally:
            self._done.set()

    def _run(self, result: Result) -> None:
        with self._starting:
            if self._is_stopped:
                return
            self._started += 1
            try:
                self._shell = _start(self._command, result, self._keep_stdout)
            except (OSError, ValueError) as error:
                _warn(f"the command for {result.word!r} could not start: {error}")
                return
        status = self._shell.wait()
        if status and not self._is_stopped:
            _warn(f"the command for {result.word!r} ended with status {status}")


def _start(command: str, result: Result, keep_stdout: bool) -> subprocess.Popen[bytes]:
    """The word is never part of the shell's line, so no label can become a command."""
    # If another `listen` has started this one, its slots must not pass for ours.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(SLOT)}
    return subprocess.Popen(
        command,
        shell=True,
        env=inherited | _variables(result),
        stdin=subprocess.DEVNULL,  # Ours may be the audio.
        stdout=sys.stderr if keep_stdout else None,
    )


def _variables(result: Result) -> dict[str, str]:
    slots = result.slots or {}
    variables = {
        "RECOGNIZER_WORD": result.word or "",
        "RECOGNIZER_CONFIDENCE": f"{result.confidence:.4f}",
        "RECOGNIZER_START": f"{result.start:.3f}",
        "RECOGNIZER_END": f"{result.end:.3f}",
        "RECOGNIZER_INTENT": result.intent or "",
        "RECOGNIZER_SLOTS": _as_text(slots),
    }
    # A shell can name only such variables. Slots whose names then coincide get none, and no guess.
    names = [SLOT + re.sub("[^A-Z0-9]", "_", name.upper()) for name in slots]
    for name, value in zip(names, slots.values(), strict=True):
        if names.count(name) == 1:
            variables[name] = _as_text(value)
    return variables


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _end_with_children(shell: int) -> None:
    """Ask a shell and all that it has started to end, and then kill those that have not.

    A process group of their own would be simpler to end. But it would lose the terminal, where
    `sudo` and `ssh` ask for a password.
    """
    family = []
    with suppress(psutil.Error):
        family = _with_children([psutil.Process(shell)])
    try:
        for process in family:
            with suppress(psutil.Error):
                process.terminate()
        psutil.wait_procs(family, GRACE_SECONDS)
    finally:
        for process in _with_children(family):
            with suppress(psutil.Error):
                process.kill()


def _with_children(parents: list[psutil.Process]) -> list[psutil.Process]:
    """Parents come first, so that none goes on to its next step when its child is ended."""
    family = list(parents)
    for parent in parents:
        with suppress(psutil.Error):
            family += parent.children(recursive=True)
    return list(dict.fromkeys(family))


def _warn(text: str) -> None:
    """The commands go on even if nobody reads our stderr any more."""
    with suppress(OSError):
        terminal.note(f"warning: {text}")

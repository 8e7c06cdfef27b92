"""Starts the command. It imports next to nothing first, so that Ctrl-C is quiet from the start."""

import atexit
import gc
import signal
import sys

from recognizer import missing

INTERRUPTED = 130
"""The shell's status for a program that Ctrl-C stopped."""
OBJECTS_A_COLLECTION = 100_000
"""Python looks for garbage after 700 new objects. Loading numba makes so many that this is slow."""


def main() -> None:
    interrupts = []
    terminations = []

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    def terminate(number: int, frame: object) -> None:
        """Unwind as for Ctrl-C, so that drafts, temporary folders and helper processes go."""
        terminations.append(number)
        # A second SIGTERM insists. But a terminal that closes sends SIGHUP twice by itself.
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else lambda *_: None)
        raise SystemExit(128 + number)

    @atexit.register  # The first to be registered runs last.
    def end_by_the_signal() -> None:
        """A service manager takes that for a clean stop, and an exit status for a failure."""
        for number in terminations:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    # Windows has no SIGHUP, and under `nohup` it stays ignored.
    for ending in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, terminate)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    gc.set_threshold(OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)  # Nor need it look through them all as the process ends.
    try:
        from recognizer.cli import app

        app.main()
    except ModuleNotFoundError as error:  # As for a package that the command needs even to start.
        if error.name not in missing.CURES:
            raise
        sys.exit(f"error: this {missing.needs(error.name)}")
    except (KeyboardInterrupt, Exception):
        # A library that is interrupted as it loads may raise an error of its own instead.
        if not (interrupts or terminations):
            raise
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()

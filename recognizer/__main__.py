"""Starts the command. It imports next to nothing first, so that Ctrl-C is quiet from the start."""

import signal
import sys

INTERRUPTED = 130
"""The shell's status for a program that Ctrl-C stopped."""


def main() -> None:
    interrupts = []

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from recognizer.cli import app

        app.main()
    except (KeyboardInterrupt, Exception):
        # A library that is interrupted as it loads may raise an error of its own instead.
        if not interrupts:
            raise
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()

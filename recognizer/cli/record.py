"""`recognizer record`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from recognizer.cli import flags, hearing, output
from recognizer.errors import UsageError, log
from recognizer.reports import terminal
from recognizer.text import counted

DEFAULT_TAKES = 5
"""Enough for a wake word, and quick to say."""
METER_WIDTH = 30
"""In characters."""
METER_DB = 60
"""The meter spans this range below full scale."""


def record(
    corpus: Annotated[Path, typer.Argument(metavar="CORPUS", help="The folder to add takes to.")],
    words: Annotated[list[str], typer.Argument(metavar="WORD")],
    takes: Annotated[
        int | None,
        flags.option(min=1, metavar="N", help=f"Takes of each word. [default: {DEFAULT_TAKES}]"),
    ] = None,
    speaker: Annotated[str | None, flags.option(metavar="NAME", help="Who is speaking.")] = None,
    recording: Annotated[
        str | None,
        flags.option(
            "--from", metavar="FILE", help="Split this recording of one word, said with pauses."
        ),
    ] = None,
    device: flags.Device = None,
    channel: hearing.Channel = None,
    list_devices: hearing.ListDevices = False,
) -> None:
    """Record takes of your own words. No take is ever overwritten, and Ctrl-C keeps those made."""
    from recognizer.audio.capture import MICROPHONE_RATE, microphone
    from recognizer.corpus.takes import RecordingSession, file_prefix, save_take, takes_in
    from recognizer.corpus.writing import word_folders

    if recording and (len(words) != 1 or device):
        raise UsageError("--from takes exactly one word, and no --device")
    prefix, folders, saved = file_prefix(speaker), word_folders(corpus, words), 0
    try:
        if recording:
            for sound in takes_in(recording, channel):
                output.emit_fields(str(save_take(next(iter(folders.values())), prefix, sound)))
                saved += 1
            if takes not in (None, saved):
                log.warning(f"{recording}: held {saved} takes, not {takes}; listen to them")
            return
        with microphone(device, MICROPHONE_RATE, channel) as source:
            session, rounds = RecordingSession(source, _tell, _meter), takes or DEFAULT_TAKES
            # Round by round, so that each word's takes vary as they will in use.
            for number in range(1, rounds + 1):
                for word, folder in folders.items():
                    path = save_take(
                        folder, prefix, session.take(f"Take {number} of {rounds}. Say: {word}")
                    )
                    saved += 1
                    _wipe()
                    output.emit_fields(str(path))
    finally:
        if saved:
            _tell(f"Saved {counted(saved, 'take')} in {corpus}.")


def _tell(text: str) -> None:
    _wipe()
    terminal.note(text)


def _meter(decibels: float) -> None:
    if sys.stderr.isatty():
        filled = min(max(round(METER_WIDTH * (1 + decibels / METER_DB)), 0), METER_WIDTH)
        bar = "#" * filled + "-" * (METER_WIDTH - filled)
        print(f"\r  [{bar}] {max(decibels, -99):4.0f} dB", end="", file=sys.stderr, flush=True)


def _wipe() -> None:
    if sys.stderr.isatty():
        print("\r" + " " * (METER_WIDTH + 14), end="\r", file=sys.stderr, flush=True)

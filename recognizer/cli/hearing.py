"""The flags of the commands that hear a microphone or a stream."""

from typing import Annotated

import typer

from recognizer.cli import flags, output
from recognizer.errors import AudioError
from recognizer.text import counted


def _show_microphones(wanted: bool) -> None:
    if not wanted:
        return
    from recognizer.audio.capture import NONE_FOUND, microphones

    if not (found := microphones()):
        raise AudioError(NONE_FOUND)
    for one in found:
        default = ["default"] if one.is_default else []
        channels = counted(one.channels, "channel")
        output.emit_fields(str(one.number), one.name, one.system, channels, *default)
    raise typer.Exit


ListDevices = Annotated[
    bool,
    flags.option(
        "--list-devices",
        callback=_show_microphones,
        is_eager=True,
        help="List the microphones, and exit.",
    ),
]
Channel = Annotated[
    int | None,
    flags.option(min=1, metavar="N", help="Hear only this channel. The first is 1."),
]
Channels = Annotated[
    int | None,
    flags.option(min=1, metavar="N", help="The raw samples of --rate have this many channels."),
]
Only = Annotated[
    list[str] | None,
    flags.option(
        metavar="WORD", help="Refuse the other words of -m, or its other intents. Repeatable."
    ),
]
Save = Annotated[
    str | None,
    flags.option(
        metavar="CORPUS",
        help="Keep each accepted word and near miss in this folder, to be sorted on the page.",
    ),
]
Sentences = Annotated[
    list[str] | None,
    flags.option(
        metavar="FILE|DIR",
        help="Hear these Home Assistant sentence templates, in any words of -m. Repeatable.",
    ),
]

"""`recognizer listen`."""

import sys
from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from recognizer.cli import flags, output
from recognizer.errors import UsageError, log
from recognizer.reports import terminal
from recognizer.text import printable

MICROPHONE_RATE = 16000


def listen(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE|-",
            help="A recording, or - for standard input. The default is the microphone.",
        ),
    ] = None,
    model: flags.Model = None,
    rate: flags.Rate = None,
    device: flags.Device = None,
    labels: Annotated[
        str | None, flags.option(metavar="FILE", help="Write an Audacity label track.")
    ] = None,
    threshold: flags.Threshold = None,
    no_reject: flags.NoReject = False,
    as_json: flags.Json = False,
) -> None:
    """Print each word of a stream as soon as it ends. Lines are start, end, word, confidence."""
    from recognizer.audio.capture import microphone
    from recognizer.audio.decode import opened
    from recognizer.files import writing
    from recognizer.guard import check_outputs
    from recognizer.words.listening import words_in
    from recognizer.words.recognizer import Recognizer

    if (rate and file is None) or (device and file is not None):
        raise UsageError("--rate goes with a file or -, and --device with the microphone")
    check_outputs([("label track", labels)], [file, model])
    recognizer = Recognizer.load(model)
    policy = recognizer.scorer.policy(None, threshold, not no_reject)
    with ExitStack() as stack:
        if file is None:
            source = stack.enter_context(
                microphone(device, max(recognizer.settings.sample_rate, MICROPHONE_RATE))
            )
            stack.enter_context(suppress(KeyboardInterrupt))
            terminal.note(f"Listening to {source.name}. Ctrl-C stops.")
        else:
            source = stack.enter_context(opened(file, raw_rate=rate or 0))
        write_label = stack.enter_context(writing(labels)) if labels else None
        for result in words_in(
            recognizer.scorer, source.blocks, source.rate, policy, file or source.name
        ):
            for warning in result.warnings:
                log.warning(f"{source.name}: {warning}")
            if write_label:
                label = printable(output.verdict(result))
                write_label(f"{result.start:.6f}\t{result.end:.6f}\t{label}\n".encode())
            if as_json:
                output.emit_json(result.to_dict())
            else:
                output.emit_timed(result)
            sys.stdout.flush()
        for warning in source.warnings:
            log.warning(f"{source.name}: {warning}")

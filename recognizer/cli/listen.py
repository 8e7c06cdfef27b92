"""`recognizer listen`."""

import sys
from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from recognizer.cli import flags, output
from recognizer.errors import AudioError, UsageError, log
from recognizer.reports import terminal
from recognizer.text import printable
from recognizer.words.result import Result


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
    command: Annotated[
        str | None,
        flags.option(
            "--exec",
            metavar="COMMAND",
            help="Run this in the shell for each accepted word, with RECOGNIZER_WORD and "
            "RECOGNIZER_CONFIDENCE in its environment.",
        ),
    ] = None,
    once: Annotated[
        bool,
        flags.option("--once", help="Stop after the first accepted word. With none, exit with 1."),
    ] = False,
    anywhere: flags.Anywhere = False,
    threshold: flags.Threshold = None,
    no_reject: flags.NoReject = False,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Print each word of a stream as soon as it ends. Lines are start, end, word, confidence."""
    from recognizer.audio.capture import MICROPHONE_RATE, microphone
    from recognizer.audio.decode import opened
    from recognizer.files.guard import check_outputs
    from recognizer.files.tracks import check_not_own_track, claimed
    from recognizer.words.listening import words_in
    from recognizer.words.recognizer import Recognizer, model_file

    if (rate and file is None) or (device and file is not None):
        raise UsageError("--rate goes with a file or -, and --device with the microphone")
    check_outputs([("label track", labels)], [file, model_file(model)], force=force)
    if labels and file:
        check_not_own_track(labels, file, force=force)
    recognizer = Recognizer.load(model)
    policy = recognizer.scorer.policy(None, threshold, not no_reject, anywhere=anywhere)
    answered = False
    with ExitStack() as stack:
        if file is None:
            stack.enter_context(suppress(KeyboardInterrupt))
        track = stack.enter_context(claimed(labels)) if labels else None
        act = None
        if command:
            from recognizer.cli.actions import acting

            # Entered before the source, so that the microphone is free while the last command ends.
            act = stack.enter_context(acting(command, keep_stdout=as_json))
        if file is None:
            wanted_rate = max(recognizer.settings.sample_rate, MICROPHONE_RATE)
            source = stack.enter_context(microphone(device, wanted_rate))
            terminal.note(f"Listening to {source.name}. Ctrl-C stops.")
        else:
            source = stack.enter_context(opened(file, raw_rate=rate or 0))
        if track and (copy := track.begin()):
            terminal.note(f"The old text of {labels} is kept as {copy}")
        for result in words_in(
            recognizer.scorer, source.blocks, source.rate, policy, file or source.name
        ):
            for warning in result.warnings:
                log.warning(f"{source.name}: {warning}")
            if track:
                track.add(result.start or 0, result.end or 0, printable(output.verdict(result)))
            _show(result, as_json, only_words=once)
            if act and result.word:
                act(result)
            if answered := once and result.word is not None:
                break
        for warning in source.warnings:
            log.warning(f"{source.name}: {warning}")
    if once and not answered:
        raise AudioError(f"{file or 'the microphone'}: no word was accepted")


def _show(result: Result, as_json: bool, *, only_words: bool) -> None:
    """With `only_words`, stdout holds nothing but the answer that a script waits for."""
    if only_words and not result.word:
        terminal.note(f"{output.verdict(result)} at {result.start:.2f} s; still listening")
    elif as_json:
        output.emit_json(result.to_dict())
    else:
        output.emit_timed(result)
    sys.stdout.flush()

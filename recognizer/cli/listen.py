"""`recognizer listen`."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from recognizer.cli import flags, hearing, output
from recognizer.errors import AudioError, UsageError, log
from recognizer.reports import terminal
from recognizer.text import printable
from recognizer.words.result import Result

WAKING = "A wake word, then a command"
"""A heading of the help."""


def listen(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE|-",
            help="A recording, or - for standard input. The default is the microphone.",
        ),
    ] = None,
    model: flags.Model = None,
    sentences: hearing.Sentences = None,
    rate: flags.Rate = None,
    channels: hearing.Channels = None,
    channel: hearing.Channel = None,
    device: flags.Device = None,
    list_devices: hearing.ListDevices = False,
    labels: Annotated[
        str | None, flags.option(metavar="FILE", help="Write an Audacity label track.")
    ] = None,
    save: hearing.Save = None,
    command: Annotated[
        str | None,
        flags.option(
            "--exec",
            metavar="COMMAND",
            help="Run this in the shell for each accepted word, with RECOGNIZER_WORD and "
            "RECOGNIZER_CONFIDENCE in its environment. A sentence also has RECOGNIZER_INTENT, "
            "and RECOGNIZER_SLOT_NAME for each slot.",
        ),
    ] = None,
    once: Annotated[
        bool,
        flags.option("--once", help="Stop after the first accepted word. With none, exit with 1."),
    ] = False,
    only: hearing.Only = None,
    anywhere: flags.Anywhere = False,
    threshold: flags.Threshold = None,
    no_reject: flags.NoReject = False,
    second_stage: flags.SecondStage = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
    wake: Annotated[
        str | None,
        flags.option(
            metavar="MODEL",
            help="The words or sentences of -m count only after one of this model's words.",
            rich_help_panel=WAKING,
        ),
    ] = None,
    within: Annotated[
        float | None,
        flags.option(
            metavar="SECONDS",
            help="A command must start this soon after the wake word. [default: 5]",
            rich_help_panel=WAKING,
        ),
    ] = None,
    on_wake: Annotated[
        str | None,
        flags.option(
            metavar="COMMAND",
            help="Run this for each wake word, as to play a chime.",
            rich_help_panel=WAKING,
        ),
    ] = None,
    wake_threshold: Annotated[
        float | None,
        flags.option(
            metavar="P", help="As --threshold, for the wake word.", rich_help_panel=WAKING
        ),
    ] = None,
) -> None:
    """Print each word of a stream as soon as it ends. Lines are start, end, word, confidence."""
    from recognizer.audio.decode import opened
    from recognizer.files.guard import check_outputs
    from recognizer.files.tracks import check_not_own_track, claimed
    from recognizer.words.live import WITHIN_SECONDS, LiveRecognizer, microphone_for
    from recognizer.words.recognizer import model_file

    if ((rate or channels) and file is None) or (device and file is not None):
        raise UsageError(
            "--rate and --channels go with a file or -, and --device with the microphone"
        )
    if wake is None and (within, on_wake, wake_threshold) != (None, None, None):
        raise UsageError("--within, --on-wake and --wake-threshold go with --wake MODEL")
    read = [file, model_file(model), wake and model_file(wake), *(sentences or ())]
    check_outputs([("label track", labels)], read, force=force)
    if labels and file:
        check_not_own_track(labels, file, force=force)
    live = LiveRecognizer(
        model,
        sentences=sentences,
        wake=wake,
        within=WITHIN_SECONDS if within is None else within,
        wake_threshold=wake_threshold,
        only=only or None,
        threshold=threshold,
        reject=not no_reject,
        anywhere=anywhere,
        second_stage=second_stage,
        save=save,
    )
    answered = False
    with ExitStack() as stack:
        if file is None:
            stack.enter_context(suppress(KeyboardInterrupt))
        track = stack.enter_context(claimed(labels)) if labels else None
        # Entered before the source, so that the microphone is free while the last command ends.
        # Each has its own turn, so that a chime never waits for a slow command.
        act_on_word = _action(stack, command, keep_stdout=as_json)
        act_on_wake = _action(stack, on_wake, keep_stdout=as_json or once)
        if file is None:
            source = stack.enter_context(microphone_for(live, device, channel))
            terminal.note(f"Listening to {source.name}. Ctrl-C stops.")
        else:
            source = stack.enter_context(
                opened(file, raw_rate=rate or 0, raw_channels=channels, channel=channel)
            )
        if track and (copy := track.begin()):
            terminal.note(f"The old text of {labels} is kept as {copy}")
        source.log_warnings()
        for result in live.follow(source, file or source.name):
            for warning in result.warnings:
                log.warning(f"{source.name}: {warning}")
            if track:
                track.add(result.start or 0, result.end or 0, printable(output.verdict(result)))
            _show(result, as_json, only_answers=once)
            if result.word:
                (act_on_wake if result.wake else act_on_word)(result)
            if answered := once and _is_answer(result):
                break
    if once and not answered:
        raise AudioError(f"{file or 'the microphone'}: no word was accepted")


def _action(stack: ExitStack, command: str | None, keep_stdout: bool) -> Callable[[Result], None]:
    if not command:
        return lambda result: None
    from recognizer.cli.actions import acting

    return stack.enter_context(acting(command, keep_stdout=keep_stdout))


def _is_answer(result: Result) -> bool:
    return result.word is not None and not result.wake


def _show(result: Result, as_json: bool, *, only_answers: bool) -> None:
    """With `only_answers`, stdout holds nothing but the answer that a script waits for."""
    if only_answers and not _is_answer(result):
        terminal.note(f"{output.verdict(result)} at {result.start:.2f} s; still listening")
    elif as_json:
        output.emit_json(result.to_dict())
    elif result.wake:
        times = f"{result.start:.2f}", f"{result.end:.2f}"
        output.emit_fields(*times, output.verdict(result), f"{result.confidence:.2f}", "wake")
    else:
        output.emit_timed(result)
    sys.stdout.flush()

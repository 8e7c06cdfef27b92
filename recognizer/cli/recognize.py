"""`recognizer recognize`."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from recognizer.cli import flags, hearing, output
from recognizer.errors import UsageError, reason
from recognizer.reports import terminal
from recognizer.words.result import Alternative, Reading, Result
from recognizer.workers import Workers

MANY_FILES = 500
"""Fewer files are done too soon to need a progress bar."""


def recognize(
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="FILE|DIR|-", help="Recordings, folders, or - for standard input."),
    ],
    model: flags.Model = None,
    sentences: hearing.Sentences = None,
    top: Annotated[
        int | None,
        flags.option(
            min=1,
            metavar="N",
            help="List the N best words with their scores, or readings with their confidences.",
        ),
    ] = None,
    threshold: flags.Threshold = None,
    no_reject: flags.NoReject = False,
    connected: Annotated[
        bool, flags.option("--connected", help="Read a string of words, such as a PIN.")
    ] = False,
    words: Annotated[
        int | None, flags.option(min=1, metavar="N", help="The string has exactly N words.")
    ] = None,
    only: hearing.Only = None,
    second_stage: flags.SecondStage = None,
    rate: flags.Rate = None,
    channels: hearing.Channels = None,
    channel: hearing.Channel = None,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
) -> None:
    """Print the word or sentence in each recording, and the confidence."""
    from recognizer.audio.clipping import CLIPPED
    from recognizer.audio.decode import read
    from recognizer.words.recognizer import Recognizer
    from recognizer.words.recordings import recognize_files

    if inputs.count("-") > 1:
        raise UsageError("standard input can be read only once")
    if words and not connected:
        raise UsageError("--words goes with --connected")
    if channels and not rate:
        raise UsageError("--channels goes with --rate")
    if connected and sentences:
        raise UsageError("--connected allows any string of words, so leave out it or --sentences")
    scorer = Recognizer.load(model, second_stage=second_stage, sentences=sentences).scorer
    if connected:
        scorer = scorer.for_strings(words)
    entries = [entry for name in inputs for entry in _expand(name, raw=bool(rate))]
    load = partial(read, raw_rate=rate or 0, raw_channels=channels, channel=channel)
    paths = [entry for entry in entries if isinstance(entry, str)]
    if top and not (as_json or scorer.syntax):
        terminal.note(f"After the confidence come words and their scores. {terminal.SCORES}")
    failed, clipped = False, 0
    shows_progress = len(paths) > MANY_FILES and not sys.stdout.isatty()
    with output.progress() if shows_progress else nullcontext() as progress:
        policy = scorer.policy(top, threshold, not no_reject, only=only)
        results = recognize_files(
            scorer, paths, lambda n: load(paths[n]), policy, Workers(jobs, progress)
        )
        for entry in entries:
            result = entry if isinstance(entry, Result) else next(results)
            failed |= result.status == "error"
            clipped += CLIPPED in result.warnings
            show(result, as_json, top, already_said=[CLIPPED] if clipped > 1 else [])
    if clipped > 1:
        terminal.note(f"Of all the files, {clipped:,} are heavily clipped; --json marks each.")
    raise typer.Exit(int(failed))


def show(
    result: Result, as_json: bool = False, top: int | None = None, already_said: Sequence[str] = ()
) -> None:
    for warning in result.warnings:
        if warning not in already_said:
            terminal.note(f"warning: {result.file}: {warning}")
    if result.message:
        terminal.error(result.message)
    if as_json:
        output.emit_json(result.to_dict(margins=bool(top)))
    elif not result.message:
        alternatives = result.alternatives if top else ()
        ranked = map(_listed, alternatives)
        answer = output.verdict(result), f"{result.confidence:.2f}"
        output.emit_fields(result.file or "", *answer, *_meaning(result), *ranked)
        if (
            alternatives and result.words is None
        ):  # On stderr, so that the fields stay as programs know them.
            sys.stdout.flush()
            margins = zip(alternatives, result.margins, strict=True)
            behind = ", ".join(f"{word} {margin:.2f}" for (word, _), margin in margins)
            terminal.note(f"  margin a frame: {behind}")
        for word in result.words or ():
            output.emit_timed(word, "")


def _listed(alternative: Alternative) -> str:
    if isinstance(alternative, Reading):
        return f"{alternative.word} {alternative.confidence:.2f}"
    return f"{alternative.word} {alternative.score:.1f}"


def _meaning(result: Result) -> list[str]:
    """For a sentence, its intent and its slots as JSON."""
    if result.intent is None:
        return []
    return [result.intent, json.dumps(result.slots, ensure_ascii=False)]


def _expand(name: str, *, raw: bool) -> list[str] | list[Result]:
    """The recordings that `name` stands for, or the error that it is."""
    if name == "-" or not os.path.isdir(name):  # noqa: PTH112 (Path("") would be a folder)
        return [name]
    from recognizer.files.listing import audio_files

    try:
        if found := audio_files(Path(name), raw=raw):
            return [str(path) for path in found]
        message = f"{name}: holds no recordings"
    except OSError as error:
        message = f"{error.filename}: can't be read: {reason(error)}"
    return [Result(file=name, status="error", message=message)]

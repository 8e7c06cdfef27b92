"""`recognizer train`."""

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recognizer.cli import flags, output
from recognizer.errors import UsageError
from recognizer.reports import terminal

if TYPE_CHECKING:
    from recognizer.words.recognizer import Recognizer

CLASSIC_HINT = "For cepstra alone, add --no-embedding. For the 1989 design, add --preset rabiner."


@flags.with_settings
def train(
    model: flags.NewModel,
    corpora: Annotated[
        list[str] | None, typer.Argument(metavar="[CORPUS]...", help=flags.CORPUS_HELP)
    ] = None,
    sentences: Annotated[
        list[str] | None,
        flags.option(
            metavar="FILE|DIR",
            help="Hear these Home Assistant sentence templates, from takes or text. Repeatable.",
        ),
    ] = None,
    words: Annotated[
        list[str] | None,
        flags.option(
            "--word",
            "--words",
            metavar="TEXT",
            help="A typed word or phrase, with no takes. Repeatable.",
        ),
    ] = None,
    language: Annotated[
        str, flags.option(metavar="CODE", help="The language of the typed words. [default: en]")
    ] = "en",
    split: flags.Split = None,
    pattern: flags.Pattern = None,
    test_speakers: flags.TestSpeakers = None,
    preset: flags.Preset = None,
    config: flags.Config = None,
    adapt: Annotated[
        str | None,
        flags.option(
            metavar="MODEL",
            help="Fit this model (`digits` is the bundled one) to the takes, adding new words.",
        ),
    ] = None,
    without: Annotated[
        list[str] | None,
        flags.option(
            metavar="WORD", help="Remove this word from the model of --adapt. Repeatable."
        ),
    ] = None,
    noise: flags.NoiseFolder = None,
    unknown: flags.Unknown = None,
    force: flags.Force = False,
    jobs: flags.Jobs = None,
    **settings: Any,
) -> None:
    """Train a model on labelled recordings, or on typed words or sentences."""
    from recognizer.files.guard import check_outputs
    from recognizer.training import train as training

    if not (corpora or sentences or words or without):
        raise UsageError("name a CORPUS to train on, a file of --sentences, or a --word")
    # A model may be adapted in place, so `adapt` is not among the inputs.
    inputs = [*(corpora or ()), *(sentences or ()), config, noise]
    check_outputs([("model", model)], inputs, force=force)
    began = time.perf_counter()
    with output.progress() as progress:
        trained = training.train(
            corpora or (),
            sentences=sentences,
            words=words or None,
            language=language,
            split=split,
            pattern=pattern,
            test_speakers=test_speakers,
            preset=preset,
            config=config,
            adapt=adapt,
            without=without,
            noise=noise,
            unknown=unknown,
            jobs=jobs,
            progress=progress,
            **settings,
        )
    trained.save(model, force=force)
    show_training(trained)
    # Whoever names a type of model may well expect the papers' recognizer.
    if settings.get("type") and settings.get("embedding") is None and trained.embedding:
        terminal.say(CLASSIC_HINT)
    terminal.say(f"Saved {model} after {time.perf_counter() - began:.1f} s.")


def show_training(model: "Recognizer") -> None:
    from recognizer.reports.summary import sentences

    for line in sentences(model):
        terminal.say(line)

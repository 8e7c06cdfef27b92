"""`recognizer train`."""

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recognizer.cli import flags, output
from recognizer.reports import terminal

if TYPE_CHECKING:
    from recognizer.words.recognizer import Recognizer

CLASSIC_HINT = "For cepstra alone, add --no-embedding. For the 1989 design, add --preset rabiner."


@flags.with_settings
def train(
    corpora: Annotated[list[str], typer.Argument(metavar="CORPUS", help=flags.CORPUS_HELP)],
    model: flags.NewModel,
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
    noise: flags.NoiseFolder = None,
    unknown: flags.Unknown = None,
    force: flags.Force = False,
    jobs: flags.Jobs = None,
    **settings: Any,
) -> None:
    """Train a model on labelled recordings."""
    from recognizer.files.guard import check_outputs
    from recognizer.training import train as training

    # A model may be adapted in place, so `adapt` is not among the inputs.
    check_outputs([("model", model)], [*corpora, config, noise], force=force)
    began = time.perf_counter()
    with output.progress() as progress:
        trained = training.train(
            corpora,
            split=split,
            pattern=pattern,
            test_speakers=test_speakers,
            preset=preset,
            config=config,
            adapt=adapt,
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

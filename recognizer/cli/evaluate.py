"""`recognizer evaluate`."""

from typing import Annotated

import typer

from recognizer.cli import flags, output


def evaluate(
    corpus: flags.CorpusPath,
    model: flags.Model = None,
    split: flags.Split = None,
    noise: Annotated[str | None, flags.option(metavar="FILE", help="Noise to mix in.")] = None,
    snr: Annotated[float | None, flags.option(metavar="DB", help="Its level.")] = None,
    threshold: flags.Threshold = None,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
) -> None:
    """Measure a model's accuracy on labelled recordings."""
    from recognizer.cli.tables import show_evaluation
    from recognizer.evaluation import evaluate as evaluation
    from recognizer.words.recognizer import Recognizer

    with output.progress() as progress:
        figures = evaluation.evaluate(
            Recognizer.load(model),
            corpus,
            split=split,
            noise=noise,
            snr=snr,
            threshold=threshold,
            jobs=jobs,
            progress=progress,
        ).to_dict()
    show_evaluation(figures, as_json)
    raise typer.Exit(1 if figures["errors"] else 0)

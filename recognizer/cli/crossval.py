"""`recognizer crossval`."""

from typing import Any

import typer

from recognizer.cli import flags, output


@flags.with_settings
def crossval(
    corpus: flags.CorpusPath,
    folds: flags.Folds = None,
    split: flags.Split = None,
    config: flags.Config = None,
    noise: flags.NoiseFolder = None,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
    **settings: Any,
) -> None:
    """Estimate the accuracy on new voices, by holding speakers out in turn."""
    from recognizer.cli.tables import show_evaluation
    from recognizer.evaluation.cluster import Cluster
    from recognizer.evaluation.crossval import cross_validate
    from recognizer.words.config import combined
    from recognizer.words.settings import Settings
    from recognizer.words.training import open_corpus
    from recognizer.workers import Workers

    chosen = Settings.of(combined(config, settings))
    with output.progress() as progress:
        cluster = Cluster(Workers(jobs, progress))
        evaluation = cross_validate(
            open_corpus(corpus, noise), chosen, cluster, folds=folds, split=split
        )
    show_evaluation(evaluation.to_dict(), as_json)
    raise typer.Exit(1 if evaluation.to_dict()["errors"] else 0)

"""`recognizer crossval`."""

from typing import Any

from recognizer.cli import flags, output, results


@flags.with_settings
def crossval(
    corpus: flags.CorpusPath,
    folds: flags.Folds = None,
    split: flags.Split = None,
    pattern: flags.Pattern = None,
    test_speakers: flags.TestSpeakers = None,
    unknown: flags.Unknown = None,
    preset: flags.Preset = None,
    config: flags.Config = None,
    noise: flags.NoiseFolder = None,
    report: flags.Report = None,
    csv: flags.Csv = None,
    plots: flags.FiguresFolder = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    **settings: Any,
) -> None:
    """Estimate the accuracy on new voices. Speakers are held out in turn."""
    from recognizer import api, load_corpus

    recordings = load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    outputs = results.Outputs(report, plots, csv, [config, noise, *recordings.inputs], force)
    outputs.check()
    with output.progress() as progress:
        evaluation = api.crossval(
            recordings,
            folds,
            split=split,
            preset=preset,
            config=config,
            noise=noise,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **settings,
        )
    results.deliver(evaluation.of_runs([("one a fold", evaluation)]), as_json, outputs)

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
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    **settings: Any,
) -> None:
    """Estimate the accuracy on new voices. Speakers are held out in turn."""
    from recognizer import load_corpus
    from recognizer.evaluation.cluster import connected
    from recognizer.evaluation.crossval import cross_validate
    from recognizer.training.config import combined
    from recognizer.training.train import with_noise
    from recognizer.words.settings import Settings
    from recognizer.workers import Workers

    chosen = Settings.of(combined(preset, config, settings))
    recordings = load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    recordings = with_noise(recordings, noise)
    results.check_outputs(report, csv, [corpus, config, *recordings.files])
    with (
        output.progress() as progress,
        connected(scheduler, Workers(jobs, progress), recordings.files) as cluster,
    ):
        evaluation = cross_validate(recordings, chosen, cluster, folds=folds, split=split)
    results.deliver([("one a fold", evaluation)], as_json, report, csv)

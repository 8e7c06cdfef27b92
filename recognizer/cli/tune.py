"""`recognizer tune`."""

from dataclasses import fields
from typing import Annotated, Any

from recognizer.cli import flags, output, results
from recognizer.errors import UsageError
from recognizer.reports import terminal
from recognizer.words.settings import Settings

SWITCH_VALUES = {"true": True, "false": False}


@flags.with_settings
def tune(
    corpus: flags.CorpusPath,
    model: flags.NewModel,
    tries: Annotated[
        list[str] | None,
        flags.option("--try", metavar="NAME=A,B,...", help="Search only these values. Repeatable."),
    ] = None,
    folds: Annotated[int | None, flags.option(min=2, metavar="K", help="[default: 3]")] = None,
    split: flags.Split = None,
    pattern: flags.Pattern = None,
    test_speakers: flags.TestSpeakers = None,
    unknown: flags.Unknown = None,
    preset: flags.Preset = None,
    config: flags.Config = None,
    noise: flags.NoiseFolder = None,
    report: Annotated[
        str | None, flags.option(metavar="FILE.html", help="The plots. [default: MODEL.html]")
    ] = None,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    **settings: Any,
) -> None:
    """Search for the best settings. Saves their model, and MODEL.toml.

    It cross-validates over speakers inside the training part. Settings that you give stay fixed.
    """
    from recognizer import load_corpus
    from recognizer.corpus.recordings import choose_part
    from recognizer.evaluation import tuning
    from recognizer.evaluation.cluster import connected
    from recognizer.guard import check_outputs
    from recognizer.reports import caveats
    from recognizer.reports.pages.report import write_tuning
    from recognizer.reports.tables import show_tuning
    from recognizer.training.config import combined, write_config
    from recognizer.training.train import train_on, with_noise
    from recognizer.workers import Workers

    report, saved_config = report or f"{model}.html", f"{model}.toml"
    check_outputs(
        [("model", model), ("page", report), ("config", saved_config)], [corpus, config, noise]
    )
    fixed = combined(preset, config, settings)
    start = Settings.of(fixed)
    candidates = dict(map(_parse, tries)) if tries else tuning.default_candidates(start, fixed)
    if not candidates:
        raise UsageError("every setting that tune searches is fixed; name another with --try")
    recordings = load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    part, split = choose_part(with_noise(recordings, noise), split, "train")
    with output.progress() as progress:
        with connected(scheduler, Workers(jobs, progress), part.files) as cluster:
            best, figures = tuning.tune(part, start, candidates, cluster, folds)
        train_on(part, best, Workers(jobs, progress)).save(model)
    figures |= {
        "notes": caveats.of_tuning(figures),
        "split": split,
        "command": results.command_line(),
    }
    write_config(saved_config, best)
    write_tuning(report, figures)
    (output.emit_json if as_json else show_tuning)(figures)
    terminal.note(f"Wrote {model}, {saved_config} (for `train --config`) and {report}")


def _parse(text: str) -> tuple[str, list[Any]]:
    name, _, values = text.partition("=")
    name = name.lower().replace("-", "_")
    kinds = {spec.name: spec.metadata["rule"].kind for spec in fields(Settings)}
    try:
        convert = SWITCH_VALUES.__getitem__ if kinds[name] is bool else kinds[name]
        return name, [convert(value.strip().lower()) for value in values.split(",")]
    except (KeyError, ValueError):
        raise UsageError(f"--try {text}: give a setting and its values, like states=6,10") from None

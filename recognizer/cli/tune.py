"""`recognizer tune`."""

from dataclasses import fields
from typing import Annotated, Any

from recognizer.cli import flags, output, results
from recognizer.errors import UsageError
from recognizer.words.settings import Settings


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
    from recognizer.corpus.recordings import choose_part
    from recognizer.evaluation import tuning
    from recognizer.evaluation.cluster import connected
    from recognizer.evaluation.pages.report import write_tuning
    from recognizer.guard import check_outputs
    from recognizer.words.config import combined, write_config
    from recognizer.words.training import open_corpus, train_on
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
    part, split = choose_part(open_corpus(corpus, noise), split, "train")
    with output.progress() as progress:
        with connected(scheduler, Workers(jobs, progress), part.files) as cluster:
            best, figures = tuning.tune(part, start, candidates, cluster, folds)
        train_on(part, best, Workers(jobs, progress)).save(model)
    figures |= {"split": split, "command": results.command_line()}
    write_config(saved_config, best)
    write_tuning(report, figures)
    (output.emit_json if as_json else _show)(figures)
    output.note(f"Wrote {model}, {saved_config} (for `train --config`) and {report}")


def _parse(text: str) -> tuple[str, list[Any]]:
    name, _, values = text.partition("=")
    name, rules = (
        name.lower().replace("-", "_"),
        {f.name: f.metadata["rule"] for f in fields(Settings)},
    )
    try:
        kind = (
            {"true": True, "false": False}.__getitem__
            if rules[name].kind is bool
            else rules[name].kind
        )
        return name, [kind(value.strip().lower()) for value in values.split(",")]
    except (KeyError, ValueError):
        raise UsageError(f"--try {text}: give a setting and its values, like states=6,10") from None


def _show(figures: dict[str, Any]) -> None:
    from recognizer.cli.tables import table
    from recognizer.evaluation.wording import interval, percent

    output.say(f"Best accuracy {percent(figures['accuracy'])}, over {figures['folds']} folds")
    for note in figures["notes"]:
        output.say(note)
    rows = (
        [
            t["setting"],
            "fitted" if t["value"] is None else t["value"],
            percent(t["accuracy"]),
            interval(t),
            "kept" * t["chosen"],
        ]
        for t in figures["trials"]
    )
    table("Trials", ["setting", "value", "accuracy", "95% interval", ""], rows)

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
    grid: Annotated[
        bool, flags.option("--grid", help="Try every combination, and not one setting at a time.")
    ] = False,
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
    csv: Annotated[
        str | None, flags.option(metavar="FILE.csv", help="Write a row for each combination.")
    ] = None,
    plots: flags.FiguresFolder = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    **settings: Any,
) -> None:
    """Search for the best settings. Saves their model, and MODEL.toml.

    It cross-validates over speakers inside the training part. Settings that you give stay fixed.
    """
    from recognizer import api, load_corpus
    from recognizer.files.guard import check_outputs

    candidates: dict[str, list[Any]] = {}
    for name, values in map(_parse, tries or ()):
        candidates.setdefault(name, []).extend(values)
    recordings = load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    inputs = [config, noise, *recordings.inputs]
    outputs = results.Outputs(report or f"{model}.html", plots, csv, inputs, force)
    saved_config = f"{model}.toml"
    written: list[Any] = [("model", model), ("page", outputs.report), ("config", saved_config)]
    check_outputs([*written, ("spreadsheet", csv)], inputs, force=force)
    outputs.check()
    with output.progress() as progress:
        found = api.tune(
            recordings,
            candidates,
            grid=grid,
            folds=folds,
            split=split,
            preset=preset,
            config=config,
            noise=noise,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **settings,
        )
    found.model.save(model, force=force)
    found.save_config(saved_config, force=force)
    figures = found.to_dict() | {"command": results.command_line()}
    (output.emit_json if as_json else found.show)(figures)
    outputs.save(found.page(figures))
    terminal.note(f"Wrote {model}, and {saved_config} for `train --config`")
    # Last, so that a spreadsheet which was opened during the work costs no other output.
    if csv:
        found.save_csv(csv, force=force)
        terminal.note(f"Wrote {csv}")


def _parse(text: str) -> tuple[str, list[Any]]:
    name, _, values = text.partition("=")
    name = name.lower().replace("-", "_")
    kinds = {spec.name: spec.metadata["rule"].kind for spec in fields(Settings)}
    try:
        convert = SWITCH_VALUES.__getitem__ if kinds[name] is bool else kinds[name]
        return name, [convert(value.strip().lower()) for value in values.split(",")]
    except (KeyError, ValueError):
        raise UsageError(f"--try {text}: give a setting and its values, like states=6,10") from None

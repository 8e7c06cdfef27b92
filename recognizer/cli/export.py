"""`recognizer export`."""

from typing import Annotated

import typer

from recognizer.cli import flags, hearing
from recognizer.reports import terminal

Runtime = Annotated[
    str | None,
    flags.option(
        metavar="DIR", help="Take Pyodide and NumPy for a site from here, with no download."
    ),
]


def export(
    folder: Annotated[
        str, flags.option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ],
    model: flags.Model = None,
    sentences: hearing.Sentences = None,
    wake: Annotated[
        str | None,
        flags.option(metavar="MODEL", help="Hear commands only after one of this model's words."),
    ] = None,
    threshold: flags.Threshold = None,
    anywhere: Annotated[
        bool, flags.option("--anywhere", help="Accept a word inside running speech.")
    ] = False,
    second_stage: flags.SecondStage = None,
    runtime: Runtime = None,
    force: flags.Force = False,
) -> None:
    """Write a static web site that listens in the browser."""
    from recognizer.exporting import site

    if second_stage:
        raise typer.BadParameter("it can't run in a browser", param_hint="--second-stage")
    files = site.export(
        model,
        folder,
        wake=wake,
        sentences=sentences,
        second_stage=second_stage,
        threshold=threshold,
        anywhere=anywhere,
        runtime=runtime,
        force=force,
    )
    megabytes = sum(path.stat().st_size for path in files) / 1e6
    terminal.say(f"Wrote {megabytes:.0f} MB in {folder}. Any static host with HTTPS can serve it.")
    terminal.say(
        "To try it, run `python -m http.server -b 127.0.0.1` there, and open that address."
    )

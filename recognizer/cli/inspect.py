"""`recognizer inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from recognizer.cli import flags, hearing, output, results


def inspect(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="A recording to follow through the model."),
    ] = None,
    model: flags.Model = None,
    sentences: hearing.Sentences = None,
    corpus: Annotated[
        str | None,
        flags.option(
            "--corpus",
            metavar="CORPUS",
            help="Recordings to draw beside the densities in the page.",
        ),
    ] = None,
    pattern: flags.Pattern = None,
    report: flags.Report = None,
    plots: flags.FiguresFolder = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Show what is inside a model, and how it reads a recording."""
    from recognizer import Recognizer, load_corpus
    from recognizer.audio.decode import read
    from recognizer.evaluation.inspection import describe, trace
    from recognizer.reports.summary import sentences as summary
    from recognizer.reports.tables import show_inspection
    from recognizer.words.recognizer import model_file

    if corpus and not (report or plots):
        raise typer.BadParameter("it is only drawn in a page; add --report", param_hint="--corpus")
    recordings = load_corpus(corpus, pattern=pattern) if corpus else None
    inputs = [
        file,
        model_file(model),
        *(sentences or ()),
        *(recordings.inputs if recordings else ()),
    ]
    outputs = results.Outputs(report, plots, inputs=inputs, force=force)
    outputs.check()
    recognizer, sound = Recognizer.load(model, sentences=sentences), read(file) if file else None
    figures = {
        "summary": summary(recognizer),
        **describe(recognizer),
        "command": results.command_line(),
    }
    if file and sound:
        figures["recording"] = trace(recognizer, file, sound)
    if outputs.need_page:
        from recognizer.reports.pages.model import inspection_page

        name = Path(model or (sentences and sentences[0]) or "the bundled digit model").name
        outputs.save(inspection_page(name, recognizer, figures, recordings, sound))
    (output.emit_json if as_json else show_inspection)(figures)

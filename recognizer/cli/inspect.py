"""`recognizer inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from recognizer.cli import flags, output, results


def inspect(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="A recording to follow through the model."),
    ] = None,
    model: flags.Model = None,
    corpus: Annotated[
        str | None,
        flags.option(
            "--corpus",
            metavar="CORPUS",
            help="Recordings to draw beside the densities in the page.",
        ),
    ] = None,
    report: flags.Report = None,
    as_json: flags.Json = False,
) -> None:
    """Show what is inside a model, and how it reads a recording."""
    from recognizer import Recognizer, load_corpus
    from recognizer.audio.decode import read
    from recognizer.evaluation.inspection import describe, trace

    if corpus and not report:
        raise typer.BadParameter("it is only drawn in a page; add --report", param_hint="--corpus")
    results.check_outputs(report, None, [file, model, corpus])
    recognizer, sound = Recognizer.load(model), read(file) if file else None
    figures = describe(recognizer) | {"command": results.command_line()}
    if file and sound:
        figures["recording"] = trace(recognizer, file, sound)
    if report:
        from recognizer.evaluation.pages.model import write_inspection

        name, recordings = (
            Path(model or "the bundled digit model").name,
            load_corpus(corpus) if corpus else None,
        )
        write_inspection(report, name, recognizer, figures, recordings, sound)
        output.note(f"Wrote {report}")
    (output.emit_json if as_json else _show)(figures)


def _show(figures: dict[str, Any]) -> None:
    from recognizer.cli.tables import table

    for line in figures["summary"]:
        output.say(line)
    output.say(f"Words below confidence {figures['threshold']} are refused.")
    if pairs := figures["closest_pairs"]:
        rows = ([" and ".join(pair["words"]), f"{pair['distance']:.1f}"] for pair in pairs)
        table("Words likely to be confused", ["words", "distance"], rows)
    if heard := figures.get("recording"):
        verdict = heard["word"] or heard["status"]
        title = f"{heard['file']}: {verdict}, confidence {heard['confidence']:.2f}"
        table(
            title,
            ["word", "score"],
            ([a["word"], f"{a['score']:.1f}"] for a in heard["alternatives"][:5]),
        )
        rows = ([s["state"], f"{s['start']:.2f}", f"{s['end']:.2f}"] for s in heard["segments"])
        table("Viterbi segmentation", ["state", "start", "end"], rows)

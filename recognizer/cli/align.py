"""`recognizer align`."""

from typing import Annotated

import typer

from recognizer.cli import flags, output
from recognizer.reports import terminal
from recognizer.text import counted


def align(
    corpus: flags.CorpusPath,
    folder: Annotated[
        str, flags.option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ],
    model: flags.Model = None,
    form: Annotated[
        str,
        flags.option(
            "--format",
            metavar="textgrid|ctm|audacity",
            help="The default is a Praat TextGrid for each recording, with words and states.",
        ),
    ] = "textgrid",
    split: Annotated[
        str, flags.option(metavar="train|test|all", help="The part to align. The default is all.")
    ] = "all",
    pattern: flags.Pattern = None,
    test_speakers: flags.TestSpeakers = None,
    force: flags.Force = False,
    jobs: flags.Jobs = None,
) -> None:
    """Write where each word of a known text lies in its recording."""
    from recognizer import aligning
    from recognizer.words.recognizer import model_file

    with output.progress() as progress:
        written = aligning.align(
            model_file(model),
            corpus,
            folder,
            format=form,
            split=split,
            pattern=pattern,
            test_speakers=test_speakers,
            force=force,
            jobs=jobs,
            progress=progress,
        )
    for message in written.errors:
        terminal.error(message)
    terminal.say(f"Wrote {counted(len(written.files), 'file')} in {folder}.")
    raise typer.Exit(1 if written.errors else 0)

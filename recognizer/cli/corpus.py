"""`recognizer corpus check`, `fetch` and `synth`."""

from pathlib import Path
from typing import Annotated

import typer

from recognizer.cli import flags, output
from recognizer.reports import terminal
from recognizer.workers import Workers

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Check, download or synthesize a corpus."
)


@app.command(cls=flags.CheckedRepeats)
def check(
    corpus: flags.CorpusPath,
    model: Annotated[
        str | None,
        flags.option(
            "--model", "-m", metavar="MODEL", help="Look for wrong labels with this model."
        ),
    ] = None,
    pattern: flags.Pattern = None,
    test_speakers: flags.TestSpeakers = None,
    unknown: flags.Unknown = None,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
) -> None:
    """Show how a corpus is understood, and list its problems."""
    from recognizer import Recognizer, load_corpus
    from recognizer.evaluation.audit import audit
    from recognizer.reports import corpus_check

    recordings = load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    recognizer = Recognizer.load(model) if model else None
    with output.progress() as progress:
        found = audit(recordings, recognizer, Workers(jobs, progress))
    (output.emit_json if as_json else corpus_check.show)(corpus_check.with_messages(found))
    raise typer.Exit(any(problem["kind"] == "unreadable" for problem in found["problems"]))


@app.command(cls=flags.CheckedRepeats)
def fetch(
    name: Annotated[str, typer.Argument(metavar="fsdd|speech-commands")],
    folder: Annotated[
        Path | None, flags.option("--output", "-o", metavar="DIR", help="The default is the name.")
    ] = None,
    url: Annotated[str | None, flags.option(help="A mirror of the same archive.")] = None,
) -> None:
    """Download a public corpus and verify it."""
    from recognizer.corpus import fetch as download

    folder = folder or Path(name)
    with output.progress() as progress:
        source = download.fetch(name, folder, Workers(1, progress), url)
    terminal.say(f"Saved {folder}: {source.credit}.")


@app.command(cls=flags.CheckedRepeats)
def synth(
    words: Annotated[list[str], typer.Argument(metavar="WORD")],
    folder: Annotated[Path, flags.option("--output", "-o", metavar="DIR", help="The corpus.")],
    language: Annotated[str, typer.Option(metavar="L", help="See `espeak-ng --voices`.")] = "en",
    voices: Annotated[int, typer.Option(min=1, metavar="N", help="The most voices to use.")] = 100,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="Another seed adds takes.")] = 0,
    jobs: flags.Jobs = None,
) -> None:
    """Make a corpus from text alone, in espeak-ng's synthetic voices."""
    from recognizer.corpus.synth import synthesize

    with output.progress() as progress:
        workers = Workers(jobs, progress)
        made = synthesize(words, folder, workers, language=language, voices=voices, seed=seed)
    terminal.say(f"Wrote {len(made)} new synthetic takes to {folder}.")

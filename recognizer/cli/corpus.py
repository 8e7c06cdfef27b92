"""`recognizer corpus check`, `fetch` and `synth`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from recognizer.cli import flags, output
from recognizer.workers import Workers

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Check, download or synthesize a corpus."
)
SHOWN = 20


@app.command()
def check(
    corpus: flags.CorpusPath,
    model: Annotated[
        str | None,
        flags.option(
            "--model", "-m", metavar="MODEL", help="Look for wrong labels with this model."
        ),
    ] = None,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
) -> None:
    """Show how a corpus is understood, and list its problems."""
    from recognizer import Recognizer, load_corpus
    from recognizer.evaluation.audit import audit

    recognizer = Recognizer.load(model) if model else None
    with output.progress() as progress:
        found = audit(load_corpus(corpus), recognizer, Workers(jobs, progress))
    (output.emit_json if as_json else _show)(found)
    raise typer.Exit(any(problem["kind"] == "unreadable" for problem in found["problems"]))


@app.command()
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
    output.say(f"Saved {folder}: {source.credit}.")


@app.command()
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
    output.say(f"Wrote {len(made)} new synthetic takes to {folder}.")


def _show(found: dict[str, Any]) -> None:
    from recognizer.cli.tables import table

    output.say(
        f"{found['corpus']}: {found['recordings']} recordings, {found['seconds']:.0f} s in all"
    )
    output.say(f"Layout: {found['layout']}")
    parts = ", ".join(f"{name} {count}" for name, count in found["splits"].items())
    output.say(f"Split: {parts or 'none stated'}")
    unknown = found["recordings"] - sum(found["speakers"].values())
    output.say(
        f"Speakers: {len(found['speakers'])}"
        + f"; unknown for {unknown} recordings" * bool(unknown)
    )
    if found["noise_files"]:
        output.say(f"Background noise: {found['noise_files']} files")
    table("By word", ["word", "takes"], found["words"].items())
    if speakers := Counter(found["speakers"]).most_common(SHOWN):
        more = " (those with most takes; --json has all)" * (len(found["speakers"]) > SHOWN)
        table(f"By speaker{more}", ["speaker", "takes"], speakers)
    if both := found["speakers_across_splits"]:
        output.say()
        output.say(
            f"{len(both)} speakers are on both sides of the split: {', '.join(both[:SHOWN])}"
        )
    for kind, count in Counter(problem["kind"] for problem in found["problems"]).items():
        output.say()
        output.say(f"{kind.capitalize()}: {count}" + " (--json lists all)" * (count > SHOWN))
        for problem in [p for p in found["problems"] if p["kind"] == kind][:SHOWN]:
            output.say(f"  {problem['file']}: {problem['message']}")
    if not found["problems"] and not both:
        output.say()
        output.say("No problems found.")

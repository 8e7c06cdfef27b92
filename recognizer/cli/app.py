"""The `recognizer` command: its subcommands, and its exit statuses."""

import os
import sys
from typing import Annotated

import typer

from recognizer.cli import (
    align,
    corpus,
    crossval,
    demo,
    evaluate,
    export,
    flags,
    inspect,
    listen,
    output,
    recognize,
    record,
    serve,
    train,
    tune,
    wyoming,
)
from recognizer.errors import RecognizerError, UsageError, reason
from recognizer.reports import terminal
from recognizer.version import __version__

# Plain help, because Rich's takes longer to load than recognizing a file does.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    demo.demo,
    serve.serve,
    train.train,
    recognize.recognize,
    evaluate.evaluate,
    crossval.crossval,
    tune.tune,
    inspect.inspect,
    align.align,
    listen.listen,
    record.record,
    wyoming.wyoming,
    export.export,
):
    app.command(cls=flags.GroupedHelp)(command)
app.add_typer(corpus.app, name="corpus")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"recognizer {__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Recognize isolated words with hidden Markov models. Start with `recognizer demo`."""


def main() -> None:
    # We run our own threads, and OpenBLAS starts faster without its pool.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    output.set_up()
    try:
        try:
            app(prog_name="recognizer")
        finally:
            sys.stdout.flush()
    except RecognizerError as error:
        terminal.error(error)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        terminal.error("out of memory; use fewer recordings, --augment, --mixtures or --jobs")
        sys.exit(1)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            terminal.error(f"{error.filename or 'the output'}: {reason(error)}")
        # Python flushes once more as it exits, which would fail aloud.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)

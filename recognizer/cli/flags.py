"""The flags that several commands share. Those of training are made from `Settings`."""

import inspect
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from recognizer.errors import UsageError, log
from recognizer.features.settings import FrontEnd
from recognizer.options import Rule
from recognizer.words.settings import Settings

Command = Callable[..., None]

SETTING_GROUPS = {
    "Everyday settings": (
        "type",
        "embedding",
        "second_stage",
        "connected",
        "states",
        "mixtures",
        "augment",
        "rooms",
        "seed",
        "sample_rate",
    ),
    "Training": (
        *("mmi", "calibrate", "optimizer", "passes", "tolerance", "starts", "variance_floor"),
    ),
    "Discrete models and DTW": (
        *("codebook_size", "split_codebook", "codebook_distance", "probability_floor"),
        *("interpolate", "templates", "vq"),
    ),
}
FRONT_END_GROUP = "Front end"
OTHER_GROUP = "Variants of the HMM"
NAMES_A_THING = re.compile(r"MODEL|CORPUS|FILE|DIR|COMMAND|A,B")
"""How the help shows the value of a flag that names something to use, and is no mere setting."""


def option(*names: str, help: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False, **more)


CORPUS_HELP = "A folder of recordings, such as one with a folder a word; a label file; or a zip."
MODEL_HELP = "A model file. The default is the bundled English digit model."

CorpusPath = Annotated[str, typer.Argument(metavar="CORPUS", help=CORPUS_HELP)]
Model = Annotated[str | None, option("--model", "-m", metavar="MODEL", help=MODEL_HELP)]
NewModel = Annotated[str, option("--output", "-o", metavar="MODEL", help="The file to write.")]
Json = Annotated[bool, option("--json", help="Print JSON.")]
Force = Annotated[
    bool, option("--force", help="Replace a file of another kind. An input is never replaced.")
]
Jobs = Annotated[int | None, option(min=1, metavar="J", help="Cores to use. The default is all.")]
Config = Annotated[
    str | None, option(metavar="FILE", help="A TOML file of settings, which flags override.")
]
Split = Annotated[
    str | None,
    option(
        metavar="train|test|all",
        help="The part to use. The default follows a split that the corpus states, and is all "
        "of a corpus that states none. There, `test` means the takes numbered 0 to 4.",
    ),
]
Pattern = Annotated[
    str | None,
    option(
        metavar="P",
        help="How names tell their labels, such as '{speaker}/{word}_{take}'. "
        "It may also hold {split} and *.",
    ),
]
TestSpeakers = Annotated[
    str | None, option(metavar="A,B", help="These speakers, and no others, are the test part.")
]
Threshold = Annotated[
    float | None,
    option(metavar="P", help="Refuse words of lower confidence. The default is the model's own."),
]
NoiseFolder = Annotated[
    Path | None, option(metavar="DIR", help="Recordings of your own background noise to mix in.")
]
Unknown = Annotated[
    list[str] | None,
    option(metavar="LABEL", help="Recordings with this label teach what to refuse. Repeatable."),
]
Report = Annotated[str | None, option(metavar="FILE.html", help="Write a self-contained page.")]
FiguresFolder = Annotated[
    str | None, option("--figures", metavar="DIR", help="Write each plot as PNG and SVG.")
]
Csv = Annotated[str | None, option(metavar="FILE.csv", help="Write a row for each recording.")]
Preset = Annotated[
    str | None, option(metavar="rabiner", help="Start from the settings of the 1989 recognizer.")
]
Scheduler = Annotated[
    str | None, option(metavar="ADDRESS", help="Run on this Dask cluster (needs the dask extra).")
]
Rate = Annotated[
    int | None,
    option(
        min=4000,
        metavar="HZ",
        help="Input with no header is raw 16-bit little-endian samples at this rate.",
    ),
]
NoReject = Annotated[bool, option("--no-reject", help="Always name the best word.")]
Anywhere = Annotated[
    bool, option("--anywhere", help="Accept a word inside running speech, as for a wake word.")
]
SecondStage = Annotated[
    bool | None,
    option(
        "--second-stage/--no-second-stage",
        help="Have a large encoder check each word. The default is as the model was trained.",
    ),
]
Device = Annotated[
    str | None, option(metavar="NAME", help="The microphone: a number, or part of its name.")
]
Folds = Annotated[
    int | None,
    option(min=2, metavar="K", help="The default is one a speaker, or 5 if there are over 8."),
]


class CheckedRepeats(TyperCommand):
    """The parser keeps only the last value of a flag that takes one. This never lets that pass.

    A second model or file is an error. A second setting only warns, as a script may override one.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        counts: Counter[Any] = Counter(given)
        for flag, count in counts.items():
            if count == 1 or flag.multiple or flag.is_flag:
                continue
            problem = f"{' or '.join(flag.opts)} is given {count} times"
            if NAMES_A_THING.match(flag.metavar or ""):
                raise UsageError(f"{problem}, but this command takes one {flag.metavar}")
            log.warning(f"{problem}; only the last counts")
        return rest


class GroupedHelp(CheckedRepeats):
    """Lists the flags under the headings that their `rich_help_panel` names, in plain text."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            is_argument = parameter.param_type_name == "argument"
            heading = getattr(parameter, "rich_help_panel", None) or "Options"
            if record := parameter.get_help_record(ctx):
                groups.setdefault("Arguments" if is_argument else heading, []).append(record)
        for heading, records in groups.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def with_settings(command: Command) -> Command:
    """Replace the command's `**settings` by a flag for each setting. Flags not given are None."""
    signature = inspect.signature(command)
    own = [flag for flag in signature.parameters.values() if flag.kind is not flag.VAR_KEYWORD]
    headings = [*SETTING_GROUPS, FRONT_END_GROUP, OTHER_GROUP]
    specs = sorted(fields(Settings), key=lambda spec: headings.index(_heading(spec.name)))
    added = [_flag(spec.name, spec.default, spec.metadata["rule"]) for spec in specs]
    command.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    command.__annotations__ |= {flag.name: flag.annotation for flag in added}
    return command


def _heading(name: str) -> str:
    for heading, names in SETTING_GROUPS.items():
        if name in names:
            return heading
    return FRONT_END_GROUP if name in FrontEnd.__annotations__ else OTHER_GROUP


def _flag(name: str, default: object, rule: Rule) -> inspect.Parameter:
    if default is None:
        default = "fitted to the corpus"
    elif rule.kind is bool:
        default = "on" if default else "off"
    described = option(
        metavar="|".join(rule.choices) or {int: "N", float: "X"}.get(rule.kind),
        help=f"{rule.help} [default: {default}]",
        rich_help_panel=_heading(name),
    )
    kind: Any = Annotated[rule.kind | None, described]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)

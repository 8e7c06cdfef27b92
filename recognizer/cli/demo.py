"""`recognizer demo`."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from recognizer.cli import flags, output
from recognizer.errors import log
from recognizer.reports import terminal
from recognizer.words.settings import PRESETS, Settings

if TYPE_CHECKING:
    from recognizer import Corpus, Recognizer
    from recognizer.reports.evaluation import Evaluation


class Recipe(NamedTuple):
    design: str
    settings: Settings


MODELS = {
    "discrete": Recipe("classic: LPC, codebook", Settings(**PRESETS["rabiner"], type="discrete")),
    "continuous": Recipe("classic: LPC, Gaussians", Settings(**PRESETS["rabiner"])),
    "default": Recipe("adds a neural embedding", Settings()),
}


def demo(
    folder: Annotated[
        Path, flags.option("--output", "-o", metavar="DIR", help="[default: recognizer-demo]")
    ] = Path("recognizer-demo"),
    force: flags.Force = False,
) -> None:
    """Train and compare three models on a small synthetic corpus. Needs no download."""
    from recognizer import evaluate, load_corpus
    from recognizer.cli.recognize import show
    from recognizer.files import shipped
    from recognizer.files.guard import check_outputs
    from recognizer.files.writing import write_new

    folder.mkdir(parents=True, exist_ok=True)
    paths = {name: folder / f"{name}.model" for name in MODELS}
    report = folder / "report.html"
    check_outputs([*(("model", path) for path in paths.values()), ("page", report)], force=force)
    for source in shipped("corpora/demo").rglob("*.*"):
        target = folder / "corpus" / source.relative_to(shipped("corpora/demo"))
        write_new(target, source.read_bytes())
    corpus = load_corpus(folder / "corpus")
    training, test = corpus.part("train"), corpus.part("test")
    terminal.say(
        f"The corpus is synthetic: ten digits from espeak-ng, in {len(training.speakers)} voices "
        f"to train on and {len(test.speakers)} others to test on."
    )
    terminal.say("Real voices are harder; the README has the figures for those.")
    models = {name: _trained(name, training) for name in MODELS}
    for name, model in models.items():
        model.save(paths[name], force=force)
    evaluations = {name: evaluate(model, test) for name, model in models.items()}
    _compare(evaluations)
    evaluations["default"].save_report(report, force=force)
    terminal.say()
    terminal.say(f"The models are in {folder}, and the default one's report is {report}.")
    terminal.say()
    terminal.say("Some of the held-out files, with the word heard and the confidence:")
    for result in models["default"].recognize_all([r.path for r in test.recordings[::13]]):
        show(result)
    _suggest(folder)


def _trained(name: str, corpus: "Corpus") -> "Recognizer":
    """With no warnings, since their advice is for people who can change their recordings."""
    from recognizer.training.from_takes import train_on
    from recognizer.workers import Workers

    with output.progress() as progress:
        workers = Workers(progress=progress).within(f"{name}.model")
        return train_on(corpus, MODELS[name].settings, workers, warn=log.debug)


def _compare(evaluations: dict[str, "Evaluation"]) -> None:
    from recognizer.reports.tables import table
    from recognizer.reports.wording import interval, percent

    rows = (
        [
            f"{name + '.model':<18}{MODELS[name].design}",
            f"{tested.correct} of {tested.total}",
            percent(tested.accuracy),
            interval(tested.figures),
        ]
        for name, tested in evaluations.items()
    )
    table("On the held-out voices", ["model", "right", "accuracy", "95% interval"], rows)


def _suggest(folder: Path) -> None:
    name = os.environ.get("RECOGNIZER_COMMAND", "recognizer")
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    folder = folder.absolute() if str(folder).startswith("-") else folder
    corpus, model = str(folder / "corpus"), str(folder / "default.model")
    terminal.say()
    terminal.say("Try next:")
    for purpose, *arguments in (
        ("the full figures", "evaluate", corpus, "-m", model),
        ("a digit in your own voice, by the bundled model", "recognize", "FILE.wav"),
        ("record, train and try your own words in the browser", "serve"),
        ("your own words, with a folder of takes for each", "train", "FOLDER", "-o", "my.model"),
    ):
        terminal.say(f"  # {purpose}")
        output.emit_fields(f"  {join([name, *arguments])}")

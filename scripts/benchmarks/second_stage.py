"""What the second stage gains and costs: each model is tried with it off, and with it on.

Usage: python -m scripts.benchmarks.second_stage CORPORA SCENES [files] [streams] [costs]
SCENES is the folder of listening.py. With no part named it runs them all. It prints tables of
docs/accuracy.md, and `files` and `streams` each draw a picture. `costs` needs an idle machine.
"""

import argparse
import logging
import random
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
import soundfile
from joblib import Parallel, delayed
from matplotlib.figure import Figure

import recognizer
from recognizer import Corpus, Recognizer, Recording
from recognizer.arrays import Array, assign, logistic
from recognizer.corpus import labels
from recognizer.evaluation.events import Heard
from recognizer.evaluation.streams import StreamScorecard
from recognizer.features.shipped import shipped_projection
from recognizer.reports.pages.drawing import BLUE, GREY, plot
from scripts.benchmarks import listening, live, scenes
from scripts.benchmarks.listening import figures, said_in
from scripts.benchmarks.processes import COMMAND, measure
from scripts.benchmarks.tables import Table
from scripts.models.stage.encoders import encoder_of

PICTURES = Path(__file__).parents[2] / "docs" / "images"
STAGES = {False: "without the second stage", True: "with it"}
TAKES, DRAWS = 10, 3
UNTAUGHT_MANDARIN = "yu3yan2", "zong3gong1", "fan4dian4", "speaker", "process", "open", "project"
LET_IN = np.geomspace(0.002, 0.3, 30)
"""The shares of untaught words at which a curve is drawn."""
THRESHOLDS = logistic(np.linspace(-2, 9, 45))
TALK = ("talk", "faint-talk")

Curve = tuple[Sequence[float] | Array, Sequence[float] | Array]
"""False alarms, and the percentage missed at each."""


class Lesson(NamedTuple):
    name: str
    pool: Corpus
    known: Sequence[Recording]
    untaught: Sequence[Recording]


def lessons(root: Path) -> Iterator[Lesson]:
    commands, mandarin = (recognizer.load_corpus(root / name) for name in ("commands", "mandarin"))
    untaught = (recognizer.load_corpus(root / name) for name in ("more-words", "other-words"))
    others = [
        take for own in untaught for take in own if not labels.match(take.word, commands.words)
    ]
    known = sorted(commands.part("test"), key=lambda take: take.path)[::2]
    yield Lesson("commands", commands.part("train"), known, others)
    taught = mandarin.where(lambda take: take.word not in UNTAUGHT_MANDARIN)
    others = [take for take in mandarin.part("test") if take.word in UNTAUGHT_MANDARIN]
    yield Lesson("mandarin", taught.part("train"), taught.part("test").recordings, others)


def with_few_takes(lesson: Lesson, draw: int) -> Recognizer:
    takes = []
    for word in sorted(lesson.pool.words):
        own = sorted(take.path for take in lesson.pool if take.word == word)
        takes += [Recording(path, word) for path in random.Random(draw).sample(own, TAKES)]
    return recognizer.train(Corpus(tuple(takes)), second_stage=True)


def tried(model: Recognizer, lesson: Lesson) -> list[float]:
    """Percentages: kept and let in at its threshold, then kept at 5%, at 1% and at each LET_IN."""
    known = list(model.recognize_all(take.path for take in lesson.known))
    others = [one.confidence for one in model.recognize_all(take.path for take in lesson.untaught)]
    pairs = zip(known, lesson.known, strict=True)
    sure = np.array(
        [r.confidence * bool(r.alternatives and r.alternatives[0].word == t.word) for r, t in pairs]
    )
    limits = model.threshold, *np.quantile(others, 1 - np.array([0.05, 0.01, *LET_IN]))
    kept, *at_shares = (100 * np.mean(sure > limit) for limit in limits)
    return [kept, 100 * np.mean(np.array(others) >= model.threshold), *at_shares]


def files(root: Path, folder: Path) -> None:
    table = Table("ten takes a word, %", "kept", "let in", "kept at 5%", "at 1%")
    curves: dict[str, dict[bool, Curve]] = {}
    assign(shipped_projection(), encoder=encoder_of(bfloat16=False))  # Each draw hears the same.
    for lesson in lessons(root):
        models = [with_few_takes(lesson, draw) for draw in range(DRAWS)]
        for is_on, stage in STAGES.items():
            found = np.mean([tried(one.with_second_stage(is_on), lesson) for one in models], axis=0)
            table.row(f"{lesson.name}, {stage}", *found[:4])
            curves.setdefault(lesson.name, {})[is_on] = 100 * LET_IN, 100 - found[4:]
    picture = draw_curves(curves, "untaught words let in, %")
    (PICTURES / "second-stage-files.png").write_bytes(picture.render("png"))

    names = "strangers", "other-words", "more-words"
    table = Table("refused by the bundled digits, %", *names)
    for is_on, stage in STAGES.items():
        model = Recognizer.load(second_stage=is_on)
        heard = (model.recognize_all(sorted((root / name).glob("*/*"))) for name in names)
        table.row(stage, *(100.0 * mean(one.word is None for one in own) for own in heard))


def streams(root: Path, folder: Path) -> None:
    trained = list(listening.sets(root, second_stage=True))
    listening.write_missing(folder, root, trained)
    both = [own._replace(model=own.model.with_second_stage(on)) for on in STAGES for own in trained]
    jobs = [(own, name) for own in both for name in (*listening.WORDLESS, *own.scenes)]
    jobs = [(own, name) for own, name in jobs if own.name != "commands" or name in own.scenes]
    paths = [listening.path_in(folder, own, name) for own, name in jobs]
    calls = (delayed(listening.ours)(own, path) for (own, _), path in zip(jobs, paths, strict=True))
    heard: dict[tuple[bool, str, str], Heard] = {
        (own.model.settings.second_stage, own.name, name): one
        for (own, name), one in zip(jobs, Parallel(n_jobs=-1)(calls), strict=True)
    }

    caught = Table("caught, % (extra events for 100 words)", *scenes.SCENES, "median delay, s")
    curves: dict[str, dict[bool, Curve]] = {}
    for title, pair in (("words", trained[:2]), ("wake word", trained[2:])):
        names = [name for name in scenes.SCENES if name in pair[0].scenes]
        for is_on, stage in STAGES.items():
            found = [[heard[is_on, own.name, name] for own in pair] for name in names]
            cells = [listening.caught([figures(one) for one in own]) for own in found]
            whole = StreamScorecard(tuple((h, said_in(h.path)) for own in found for h in own), {})
            cells += [""] * (len(scenes.SCENES) - len(names))
            caught.row(f"{title}, {stage}", *cells, f"{whole.figures['delay']['median']:.2f}")
            alone = pair[:1] if title == "words" else pair
            curves.setdefault("digits" if title == "words" else title, {})[is_on] = _curve(
                [heard[is_on, own.name, name] for own in alone for name in names],
                [heard[is_on, own.name, name] for own in alone for name in TALK],
            )
    picture = draw_curves(curves, "false alarms an hour of talk")
    (PICTURES / "second-stage-streams.png").write_bytes(picture.render("png"))

    wordless = *listening.WORDLESS, "halves"
    table = Table("false events", *wordless)
    for own in (own for own in both if own.name != "commands"):
        is_on = own.model.settings.second_stage
        found_in = (heard.get((is_on, own.name, name)) for name in wordless)
        table.row(f"{own.name}, {STAGES[is_on]}", *(len(h.accepted) if h else "" for h in found_in))


def _curve(with_words: Sequence[Heard], talk: Sequence[Heard]) -> Curve:
    hours = sum(one.seconds for one in talk) / 3600

    def missed(threshold: float) -> float:
        strict = (Heard(one.path, one.seconds, one.at(threshold)) for one in with_words)
        return 100 - 100 * mean(figures(one)["caught_rate"] for one in strict)

    alarms = [sum(len(one.at(limit)) for one in talk) / hours for limit in THRESHOLDS]
    useful = np.count_nonzero(alarms) + 1  # Past the first with no alarm, a threshold only misses.
    return alarms[:useful], [missed(limit) for limit in THRESHOLDS[:useful]]


@plot
def draw_curves(curves: dict[str, dict[bool, Curve]], alarms: str) -> Figure:
    figure = Figure((7.5, 2.8), layout="constrained")
    panels: Any = figure.subplots(1, len(curves))
    for panel, (title, own) in zip(panels, curves.items(), strict=True):
        for is_on, (false, missed) in own.items():
            panel.plot(false, missed, color=BLUE if is_on else GREY, label=STAGES[is_on])
        panel.set_xscale("symlog", linthresh=1)
        panel.set_xticks([0, 1, 3, 10, 30], ["0", "1", "3", "10", "30"])
        panel.set(
            title=title, xlabel=alarms, ylabel="words missed, %", xlim=(0, 30), ylim=(0, None)
        )
    panels[0].legend()
    return figure


def costs(root: Path, folder: Path) -> None:
    takes = recognizer.load_corpus(root / "arabic").recordings[::10]
    strangers = sorted((root / "strangers").glob("*/*"))
    table = Table("", "a file, ms", "beside talk", "memory", "training ten words, s", "on one core")
    with tempfile.TemporaryDirectory() as work:
        talk, corpus = Path(work, "talk.wav"), Path(work, "takes.csv")
        soundfile.write(talk, live.start_of(folder / "talk.wav", live.TALK_SECONDS), live.RATE)
        corpus.write_text("path,word\n" + "".join(f"{t.path.absolute()},{t.word}\n" for t in takes))
        wake = listening.wake_set(root, live.WAKE_WORD, second_stage=True)
        wake.model.save(Path(work, "wake.model"))
        for is_on, stage in STAGES.items():
            flag = "--second-stage" if is_on else "--no-second-stage"
            model = Recognizer.load(second_stage=is_on)
            model.recognize(strangers[0])
            began = time.process_time()
            list(model.recognize_all(strangers, jobs=1))
            a_file = 1000 * (time.process_time() - began) / len(strangers)
            hearing = [[], ["-m", Path(work, "wake.model"), "--anywhere"]]
            live_runs = [measure([COMMAND, "listen", flag, talk, *more], 3) for more in hearing]
            shares = ", ".join(f"{one.seconds / live.TALK_SECONDS:.1%}" for one in live_runs)
            memory = f"{max(one.megabytes for one in live_runs):.0f} MB"
            training = [COMMAND, "train", corpus, flag, "-o", Path(work, "ten.model")]
            times = (measure([*training, *jobs]).seconds for jobs in ([], ["--jobs=1"]))
            table.row(stage, a_file, shares, memory, *times)


def main() -> None:
    parts = {part.__name__: part for part in (files, streams, costs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    arguments = parser.parse_args()
    logging.disable()
    for name in arguments.parts or parts:
        parts[name](arguments.corpora, arguments.scenes)


if __name__ == "__main__":
    main()

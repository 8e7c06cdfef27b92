"""What `listen` catches in the scenes of a home.

Usage: python -m scripts.benchmarks.listening CORPORA SCENES
SCENES holds `<set>-<scene>.wav` with a label track each. Those that it lacks are made there, from
the test parts of CORPORA. It prints tables for docs/accuracy.md.
"""

import argparse
import logging
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import recognizer
from recognizer import Corpus, Recognizer, Recording
from recognizer.audio import wav
from recognizer.evaluation.events import Heard, listen_to
from recognizer.evaluation.streams import Said, StreamScorecard
from scripts.benchmarks import scenes
from scripts.benchmarks.scenes import RATE, Home, Scene
from scripts.benchmarks.tables import Table

WAKE_WORDS = ("computer", "jarvis")
WAKE_TAKES = 5
MOST_TAKES = 120
FAINT_DB = 23
WORDLESS = ("talk", "faint-talk", "music-alone", "sounds")


class Set(NamedTuple):
    name: str
    model: Recognizer
    takes: Sequence[Recording]
    """To make scenes from."""
    anywhere: bool

    @property
    def scenes(self) -> Sequence[str]:
        return (*scenes.SCENES, "halves") if self.anywhere else scenes.SCENES[:6]


def sets(root: Path, second_stage: bool = False) -> Iterator[Set]:
    strangers = recognizer.load_corpus(root / "strangers").recordings
    yield Set("digits", Recognizer.load(second_stage=second_stage), strangers, False)
    commands = recognizer.load_corpus(root / "commands")
    model = recognizer.train(commands, second_stage=second_stage)
    yield Set("commands", model, commands.part("test").recordings, False)
    yield from (wake_set(root, word, second_stage) for word in WAKE_WORDS)


def wake_set(root: Path, word: str, second_stage: bool) -> Set:
    takes = [take for take in recognizer.load_corpus(root / "wake") if take.word == word]
    model = recognizer.train(Corpus(tuple(takes[:WAKE_TAKES])), second_stage=second_stage)
    return Set(word, model, takes[WAKE_TAKES::2], True)


def path_in(folder: Path, own: Set, name: str) -> Path:
    return folder / (f"{name}.wav" if name in WORDLESS else f"{own.name}-{name}.wav")


def write_missing(folder: Path, root: Path, all_sets: Sequence[Set]) -> None:
    home, rng = cache(partial(Home.for_testing, root)), np.random.default_rng(0)

    def of_set(own: Set, name: str) -> Scene:
        chosen = rng.permutation(len(own.takes))[:MOST_TAKES]
        takes = scenes.trimmed_takes(own.takes[number] for number in chosen)
        if name == "halves":
            return Scene(home().scene("quiet", scenes.halves(takes)).samples, [])
        return home().scene(name, takes)

    def wordless(name: str) -> Scene:
        if name != "faint-talk":
            return Scene(np.concatenate(getattr(home(), name.removesuffix("-alone"))), [])
        talk = scenes.below(scenes.end_to_end(home().talk), FAINT_DB)
        return Scene(talk + scenes.below(scenes.pink(len(talk), rng), scenes.FAINT_HISS_DB), [])

    makers = {name: partial(wordless, name) for name in WORDLESS}
    makers |= {f"{s.name}-{name}": partial(of_set, s, name) for s in all_sets for name in s.scenes}
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in makers.items():
        if not (folder / f"{name}.wav").exists():
            samples, spans = make()
            lines = (f"{start:.3f}\t{end:.3f}\t{word}\n" for start, end, word in spans)
            (folder / f"{name}.txt").write_text("".join(lines))
            (folder / f"{name}.wav").write_bytes(wav.encode(samples, RATE))


def said_in(path: Path) -> tuple[Said, ...]:
    rows = (line.split("\t") for line in path.with_suffix(".txt").read_text().splitlines())
    return tuple(Said(word, float(start), float(end)) for start, end, word in rows)


def ours(own: Set, path: Path) -> Heard:
    """As `evaluate --listen` hears it."""
    logging.disable()
    return listen_to(own.model, own.model.scorer.policy(anywhere=own.anywhere), path)


def figures(heard: Heard) -> dict[str, Any]:
    return StreamScorecard(((heard, said_in(heard.path)),), {}).figures


def cut_out(own: Set, path: Path) -> float:
    """The percentage that `recognize` accepts rightly, when it is given each word's times."""
    takes = [Recording(path, word, start=start, end=end) for word, start, end in said_in(path)]
    outcomes = recognizer.evaluate(own.model, Corpus(tuple(takes))).outcomes
    return 100 * mean(outcome.correct and outcome.accepted for outcome in outcomes)


def caught(all_figures: Sequence[dict[str, Any]]) -> str:
    """The mean percentage, and the extra events for 100 words."""
    extra = mean((one["wrong"] + one["false_alarms"]) / one["total"] for one in all_figures)
    return f"{100 * mean(one['caught_rate'] for one in all_figures):.1f} ({100 * extra:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("scenes", type=Path)
    arguments = parser.parse_args()
    logging.disable()
    folder, all_sets = arguments.scenes, list(sets(arguments.corpora))
    write_missing(folder, arguments.corpora, all_sets)
    path = partial(path_in, folder)

    jobs = [(own, name) for own in all_sets for name in (*WORDLESS, *own.scenes)]
    jobs = [(own, name) for own, name in jobs if own.name != "commands" or name in own.scenes]
    jobs.sort(key=lambda job: -path(*job).stat().st_size)
    found = Parallel(n_jobs=-1)(delayed(ours)(own, path(own, name)) for own, name in jobs)
    heard = {(own.name, name): one for (own, name), one in zip(jobs, found, strict=True)}

    table = Table("caught, % (extra events for 100 words)", *scenes.SCENES)
    for title, pair in (("words", all_sets[:2]), ("wake word", all_sets[2:])):
        names = [name for name in pair[0].scenes if name != "halves"]
        for group in (pair[:1], pair[1:], pair):
            cells = (caught([figures(heard[s.name, name]) for s in group]) for name in names)
            table.row(group[0].name if len(group) == 1 else title, *cells)
        alone = (mean(cut_out(own, path(own, name)) for own in pair) for name in names)
        table.row(f"{title}, cut out", *alone)

    table = Table("false events (and an hour)", *WORDLESS, "halves")
    for own in all_sets:
        streams = (heard.get((own.name, name)) for name in (*WORDLESS, "halves"))
        counts = ((len(one.accepted), one.seconds / 3600) if one else None for one in streams)
        table.row(own.name, *(f"{c[0]} ({c[0] / c[1]:.1f})" if c else "" for c in counts))

    table = Table("delay, s", "median", "99%")
    for own in all_sets:
        with_words = [heard[own.name, name] for name in own.scenes]
        delay = StreamScorecard(tuple((one, said_in(one.path)) for one in with_words), {}).figures
        table.row(own.name, *(f"{seconds:.2f}" for seconds in delay["delay"].values()))


if __name__ == "__main__":
    main()

"""How a model of sentences did, in words: what `evaluate` gives its caller for one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.sentences import SLOT_FAULTS, SentenceScorecard
from recognizer.files import PathLike
from recognizer.reports import caveats, terminal, wording
from recognizer.reports.saving import Saving
from recognizer.text import counted, listed

if TYPE_CHECKING:
    from recognizer.reports.pages.page import Page


@dataclass(frozen=True, repr=False)
class SentenceEvaluation(SentenceScorecard, Saving):
    """`correct` of `total` sentences were accepted and wholly right. `to_dict()` has the rest."""

    inputs: tuple[PathLike | None, ...] = ()

    @property
    def correct(self) -> int:
        return self.figures["correct"]

    @property
    def total(self) -> int:
        return self.figures["total"]

    @property
    def accuracy(self) -> float | None:
        """None if every recording is one to refuse."""
        return self.figures["accuracy"]

    def to_dict(self) -> Figures:
        """What `evaluate --json` prints."""
        return self.figures | {"notes": _notes(self.figures)}

    def rows(self) -> list[Figures]:
        """One for each recording, with the columns of `--csv`."""
        return [answer.to_dict() for answer in self.answers]

    def page(self, figures: Figures) -> "Page":
        from recognizer.reports.pages.sentences import sentences_page

        return sentences_page(figures)

    def show(self, figures: Figures) -> None:
        from recognizer.reports.tables import table_of

        for line in (*_summary(figures), *figures["notes"]):
            terminal.say(line)
        intent_columns = "intent", "total", "right", "wrong", "refused"
        table_of("By intent", figures["by_intent"], intent_columns)
        slot_columns = "slot", "total", "right", *SLOT_FAULTS
        table_of("By slot, before refusals", figures["by_slot"], slot_columns)

    def __repr__(self) -> str:
        return f"<SentenceEvaluation: {self.correct} of {self.total} right>"


def _summary(figures: Figures) -> list[str]:
    lines = []
    if figures["total"]:
        lines += [
            f"Accepted, with the intent and every slot right: {figures['correct']} of "
            f"{figures['total']}, {wording.percent(figures['accuracy'])} "
            f"(95% interval {wording.interval(figures)}).",
            f"At the threshold of {figures['threshold']:g}, {figures['wrong']} were accepted "
            f"wrongly and {figures['refused']} refused. Without refusals, "
            f"{figures['best_is_right']} would be right.",
        ]
    if figures["to_refuse"]:
        others = counted(figures["to_refuse"], "recording")
        lines.append(f"Of {others} with no intent, {figures['false_accepts']} were accepted.")
    if "background" in figures:
        lines.append(wording.background_sentence(figures["background"], "sentence"))
    return lines


def _notes(figures: Figures) -> list[str]:
    notes = []
    if others := figures["other_intents"]:
        notes.append(
            f"The model lacks these intents, so they count as failures: {listed(others)}. "
            "Speech that is to be refused has the intent null."
        )
    if repeats := figures["recordings_in_training"]:
        notes.append(f"{repeats} of these recordings were in training, so expect less of others.")
    left_out = figures.get("background", {}).get("left_out", [])
    return [*notes, *caveats.of_synthetic_voices(figures), *caveats.of_background(left_out)]

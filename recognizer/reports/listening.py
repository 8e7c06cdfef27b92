"""How `listen` did, in words: what `evaluate(listen=True)` gives its caller."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.streams import StreamScorecard
from recognizer.files import PathLike
from recognizer.reports import caveats, terminal, wording
from recognizer.reports.saving import Saving
from recognizer.text import counted, listed

if TYPE_CHECKING:
    from recognizer.reports.pages.page import Page

ENOUGH_HOURS = 0.5
"""Less sound than this says little about a rate of a few false alarms an hour."""


@dataclass(frozen=True, repr=False)
class ListeningEvaluation(StreamScorecard, Saving):
    """How `listen` did: `caught` of `total` words, `false_alarms`, and the rest in `to_dict()`."""

    inputs: tuple[PathLike | None, ...] = ()

    columns = "file", "start", "end", "verdict", "label", "best", "confidence", "delay", "channel"

    @property
    def caught(self) -> int:
        return self.figures["caught"]

    @property
    def total(self) -> int:
        return self.figures["total"]

    @property
    def false_alarms(self) -> int:
        return self.figures["false_alarms"]

    def to_dict(self) -> Figures:
        """What `evaluate --listen --json` prints."""
        return self.figures | {"notes": _notes(self.figures)}

    def rows(self) -> list[Figures]:
        """One for each word and each false alarm, with the columns of `--csv`."""
        return [finding.to_dict() for finding in self.findings]

    def page(self, figures: Figures) -> "Page":
        from recognizer.reports.pages.listening import listening_page

        return listening_page(figures)

    def show(self, figures: Figures) -> None:
        from recognizer.reports.tables import table_of

        for line in (*wording.listening_sentences(figures), *figures["notes"]):
            terminal.say(line)
        columns = "word", "total", "caught", "wrong", "missed", "false_alarms"
        table_of("By word", figures["by_word"], columns)

    def __repr__(self) -> str:
        alarms = counted(self.false_alarms, "false alarm")
        return f"<ListeningEvaluation: {self.caught} of {self.total} caught, {alarms}>"


def _notes(figures: Figures) -> list[str]:
    notes = caveats.of_second_stage(figures) + caveats.of_background(figures["background_left_out"])
    if untested := figures["untested"]:
        notes.append(
            f"Not counted: {counted(untested, 'labelled word')} in the same recordings, "
            "of another part or channel. Their time and any events there are left out too."
        )
    if others := figures["other_labels"]:
        notes.append(
            f"These labels are not in the vocabulary, so a word named there is a false alarm: "
            f"{listed(others)}."
        )
    if figures["hours"] < ENOUGH_HOURS:
        notes.append(
            "That is too little sound for a sure rate of false alarms. Add long recordings "
            "without the words, with --background."
        )
    notes.append("If the model was trained on these voices or recordings, expect less from others.")
    return notes

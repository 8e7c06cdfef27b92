"""The page of `evaluate --connected`, drawn from the figures that `--json` prints."""

from collections.abc import Sequence
from pathlib import Path

from recognizer.evaluation.evaluate import Noisy
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.outcomes import Outcome
from recognizer.evaluation.strings import mistakes
from recognizer.reports.pages.drawing import bars, label
from recognizer.reports.pages.page import Page
from recognizer.reports.pages.report import player

PLAYED_SECONDS = 400
"""Of all the mistakes together, which makes a page of about 17 MB. Any more are only listed."""
LONGEST_PLAYED_SECONDS = 60
MOST_BARS = 15
"""The commonest confusions are drawn. The table has them all."""


def strings_page(figures: Figures, outcomes: Sequence[Outcome]) -> Page:
    noisy = Noisy(figures["noise"], figures["snr"]) if figures.get("noise") else None
    players, seconds = [], 0.0
    for outcome in mistakes(outcomes):
        seconds += (outcome.result.end or 0) - (outcome.recording.start or 0)
        is_played = seconds <= PLAYED_SECONDS
        players.append(player(outcome, noisy, LONGEST_PLAYED_SECONDS) if is_played else "")
    values = {"f": figures, "name": Path(figures["corpus"]).absolute().name, "players": players}
    commonest = figures["confusions"][:MOST_BARS]
    names = [f"{label(row['said'] or '∅')} → {label(row['heard'] or '∅')}" for row in commonest]
    plot = bars("times", names, {"": [row["count"] for row in commonest]})
    return Page("strings.html", values, {"confusions": plot} if commonest else {})

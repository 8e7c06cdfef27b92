"""The outcome of a search over settings: what `tune` gives its caller."""

from dataclasses import dataclass

from recognizer.evaluation.metrics import Figures
from recognizer.files import PathLike
from recognizer.files.guard import check_outputs
from recognizer.reports import terminal
from recognizer.reports.pages.page import Page
from recognizer.reports.pages.tuning import tuning_page
from recognizer.reports.saving import Saving
from recognizer.reports.tables import table
from recognizer.reports.wording import best_settings, headline, setting_value, trial_table
from recognizer.training.config import write_config
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings


@dataclass(frozen=True, repr=False)
class Tuning(Saving):
    model: Recognizer
    """Trained on the whole training part, with the best settings."""
    settings: Settings
    _figures: Figures
    inputs: tuple[PathLike | None, ...] = ()

    @property
    def accuracy(self) -> float:
        """Of the best settings, by cross-validation."""
        return self._figures["accuracy"]

    def to_dict(self) -> Figures:
        """What `tune --json` prints."""
        return self._figures

    def rows(self) -> list[dict[str, object]]:
        """One for each combination, with the columns of `--csv`. `pandas.DataFrame` takes them."""
        # A search of one setting at a time lists its best so far again at each step.
        distinct = {tuple(trial["tried"].items()): trial for trial in self._figures["trials"]}
        return [self._row(trial) for trial in distinct.values()]

    def save_config(self, path: PathLike, *, force: bool = False) -> None:
        """Write the best settings to `path`, for `train(config=...)`. `force` is as `--force`."""
        check_outputs([("config", path)], self.inputs, force=force)
        write_config(path, self.settings)

    def _row(self, trial: Figures) -> dict[str, object]:
        tried, (low, high) = trial["tried"], trial["interval"]
        is_best = all(getattr(self.settings, name) == value for name, value in tried.items())
        shown = {name: setting_value(None) if v is None else v for name, v in tried.items()}
        return {
            "accuracy": round(trial["accuracy"], 4),
            "interval_low": round(low, 4),
            "interval_high": round(high, 4),
            "correct": trial["correct"],
            "total": trial["total"],
            "best": int(is_best),
            **{name: shown.get(name) for name in self._figures["searched"]},
        }

    def page(self, figures: Figures) -> Page:
        return tuning_page(figures)

    def show(self, figures: Figures) -> None:
        best = f"{headline(figures)}, over {figures['folds']} folds"
        for line in (best_settings(figures), best, *figures["notes"]):
            terminal.say(line)
        table("Trials", *trial_table(figures))

    def __repr__(self) -> str:
        return f"<Tuning: {len(self._figures['trials'])} trials, the best at {self.accuracy:.1%}>"

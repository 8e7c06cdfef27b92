"""The outcome of a search over settings: what `tune` gives its caller."""

from dataclasses import dataclass
from pathlib import Path

from recognizer.evaluation.metrics import Figures
from recognizer.files import PathLike
from recognizer.guard import check_outputs
from recognizer.reports.pages.report import tuning_page
from recognizer.training.config import write_config
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings


@dataclass(frozen=True, repr=False)
class Tuning:
    model: Recognizer
    """Trained on the whole training part, with the best settings."""
    settings: Settings
    _figures: Figures

    @property
    def accuracy(self) -> float:
        """Of the best settings, by cross-validation."""
        return self._figures["accuracy"]

    def to_dict(self) -> Figures:
        """What `tune --json` prints. `pandas.DataFrame` takes its `trials`."""
        return self._figures

    def save_config(self, path: PathLike) -> None:
        """Write the best settings to `path` as TOML, for `train(config=...)`."""
        check_outputs([("config", path)])
        write_config(path, self.settings)

    def save_report(self, path: PathLike) -> None:
        """Write a page with a plot for each setting to `path`."""
        tuning_page(self._figures).save(path)

    def save_figures(self, folder: PathLike) -> list[Path]:
        """Write those plots to `folder` as PNG and SVG, and give the files' paths."""
        return tuning_page(self._figures).save_figures(folder)

    def __repr__(self) -> str:
        return f"<Tuning: {len(self._figures['trials'])} trials, the best at {self.accuracy:.1%}>"

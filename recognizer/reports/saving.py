"""What every kind of result can do: fill a terminal, a spreadsheet and a page."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from recognizer.evaluation.metrics import Figures
from recognizer.files import PathLike
from recognizer.files.guard import check_outputs
from recognizer.reports.spreadsheet import write_rows

if TYPE_CHECKING:
    from recognizer.reports.pages.page import Page


class Saving(ABC):
    inputs: tuple[PathLike | None, ...]
    """The files that it was measured from, which no output replaces."""
    columns: ClassVar[tuple[str, ...]] = ()
    """Those of the spreadsheet, if it may have no row to take them from."""

    def save_csv(self, path: PathLike, *, force: bool = False) -> None:
        """Write the `rows` to `path`, as `--csv` does. `force` is as `--force`."""
        check_outputs([("spreadsheet", path)], self.inputs, force=force)
        write_rows(path, self.rows(), self.columns)

    def save_report(self, path: PathLike, *, force: bool = False) -> None:
        """Write a self-contained page to `path`, as `--report` does. `force` is as `--force`."""
        self.page(self.to_dict()).save(path, self.inputs, force=force)

    def save_figures(self, folder: PathLike, *, force: bool = False) -> list[Path]:
        """Write that page's plots to `folder` as PNG and SVG, perhaps by `force`, and list them."""
        return self.page(self.to_dict()).save_figures(folder, self.inputs, force=force)

    @abstractmethod
    def to_dict(self) -> Figures: ...

    @abstractmethod
    def rows(self) -> list[Figures]: ...

    @abstractmethod
    def page(self, figures: Figures) -> "Page":
        """`figures` are those of `to_dict`, with whatever a command has added to them."""

    @abstractmethod
    def show(self, figures: Figures) -> None:
        """The same figures, in the terminal."""

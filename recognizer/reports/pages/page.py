"""Fills a template. All text is escaped; only our own plots go in as markup."""

import base64
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.files import PathLike
from recognizer.files.guard import Inputs, check_outputs
from recognizer.files.writing import make_folder, write_atomically
from recognizer.reports import wording
from recognizer.reports.pages.drawing import Plot
from recognizer.text import printable

PLAYER_RATE = 16000
"""Audio in a page is brought down to this rate, to keep the file small."""
PLAYER_SECONDS = 4
"""For the same reason, only this much of a long recording is kept."""


@dataclass(frozen=True)
class Page:
    template: str
    values: dict[str, Any]
    plots: dict[str, Plot] = field(default_factory=dict)
    """By the names of their files, which never hold a user's text."""

    def html(self) -> str:
        environment = Environment(
            loader=PackageLoader("recognizer.reports.pages"),
            autoescape=True,
            undefined=StrictUndefined,
            finalize=_shown,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters |= {"percent": wording.percent, "interval": wording.interval}
        template = environment.get_template(self.template)
        return template.render(wording=wording, plots=self.plots, **self.values)

    def save(self, path: PathLike, inputs: Inputs = (), *, force: bool = False) -> None:
        check_outputs([("page", path)], inputs, force=force)
        write_atomically(path, self.html().encode())

    def save_figures(
        self, folder: PathLike, inputs: Inputs = (), *, force: bool = False
    ) -> list[Path]:
        """Each plot as PNG and as SVG."""
        make_folder(folder)
        files = {
            Path(folder, f"{name}.{form}"): (plot, form)
            for name, plot in self.plots.items()
            for form in ("png", "svg")
        }
        check_outputs([("figure", path) for path in files], inputs, force=force)
        for path, (plot, form) in files.items():
            write_atomically(path, plot.render(form))
        return list(files)


def _shown(value: object) -> str:
    if isinstance(value, Plot):
        return value.inline()
    return value if isinstance(value, Markup) else printable(value)


def playable(sound: Sound, start: float | None, seconds: int = PLAYER_SECONDS) -> str:
    """A data address for so many `seconds` of `sound` around `start`, at a comfortable level."""
    rate = min(sound.rate, PLAYER_RATE)
    first = int(max((start or 0) - 1, 0) * rate) if sound.seconds > seconds else 0
    samples = sound.at(rate)[first : first + seconds * rate]
    content = wav.encode(samples * 0.7 / max(np.abs(samples).max(initial=0), 0.01), rate)
    return "data:audio/wav;base64," + base64.b64encode(content).decode()

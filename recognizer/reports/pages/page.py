"""Fills a template. All text is escaped; only our own plots go in as markup."""

import base64
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.files import PathLike, write_atomically
from recognizer.reports import wording
from recognizer.text import printable

PLAYER_RATE, PLAYER_SECONDS = 16000, 4


def write_page(path: PathLike, template: str, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader("recognizer.reports.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": wording.percent, "interval": wording.interval}
    html = environment.get_template(template).render(wording=wording, **values)
    write_atomically(path, html.encode())


def playable(sound: Sound, start: float | None) -> str:
    """A data address for the few seconds of `sound` around `start`, at a comfortable level."""
    rate = min(sound.rate, PLAYER_RATE)
    first = int(max((start or 0) - 1, 0) * rate) if sound.seconds > PLAYER_SECONDS else 0
    samples = sound.at(rate)[first : first + PLAYER_SECONDS * rate]
    content = wav.encode(samples * 0.7 / max(np.abs(samples).max(initial=0), 0.01), rate)
    return "data:audio/wav;base64," + base64.b64encode(content).decode()

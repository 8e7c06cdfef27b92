"""Settings files: TOML, with one `name = value` line for each setting."""

import json
import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from recognizer.errors import RecognizerError, UsageError
from recognizer.files import PathLike, write_atomically
from recognizer.text import read_text
from recognizer.words.settings import PRESETS, Settings

WIDEBAND_RATE = 12000
WIDEBAND: dict[str, Any] = {"order": 18, "cepstra": 14, "warp": 0.5}
"""Twice the band holds more formants, so from that rate up these are the defaults."""


def read_config(path: PathLike) -> dict[str, Any]:
    """The settings that the file states. Names may be written as the flags are."""
    try:
        # Settings are ASCII, so other bytes can only be in comments.
        text = read_text(Path(path), lambda content: content.decode("latin-1"))
        stated = tomllib.loads(text.replace("\xa0", " "))
        values = {name.lower().replace("-", "_"): value for name, value in stated.items()}
        if len(values) < len(stated):
            raise UsageError("a setting is stated twice; keep one")
        Settings.check_each(values)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise RecognizerError(
            f'{path}: is not TOML: {error}; write lines like states = 8 and type = "discrete"'
        ) from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    return values


def write_config(path: PathLike, settings: Settings) -> None:
    lines = [f"{k} = {json.dumps(v)}\n" for k, v in asdict(settings).items() if v is not None]
    write_atomically(path, "".join(lines).encode())


def combined(preset: str | None, config: PathLike | None, given: dict[str, Any]) -> dict[str, Any]:
    """Settings that are given one by one override the file's, and those the preset's."""
    preset = preset and preset.lower()
    if preset is not None and preset not in PRESETS:
        raise UsageError(f"there is no preset {preset!r}; choose {' or '.join(PRESETS)}")
    stated = PRESETS.get(preset or "", {}) | (read_config(config) if config is not None else {})
    stated |= {name: value for name, value in given.items() if value is not None}
    Settings.check_each(stated)
    return stated | WIDEBAND | stated if stated.get("sample_rate", 0) >= WIDEBAND_RATE else stated

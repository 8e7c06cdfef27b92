"""Settings files: TOML, with one `name = value` line for each setting."""

import json
import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from recognizer.errors import RecognizerError, UsageError
from recognizer.files import PathLike
from recognizer.files.writing import write_atomically
from recognizer.text import read_text
from recognizer.training import defaults
from recognizer.words.settings import PRESETS, Settings


def read_config(path: PathLike) -> dict[str, Any]:
    """The settings that the file states. Names may be written as the flags are."""
    try:
        stated = tomllib.loads(read_text(Path(path)).replace("\xa0", " "))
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
    """The settings that are stated, and the defaults that those change."""
    return defaults.implied(stated_settings(preset, config, given))


def stated_settings(
    preset: str | None, config: PathLike | None, given: dict[str, Any]
) -> dict[str, Any]:
    """Settings that are given one by one override the file's, and those the preset's."""
    preset = preset and preset.lower()
    if preset is not None and preset not in PRESETS:
        raise UsageError(f"there is no preset {preset!r}; choose {' or '.join(PRESETS)}")
    stated = dict(PRESETS[preset]) if preset else {}
    if config is not None:
        stated |= read_config(config)
    stated |= {name: value for name, value in given.items() if value is not None}
    Settings.check_each(stated)
    return stated

"""Saves and opens a model: a tree of frozen dataclasses, each of which checks its own fields.

The names in PARTS and their fields are the file format. Renaming one needs a new format version
and a migration here; tests/words/test_modelfile.py opens a file of every released version.
"""

from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

from recognizer.arrays import Array
from recognizer.errors import ModelError, reason
from recognizer.files import PathLike, write_atomically
from recognizer.words import archive

Part = TypeVar("Part")

PARTS = {
    "AutoregressiveMixtures": "hmm.autoregressive",
    "Calibration": "words.rejection",
    "Codebook": "features.codebook",
    "Discrete": "hmm.discrete",
    "ExplicitDurations": "hmm.durations",
    "FullGaussianMixtures": "hmm.elliptical",
    "GaussianMixtures": "hmm.gaussian",
    "ModelSet": "hmm.training",
    "Provenance": "words.provenance",
    "RatioCodebook": "features.codebook",
    "Recognizer": "words.recognizer",
    "Settings": "words.settings",
    "Stage": "words.provenance",
    "StudentMixtures": "hmm.elliptical",
    "Templates": "words.templates",
    "Topology": "hmm.topology",
    "Vocabulary": "words.vocabulary",
}
"""The only classes that a file can name, and where they live."""


def save(model: object, path: PathLike) -> None:
    from recognizer.guard import check_outputs

    check_outputs([("model", path)])
    arrays: list[Array] = []
    try:
        packed = archive.pack(_encode(model, arrays), arrays)
    except archive.Refusal as refusal:
        raise ModelError(f"{path}: {refusal}") from None
    write_atomically(path, packed)


def load(kind: type[Part], path: PathLike) -> Part:
    try:
        with Path(path).open("rb") as stream:
            packed = stream.read(2)
            packed += stream.read(archive.MAX_UNPACKED) if packed == b"PK" else b""
        with np.errstate(over="raise", invalid="raise"):
            model = _decode(*archive.unpack(packed))
        if not isinstance(model, kind):
            raise archive.Refusal(archive.WRONG_KIND)
        return model
    except FileNotFoundError:
        raise ModelError(
            f"{path}: there is no such model; make it with `recognizer train`"
        ) from None
    except OSError as error:
        raise ModelError(f"{path}: can't be read: {reason(error)}") from None
    except archive.Refusal as refusal:
        raise ModelError(f"{path}: {refusal}") from None
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise ModelError(f"{path}: holds an invalid model ({error}); train it again") from None


def _encode(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, np.ndarray):
        # Half the bytes, where that loses nothing.
        small = value.astype(np.float32) if value.dtype == np.float64 else value
        arrays.append(small if np.array_equal(small, value) else value)
        return {"array": len(arrays) - 1}
    if is_dataclass(value):
        names = [spec.name for spec in fields(value)]
        content = {name.lstrip("_"): _encode(getattr(value, name), arrays) for name in names}
        return {"part": type(value).__name__, **content}
    if isinstance(value, tuple):
        return [_encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: list[Any]) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, arrays) for item in value)
    if isinstance(value, float) and not np.isfinite(value):
        raise ValueError("a number is not finite")
    if not isinstance(value, dict):
        return value
    if "part" not in value:
        # Each array is handed out once, so that a small file can't stand for a huge model.
        array, arrays[value["array"]] = arrays[value["array"]], None
        return array
    name = value.pop("part")
    part = getattr(import_module(f"recognizer.{PARTS[name]}"), name)
    specs, content = {spec.name.lstrip("_"): spec for spec in fields(part)}, {}
    for key, item in value.items():
        content[specs[key].name] = _decode(item, arrays)
        if not _is_a(content[specs[key].name], specs[key].type):
            raise TypeError(f"{name}.{key} is of the wrong type")
    return part(**content)


def _is_a(value: Any, kind: Any) -> bool:
    if kind is Any or kind == Array:
        return isinstance(value, np.ndarray)
    if get_origin(kind) is tuple:
        return isinstance(value, tuple) and all(_is_a(item, get_args(kind)[0]) for item in value)
    if get_args(kind):
        return any(_is_a(value, option) for option in get_args(kind))
    return isinstance(value, int | float if kind is float else kind)

"""Saves and opens a model: a tree of frozen dataclasses, each of which checks its own fields.

The names in PARTS and their fields are the file format. Renaming one needs a new format version
and a step in migration.py; tests/words/test_modelfile.py opens a file of every released version.
"""

import sys
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

from recognizer.arrays import Array
from recognizer.errors import ModelError, reason
from recognizer.files import PathLike, kinds
from recognizer.files.writing import write_atomically
from recognizer.storage import archive
from recognizer.storage.migration import migrated

Part = TypeVar("Part")

PARTS = {
    "AntiModels": "words.acoustic.anti_models",
    "ArcTopology": "hmm.arcs",
    "Automaton": "words.decoding.network",
    "AutoregressiveMixtures": "hmm.autoregressive",
    "Calibration": "words.rejection",
    "Chains": "words.acoustic.chains",
    "Codebook": "features.codebook",
    "ConfidenceModel": "words.confidence.model",
    "Confusable": "words.rejection",
    "Directions": "hmm.directions",
    "Discrete": "hmm.discrete",
    "Embedding": "features.embedding",
    "ExplicitDurations": "hmm.durations",
    "FullGaussianMixtures": "hmm.elliptical",
    "GaussianMixtures": "hmm.gaussian",
    "Grammar": "words.grammar.grammar",
    "Head": "features.head",
    "Layer": "features.embedding",
    "Lexicon": "words.acoustic.lexicon",
    "ModelSet": "hmm.training",
    "Phones": "words.acoustic.phones",
    "Projection": "features.projection",
    "Provenance": "words.provenance",
    "RatioCodebook": "features.codebook",
    "Regression": "features.weights",
    "Residual": "features.embedding",
    "SecondStage": "words.confidence.second_stage",
    "Settings": "words.settings",
    "Source": "words.grammar.grammar",
    "Stage": "words.provenance",
    "StreamWeights": "words.rejection",
    "StudentMixtures": "hmm.elliptical",
    "Templates": "words.templates",
    "Tones": "words.acoustic.tones",
    "Topology": "hmm.topology",
    "Verifier": "words.acoustic.verifier",
    "Vocabulary": "words.vocabulary",
    "Weights": "features.weights",
}
"""The only classes that a file can name below its root, and where they live."""
INVALID = ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError
"""What a tree may raise if it was made by hand."""


def check_replaceable(path: PathLike) -> None:
    """Refuse a file that holds anything but a model."""
    if Path(path).is_file():
        with Path(path).open("rb") as stream:
            start = stream.read(kinds.MODEL_BYTES)
        if start and not kinds.opens_as_model(start):
            raise ModelError(f"{path}: exists and is not a model; choose another name")


def save(model: object, path: PathLike) -> None:
    write_atomically(path, to_bytes(model, path))


def to_bytes(model: object, name: PathLike = "the model") -> bytes:
    arrays: list[Array] = []
    tree = _encode(model, arrays)
    try:
        return archive.pack(tree, arrays)
    except archive.Refusal as refusal:
        raise ModelError(f"{name}: {refusal}") from None


def load(kind: type[Part], path: PathLike) -> Part:
    try:
        with Path(path).open("rb") as stream:
            packed = stream.read(len(kinds.ZIP_MARK))
            if packed == kinds.ZIP_MARK:
                packed += stream.read(archive.MAX_UNPACKED)
    except FileNotFoundError:
        raise ModelError(
            f"{path}: there is no such model; make it with `recognizer train`"
        ) from None
    except OSError as error:
        raise ModelError(f"{path}: can't be read: {reason(error)}") from None
    return from_bytes(kind, packed, path)


def from_bytes(kind: type[Part], packed: bytes, name: PathLike) -> Part:
    """`kind` is the class at the root of the tree, and `name` is for messages."""
    try:
        version, tree, arrays = archive.unpack(packed)
        if version < archive.VERSION:
            tree = migrated(tree, arrays)
        if not isinstance(tree, dict) or tree.pop("part", None) != kind.__name__:
            raise archive.Refusal(f"holds another kind of model, and no {kind.__name__}")
        with np.errstate(over="raise", invalid="raise"):
            return _build(kind, tree, arrays)
    except archive.Refusal as refusal:
        raise ModelError(f"{name}: {refusal}") from None
    except INVALID as error:
        raise ModelError(f"{name}: holds an invalid model ({error}); train it again") from None


def _encode(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, np.ndarray):
        # Half the bytes, where that loses nothing.
        small = value.astype(np.float32) if value.dtype == np.float64 else value
        arrays.append(small if np.array_equal(small, value) else value)
        return {"array": len(arrays) - 1}
    if is_dataclass(value):
        content = {spec.name: _encode(getattr(value, spec.name), arrays) for spec in fields(value)}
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
        # In a browser, an index has 32 bits. Only fingerprints need more, and an export has none.
        is_index = sys.platform == "emscripten" and array.dtype == np.int64
        return array.astype(np.intp) if is_index else array
    name = value.pop("part")
    part = getattr(import_module(f"recognizer.{PARTS[name]}"), name)
    return _build(part, value, arrays)


def _build(part: Any, stored: dict[str, Any], arrays: list[Any]) -> Any:
    """An instance of the dataclass `part`, from its stored fields."""
    specs = {spec.name: spec for spec in fields(part)}
    content = {}
    for name, item in stored.items():
        content[name] = _decode(item, arrays)
        # A field may name the type that it had in an older format, which its class then converts.
        kinds_of_field = specs[name].type, *specs[name].metadata.get("formerly", ())
        if not any(_is_a(content[name], kind) for kind in kinds_of_field):
            raise TypeError(f"{part.__name__}.{name} is of the wrong type")
    return part(**content)


def _is_a(value: Any, kind: Any) -> bool:
    if kind is Any or kind == Array:
        return isinstance(value, np.ndarray)
    if get_origin(kind) is tuple:
        return isinstance(value, tuple) and all(_is_a(item, get_args(kind)[0]) for item in value)
    if get_args(kind):
        return any(_is_a(value, option) for option in get_args(kind))
    return isinstance(value, int | float if kind is float else kind)

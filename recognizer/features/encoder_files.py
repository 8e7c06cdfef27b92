"""Finds the encoder's weights: in a folder of the user's, in the hub's cache, or on the hub."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from threading import Lock

import numpy as np

from recognizer import missing
from recognizer.arrays import Array
from recognizer.errors import ModelError, log
from recognizer.features.encoder import Encoder

REPOSITORY = "openai/whisper-base"
REVISION = "e37978b90ca9030d5170a5c07aadb050351a65bb"
FILE = "model.safetensors"
MEGABYTES = 290
"""Of that file. Only its encoder is read, which is 82 of them."""
FOLDER_VARIABLE = "RECOGNIZER_ENCODER"
PREFIX = "model.encoder."
DOWNLOAD = f"the encoder of {REPOSITORY} ({MEGABYTES} MB, from huggingface.co)"
BY_HAND = f"put {FILE} from huggingface.co/{REPOSITORY} in a folder that {FOLDER_VARIABLE} names"

_opening = Lock()


class NoEncoder(ModelError):
    """The second stage can't run, because its encoder can't be had."""

    def __init__(self, problem: str) -> None:
        super().__init__(f"{problem}. --no-second-stage runs without the encoder")
        self.problem = problem
        """The same with no word of a flag."""


def open_encoder(digest: str | None = None) -> Encoder:
    """The one copy that all models and threads share. It must have that digest, if one is given."""
    with _opening:
        path = weights_on_disk() or download()
        encoder = _read(path, path.stat().st_mtime_ns)
    if digest not in (None, encoder.digest):
        raise _unusable(path, "is not the encoder that this model needs")
    return encoder


def weights_on_disk() -> Path | None:
    """None if they have yet to be downloaded. This never uses the network."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        if not (Path(folder) / FILE).is_file():
            raise NoEncoder(f"{folder}: has no {FILE}; {BY_HAND}, or unset that variable")
        return Path(folder) / FILE
    try:
        from huggingface_hub import try_to_load_from_cache
    except ImportError:
        raise NoEncoder(f"the second stage {missing.needs('huggingface_hub')}") from None
    cached = try_to_load_from_cache(REPOSITORY, FILE, revision=REVISION)
    return Path(cached) if isinstance(cached, str) else None


def download(count: Callable[[int], None] = lambda received: None) -> Path:
    """`count` is told the size of each piece as it comes, in bytes."""
    from huggingface_hub import hf_hub_download
    from huggingface_hub.utils.tqdm import tqdm

    class CountingBar(tqdm):
        def update(self, n: float | None = 1) -> None:
            count(int(n or 0))
            super().update(n)

    log.info(f"downloading {DOWNLOAD}; this is done once")
    try:
        return Path(hf_hub_download(REPOSITORY, FILE, revision=REVISION, tqdm_class=CountingBar))
    except Exception as error:  # Its HTTP library, and so its errors, differ between releases.
        cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        raise NoEncoder(f"can't download {DOWNLOAD}: {cause}. Try again, or {BY_HAND}") from None


@cache
def _read(path: Path, changed: int) -> Encoder:
    """`changed` only tells a mended file from the one that was read before."""
    try:
        from safetensors import SafetensorError, safe_open
    except ImportError:
        raise NoEncoder(f"the second stage {missing.needs('safetensors')}") from None

    def tensor(name: str) -> Array:
        # Opened anew for each, since all that is read from an open file counts as memory in use.
        with safe_open(path, "np") as tensors:
            return np.ascontiguousarray(tensors.get_tensor(name), np.float32)

    try:
        with safe_open(path, "np") as tensors:
            names = sorted(filter(lambda name: name.startswith(PREFIX), tensors.keys()))
        weights = {name.removeprefix(PREFIX): tensor(name) for name in names}
    except (SafetensorError, OSError, TypeError) as error:
        raise _unusable(path, f"is cut off or damaged ({error})") from None
    digest = hashlib.sha256()
    for values in weights.values():
        digest.update(values.data)
    return Encoder(weights, digest.hexdigest())


def _unusable(path: Path, problem: str) -> NoEncoder:
    if os.environ.get(FOLDER_VARIABLE):
        return NoEncoder(f"{path}: {problem}; {BY_HAND}")
    # The hub's cache gives a link, which it would only make again.
    advice = f"delete it to have it downloaded again, or {BY_HAND}"
    return NoEncoder(f"{path.resolve()}: {problem}; {advice}")

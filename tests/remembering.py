"""The tests give the same sound to the two networks again and again, so each answer is kept.

An answer is used again only for the very same weights and input, so no result changes. The answers
lie in a folder that lasts for one run, which all its workers and forked commands share.
"""

import os
import threading
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

import joblib
import numpy as np

from recognizer.arrays import Batch
from recognizer.features.embedding import Embedding
from recognizer.features.encoder import Encoder

FOLDER = "RECOGNIZER_TEST_ANSWERS"
"""The environment variable that names it. Without that, everything is worked out afresh."""
FEWEST_FRAMES = 300
"""The embedding of less sound than this is quicker to work out than to look up."""

_of_clips, _hear = Embedding.of_clips, Encoder.hear


def install():
    Embedding.of_clips, Encoder.hear = of_clips, hear


def of_clips(embedding, bands):
    if len(bands.frames) < FEWEST_FRAMES:
        return _of_clips(embedding, bands)
    question = _digest(embedding), bands.frames, bands.bounds
    return Batch(**_remembered(question, lambda: vars(_of_clips(embedding, bands))))


def hear(encoder, samples):
    question = encoder.digest, samples
    return _remembered(question, lambda: {"outputs": _hear(encoder, samples)})["outputs"]


@lru_cache(maxsize=4)
def _digest(embedding):
    return joblib.hash(asdict(embedding))


def _remembered(question, work_out):
    """Arrays by name."""
    if FOLDER not in os.environ:
        return work_out()
    path = Path(os.environ[FOLDER], f"{joblib.hash(question)}.npz")
    if not path.exists():
        draft = path.with_name(f"{os.getpid()}-{threading.get_ident()}.npz")
        np.savez(draft, **work_out())
        draft.replace(path)
    with np.load(path) as answer:
        return dict(answer)

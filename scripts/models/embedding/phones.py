"""Which speech sound each step of a sentence is, and the axes that tell those sounds apart.

pocketsphinx aligns each English sentence with its text, which gives every step a senone: the
start, middle or end of a phone between two others. Linear discriminant analysis then finds the
axes along which senones differ most, and speakers, rooms and noise least.
"""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from scipy import linalg, sparse

from recognizer.arrays import Array
from recognizer.audio.sound import INT16_FULL_SCALE
from scripts.models.embedding.training_data import RATE, STEP

NO_SENONE = -1
"""For a pause, and for all of a sentence that could not be aligned."""
FRAMES_A_STEP = 2
"""pocketsphinx has a frame every 10 ms."""
PAUSES = ("SIL", "+NSN+", "+SPN+")


def senones(samples: Array, text: str) -> Array:
    """(steps,) for a sentence at RATE. `text` is empty if it is not in English."""
    return senones_and_words(samples, text)[0]


def senones_and_words(samples: Array, text: str) -> tuple[Array, list[int]]:
    """The same, and the step at which each word or pause starts."""
    frames = np.full(len(samples) // STEP * FRAMES_A_STEP, NO_SENONE, np.int16)
    starts = []
    for word in _aligned_words(samples, re.findall(r"[a-z']+", text.lower())):
        starts.append(word.start // FRAMES_A_STEP)
        for phone in word:
            for state in () if phone.name in PAUSES else phone:
                frames[state.start : state.start + state.duration] = int(state.name)
    return frames[::FRAMES_A_STEP], starts


def discriminant_axes(vectors: Array, classes: Array, count: int, shrinkage: float) -> Array:
    """(width, count) the best axes first. Along each, a class has a variance of about one.

    `shrinkage` is the share of the scatter within classes that is spread evenly over all axes.
    """
    vectors = vectors.astype(np.float32)
    vectors -= vectors.mean(axis=0)
    _, numbers, sizes = np.unique(classes, return_inverse=True, return_counts=True)
    members = sparse.csr_array((np.ones_like(numbers, np.float32), (numbers, range(len(numbers)))))
    means = members @ vectors / sizes[:, None]
    between = (means.T * sizes) @ means / len(vectors)
    within = vectors.T @ vectors / len(vectors) - between
    even = np.trace(within) / len(within) * np.eye(len(within))
    _, axes = linalg.eigh(between, (1 - shrinkage) * within + shrinkage * even)
    return axes[:, ::-1][:, :count].astype(np.float32)


def _aligned_words(samples: Array, words: list[str]) -> Iterable[Any]:
    """None are given if the dictionary lacks a word, or the sound does not fit the words."""
    decoder = _decoder()
    if not words or not all(map(decoder.lookup_word, words)):
        return ()
    pcm = (samples * INT16_FULL_SCALE).astype("<i2").tobytes()

    def decode() -> None:
        decoder.start_utt()
        decoder.process_raw(pcm, full_utt=True)
        decoder.end_utt()

    # One pass places the words, and a second their phones and states.
    try:
        decoder.set_align_text(" ".join(words))
        decode()
        decoder.set_alignment()
        decode()
    except RuntimeError:
        return ()
    return decoder.get_alignment().words()


@cache
def _decoder() -> Any:
    from pocketsphinx import Decoder

    return Decoder(samprate=RATE, lm=None, bestpath=False, loglevel="FATAL")

"""Finds a take that is unlike the others of its word: a cough, a slip, or a wrong label."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus.recordings import Recording
from recognizer.features.similarity import similarity

FEWEST_TAKES = 3
"""Of two takes that differ, nothing tells which is the odd one."""
REFERENCES = 8
"""Each take is compared with this many of its word, so the work grows only as the takes do."""
ODD_SHARE = 0.5
"""A take is odd if its similarity to them is under this share of what is usual for the word."""
MESSAGE = "is unlike the other takes of {label!r}; listen to it"


def odd_takes(recordings: Sequence[Recording], outlines: Sequence[Array]) -> Iterator[Recording]:
    """Those of `recordings` that are odd, given the outline of each."""
    numbers_of = defaultdict(list)
    for number, recording in enumerate(recordings):
        numbers_of[recording.word].append(number)
    for numbers in numbers_of.values():
        if len(numbers) >= FEWEST_TAKES:
            fits = _fits(np.array([outlines[number] for number in numbers]))
            for odd in np.flatnonzero(fits < ODD_SHARE * np.median(fits)):
                yield recordings[numbers[odd]]


def _fits(takes: Array) -> Array:
    """(takes,) each one's similarity to the nearer half of the references, apart from itself."""
    count = min(REFERENCES, len(takes))
    references = np.linspace(0, len(takes) - 1, count).round().astype(int)
    table = similarity(takes, takes[references])
    table[references, np.arange(count)] = -1
    return np.sort(table, axis=1)[:, -(count // 2) :].mean(axis=1)

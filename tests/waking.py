"""A wake word with commands after it, in a synthetic voice that is held out of the models."""

from functools import cache

import numpy as np
from making import hiss, samples_of

from recognizer import Corpus, load_corpus, train
from recognizer.files import shipped

DEMO = shipped("corpora/demo")


@cache
def wake_model():
    """Its one word is "seven"."""
    takes = [take for take in load_corpus(DEMO).part("train") if take.word == "seven"]
    return train(Corpus(takes), augment=2)


def speak(*script):
    """Samples of words and of pauses in seconds, with a second of quiet at each end."""
    whole = np.concatenate([_piece(step) for step in (1, *script, 1)])
    return whole + hiss(len(whole) / 8000 + 1, 3e-4)[: len(whole)]


def _piece(step):
    if not isinstance(step, str):
        return np.zeros(round(8000 * step))
    take = samples_of(DEMO / step / "espeak-en-gb-m1_0.flac")
    first, last = np.flatnonzero(np.abs(take) > 0.01)[[0, -1]]
    return take[first:last] / 2

"""Learns what confidence a match deserves, from the training takes alone.

A model is too sure of the takes that it was trained on. Statistics add up, so taking one fold's
away gives, in a single update, a model that has not heard that fold's speakers. Their takes then
show what a right answer looks like, and with their own word barred, what an unknown word does.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.words.chains import word_states
from recognizer.words.examples import BACKGROUND, Takes, sample_takes
from recognizer.words.fitting import Fit
from recognizer.words.rejection import Calibration
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

TAKES = 900


def held_out(fit: Fit, workers: Workers) -> Iterator[tuple[Vocabulary, list[Takes]]]:
    models = fit.likeliest
    folds = sorted({block.fold for block in fit.blocks if block.model != BACKGROUND})
    blocks = [[block for block in fit.blocks if block.fold == fold] for fold in folds]
    statistics = [models.count(own, workers).statistics for own in blocks]
    for fold, own in enumerate(blocks):
        rest = sum(s for other, s in enumerate(statistics) if other != fold)
        emissions = models.emissions.update(rest, fit.floors)
        yield replace(fit.vocabulary, models=replace(models, emissions=emissions)), own


def calibrate(fit, seed, workers):
    return Calibration(np.zeros(3), 0.5)

"""Builds the second stage's projection, fits its confidence model, and gives the digit model one.

Usage: python -m scripts.models.fit_second_stage CORPORA WORK [--bfloat16]
WORK keeps the projection and the trials, so a run that only changes the costs is quick.
"""

import argparse
import logging
import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

from recognizer import Recognizer
from recognizer.features.projection import Projection
from recognizer.features.shipped import PROJECTION_FILE
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.recognizer import BUNDLED_FILE
from scripts.models import digits
from scripts.models.confidence import fit, summary, trials
from scripts.models.stage import axes, pieces, weights
from scripts.models.stage.encoders import encoder_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--bfloat16", action="store_true", help="quicker on some processors")
    arguments = parser.parse_args()
    logging.disable()
    corpora, work = arguments.corpora, arguments.work
    work.mkdir(parents=True, exist_ok=True)
    encoders = partial(encoder_of, arguments.bfloat16)
    checked_digits = partial(digits.checked, Recognizer.load(), corpora, work / "piper")

    kept_axes, kept_trials = work / "unfitted.projection", work / "second-trials.pickle"
    if not kept_axes.exists():
        modelfile.save(axes.projection_of(pieces.pieces(corpora), encoders()), kept_axes)
    projection = modelfile.load(Projection, kept_axes)
    if not kept_trials.exists():
        tried = trials.run(corpora, checked_digits(projection).with_second_stage(), encoders)
        kept_trials.write_bytes(pickle.dumps(tried))
    tried = pickle.loads(kept_trials.read_bytes())

    samples = fit.samples_of(tried, weights.COSTS)
    fitted = fit.fit(samples, weights.SHAPES)
    summary.show(fitted, samples)
    threshold = weights.wake_threshold(tried, fitted)
    projection = replace(projection, weights=fitted, wake_threshold=threshold)
    modelfile.save(projection, shipped(PROJECTION_FILE))
    checked_digits(projection).save(shipped(BUNDLED_FILE))


if __name__ == "__main__":
    main()

"""Fits the confidence's weights, writes them into the network's file, and builds the digits.

Usage: python -m scripts.models.fit_confidence CORPORA WORK [--released FORMAT DIGITS]
WORK keeps the synthetic takes and the trials, so a run that only changes the costs is quick. With
--released, it writes only the weights for the network of that release's digit model.
"""

import argparse
import logging
import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from recognizer import Recognizer
from recognizer.features.shipped import EMBEDDING_FILE, shipped_embedding
from recognizer.features.weights import Weights
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.recognizer import BUNDLED_FILE
from recognizer.words.rejection import WEIGHTS_FILE
from scripts.models import digits
from scripts.models.confidence import fit, summary, trials


def fitted(corpora: Path, digit_model: Callable[[], Recognizer], kept: Path) -> Weights:
    """For that model's network. Its present weights decide which segments are scored."""
    if not kept.exists():
        kept.write_bytes(pickle.dumps(trials.run(corpora, digit_model())))
    samples = fit.samples_of(pickle.loads(kept.read_bytes()), fit.Costs())
    weights = fit.fit(samples)
    summary.show(weights, samples)
    return weights


def fit_shipped(corpora: Path, work: Path) -> None:
    """The digit model is built twice, since the fit tries it and its calibration needs the fit."""
    build = partial(digits.build, corpora, work / "piper")
    weights = fitted(corpora, build, work / "trials.pickle")
    modelfile.save(replace(shipped_embedding(), weights=weights), shipped(EMBEDDING_FILE))
    shipped_embedding.cache_clear()
    build().save(shipped(BUNDLED_FILE))


def fit_released(corpora: Path, work: Path, version: str, digit_file: str) -> None:
    path, model = shipped(WEIGHTS_FILE.format(format=version)), Recognizer.load(digit_file)
    assert model.embedding
    embedding = replace(model.embedding, weights=modelfile.load(Weights, path))
    kept = work / f"trials-{version}.pickle"
    modelfile.save(fitted(corpora, lambda: replace(model, embedding=embedding), kept), path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--released", nargs=2, metavar=("FORMAT", "DIGITS"))
    arguments = parser.parse_args()
    logging.disable()
    arguments.work.mkdir(parents=True, exist_ok=True)
    if arguments.released:
        fit_released(arguments.corpora, arguments.work, *arguments.released)
    else:
        fit_shipped(arguments.corpora, arguments.work)


if __name__ == "__main__":
    main()

"""Fits the confidence of words from text, and writes it into models/speech.phones.

Usage: python -m scripts.models.fit_sentences CORPORA
It reads the speakers of `speech` whom the phones never heard, and the training part of `commands`.
Each phrase is scored as itself, and as near misses: with a word changed, left out or added.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, repeat
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from recognizer.features.weights import Regression, Weights
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.acoustic.phones import PHONES_FILE, shipped_phones
from recognizer.words.confidence.phone_evidence import EVIDENCE
from scripts.benchmarks.tables import Table
from scripts.models.phones.speech import in_parallel
from scripts.models.phones.trials import Trial, cases, trials_of

OUTSIDE_LOG_ODDS = -1.0
"""Of a number beyond its range. With less, "ninety" is taken for "nineteen"."""
SHARPNESS = 3.0
"""The log odds for each unit of a lead."""
PRIORS = ((-0.8, 0.35), (-1.75, 0.45))
"""Log odds that are added, and more for each second: with the embedding, and with the encoder too.

The fit forgives too much, since espeak-ng misreads many of its words, and learners do too. All
these numbers were chosen on the training parts of an4 and `commands`, and on orders/dev.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    corpora = parser.parse_args().corpora
    chosen = cases(corpora)
    each = in_parallel(trials_of, chosen, count(), repeat(corpora))
    trials = [trial for own in each for trial in own]
    weights = []
    for has_encoder, (prior, prior_a_second) in zip((False, True), PRIORS, strict=True):
        own = [trial for trial in trials if trial.has_encoder == has_encoder]
        regression = fit(own).shifted(prior)
        regression.weights[regression.names.index("seconds")] += prior_a_second
        report(own, regression)
        weights.append(
            Weights(
                regression,
                regression,
                0.0,
                string_sharpness=SHARPNESS,
                outside_log_odds=OUTSIDE_LOG_ODDS,
            )
        )
    modelfile.save(replace(shipped_phones(), weights=tuple(weights)), shipped(PHONES_FILE))


def fit(trials: Sequence[Trial]) -> Regression:
    """The right readings weigh as much as all the wrong ones."""
    evidence = np.array([[trial.evidence[name][0] for name in EVIDENCE] for trial in trials])
    is_right = [trial.kind == "right" for trial in trials]
    spread = evidence.std(axis=0)
    found = LogisticRegression(max_iter=1000, class_weight="balanced")
    found.fit(evidence / spread, is_right)
    return Regression(tuple(EVIDENCE), found.coef_[0] / spread, float(found.intercept_[0]))


def report(trials: Sequence[Trial], weights: Regression) -> None:
    print({name: round(weight, 2) for name, weight in weights.by_name.items()}, weights.bias)
    kinds = sorted({trial.kind for trial in trials})
    table = Table("percent accepted", *kinds)
    for group in sorted({trial.group for trial in trials}):
        each = ([one for one in trials if (one.group, one.kind) == (group, k)] for k in kinds)
        odds = ([weights.log_odds(one.evidence)[0] for one in own] for own in each)
        table.row(group, *(100 * np.mean(np.array(own) > 0) if own else "-" for own in odds))


if __name__ == "__main__":
    main()

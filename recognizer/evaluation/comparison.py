"""Several models, or several levels of noise, on the same recordings."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from recognizer.evaluation.evaluate import Scorecard
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.strings import transcribed_outcomes

FLIPS = 20_000
"""With so many random swaps, a p value near 0.05 is good to about 0.002."""

Run = tuple[str, Scorecard]
"""A model's name, and how it did."""


def comparisons(runs: Sequence[Run]) -> list[Figures]:
    """Each pair of models that met the same level of noise."""
    return [
        {"first": a, "second": b, "snr": first.context["snr"], **paired(first, second)}
        for (a, first), (b, second) in combinations(runs, 2)
        if first.context["snr"] == second.context["snr"]
    ]


def paired(first: Scorecard, second: Scorecard) -> Figures:
    """McNemar's exact test, on the recordings whose label both models know.

    It takes recordings as independent. `p_value_by_speaker` takes only speakers as independent.
    """
    from scipy.stats import binomtest

    pairs = zip(first.outcomes, second.outcomes, strict=True)
    shared = [(a, b) for a, b in pairs if a.expected is not None and b.expected is not None]
    wins = sum(a.correct and not b.correct for a, b in shared)
    losses = sum(b.correct and not a.correct for a, b in shared)
    leads = [(a.recording.speaker, a.correct - b.correct) for a, b in shared]
    return _word_errors_compared(first, second) | {
        "total": len(shared),
        "only_first_correct": wins,
        "only_second_correct": losses,
        "p_value": float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0,
        "p_value_by_speaker": _by_speaker(leads),
    }


def _word_errors_compared(first: Scorecard, second: Scorecard) -> Figures:
    """For strings, the matched-pairs test of their word errors, by utterance and by speaker."""
    pairs = zip(*(transcribed_outcomes(one.outcomes) for one in (first, second)), strict=True)
    leads = [(a.recording.speaker, b.errors - a.errors) for a, b in pairs]
    compared = {
        "fewer_in_first": sum(lead for _, lead in leads),
        "p_value": _sign_flip([lead for _, lead in leads]),
        "p_value_by_speaker": _by_speaker(leads),
    }
    return {"word_errors": compared} if leads else {}


def _by_speaker(leads: Sequence[tuple[str | None, int]]) -> float | None:
    """From each recording's speaker and lead. None unless several speakers are all known."""
    totals: Counter[str | None] = Counter()
    for speaker, lead in leads:
        totals[speaker] += lead
    return _sign_flip(list(totals.values())) if None not in totals and len(totals) > 1 else None


def _sign_flip(leads: list[int]) -> float:
    """How often swapping the models at random, lead by lead, gives as large a lead in all."""
    sizes, counts = np.unique(np.abs(leads), return_counts=True)
    kept = np.random.default_rng(0).binomial(counts, 0.5, (FLIPS, len(sizes)))
    flipped = (2 * kept - counts) @ sizes
    return (1 + int((np.abs(flipped) >= abs(sum(leads))).sum())) / (1 + FLIPS)

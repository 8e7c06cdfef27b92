"""Figures from outcomes, as plain values that are ready for JSON."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from recognizer.evaluation.outcomes import Outcome

Figures = dict[str, Any]

Z = 1.959964
"""The standard deviations that hold 95% of a normal distribution."""
INTERVAL_ENDS = (0.025, 0.975)
"""The quantiles that bound a 95% interval."""
RESAMPLES = 2000
"""With so many, those quantiles hardly change with the seed."""
BINS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97, 1.0)
"""The edges of the confidences that calibration compares. Most answers are near 1."""
THRESHOLDS = (*(step / 20 for step in range(20)), 0.97, 0.99)
MISTAKES = 12
"""A report shows this many of the surest, and holds their audio."""
ALTERNATIVES_A_MISTAKE = 4
"""Each is shown with so many of the best words."""


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def wilson(correct: int, total: int) -> tuple[float, float]:
    """The 95% interval of a proportion, if the trials are independent."""
    middle = (correct + Z**2 / 2) / (total + Z**2)
    half = Z * math.sqrt(correct * (total - correct) / total + Z**2 / 4) / (total + Z**2)
    return max(middle - half, 0.0), 1.0 if correct == total else middle + half


def accuracy(known: Sequence[Outcome]) -> Figures:
    speakers = [outcome.recording.speaker for outcome in known]
    return accuracy_of([outcome.correct for outcome in known], speakers)


def accuracy_of(is_right: Sequence[bool], speakers: Sequence[str | None]) -> Figures:
    """Mistakes cluster by speaker, so the interval also covers resampling whole speakers."""
    correct, total = sum(is_right), len(is_right)
    figures = {"accuracy": share(correct, total), "correct": correct, "total": total}
    if not total:
        return figures | {"interval": None, "interval_method": None}
    (low, high), method = wilson(correct, total), "wilson"
    rows = _speaker_rows(is_right, speakers)
    if len(rows) > 1 and all(speakers):
        lowest, highest = resampled([(row["correct"], row["total"]) for row in rows])
        low, high, method = min(low, lowest), max(high, highest), "speakers"
    return figures | {"interval": [low, high], "interval_method": method}


def resampled(counts: Sequence[tuple[int, int]]) -> tuple[float, float]:
    """The 95% interval of a share, from each speaker's part and whole, by the bootstrap."""
    equal = np.full(len(counts), 1 / len(counts))
    # (resamples, speakers): how often each speaker is drawn.
    draws = np.random.default_rng(0).multinomial(len(counts), equal, RESAMPLES)
    parts, wholes = (draws @ np.array(counts)).T
    lowest, highest = np.quantile(parts / np.maximum(wholes, 1), INTERVAL_ENDS).tolist()
    return lowest, highest


def confusion(known: Sequence[Outcome], words: Sequence[str]) -> Figures:
    """`matrix[i][j]` counts takes of word i heard as word j."""
    pairs = Counter((outcome.expected, outcome.best) for outcome in known)
    return {
        "words": list(words),
        "matrix": [[pairs[said, heard] for heard in words] for said in words],
        "unscored": [pairs[said, None] for said in words],
    }


def by_word(known: Sequence[Outcome], words: Sequence[str]) -> list[Figures]:
    said = Counter(outcome.expected for outcome in known)
    heard = Counter(outcome.best for outcome in known)
    right = Counter(outcome.best for outcome in known if outcome.correct)
    return [
        {
            "word": word,
            "correct": right[word],
            "total": said[word],
            "recall": share(right[word], said[word]),
            "precision": share(right[word], heard[word]),
        }
        for word in words
    ]


def by_speaker(known: Sequence[Outcome]) -> list[Figures]:
    """Worst first."""
    speakers = [outcome.recording.speaker for outcome in known]
    return _speaker_rows([outcome.correct for outcome in known], speakers)


def _speaker_rows(is_right: Sequence[bool], speakers: Sequence[str | None]) -> list[Figures]:
    takes = defaultdict(list)
    for right, speaker in zip(is_right, speakers, strict=True):
        if speaker:
            takes[speaker].append(right)
    rows: list[Figures] = [
        {"speaker": name, "correct": sum(own), "total": len(own), "accuracy": sum(own) / len(own)}
        for name, own in takes.items()
    ]
    return sorted(rows, key=lambda row: (row["accuracy"], -row["total"], row["speaker"]))


def by_familiarity(known: Sequence[Outcome], in_training: set[str]) -> Figures | None:
    """The accuracy on speakers who were in training and on the rest, if there are both."""
    groups: dict[str, list[Outcome]] = {"in_training": [], "new": []}
    for outcome in known:
        if speaker := outcome.recording.speaker:
            groups["in_training" if speaker in in_training else "new"].append(outcome)
    if not all(groups.values()):
        return None
    return {
        name: accuracy(own) | {"speakers": len({outcome.recording.speaker for outcome in own})}
        for name, own in groups.items()
    }


def rejection(known: Sequence[Outcome], others: Sequence[Outcome]) -> Figures:
    """`others` are outside the vocabulary, so accepting one is a false accept."""
    known, others = _readable(known), _readable(others)
    refused = sum(not outcome.accepted for outcome in known)
    let_in = sum(outcome.accepted for outcome in others)
    return {
        "false_rejects": refused,
        "in_vocabulary": len(known),
        "false_reject_rate": share(refused, len(known)),
        "false_accepts": let_in,
        "out_of_vocabulary": len(others),
        "false_accept_rate": share(let_in, len(others)),
        "accuracy_when_accepted": share(
            sum(outcome.correct and outcome.accepted for outcome in known), len(known) - refused
        ),
        "curve": _trade_off(known, others),
    }


def calibration(known: Sequence[Outcome]) -> Figures:
    """Whether a confidence of 0.9 is right nine times in ten, on words of the vocabulary."""
    scored = [outcome for outcome in known if outcome.best is not None]
    stated = np.array([outcome.result.confidence for outcome in scored])
    right = np.array([outcome.correct for outcome in scored])
    place = np.digitize(stated, BINS[1:-1])
    bins = [
        {
            "from": BINS[k],
            "to": BINS[k + 1],
            "count": int((place == k).sum()),
            "confidence": float(stated[place == k].mean()),
            "accuracy": float(right[place == k].mean()),
        }
        for k in np.unique(place)
    ]
    error = sum(row["count"] * abs(row["confidence"] - row["accuracy"]) for row in bins)
    return {"expected_error": share(error, len(scored)), "bins": bins}


def surest_mistakes(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The wrong answers that the model was surest of."""
    wrong = [o for o in outcomes if o.best and not o.correct and (o.expected or o.accepted)]
    return sorted(wrong, key=lambda outcome: -outcome.result.confidence)[:MISTAKES]


def worst_mistakes(outcomes: Sequence[Outcome]) -> list[Figures]:
    return [
        {
            **(shown := outcome.result.to_dict()),
            "alternatives": shown["alternatives"][:ALTERNATIVES_A_MISTAKE],
            "label": outcome.expected or outcome.recording.word,
            "speaker": outcome.recording.speaker,
        }
        for outcome in surest_mistakes(outcomes)
    ]


def _readable(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.result.status != "error"]


def _trade_off(known: Sequence[Outcome], others: Sequence[Outcome]) -> list[Figures]:
    def confidences(outcomes: Sequence[Outcome]) -> Any:
        return np.array(
            [-1 if o.result.status == "no_speech" else o.result.confidence for o in outcomes]
        )

    inside, outside = confidences(known), confidences(others)
    wrong = confidences([outcome for outcome in known if not outcome.correct])
    return [
        {
            "threshold": threshold,
            "false_reject_rate": share(int((inside < threshold).sum()), len(inside)),
            "false_accept_rate": share(int((outside >= threshold).sum()), len(outside)),
            "mistakes_accepted_rate": share(int((wrong >= threshold).sum()), len(wrong)),
        }
        for threshold in THRESHOLDS
    ]

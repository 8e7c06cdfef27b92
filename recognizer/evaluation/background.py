"""False alarms: the words that `listen` names in recordings that hold none of them."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.decode import opened
from recognizer.corpus.listing import noise_files
from recognizer.errors import AudioError
from recognizer.evaluation.metrics import THRESHOLDS, Figures, share
from recognizer.evaluation.outcomes import Outcome
from recognizer.files import PathLike
from recognizer.words.listening import words_in
from recognizer.words.recognizer import Recognizer
from recognizer.words.result import Result
from recognizer.workers import Workers

SECONDS_AN_HOUR = 3600
LISTED_ALARMS = 20
LOW_THRESHOLDS = (0.001, 0.003, 0.01, 0.02)
"""Most speech has almost no confidence, so the curve needs these to show its far end."""


@dataclass
class _Heard:
    """In one recording."""

    seconds: float = 0.0
    results: list[Result] = field(default_factory=list)
    error: str | None = None


def false_alarms(
    model: Recognizer,
    background: PathLike,
    outcomes: Sequence[Outcome],
    threshold: float | None,
    workers: Workers,
) -> Figures:
    """Listen to a recording or a folder of them. `outcomes` give the misses at each threshold."""
    files = noise_files(background)
    heard = list(workers.map(partial(_listen, model, threshold), files, "Listening to background"))
    hours = sum(one.seconds for one in heard) / SECONDS_AN_HOUR
    results = [result for one in heard for result in one.results]
    alarms = sorted((r for r in results if r.word), key=lambda result: -result.confidence)

    confidences = np.array([result.confidence for result in results])
    known = [o for o in outcomes if o.expected and o.result.status != "error"]
    caught = np.array([o.result.confidence for o in known if o.correct])
    curve = [
        {
            "threshold": level,
            "per_hour": share(int((confidences >= level).sum()), hours),
            "miss_rate": share(len(known) - int((caught >= level).sum()), len(known)),
        }
        for level in (*LOW_THRESHOLDS, *THRESHOLDS[1:])
    ]
    return {
        "path": os.fspath(background),
        "files": len(files),
        "hours": hours,
        "false_words": len(alarms),
        "per_hour": share(len(alarms), hours),
        "miss_rate": share(sum(not (o.correct and o.accepted) for o in known), len(known)),
        "by_word": dict(Counter(result.word for result in alarms).most_common()),
        "alarms": [result.to_dict() | {"alternatives": []} for result in alarms[:LISTED_ALARMS]],
        "curve": curve,
        "errors": [one.error for one in heard if one.error],
    }


def _listen(model: Recognizer, threshold: float | None, path: Path) -> _Heard:
    heard = _Heard()

    def timed(blocks: Iterator[Array], rate: int) -> Iterator[Array]:
        for block in blocks:
            heard.seconds += len(block) / rate
            yield block

    policy = model.scorer.policy(top=1, threshold=threshold)
    try:
        with opened(path) as source:
            blocks = timed(source.blocks, source.rate)
            heard.results.extend(words_in(model.scorer, blocks, source.rate, policy, source.name))
    except AudioError as error:
        heard.error = str(error)
    return heard

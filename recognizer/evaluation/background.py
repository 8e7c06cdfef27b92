"""False alarms: the words that `listen` names in recordings that hold none of them."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.errors import UsageError
from recognizer.evaluation.events import CURVE_THRESHOLDS, SECONDS_AN_HOUR, Heard, listen_to
from recognizer.evaluation.metrics import Figures, share
from recognizer.evaluation.outcomes import Outcome
from recognizer.evaluation.sources import background_without
from recognizer.files import PathLike
from recognizer.words.recognizer import Recognizer
from recognizer.words.result import Result
from recognizer.workers import Workers

LISTED_ALARMS = 20
"""Only the surest false alarms are listed, to keep the report short."""


def false_alarms(
    model: Recognizer,
    background: PathLike,
    corpus: Corpus,
    outcomes: Sequence[Outcome],
    threshold: float | None,
    workers: Workers,
) -> Figures:
    """Listen to a recording or a folder of them. `outcomes` give the misses at each threshold.

    A recording in which `corpus` has a word of the vocabulary is no background.
    """
    words = {label for label in corpus.words if labels.match(label, model.words)}
    said = (recording for recording in corpus if recording.word in words)
    figures, heard = alarms_in(model, background, corpus.name, said, threshold, workers)
    hours = figures["hours"]

    known = [o for o in outcomes if o.expected and o.result.status != "error"]
    caught = np.array([o.result.confidence for o in known if o.correct])
    curve = [
        {
            "threshold": level,
            "per_hour": share(sum(len(one.at(level)) for one in heard), hours),
            "miss_rate": share(len(known) - int((caught >= level).sum()), len(known)),
        }
        for level in CURVE_THRESHOLDS
    ]
    missed = sum(not (o.correct and o.accepted) for o in known)
    return figures | {"miss_rate": share(missed, len(known)), "curve": curve}


def alarms_in(
    model: Recognizer,
    background: PathLike,
    corpus_name: str,
    said: Iterable[Recording],
    threshold: float | None,
    workers: Workers,
) -> tuple[Figures, list[Heard]]:
    """What is accepted in the `background`, less any file in which something was `said`."""
    files, left_out = background_without(background, said)
    if not files:
        raise UsageError(
            f"{background}: is no background, since {corpus_name} has words of the model there; "
            "give recordings without them"
        )
    policy = model.scorer.policy(top=1, threshold=threshold)
    heard = list(workers.map(partial(listen_to, model, policy), files, "Listening to background"))
    hours = sum(one.seconds for one in heard) / SECONDS_AN_HOUR
    alarms = [
        Result(
            file=os.fspath(one.path), status="ok", word=word, start=start, end=end, confidence=sure
        )
        for one in heard
        for word, start, end, sure, _ in one.accepted
    ]
    alarms.sort(key=lambda result: -result.confidence)
    figures = {
        "path": os.fspath(background),
        "files": len(files),
        "left_out": list(map(os.fspath, left_out)),
        "hours": hours,
        "false_words": len(alarms),
        "per_hour": share(len(alarms), hours),
        "by_word": dict(Counter(result.word for result in alarms).most_common()),
        "alarms": [result.to_dict() for result in alarms[:LISTED_ALARMS]],
        "errors": [one.error for one in heard if one.error],
    }
    return figures, heard

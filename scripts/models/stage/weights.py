"""What the second stage's confidence weighs, and how the threshold of a wake word is chosen."""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import log_odds_of, logistic
from recognizer.features.weights import Weights
from scripts.models.confidence import fit
from scripts.models.confidence.cases import WAKE
from scripts.models.confidence.fit import AGAINST, FOR, Costs, Sample, Shapes
from scripts.models.confidence.trials import Trial

SECOND = {
    "second_cosine": FOR,
    "second_frame_cosine": FOR,
    "second_relative": FOR,
    "second_weakest_states": FOR,
    "second_weakest_frames": FOR,
    "second_general": AGAINST,
    "second_gain": FOR,
    "second_stray": AGAINST,
    "second_steadiness": AGAINST,
    "cosine": FOR,
    "weakest_states": FOR,
    "brevity": FOR,
}
SHAPES: Shapes = {name: shape | SECOND for name, shape in fit.SHAPES.items()}
# Only one model of the trials has things to refuse, which is too few to show what they are worth.
SHAPES["against_talk"]["anti_score"] = SHAPES["against_talk_anywhere"]["anti_score"] = (-1, -1)
COSTS = Costs(
    files=fit.COSTS | {"right": 2.0, "other word": 4.0},
    streams=fit.COSTS | {"right": 2.4, "in a phrase": 2.5},
    # The encoder was never taught to ignore a second talker, so the fit would give these up.
    television=fit.COSTS | {"right": 16.0},
    wake=fit.COSTS | {"right": 8.0, "background": 52.0, "half": 1.2},
    strict={"right": 1.5, "other word": 18.0},
)
"""People ask for a second stage so that less gets through, above all a false wake."""
ALARMS_AN_HOUR = 0.1
TALK = ("talk", "faint talk")
TAIL = 30
"""So rare an alarm can't be counted well. The surest so many show how fast they become rarer."""


def wake_threshold(trials: Sequence[Trial], weights: Weights) -> float:
    """For ALARMS_AN_HOUR with `anywhere`, if the tail of their log odds is exponential."""
    talk = [trial for trial in trials if trial.kind == WAKE and trial.source in TALK]
    hours = sum(trial.hours for trial in talk)
    log_odds = Sample.of(talk, "anywhere", COSTS).margins(weights) + log_odds_of(talk[0].threshold)
    floor, *tail = np.sort(log_odds)[-TAIL - 1 :]
    limit = floor + (np.mean(tail) - floor) * np.log(TAIL / (ALARMS_AN_HOUR * hours))
    threshold = round(float(logistic(limit)), 4)
    print(f"\nwake threshold {threshold}: {(log_odds >= limit).sum()} alarms in {hours:.0f} hours")
    return threshold

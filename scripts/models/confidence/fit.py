"""The one fit: all of a network's weights, through the confidence model that users run.

Each attempt costs a logistic loss on how far its confidence lies on the wrong side of its model's
threshold. So the weights are best where it matters, and COSTS say where that balance lies.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from recognizer.arrays import Array, Batch, offsets
from recognizer.features.weights import Regression, Weights
from recognizer.words.acoustic.matches import CONTENDERS
from recognizer.words.confidence.model import AROUND, ConfidenceModel, Evidence, Setting
from scripts.models.confidence.cases import HALVED, IN_TALK, WAKE
from scripts.models.confidence.trials import Attempt, Row, Trial

Limits = tuple[float | None, float | None]
FOR: Limits = (0, None)
AGAINST: Limits = (None, 0)
EITHER: Limits = (None, None)
"""Only for what says nothing of how good the match is."""

MATCH = dict.fromkeys(("cosine", "frame_cosine", "relative", "weakest_frames", "gain"), FOR)
MATCH |= dict.fromkeys(("clarity", "slowness"), AGAINST)
STEADINESS = {"steadiness": AGAINST}
LEAST_COSINE_WEIGHT = 0.9
"""Left free, the fit makes the regression against talk refuse the other words too. That is no
better on files, and loses words beside a television."""
MODEL = {"lone_word": EITHER, "sound": EITHER}
TALK = (
    MATCH | STEADINESS | MODEL | dict.fromkeys((*AROUND, "stray", "words", "anti_score"), AGAINST)
)
Shapes = dict[str, dict[str, Limits]]
SHAPES: Shapes = {
    "against_other_words": MATCH
    | MODEL
    | dict.fromkeys(("weakest_states", "brevity", "brevity_if_lone", "sound_explained"), FOR)
    | {"cosine": (LEAST_COSINE_WEIGHT, None), "general": AGAINST, "anti_score": (-1, -1)},
    "against_talk": TALK,
    "against_talk_anywhere": TALK,
    "in_a_string": MATCH
    | STEADINESS
    | dict.fromkeys(("general", "stray", "before", "after"), AGAINST)
    # Noise hides whole words of a string, so there it need not be forgiven.
    | {"clarity": EITHER}
    # Anti-models that were taught by talk take all fluent words for it. Joined takes can't show it.
    | {"anti_score": (-0.1, 0)},
}
"""The evidence of each regression, and the sign of its weight. `anti_score` is in log odds."""
USED = {
    "apart": ("against_other_words", "against_talk"),
    "anywhere": ("against_other_words", "against_talk_anywhere"),
    "string": ("in_a_string",),
}
COSTS = {
    "right": 1.0,
    "wrong": 1.8,
    "twin": 0.4,
    "other word": 0.75,
    "half": 0.6,
    "near word": 0.1,
    "untaught ending": 1.0,
    "in a phrase": 1.0,
    "talk": 0.5,
    "sound": 1.0,
    "background": 1.2,
}
"""Of refusing a right answer, and of accepting each other outcome. A twin is right by half."""
STREAM_COSTS = COSTS | {"right": 1.6, "in a phrase": 2.5}
"""The scenes are harder than the files, and hold fewer words. A word in a phrase is much like one
beside a television, and must not be let in for the sake of those."""
TELEVISION_COSTS = COSTS | {"right": 3.5}
"""Words beside a second talker are a small part of the trials, and a large part of a home."""
WAKE_COSTS = COSTS | {"right": 5.0, "background": 4.5, "half": 2.6}
"""A wake word hears far fewer of its own takes than of others, and must seldom wake by mistake."""
STRING_COSTS = {"right": 1.0, "wrong": 1.0, "other word": 0.5, "talk": 1.0}
"""A wrong PIN is worse than none, but these strings are wrong many times as often as real ones."""
STRICTER = 2.3
"""Users may raise the threshold, so each file also counts at one that is these log odds higher."""
STRICT_COSTS = {"right": 1.0, "other word": 6.0}
NEAREST = {"apart": CONTENDERS - 1, "anywhere": CONTENDERS - 1, "string": 10}
"""So many competitors of each kind count."""
KNOWN = ("right", "wrong", "twin")
PRIOR = 0.1
"""The precision of a prior about zero, for evidence of unit spread."""
LEAST_SPREAD = 0.1
"""Evidence that is nearly always zero, as that of sounds is, would take wild steps."""
LEAST_CHANCE = 1e-12
"""A confidence is kept this far from 0 and 1, so that its log odds are finite."""
NUDGE = 1e-3
"""The confidence model's slopes are measured over this much."""
SHARPNESSES = ("sharpness", "string_sharpness")
SHARP: Limits = (0.1, None)
FIRST_SHARPNESS = 4.0
FIRST_BIAS = 3.0


class Costs(NamedTuple):
    """By outcome, for each kind of trial."""

    files: dict[str, float] = COSTS
    streams: dict[str, float] = STREAM_COSTS
    television: dict[str, float] = TELEVISION_COSTS
    wake: dict[str, float] = WAKE_COSTS
    strings: dict[str, float] = STRING_COSTS
    strict: dict[str, float] = STRICT_COSTS

    def of(self, trial: Trial) -> dict[str, float]:
        if trial.source == "strings":
            return self.strings
        if trial.kind in (WAKE, HALVED):
            return self.wake
        return {"files": self.files, "tv": self.television}.get(trial.source, self.streams)


@dataclass(frozen=True)
class Sample:
    """Attempts, laid end to end so that the confidence model can take them all at once."""

    trials: Sequence[Trial]
    owners: list[Trial]
    """The trial of each attempt."""
    outcomes: Array
    rows: Batch
    """The log odds of the threshold, for each segment of each attempt."""
    evidence: Evidence
    setting: Setting
    prices: Costs

    @classmethod
    def of(cls, trials: Sequence[Trial], setting: Setting, prices: Costs) -> "Sample":
        pairs = [(trial, attempt) for trial in trials for attempt in _attempts(trial, setting)]
        rows: list[Row] = [
            row | {"shift": trial.shift} for trial, attempt in pairs for row in attempt.rows
        ]
        names = rows[0].keys() - {"leads", "string_leads"}
        evidence = {name: np.array([row[name] for row in rows], float) for name in names}
        # Which word it is matters only if it is one, so nothing else may blunt the sharpness.
        is_known = [attempt.outcome in KNOWN for _, attempt in pairs for _ in attempt.rows]
        for name in ("leads", "string_leads"):
            # Having fewer competitors is like having some that are far behind.
            evidence[name] = np.full((len(rows), NEAREST[setting]), 1 / LEAST_CHANCE)
            for leads, row in compress(zip(evidence[name], rows, strict=True), is_known):
                nearest = sorted(row.get(name, ()))[: len(leads)]
                leads[: len(nearest)] = nearest
        lengths = [len(attempt.rows) for _, attempt in pairs]
        limits = np.repeat([logit(trial.threshold) for trial, _ in pairs], lengths)
        return cls(
            trials=trials,
            owners=[trial for trial, _ in pairs],
            outcomes=np.array([attempt.outcome for _, attempt in pairs]),
            rows=Batch(limits, offsets(lengths)),
            evidence=evidence,
            setting=setting,
            prices=prices,
        )

    def margins(self, weights: Weights) -> Array:
        """(attempts,) the log odds by which each is accepted.

        A word is accepted if any of its segments is, and a string only if all of its words are.
        """
        return self._decisive(self._row_margins(weights))

    def _decisive(self, row_margins: Array) -> Array:
        return self.rows.reduce(np.minimum if self.setting == "string" else np.maximum, row_margins)

    def _row_margins(self, weights: Weights) -> Array:
        shifted = {
            name: Regression.of(own.bias, **own.by_name, shift=1)
            for name in ("against_other_words", "in_a_string")
            for own in [weights.regressions[name]]
        }
        calibration = ConfidenceModel(replace(weights, **shifted), threshold=0)  # type: ignore[arg-type]
        evidence = self.evidence
        if self.setting == "string":
            scale = weights.string_sharpness / weights.sharpness
            leads = np.hstack([evidence["leads"], scale * evidence["string_leads"]])
            evidence = evidence | {"leads": leads}
        confidence = calibration.confidence(evidence, self.setting)
        return logit(confidence.clip(LEAST_CHANCE, 1 - LEAST_CHANCE)) - self.rows.frames

    def loss(self, weights: Weights) -> tuple[float, dict[str, Array]]:
        """And by name, (segments,) its slopes in each regression's log odds and the sharpness."""
        row_margins = self._row_margins(weights)
        margins, signs = self._decisive(row_margins), np.where(self.outcomes == "right", -1, 1)
        loss, slopes = 0.0, np.zeros(len(margins))
        for costs, limit in ((self.costs, 0), (self.strict_costs, STRICTER)):
            errors = signs * (margins - limit)
            loss += costs @ np.logaddexp(0, errors)
            slopes += costs * signs * expit(errors)
        is_decisive = row_margins == self.rows.spread(margins)
        ties = self.rows.reduce(np.add, is_decisive.astype(int))
        row_slopes = self.rows.spread(slopes / ties) * is_decisive

        nudged: dict[str, Any] = {
            n: weights.regressions[n].shifted(NUDGE) for n in USED[self.setting]
        }
        nudged["sharpness"] = weights.sharpness + NUDGE
        if self.setting == "string":
            nudged["string_sharpness"] = weights.string_sharpness + NUDGE
        moved = {n: self._row_margins(replace(weights, **{n: one})) for n, one in nudged.items()}
        return loss, {n: row_slopes * (one - row_margins) / NUDGE for n, one in moved.items()}

    @cached_property
    def costs(self) -> Array:
        return np.array([self.prices.of(trial)[outcome] for trial, outcome in self._pairs])

    @cached_property
    def strict_costs(self) -> Array:
        tables = (
            (self.prices.strict if t.source == "files" else {}, name) for t, name in self._pairs
        )
        return np.array([table.get(outcome, 0) for table, outcome in tables])

    @property
    def _pairs(self) -> Iterator[tuple[Trial, str]]:
        return zip(self.owners, self.outcomes, strict=True)


def samples_of(trials: Sequence[Trial], costs: Costs) -> list[Sample]:
    """Files and streams; the streams again as `anywhere` hears them; and strings."""
    strings = [trial for trial in trials if trial.source == "strings"]
    streams = [trial for trial in trials if trial.source not in ("strings", "files")]
    apart = [trial for trial in trials if trial.source not in ("strings", *IN_TALK)]
    groups: dict[Setting, list[Trial]] = {"apart": apart, "anywhere": streams, "string": strings}
    return [Sample.of(own, setting, costs) for setting, own in groups.items()]


def fit(samples: Sequence[Sample], shapes: Shapes = SHAPES) -> Weights:
    # The optimiser sees each kind of evidence with a mean of 0 and a spread of 1.
    names = {name for shape in shapes.values() for name in shape}
    columns = {name: np.concatenate([one.evidence[name] for one in samples]) for name in names}
    centres = {name: column.mean() for name, column in columns.items()}
    spreads = {name: max(column.std(), LEAST_SPREAD) for name, column in columns.items()}
    spreads["anti_score"] = 1.0

    def weights_of(values: Array) -> Weights:
        numbers, regressions = iter(values.tolist()), dict[str, Any]()
        for part, shape in shapes.items():
            own = {name: next(numbers) / spreads[name] for name in shape}
            bias = next(numbers) - sum(weight * centres[name] for name, weight in own.items())
            regressions[part] = Regression.of(float(bias), **own)
        return Weights(sharpness=next(numbers), string_sharpness=next(numbers), **regressions)

    def design(sample: Sample, part: str) -> Array:
        """(segments, values) how the log odds of a regression depend on each of its values."""
        standard = [(sample.evidence[n] - centres[n]) / spreads[n] for n in shapes.get(part, ())]
        return np.column_stack([*standard, np.ones(len(sample.rows.frames))])

    parts = [*shapes, *SHARPNESSES]
    designs = [{part: design(sample, part) for part in parts} for sample in samples]
    ends = np.cumsum([*(len(shape) + 1 for shape in shapes.values()), 1])

    def loss(values: Array) -> tuple[float, Array]:
        weights, total, gradient = weights_of(values), PRIOR * values @ values / 2, PRIOR * values
        by_part = dict(zip(parts, np.split(gradient, ends), strict=True))
        for sample, own_designs in zip(samples, designs, strict=True):
            own_loss, slopes = sample.loss(weights)
            total += own_loss
            for part, row_slopes in slopes.items():
                by_part[part] += row_slopes @ own_designs[part]
        return float(total), gradient

    bounds = [limits for shape in shapes.values() for limits in (*shape.values(), EITHER)]
    start = [value for shape in shapes.values() for value in (*[0] * len(shape), FIRST_BIAS)]
    options = {"ftol": 1e-7}
    found = minimize(
        loss,
        [*start, FIRST_SHARPNESS, FIRST_SHARPNESS],
        jac=True,
        bounds=[*bounds, SHARP, SHARP],
        options=options,
    )
    return weights_of(found.x)


def _attempts(trial: Trial, setting: Setting) -> Iterator[Attempt]:
    """With `anywhere`, a word in a phrase is no mistake."""
    excused = "in a phrase" if setting == "anywhere" else None
    return (attempt for attempt in trial.attempts if attempt.outcome != excused)

"""Prints a network's weights, and what they accept of the trials that they were fitted to."""

from collections import Counter
from collections.abc import Sequence

from recognizer.features.weights import Weights
from scripts.benchmarks import scenes
from scripts.benchmarks.tables import Table
from scripts.models.confidence.cases import WORDLESS
from scripts.models.confidence.fit import COSTS, Sample


def show(weights: Weights, samples: Sequence[Sample]) -> None:
    columns = [one.by_name | {"bias": one.bias} for one in weights.regressions.values()]
    table = Table("weights", *weights.regressions)
    for name in dict.fromkeys(name for column in columns for name in column):
        table.row(name, *(f"{column[name]:.2f}" if name in column else "" for column in columns))
    print(f"sharpness {weights.sharpness:.2f}, in a string {weights.string_sharpness:.2f}")
    for sample in samples:
        _show_accepted(sample, weights)


def _show_accepted(sample: Sample, weights: Weights) -> None:
    tried: Counter[tuple[str, str, str]] = Counter()
    accepted: Counter[tuple[str, str, str]] = Counter()
    margins = sample.margins(weights)
    for trial, outcome, margin in zip(sample.owners, sample.outcomes, margins, strict=True):
        tried[trial.kind, trial.source, outcome] += 1
        accepted[trial.kind, trial.source, outcome] += margin >= 0
    trials = sample.trials
    kinds = list(dict.fromkeys(trial.kind for trial in trials))

    def share(key: tuple[str, str, str]) -> str:
        return f"{100 * accepted[key] / tried[key]:.1f}" if tried[key] else ""

    def caught(kind: str, source: str) -> str:
        own = [trial for trial in trials if (trial.kind, trial.source) == (kind, source)]
        if source in WORDLESS:
            count, whole = accepted[kind, source, "background"], sum(one.hours for one in own)
        else:
            count, whole = 100 * accepted[kind, source, "right"], sum(one.words for one in own)
        return f"{count / whole:.1f}" if whole else ""

    for source in ("files", "strings", "spoilt"):
        if outcomes := [o for o in COSTS if any(tried[kind, source, o] for kind in kinds)]:
            table = Table(f"{source} accepted, %, {sample.setting}", *outcomes)
            for kind in kinds:
                table.row(kind, *(share((kind, source, outcome)) for outcome in outcomes))
    if sample.setting != "string":
        streams = *scenes.SCENES, *WORDLESS
        table = Table(f"caught, %, or alarms an hour, {sample.setting}", *streams)
        for kind in kinds:
            table.row(kind, *(caught(kind, stream) for stream in streams))

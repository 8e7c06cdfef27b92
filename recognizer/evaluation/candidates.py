"""Which settings a search tries: the values for each, and the combinations that make sense."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from math import prod
from typing import Any

from recognizer.corpus.recordings import Corpus
from recognizer.errors import UsageError, log
from recognizer.training import defaults
from recognizer.words.settings import Settings

Candidates = Mapping[str, Sequence[Any]]
Values = dict[str, Any]
"""One value for each of some settings."""

MOST_COMBINATIONS = 2000
"""In a grid. Each is trained once for each fold, so this many take hours on a small corpus."""
OF_HMMS = (
    *("states", "jump", "paths", "tied_states", "durations", "scoring"),
    *("optimizer", "passes", "tolerance"),
)
OF_DISCRETE_MODELS = ("split_codebook", "codebook_distance", "probability_floor", "interpolate")
OF_CEPSTRA = (
    *("features", "cepstra", "energy", "deltas", "delta_reach", "delta_gain", "mean_removal"),
    "pitch",
)


def default_candidates(settings: Settings, fixed: Collection[str]) -> Candidates:
    """The front end, the states and the size of the densities, but none that the user has fixed."""
    usual = {
        "features": ("lpc", "plp", "mfcc"),
        "states": (6, 10, 16),
        "codebook_size": (32, 64, 128, 256, 512),
        "mixtures": (1, 2, 4, 8),
    }
    left_out = {*fixed, *unused(asdict(settings))}
    return {name: values for name, values in usual.items() if name not in left_out}


def unused(values: Values) -> set[str]:
    """The settings that mean nothing to the kind of model that `values` ask for."""
    kind = values["type"]
    is_hmm, is_discrete, is_continuous = kind != "dtw", kind == "discrete", kind == "continuous"
    is_diagonal = is_continuous and values["density"] == "diagonal"
    compares_lags = is_discrete and values["codebook_distance"] == "likelihood-ratio"
    has_cepstra = kind != "autoregressive" and not compares_lags
    is_used = {
        **dict.fromkeys(OF_HMMS, is_hmm),
        **dict.fromkeys(OF_DISCRETE_MODELS, is_discrete),
        **dict.fromkeys(OF_CEPSTRA, has_cepstra),
        **dict.fromkeys(("density", "variance_floor"), is_continuous),
        **dict.fromkeys(("templates", "vq"), not is_hmm),
        "embedding": is_hmm and has_cepstra,
        "mixtures": is_hmm and not is_discrete,
        "codebook_size": is_discrete or (not is_hmm and values["vq"]),
        "mmi": is_diagonal,
        "starts": is_discrete or is_diagonal,
        "duration_weight": is_hmm and values["durations"] == "histogram",
    }
    return {name for name, used in is_used.items() if not used}


def checked(candidates: Candidates, *, grid: bool) -> Candidates:
    """In their standard form. A wrong value fails now, and not after an hour's search."""
    standard = {}
    for name, values in candidates.items():
        if isinstance(values, str) or not isinstance(values, Iterable) or not (own := list(values)):
            raise UsageError(f"give a list of values to try for {name}, not {values!r}")
        tidied = (Settings.check_each({name: value})[name] for value in own)
        standard[name] = list(dict.fromkeys(tidied))
    if grid and (count := prod(map(len, standard.values()))) > MOST_COMBINATIONS:
        raise UsageError(
            f"the grid has {count:,} combinations, and the most is {MOST_COMBINATIONS:,}; "
            "try fewer values, or leave out grid to search one setting at a time"
        )
    return standard


def every_combination(candidates: Candidates) -> list[Values]:
    """With the type changing last, so that each type's combinations stand together."""
    names = sorted(candidates, key=lambda name: name != "type")
    rows = product(*(candidates[name] for name in names))
    return [dict(zip(names, row, strict=True)) for row in rows]


@dataclass(frozen=True)
class Combiner:
    """Turns values to try into the settings that `train` would use, if it were given them."""

    corpus: Corpus
    start: Settings
    fixed: Collection[str]
    """The names of the settings that the user has stated."""

    def distinct(self, combinations: Iterable[Values]) -> dict[Settings, Values]:
        """Each distinct model, and the values that make it. Impossible ones get a warning."""
        found: dict[Settings, Values] = {}
        refusals: dict[str, None] = {}
        for values in combinations:
            ignored = unused(asdict(self.start) | values)
            used = {name: value for name, value in values.items() if name not in ignored}
            try:
                found.setdefault(self._fitted(used), used)
            except UsageError as error:
                refusals[str(error)] = None
        if not found:
            raise UsageError(next(iter(refusals)))
        for refusal in refusals:
            log.warning(f"some combinations are left out, since {refusal}")
        return found

    def _fitted(self, values: Values) -> Settings:
        implied = defaults.implied(values)
        changed = {name: value for name, value in implied.items() if name not in self.fixed}
        return defaults.fitted(Settings.of(asdict(self.start) | changed | values), self.corpus)

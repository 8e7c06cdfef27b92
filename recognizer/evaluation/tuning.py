"""Searches settings by cross-validation: one setting at a time, or every combination."""

from collections.abc import Collection, Iterator
from dataclasses import asdict

from recognizer.corpus.recordings import Corpus
from recognizer.errors import log
from recognizer.evaluation import metrics
from recognizer.evaluation.candidates import (
    Candidates,
    Combiner,
    Values,
    every_combination,
    unused,
)
from recognizer.evaluation.cluster import Cluster
from recognizer.evaluation.crossval import assign_folds, words_in_one_fold
from recognizer.evaluation.evaluate import voices
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.trials import AFTER_FRAMES, Trials
from recognizer.version import __version__
from recognizer.words.settings import Settings

DEFAULT_FOLDS = 3
"""Every setting is trained once for each fold, so there are few."""

Row = tuple[Settings, Figures]
"""A trial, and its place in the search."""


def tune(
    corpus: Corpus,
    start: Settings,
    candidates: Candidates,
    cluster: Cluster,
    folds: int | None = None,
    *,
    grid: bool = False,
    fixed: Collection[str] = (),
) -> tuple[Settings, Figures]:
    """The best settings, and every trial. `fixed` names the settings that the user has stated."""
    too_few_speakers = 1 < len(corpus.speakers) < DEFAULT_FOLDS
    if folds is None and not too_few_speakers:
        folds = DEFAULT_FOLDS
    assigned, _ = assign_folds(corpus, folds, start)
    trials, combiner = Trials(corpus, assigned, cluster), Combiner(corpus, start, fixed)
    search = _all_at_once if grid else _one_at_a_time
    rows = list(search(candidates, combiner, trials))
    speakers = [recording.speaker for recording in corpus]

    def measured(settings: Settings) -> Figures:
        return metrics.accuracy_of(trials.correct[settings].tolist(), speakers)

    return trials.best, {
        **measured(trials.best),
        "folds": len(trials.pairs),
        **voices(corpus.recordings),
        "words_in_one_fold": words_in_one_fold(corpus, assigned, start),
        "grid": grid,
        "searched": list(candidates),
        "trials": [
            place | {"tried": _in_use(settings, candidates)} | measured(settings)
            for settings, place in rows
        ],
        "corpus": corpus.name,
        "settings": asdict(trials.best),
        "version": __version__,
    }


def _all_at_once(candidates: Candidates, combiner: Combiner, trials: Trials) -> Iterator[Row]:
    competitors = list(combiner.distinct(every_combination(candidates)))
    for name in candidates:
        _warn_if_unused(name, competitors)
    trials.run(competitors, f"Trying {len(competitors)} combinations")
    best = trials.best
    return ((settings, {"chosen": settings == best}) for settings in competitors)


def _one_at_a_time(candidates: Candidates, combiner: Combiner, trials: Trials) -> Iterator[Row]:
    """Each setting keeps its best value, or in a tie the one that it started with."""
    kept: Values = {}
    # The type decides which settings apply. Next come those that change the frames, so that
    # only the winner's frames need keeping.
    for name in sorted(candidates, key=lambda name: (name != "type", name in AFTER_FRAMES)):
        competitors = combiner.distinct(
            [kept, *(kept | {name: value} for value in candidates[name])]
        )
        _warn_if_unused(name, competitors)
        trials.run(list(competitors), f"Trying {name}")
        best = trials.best
        kept = competitors[best]
        for settings in competitors:
            value = getattr(settings, name)
            yield settings, {"setting": name, "value": value, "chosen": settings == best}
        if name not in unused(asdict(best)):
            winner = getattr(best, name)
            log.info(f"{name}: kept {'the fitted value' if winner is None else winner}")


def _warn_if_unused(name: str, competitors: Collection[Settings]) -> None:
    if all(name in unused(asdict(settings)) for settings in competitors):
        kinds = " or ".join(dict.fromkeys(settings.type for settings in competitors))
        log.warning(f"{name} is not tried, since it means nothing to this model of type {kinds}")


def _in_use(settings: Settings, names: Collection[str]) -> Values:
    """The values of those of `names` that apply to such a model."""
    values = asdict(settings)
    return {name: values[name] for name in names if name not in unused(values)}

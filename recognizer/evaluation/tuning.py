"""Searches settings by cross-validation, one setting at a time, keeping the best value of each."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from recognizer import __version__
from recognizer.corpus.recordings import Corpus
from recognizer.errors import CorpusError, log
from recognizer.evaluation import metrics
from recognizer.evaluation.cluster import Cluster
from recognizer.evaluation.crossval import assign_folds, fold_note, portable
from recognizer.evaluation.evaluate import synthetic_note
from recognizer.features.settings import FrontEnd
from recognizer.words import sizing
from recognizer.words.examples import BACKGROUND, Takes, gather
from recognizer.words.fitting import fit_vocabulary
from recognizer.words.settings import Settings
from recognizer.workers import Workers, serial_blas

DEFAULT_FOLDS = 3
SHAPE_EXAMPLES = (
    *(spec.name for spec in fields(FrontEnd)),
    "augment",
    "seed",
    "type",
    "codebook_distance",
)
"""Changing any other setting can reuse the frames."""

Candidates = Mapping[str, Sequence[Any]]


def default_candidates(settings: Settings, fixed: Mapping[str, Any]) -> Candidates:
    """The front end, the states and the size of the densities, but none that the user has fixed."""
    candidates: dict[str, Sequence[Any]] = {}
    if not settings.uses_lags:
        candidates["features"] = ("lpc", "plp", "mfcc")
    if settings.type != "dtw":
        candidates["states"] = (6, 10, 16)
    if settings.type == "discrete":
        candidates["codebook_size"] = (32, 64, 128, 256, 512)
    elif settings.type != "dtw":
        candidates["mixtures"] = (1, 2, 4, 8)
    return {name: values for name, values in candidates.items() if name not in fixed}


def tune(
    corpus: Corpus,
    start: Settings,
    candidates: Candidates,
    cluster: Cluster,
    folds: int | None = None,
) -> tuple[Settings, metrics.Figures]:
    """The best settings, and every trial. A tie keeps the value that it started with."""
    few = 1 < len(corpus.speakers) < DEFAULT_FOLDS
    assigned, by_speaker = assign_folds(
        corpus, folds or (None if few else DEFAULT_FOLDS), start.seed
    )
    count, best = int(assigned.max()) + 1, sizing.fitted(start, corpus)
    for name, values in candidates.items():
        for value in values:
            Settings.of(asdict(best) | {name: value})
    examples: dict[tuple[Any, ...], Any] = {}
    correct: dict[Settings, int] = {}
    trials = []
    # Those that change the frames come first, so that only the winner's frames need keeping.
    for name in sorted(candidates, key=lambda name: name not in SHAPE_EXAMPLES):
        rivals = list(
            dict.fromkeys([best, *(replace(best, **{name: v}) for v in candidates[name])])
        )
        new = [settings for settings in rivals if settings not in correct]
        for settings in new:
            if _shape(settings) not in examples:
                inputs = portable(corpus), settings, assigned.tolist(), cluster.threads(1)
                examples[_shape(settings)] = cluster.share(_frames, *inputs)
        threads = cluster.threads(max(len(new), 1) * count)
        calls = [
            (examples[_shape(s)], corpus.words, s, k, threads) for s in new for k in range(count)
        ]
        found = cluster.map(_correct_in_fold, calls, f"Trying {name}") if calls else []
        correct |= {s: sum(found[n * count : (n + 1) * count]) for n, s in enumerate(new)}
        best = max(rivals, key=correct.__getitem__)
        examples = {shape: frames for shape, frames in examples.items() if shape == _shape(best)}
        trials += [_trial(name, s, correct[s], len(corpus), s == best) for s in rivals]
        kept = getattr(best, name)
        log.info(f"{name}: kept {'the fitted value' if kept is None else kept}")
    notes = [
        fold_note(corpus, by_speaker),
        *synthetic_note(corpus.speakers),
        "The best of several trials is a little optimistic; confirm it on a test part.",
    ]
    return best, {
        "accuracy": correct[best] / len(corpus),
        "correct": correct[best],
        "total": len(corpus),
        "folds": count,
        "notes": notes,
        "trials": trials,
        "corpus": corpus.name,
        "settings": asdict(best),
        "version": __version__,
    }


def _shape(settings: Settings) -> tuple[Any, ...]:
    return tuple(getattr(settings, name) for name in SHAPE_EXAMPLES)


def _trial(
    name: str, settings: Settings, correct: int, total: int, chosen: bool
) -> metrics.Figures:
    return {
        "setting": name,
        "value": getattr(settings, name),
        "accuracy": correct / total,
        "interval": list(metrics.wilson(correct, total)),
        "chosen": chosen,
    }


def _frames(corpus: Corpus, settings: Settings, folds: list[int], threads: int) -> list[Takes]:
    return gather(
        corpus, corpus.words, replace(settings, states=None), Workers(threads), folds
    ).blocks


def _correct_in_fold(
    blocks: list[Takes], words: list[str], settings: Settings, fold: int, threads: int
) -> int:
    training = [b for b in blocks if b.fold != fold or b.model == BACKGROUND]
    for number in set(range(len(words))) - {block.model for block in training}:
        raise CorpusError(
            f"{words[number]!r} has usable takes in one fold at most; add takes by other speakers"
        )
    with serial_blas():
        vocabulary, _ = fit_vocabulary(words, training, settings, Workers(threads))
        tests = [b for b in blocks if b.fold == fold and b.clean]
        scored = [(vocabulary.match(b.batch, b.levels).scores, b.model) for b in tests]
    return sum(
        int(((s.argmax(axis=1) == word) & (s[:, word] > -1e300)).sum()) for s, word in scored
    )

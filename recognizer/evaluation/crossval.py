"""Cross-validation: every recording is tested once, by a model that never heard its speaker."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import compress
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, choose_part
from recognizer.corpus.transcripts import takes_of_words, transcribed
from recognizer.errors import CorpusError, UsageError, log
from recognizer.evaluation.cluster import Cluster
from recognizer.evaluation.evaluate import Scorecard, run_test, voices
from recognizer.evaluation.outcomes import Outcome
from recognizer.training import defaults
from recognizer.training.connected.labels import transcribed_if_connected
from recognizer.training.from_takes import train_on
from recognizer.version import __version__
from recognizer.words.settings import Settings
from recognizer.workers import Workers

DEFAULT_FOLDS = 5
"""Each model then learns from four fifths of the corpus."""
FEW_SPEAKERS = 8
"""With no more than this, the default is to leave each one out in turn."""


def assign_folds(corpus: Corpus, folds: int | None, settings: Settings) -> tuple[Array, bool]:
    """The fold of each recording, and whether the folds divide speakers.

    Takes with no speaker are dealt into all the folds. Were they kept together, a word that only
    they have would be tested by a model that never learnt it.
    """
    from sklearn.model_selection import GroupKFold

    if folds is not None and folds < 2:
        raise UsageError(f"folds must be at least 2, not {folds}")
    speakers, seed = len(corpus.speakers), settings.seed
    words = np.array(["" if settings.connected else recording.word for recording in corpus])
    if speakers <= 1:
        takes = np.unique(words, return_counts=True)[1].max()
        if takes < (folds or 2):
            raise CorpusError(f"{corpus.name}: has too few takes a word for {folds or 2} folds")
        return _dealt(words, folds or min(DEFAULT_FOLDS, takes), seed), False

    folds = folds or (speakers if speakers <= FEW_SPEAKERS else DEFAULT_FOLDS)
    if folds > speakers:
        raise UsageError(f"{corpus.name}: has {speakers} speakers, too few for {folds} folds")
    names = np.array([recording.speaker or "" for recording in corpus])
    named, unnamed = np.flatnonzero(names != ""), np.flatnonzero(names == "")
    assigned = np.zeros(len(corpus), int)
    for fold, (_, held_out) in enumerate(GroupKFold(folds).split(named, groups=names[named])):
        assigned[named[held_out]] = fold
    assigned[unnamed] = _dealt(words[unnamed], folds, seed)
    return assigned, True


def _dealt(words: Array, folds: int, seed: int) -> Array:
    """A fold for each take. Each word's takes are shuffled, and then dealt out in turn."""
    shuffled = np.random.default_rng(seed).permutation(len(words))
    by_word = shuffled[np.argsort(words[shuffled], kind="stable")]
    assigned = np.zeros(len(words), int)
    assigned[by_word] = np.arange(len(words)) % folds
    return assigned


def words_in_one_fold(corpus: Corpus, assigned: Array, settings: Settings) -> list[str]:
    """The words whose takes are all held out at once, and so are tested without being learnt."""
    folds_of = defaultdict(set)
    for recording, fold in zip(corpus, assigned, strict=True):
        for word in transcribed(recording.word) if settings.connected else [recording.word]:
            folds_of[word].add(fold)
    return [word for word in labels.in_order(folds_of) if len(folds_of[word]) == 1]


def cross_validate(
    corpus: Corpus,
    settings: Settings,
    cluster: Cluster,
    *,
    folds: int | None = None,
    split: str | None = None,
) -> Scorecard:
    """Every fold has the settings that are fitted to the whole, as `train` and `tune` fit them."""
    corpus, split = choose_part(corpus, split, "train")
    corpus = transcribed_if_connected(corpus, settings, log.warning)
    assigned, by_speaker = assign_folds(corpus, folds, settings)
    fitted, pairs = defaults.fitted(settings, corpus), divided(corpus, assigned)
    calls = [(*pair, fitted, cluster.threads(len(pairs))) for pair in pairs]
    per_fold = cluster.map(_run_fold, calls, "Folds")
    return scorecard_of(corpus, assigned, per_fold, settings, split, by_speaker=by_speaker)


def scorecard_of(
    corpus: Corpus,
    assigned: Array,
    per_fold: Sequence[list[Outcome]],
    settings: Settings,
    split: str,
    *,
    by_speaker: bool,
) -> Scorecard:
    """From the outcomes of each fold's takes, which `assigned` says the places of."""
    outcomes: list[Any] = [None] * len(corpus)
    for fold, own in enumerate(per_fold):
        for index, outcome in zip(np.flatnonzero(assigned == fold), own, strict=True):
            recording = corpus.recordings[index]
            result = replace(outcome.result, file=str(recording.path))
            # A word that only this fold has is still a word that the recipe got wrong.
            outcomes[index] = replace(
                outcome, recording=recording, expected=recording.word, result=result
            )
    copies = sum(outcome.trained_on for outcome in outcomes)
    context = {
        "speakers_unseen": by_speaker and all(r.speaker for r in corpus) and not copies,
        "recordings_in_training": copies,
        **voices(corpus.recordings),
        "words_in_one_fold": words_in_one_fold(corpus, assigned, settings),
        "connected": bool(settings.connected),
        "folds": [
            {
                "speakers": sorted({o.recording.speaker for o in own if o.recording.speaker}),
                "correct": sum(outcome.correct for outcome in own),
                "total": len(own),
            }
            for own in per_fold
        ],
        "corpus": corpus.name,
        "split": split,
        "settings": asdict(settings),
        "version": __version__,
    }
    words = labels.in_order(takes_of_words(corpus, connected=settings.connected))
    return Scorecard(tuple(outcomes), tuple(words), context)


def portable(corpus: Corpus) -> Corpus:
    """With absolute paths, since other processes may have another working folder."""
    recordings = tuple(replace(r, path=r.path.absolute()) for r in corpus)
    unknown = tuple(replace(r, path=r.path.absolute()) for r in corpus.unknown)
    noise = tuple(path.absolute() for path in corpus.noise)
    return replace(corpus, recordings=recordings, unknown=unknown, noise=noise)


def divided(corpus: Corpus, assigned: Array) -> list[tuple[Corpus, Corpus]]:
    """For each fold, what to train on and what to test."""
    corpus, pairs = portable(corpus), []
    for fold in range(assigned.max() + 1):
        is_held_out = assigned == fold
        test = Corpus(tuple(compress(corpus, is_held_out)))
        unheard = set(test.speakers)
        training = replace(
            corpus,
            recordings=tuple(compress(corpus, ~is_held_out)),
            unknown=tuple(r for r in corpus.unknown if r.speaker not in unheard),
        )
        pairs.append((training, test))
    return pairs


def _run_fold(training: Corpus, test: Corpus, settings: Settings, threads: int) -> list[Outcome]:
    # Each unusable file is reported once, by the fold that tests it.
    model = train_on(training, settings, Workers(threads), warn=log.debug)
    return run_test(model, test, Workers(threads), connected=bool(settings.connected))

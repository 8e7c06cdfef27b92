"""Trains a model and cross-validates it in one go, for the page, where someone is waiting.

Most of a small training goes into making frames, so the model and all its folds share them. The
copies of a take stay in that take's fold, and so are held out with it.
"""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from recognizer.corpus.recordings import Corpus, Recording
from recognizer.errors import CorpusError, log
from recognizer.evaluation.crossval import assign_folds, scorecard_of
from recognizer.evaluation.evaluate import Scorecard, run_test
from recognizer.evaluation.outcomes import Outcome
from recognizer.training import defaults
from recognizer.training.examples import BACKGROUND, FOLDS, Examples, gather
from recognizer.training.from_takes import Warn, check_word_count, fit_model, usable_examples
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings
from recognizer.workers import Workers, serial_blas

TESTING = "Testing on held-out takes"


class SelfTested(NamedTuple):
    model: Recognizer
    scorecard: Scorecard | None
    """None if there are too few usable takes to spare some."""
    odd_takes: list[Recording]


def train_and_test(
    corpus: Corpus, workers: Workers, warn: Warn, *, second_stage: bool = False
) -> SelfTested:
    """With the default settings, apart from that one."""
    asked = Settings.of({"second_stage": True} if second_stage else {})
    check_word_count(corpus, asked)
    settings = defaults.fitted(asked, corpus)
    embedding = defaults.embedding_for(settings)
    try:
        assigned, by_speaker = assign_folds(corpus, None, settings)
        folds = assigned.tolist()
    except CorpusError:
        folds = None

    def test_fold(fold: int) -> list[Outcome]:
        test = Corpus(tuple(compress(corpus, assigned == fold)))
        training, kept = _without(fold, corpus, examples, set(test), fingerprints)
        quiet = Workers(max(workers.count // fold_count, 1))
        model = fit_model(training, _in_three_folds(kept), settings, embedding, quiet, log.debug)
        return run_test(model, test, quiet)

    with serial_blas():
        examples = usable_examples(corpus, settings, embedding, workers, warn, folds=folds)
        model = fit_model(corpus, _in_three_folds(examples), settings, embedding, workers, warn)
    if folds is None:
        return SelfTested(model, None, examples.odd)
    settings = replace(settings, pitch=model.settings.pitch)
    if settings.pitch:  # Training has turned it on, and the folds are to test such a model.
        examples = gather(corpus, corpus.words, settings, embedding, workers, folds)
    fold_count = max(folds) + 1
    fingerprints = {take: take.read().fingerprint() for take in examples.used}
    try:
        per_fold = list(workers.map(test_fold, range(fold_count), TESTING))
    except CorpusError:
        return SelfTested(model, None, examples.odd)
    scorecard = scorecard_of(corpus, assigned, per_fold, asked, "all", by_speaker=by_speaker)
    return SelfTested(model, scorecard, examples.odd)


def _without(
    fold: int,
    corpus: Corpus,
    examples: Examples,
    held_out: set[Recording],
    fingerprints: dict[Recording, int],
) -> tuple[Corpus, Examples]:
    """What is left to train on. A word that only this fold has is left out, and so got wrong."""
    used = [take for take in examples.used if take not in held_out]
    training = replace(corpus, recordings=tuple(used))
    check_word_count(training, Settings())
    all_words = corpus.words
    numbers = {all_words.index(word): number for number, word in enumerate(training.words)}
    blocks = [block for block in examples.blocks if block.model == BACKGROUND]
    for block in examples.blocks:
        if block.model in numbers and block.fold != fold:
            blocks.append(replace(block, model=numbers[block.model]))
    known = [fingerprints[take] for take in used]
    return training, replace(
        examples, words=training.words, blocks=blocks, used=used, fingerprints=known
    )


def _in_three_folds(examples: Examples) -> Examples:
    """As calibration expects them."""
    blocks = [replace(block, fold=block.fold % FOLDS) for block in examples.blocks]
    return replace(examples, blocks=blocks)

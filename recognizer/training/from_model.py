"""Adapts a trained model to new takes, which may add words to it or remove some."""

from collections.abc import Sequence
from dataclasses import replace

from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, refusing, respelled
from recognizer.corpus.transcripts import takes_of_words
from recognizer.errors import CorpusError, UsageError, log
from recognizer.features.embedding import Embedding
from recognizer.text import listed
from recognizer.training import defaults
from recognizer.training.adaptation import adapted
from recognizer.training.calibration import typical_threshold
from recognizer.training.competition import words_at_risk
from recognizer.training.confusions import find_alike
from recognizer.training.connected.labels import transcribed_if_connected
from recognizer.training.examples import Examples
from recognizer.training.from_takes import (
    first_stage,
    provenance_of,
    usable_examples,
    with_refusals,
)
from recognizer.training.removal import rearranged, without_words
from recognizer.training.second_stage import with_second_stage
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers, serial_blas


def adapt_to(
    base: Recognizer, corpus: Corpus, settings: Settings, workers: Workers, without: Sequence[str]
) -> Recognizer:
    if not isinstance(base.vocabulary, Vocabulary):
        raise UsageError("a DTW model can't be adapted; train it again with the new takes")
    base = base.with_second_stage(settings.second_stage)
    base.scorer.policy()  # So that a missing encoder fails now, and not after the work.
    corpus = transcribed_if_connected(corpus, settings, log.warning)
    corpus = refusing(corpus, [word for word in without if labels.match(word, corpus.words)])
    unwanted = list(dict.fromkeys(recording.word for recording in corpus.unknown))
    gone = [word for word in without if not labels.match(word, unwanted)]
    for label in unwanted:
        if word := labels.match(label, base.words):
            gone.append(word)
            log.info(f"{word!r} is no longer one of the model's words, since it is to be refused")
    base = without_words(base, gone)
    assert isinstance(base.vocabulary, Vocabulary)
    # A word that was removed, and now has takes, is learnt afresh.
    in_corpus = takes_of_words(corpus, connected=settings.connected)
    said = [word for word in in_corpus if not labels.match(word, without)]
    removed = [word for word in base.vocabulary.removed if not labels.match(word, said)]
    corpus = corpus if settings.connected else respelled(corpus, base.words)
    model, risks = _adapted(rearranged(base, [*base.words, *removed]), corpus, settings, workers)
    if named := [f"{old!r} as {new!r}" for old, new in risks]:
        log.warning(
            f"old words may now be heard as new ones: {listed(named)}. Add takes of them from "
            "the same microphone, or choose a new word that differs more"
        )
    # A removed word would take the answers of a new one that sounds like it.
    replaced = {old for old, _ in risks}
    kept = [word for word in model.words if word not in removed]
    return rearranged(model, kept, [word for word in removed if word not in replaced])


def _adapted(
    base: Recognizer, corpus: Corpus, settings: Settings, workers: Workers
) -> tuple[Recognizer, list[tuple[str, str]]]:
    """The model, and each old word that may now be heard as a new one, with that one."""
    assert isinstance(base.vocabulary, Vocabulary)
    settings = defaults.fitted(settings, corpus) if corpus else base.settings
    embedding, calibration = base.embedding, base.calibration
    moved, stages = base.vocabulary, base.provenance.stages
    with serial_blas():
        examples = usable_examples(corpus, settings, embedding, workers, log.warning, moved)
        words = examples.words
        if embedding and len(base.words) == 1 < len(words):
            calibration = replace(calibration, threshold=typical_threshold(len(words)))
        if examples.used:
            moved, stages = adapted(base.vocabulary, examples, settings, workers)
            calibration = _wary(calibration, words, examples, settings, embedding, workers)
        elif not examples.unknown:
            raise CorpusError(f"{corpus.name}: has no usable recording")
        vocabulary = with_refusals(moved, calibration, examples, settings, workers)
        pairs = words_at_risk(base.vocabulary, moved, calibration, examples.blocks, settings)
        risks = [(words[old], words[new]) for old, new in pairs]
    record = base.provenance.followed_by(provenance_of(corpus, words, examples, stages))
    model = Recognizer(first_stage(settings), vocabulary, calibration, record, embedding)
    if stage := base.scorer.second_stage:
        model = with_second_stage(model, examples.used, corpus.unknown, stage, workers)
        model = model.with_second_stage()
    return model, risks


def _wary(
    calibration: ConfidenceModel,
    words: Sequence[str],
    examples: Examples,
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
) -> ConfidenceModel:
    """The calibration, knowing which of the words the examples show to be alike."""
    if not settings.calibrate:
        return calibration
    found = find_alike(words, examples.blocks, settings, embedding, workers, log.warning)
    return replace(calibration, alike=tuple(dict.fromkeys((*calibration.alike, *found))))

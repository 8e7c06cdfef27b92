"""Trains a recognizer on a corpus."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.arrays import assign
from recognizer.corpus import labels
from recognizer.corpus.loading import CorpusLike, Labels, as_corpus
from recognizer.corpus.recordings import (
    Corpus,
    can_split,
    choose_part,
    merged,
    refusing,
    respelled,
    tested_on,
)
from recognizer.corpus.synth import synthetic_corpus, typed_words
from recognizer.corpus.transcripts import takes_of_words
from recognizer.errors import CorpusError, UsageError, log
from recognizer.features.embedding import Embedding
from recognizer.features.shipped import shipped_projection
from recognizer.files import PathLike
from recognizer.files.listing import noise_files
from recognizer.hmm import trellis
from recognizer.text import listed
from recognizer.training import defaults
from recognizer.training.adaptation import adapted, inherited_settings
from recognizer.training.calibration import calibrate, typical_threshold
from recognizer.training.competition import words_at_risk
from recognizer.training.config import stated_settings
from recognizer.training.confusions import alike_in, find_alike, try_suspects
from recognizer.training.connected.cutting import cut_into_words
from recognizer.training.connected.labels import transcribed_if_connected
from recognizer.training.examples import Examples, gather
from recognizer.training.from_text import (
    has_every_word,
    settings_of_hmms,
    suits_phones,
    taught,
    with_typed_words,
)
from recognizer.training.pitch_trial import needs_pitch
from recognizer.training.refusals import with_anti_models
from recognizer.training.removal import rearranged, without_words
from recognizer.training.second_stage import with_second_stage
from recognizer.training.stages import fit_vocabulary
from recognizer.training.tones import fit_tones
from recognizer.version import __version__
from recognizer.words.acoustic.chains import Chains
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.provenance import Provenance, Stage
from recognizer.words.recognizer import Recognizer, of_typed_words
from recognizer.words.scoring import TOO_SHORT
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Progress, Workers, serial_blas

MOST_WARNINGS = 10
"""More would bury the rest of the output."""
MOST_WORDS = 1000
"""Every word is scored on every recording, and this is the most that has been measured."""
TELEPHONE_RATE = 8000
"""A model at this rate needs nothing that a narrowband recording lacks."""

Warn = Callable[[str], None]


def train(
    corpus: CorpusLike | Sequence[CorpusLike] = (),
    *,
    split: str | None = None,
    pattern: str | None = None,
    test_speakers: Labels = None,
    preset: str | None = None,
    config: PathLike | None = None,
    adapt: Recognizer | PathLike | None = None,
    without: Labels = None,
    sentences: PathLike | Sequence[PathLike] | None = None,
    words: Labels = None,
    language: str = "en",
    noise: PathLike | None = None,
    unknown: Labels = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Recognizer:
    """Train a model. Unusable recordings are skipped, with a logged warning.

    Parameters
    ----------
    corpus
        A `Corpus`, a path that `load_corpus` reads, or a list of those.
    split
        "train", "validation", "test" or "all". The default is the training part if the corpus
        states one, and else all of it.
    pattern, test_speakers
        As for `load_corpus`.
    preset
        "rabiner" starts from the settings of the 1989 recognizer.
    config
        A TOML file of settings, which override the preset's.
    adapt
        A model or its path, to fit to these takes in place of starting afresh.
    without
        A word, or several, to remove from that model, which then refuses it. This needs no corpus.
    sentences
        Home Assistant's sentence templates: a YAML file, a folder or a list of those. The model
        then hears those sentences. Unless all their words have takes, those are built from phones.
    words, language
        Typed words in that language. They are built from phones. Alone, beside recorded words or
        with settings of HMMs, a word gets synthetic takes.
    noise
        A recording, or a folder of them, to mix in during augmentation.
    unknown
        A label, or several, whose recordings teach what to refuse and are never answers.
    jobs
        The cores to use. The default is all. It does not change the model.
    progress
        Called with a stage's name, the pieces done and the pieces in all.
    **settings
        These override the config file's. Most are fitted to the corpus if left out:

        {settings}

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> train(shipped("corpora/demo"), states=6, augment=0, mmi=0)
    <Recognizer: 10 words, continuous>
    """
    given = stated_settings(preset, config, settings)
    chosen = Settings.of(defaults.implied(given))
    workers = Workers(jobs, progress)
    several = [corpus] if isinstance(corpus, Corpus | str | os.PathLike) else list(corpus)
    base = adapt if adapt is None or isinstance(adapt, Recognizer) else Recognizer.load(adapt)
    without = [without] if isinstance(without, str) else list(without or ())
    if without and base is None:
        raise UsageError("without removes a word from a model; name the model with adapt")
    if not (several or sentences or without or words is not None):
        raise UsageError("there is no corpus to train on")
    if base and isinstance(base.vocabulary, Chains) and not base.lexicon:
        raise UsageError("this model from text has no phones to adapt; train it again")

    typed = [] if words is None else typed_words(words)
    is_only_typed = typed and not (base or several or sentences) and suits_phones(chosen)
    # A lone word is a wake word, which HMMs of synthetic takes catch more often than phones do.
    if is_only_typed and len(typed) > 1 and not settings_of_hmms(given):
        base = of_typed_words(typed, language)
    elif typed and not (base and base.lexicon and not base.grammar):
        several.append(synthetic_corpus(typed, workers, language=language, seed=chosen.seed))
        typed = []
    corpora = [with_noise(one, noise) for one in _opened(several, pattern, test_speakers)]
    whole = refusing(_training_parts(corpora, split), unknown) if corpora else Corpus(())

    recorded = takes_of_words(whole, connected=chosen.connected)
    if sentences and not (base or has_every_word(recorded, sentences)):
        if not suits_phones(chosen):
            raise UsageError(
                "sentences from text need the embedding, and no pitch; record all their words"
            )
        base, sentences = Recognizer.load(sentences=sentences), None
    if base and base.lexicon:
        if unused := settings_of_hmms(given):
            log.warning(f"words from phones have no use for these settings: {listed(unused)}")
        model = base.with_second_stage(given.get("second_stage")).with_sentences(sentences)
        added = [] if model.grammar else [*typed, *whole.words]
        model = taught(with_typed_words(model, added, without), whole, workers)
    elif base:
        grammar = None if sentences else base.grammar
        base, inherited = replace(base, grammar=None), inherited_settings(base.settings, given)
        if corpora:
            model = adapt_to(base, whole, inherited, workers, without)
        else:
            model = without_words(base, without).with_second_stage(inherited.second_stage)
        model = replace(model, grammar=grammar).with_sentences(sentences)
    else:
        model = train_on(whole, chosen, workers).with_sentences(sentences)
    if len(model.words) == 1 and model.scorer.too_short_for_anywhere:
        log.info(f"{model.words[0]!r} is {TOO_SHORT}")
    note_inputs(model, corpora, config)
    return model


_SETTINGS_HELP = "\n        ".join(
    f"{spec.name}: {spec.metadata['rule'].help}" for spec in fields(Settings)
)
train.__doc__ = (train.__doc__ or "").replace("{settings}", _SETTINGS_HELP)


def note_inputs(model: Recognizer, corpora: Sequence[Corpus], config: PathLike | None) -> None:
    """Tell a fresh model which files it must never be saved over."""
    inputs: list[PathLike] = [*model.inputs, *(path for one in corpora for path in one.inputs)]
    assign(model, inputs=(*inputs, config) if config else tuple(inputs))


def _opened(
    several: Sequence[CorpusLike], pattern: str | None, test_speakers: Labels
) -> list[Corpus]:
    if len(several) == 1:
        return [as_corpus(several[0], pattern=pattern, test_speakers=test_speakers)]
    return _holding_out([as_corpus(one, pattern=pattern) for one in several], test_speakers)


def _training_parts(corpora: Sequence[Corpus], split: str | None) -> Corpus:
    """Beside a divided corpus, one that has no parts (such as synthetic voices) is used whole."""
    divided = any(map(can_split, corpora))
    parts = []
    for one in corpora:
        part, _ = choose_part(one, split if can_split(one) or not divided else "all", "train")
        parts.append(part)
    return merged(parts)


def _holding_out(corpora: list[Corpus], test_speakers: Labels) -> list[Corpus]:
    """Each corpus keeps its own parts, unless some of those speakers are in it."""
    if test_speakers is None or not corpora:
        return corpora
    held_out = set(tested_on(merged(corpora), test_speakers).part("test").speakers)
    return [tested_on(one, held_out.intersection(one.speakers) or None) for one in corpora]


def with_noise(corpus: Corpus, noise: PathLike | None) -> Corpus:
    """The corpus, with the user's own noise beside any that it came with."""
    return corpus if noise is None else replace(corpus, noise=(*corpus.noise, *noise_files(noise)))


def train_on(
    corpus: Corpus,
    settings: Settings,
    workers: Workers,
    warn: Warn = log.warning,
    embedding: Embedding | None = None,
) -> Recognizer:
    """An `embedding` takes the place of the one that is shipped."""
    corpus = transcribed_if_connected(corpus, settings, warn)
    check_word_count(corpus, settings)
    settings = defaults.fitted(settings, corpus)
    embedding = embedding or defaults.embedding_for(settings)
    if len(takes_of_words(corpus, connected=settings.connected)) == 1 and not embedding:
        warn("without the embedding, a vocabulary of one word takes most speech for that word")
    if settings.second_stage:
        _ = shipped_projection().encoder  # So that it fails now, and not after the work.
    with serial_blas():
        with workers.meanwhile(trellis.load_kernels):
            examples = usable_examples(corpus, settings, embedding, workers, warn)
        return fit_model(corpus, examples, settings, embedding, workers, warn)


def check_word_count(corpus: Corpus, settings: Settings) -> None:
    if not 1 <= (count := len(takes_of_words(corpus, connected=settings.connected))) <= MOST_WORDS:
        raise CorpusError(
            f"{corpus.name}: has {count} words, and training needs from 1 to {MOST_WORDS}; "
            "put each word's takes in a folder named after it"
        )


def fit_model(
    corpus: Corpus,
    examples: Examples,
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
    warn: Warn,
) -> Recognizer:
    """All of training that comes after the corpus has been turned into `examples`."""
    trials = try_suspects(examples.words, examples.blocks, settings, embedding, workers)
    takes = Corpus(tuple(examples.used)) if settings.connected else corpus
    if needs_pitch(takes, trials, settings, embedding, workers, warn):
        settings = replace(settings, pitch=True)
        examples = usable_examples(corpus, settings, embedding, workers, log.debug)
        trials = try_suspects(examples.words, examples.blocks, settings, embedding, workers)
    words = examples.words
    vocabulary, stages = fit_vocabulary(
        words, examples.blocks, settings, embedding, workers, utterances=examples.utterances
    )
    record = _provenance(corpus, words, examples, stages)
    calibration = calibrate(words, examples, settings, embedding, vocabulary.codebooks, workers)
    calibration = replace(calibration, alike=alike_in(words, trials, settings, warn))
    vocabulary = _refusing(vocabulary, calibration, examples, settings, workers)
    if isinstance(vocabulary, Vocabulary):
        vocabulary = replace(vocabulary, tones=fit_tones(len(words), examples.blocks, settings))
    model = Recognizer(_first_stage(settings), vocabulary, calibration, record, embedding)
    if not settings.second_stage:
        return model
    model = with_second_stage(model, examples.used, corpus.unknown, shipped_projection(), workers)
    return model.with_second_stage()


def _first_stage(settings: Settings) -> Settings:
    return replace(settings, second_stage=False)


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
        vocabulary = _refusing(moved, calibration, examples, settings, workers)
        pairs = words_at_risk(base.vocabulary, moved, calibration, examples.blocks, settings)
        risks = [(words[old], words[new]) for old, new in pairs]
    record = base.provenance.followed_by(_provenance(corpus, words, examples, stages))
    model = Recognizer(_first_stage(settings), vocabulary, calibration, record, embedding)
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


def _refusing(
    vocabulary: Vocabulary | Templates,
    calibration: ConfidenceModel,
    examples: Examples,
    settings: Settings,
    workers: Workers,
) -> Vocabulary | Templates:
    """Templates have no states to learn by. For them, examples to refuse only fit confidence."""
    if not examples.unknown or isinstance(vocabulary, Templates):
        return vocabulary
    blocks, unknown = examples.blocks, examples.unknown
    return with_anti_models(vocabulary, calibration, blocks, unknown, settings, workers)


def usable_examples(
    corpus: Corpus,
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
    warn: Warn,
    base: Vocabulary | None = None,
    folds: Sequence[int] | None = None,
) -> Examples:
    """Read the corpus, list what was skipped, and stop if a word has nothing left.

    The examples' words start with those of any `base`.
    """
    if settings.connected:
        examples = cut_into_words(corpus, base, settings, embedding, workers)
    else:
        known = base.words if base else ()
        words = [*known, *(word for word in corpus.words if word not in known)]
        examples = gather(corpus, words, settings, embedding, workers, folds)
    for message in examples.skipped:
        warn(f"skipped {message}")
    for message in examples.warnings[:MOST_WARNINGS]:
        warn(message)
    if (more := len(examples.warnings) - MOST_WARNINGS) > 0:
        warn(f"{more} more like these; `recognizer corpus check` lists them all")
    takes = Counter(recording.word for recording in examples.used)
    # A string that is left out takes its rare words with it, and the rest can do without them.
    needed = labels.in_order(takes) if settings.connected and takes else corpus.words
    if missing := [word for word in needed if not takes[word]]:
        fewer_states = "use fewer --states if its takes are short, " if settings.states else ""
        raise CorpusError(
            f"{corpus.name}: no usable recording is left of {', '.join(map(repr, missing))}; "
            f"{fewer_states}record it again, or remove the word"
        )
    if single := [repr(word) for word in needed if takes[word] == 1]:
        warn(f"only one take of {listed(single)}: three or more work much better")
    if defaults.are_uneven(takes.values()) and not settings.connected:
        (commonest, most), *_, (rarest, fewest) = takes.most_common()
        warn(
            f"the counts of takes are uneven: {commonest!r} has {most}, and {rarest!r} only "
            f"{fewest}; the rarer words will be less sure, above all on new voices"
        )
    if settings.sample_rate > TELEPHONE_RATE and examples.narrowband:
        warn(
            f"{len(examples.narrowband)} recordings, such as {examples.narrowband[0]}, are "
            "narrowband, with nothing above 4 kHz; --sample-rate 8000 suits them better"
        )
    return examples


def _provenance(
    corpus: Corpus, words: Sequence[str], examples: Examples, stages: tuple[Stage, ...]
) -> Provenance:
    takes = Counter(recording.word for recording in examples.used)
    narrowband = set(examples.narrowband)
    return Provenance(
        version=__version__,
        corpora=tuple(Path(name).absolute().name for name in corpus.name.split(", ")),
        takes=tuple(takes[word] for word in words),
        speakers=tuple(Corpus(tuple(examples.used)).speakers),
        anonymous=sum(not recording.speaker for recording in examples.used),
        fingerprints=np.array(examples.fingerprints, np.int64),
        wideband=sum(take.path in narrowband for take in examples.used) < len(examples.used) / 2,
        stages=stages,
    )

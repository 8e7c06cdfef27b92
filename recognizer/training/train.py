"""`train`: opens the corpora, and makes a model from takes, from text or from another model."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from recognizer.arrays import assign
from recognizer.corpus.loading import CorpusLike, Labels, as_corpus
from recognizer.corpus.recordings import (
    Corpus,
    can_split,
    choose_part,
    merged,
    refusing,
    tested_on,
)
from recognizer.corpus.synth import synthetic_corpus, typed_words
from recognizer.corpus.transcripts import takes_of_words
from recognizer.errors import UsageError, log
from recognizer.files import PathLike
from recognizer.files.listing import noise_files
from recognizer.text import listed
from recognizer.training import defaults
from recognizer.training.adaptation import inherited_settings
from recognizer.training.config import stated_settings
from recognizer.training.from_model import adapt_to
from recognizer.training.from_takes import train_on
from recognizer.training.from_text import (
    has_every_word,
    settings_of_hmms,
    suits_phones,
    taught,
    with_typed_words,
)
from recognizer.training.removal import without_words
from recognizer.words.acoustic.chains import Chains
from recognizer.words.recognizer import Recognizer, of_typed_words
from recognizer.words.scoring import TOO_SHORT
from recognizer.words.settings import Settings
from recognizer.workers import Progress, Workers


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
    if len(model.words) == 1 and model.scorer.networks.too_short_for_anywhere:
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

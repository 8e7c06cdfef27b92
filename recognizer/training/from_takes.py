"""Trains new word models on the takes of a corpus, one step after another."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus
from recognizer.corpus.transcripts import takes_of_words
from recognizer.errors import CorpusError, log
from recognizer.features.embedding import Embedding
from recognizer.features.shipped import shipped_projection
from recognizer.hmm import trellis
from recognizer.text import listed
from recognizer.training import defaults
from recognizer.training.calibration import calibrate
from recognizer.training.confusions import alike_in, try_suspects
from recognizer.training.connected.cutting import cut_into_words
from recognizer.training.connected.labels import transcribed_if_connected
from recognizer.training.examples import Examples, gather
from recognizer.training.pitch_trial import needs_pitch
from recognizer.training.refusals import with_anti_models
from recognizer.training.second_stage import with_second_stage
from recognizer.training.stages import fit_vocabulary
from recognizer.training.tones import fit_tones
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.provenance import Provenance, Stage
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers, serial_blas

MOST_WARNINGS = 10
"""More would bury the rest of the output."""
MOST_WORDS = 1000
"""Every word is scored on every recording, and this is the most that has been measured."""
TELEPHONE_RATE = 8000
"""A model at this rate needs nothing that a narrowband recording lacks."""

Warn = Callable[[str], None]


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
    record = provenance_of(corpus, words, examples, stages)
    calibration = calibrate(words, examples, settings, embedding, vocabulary.codebooks, workers)
    calibration = replace(calibration, alike=alike_in(words, trials, settings, warn))
    vocabulary = with_refusals(vocabulary, calibration, examples, settings, workers)
    if isinstance(vocabulary, Vocabulary):
        vocabulary = replace(vocabulary, tones=fit_tones(len(words), examples.blocks, settings))
    model = Recognizer(first_stage(settings), vocabulary, calibration, record, embedding)
    if not settings.second_stage:
        return model
    model = with_second_stage(model, examples.used, corpus.unknown, shipped_projection(), workers)
    return model.with_second_stage()


def first_stage(settings: Settings) -> Settings:
    return replace(settings, second_stage=False)


def with_refusals(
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


def provenance_of(
    corpus: Corpus, words: Sequence[str], examples: Examples, stages: tuple[Stage, ...]
) -> Provenance:
    takes = Counter(recording.word for recording in examples.used)
    narrowband = set(examples.narrowband)
    return Provenance.of(
        corpus,
        examples.used,
        (takes[word] for word in words),
        examples.fingerprints,
        wideband=sum(take.path in narrowband for take in examples.used) < len(examples.used) / 2,
        stages=stages,
    )

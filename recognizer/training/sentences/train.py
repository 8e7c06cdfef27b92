"""Trains a model of a grammar's sentences: on its words alone, and then on whole sentences."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.arrays import Array, assign
from recognizer.audio import espeak
from recognizer.audio.augmentation import Augmenter
from recognizer.audio.decode import MOST_NOISES, read_noise, turn_to_read
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.corpus.synth import VOICES, synthetic_corpus
from recognizer.corpus.transcripts import MissingWords, words_of
from recognizer.errors import AudioError, CorpusError, RecognizerError, UsageError, log
from recognizer.features import mel
from recognizer.features.embedding import Embedding
from recognizer.features.stream import StreamFrontEnd
from recognizer.features.weights import Weights
from recognizer.files import PathLike, shipped
from recognizer.storage import modelfile
from recognizer.text import counted
from recognizer.training.examples import NOISES_TO_AUGMENT
from recognizer.training.sentences import aligning
from recognizer.training.sentences.aligning import Utterance
from recognizer.training.sentences.drawing import drawn_sentences
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.grammar.grammar import Grammar
from recognizer.words.grammar.reading import read_grammar, sentence_files
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers, serial_blas

WEIGHTS_FILE = "models/sentences.weights"
THRESHOLD = 0.5
"""A sentence is accepted if it is more likely right than not."""
FIRST_VOICES = 8
"""Each word is said alone in so many voices. That is only a start, which the sentences replace."""
TAKES_A_WORD = 60
"""Sentences are drawn until each word has been said so often."""
FEWEST_SENTENCES = 600
"""But a small grammar gets so many, since half as many left more mistakes."""
MOST_SENTENCES = 1500
"""And a large one no more than take about a minute."""
MAIN_ACCENTS = {"en": "en-us"}
"""Every voice also speaks in this accent. Most of espeak-ng's English accents are British."""
MOST_RECORDINGS = 200
"""Of one label. More would not move a mean."""
RATE = mel.FRONT_END.sample_rate
"""All that the embedding hears."""
MARGIN_SECONDS = 0.2
"""Of quiet on each side of a take, as there would be in a stream."""

TrainWords = Callable[[Corpus, Settings, Workers, Callable[[str], None]], Recognizer]


def has_every_word(recorded: Collection[str], given: PathLike | Sequence[PathLike]) -> bool:
    """Whether those are all the words of these sentences, so that none is needed from text."""
    try:
        return bool(recorded and read_grammar(sentence_files(given), list(recorded)))
    except MissingWords as error:
        log.info(
            f"{error}. So all the words are learnt from text, and then moved towards the takes"
        )
        return False


def train_sentences(
    given: PathLike | Sequence[PathLike],
    recorded: Corpus,
    settings: Settings,
    workers: Workers,
    train_words: TrainWords,
) -> Recognizer:
    """`recorded` may be empty. `train_words` is the usual training, which makes the start."""
    files = sentence_files(given)
    model = train_grammar(read_grammar(files), files, recorded, settings, workers, train_words)
    assign(model, inputs=tuple(files))
    return model


def train_grammar(
    grammar: Grammar,
    files: Sequence[Path],
    recorded: Corpus,
    settings: Settings,
    workers: Workers,
    train_words: TrainWords,
) -> Recognizer:
    """`files` are those that it was read from."""
    settings = _for_a_start(settings)
    takes = _takes_of(grammar, recorded)
    try:
        alone = synthetic_corpus(
            grammar.words,
            workers,
            language=grammar.language,
            voices=FIRST_VOICES,
            seed=settings.seed,
        )
    except RecognizerError as error:
        raise type(error)(f"{', '.join(map(str, files))}: {error}") from None
    # Its warnings would be about takes that the user has never made.
    start = train_words(alone, settings, workers, lambda warning: None)
    embedding = start.embedding
    assert embedding and isinstance(start.vocabulary, Vocabulary)
    with serial_blas():
        chains = aligning.first_chains(start.vocabulary, grammar.words, settings.hop_ms / 1000)
        voices = _voices(grammar.language)
        spoken = _spoken(grammar, voices, embedding, recorded.noise, settings.seed, workers)
        chains, stage = aligning.fitted(chains, spoken, workers)
        heard = _heard(takes, embedding, workers)
        if heard:
            utterances = [utterance for _, utterance, _ in heard]
            chains = aligning.with_recordings(chains, utterances, workers)

    used = Corpus(tuple(recording for recording, _, _ in heard))
    said = np.concatenate([one.words for one in (*spoken, *(one for _, one, _ in heard))])
    sources = [*map(str, files), *(recorded.name.split(", ") if used else [])]
    record = replace(
        start.provenance,
        corpora=tuple(Path(name).absolute().name for name in sources),
        takes=tuple(np.bincount(said, minlength=len(grammar.words)).tolist()),
        speakers=tuple(sorted({*used.speakers, *(voice.name for voice in voices)})),
        anonymous=sum(not recording.speaker for recording in used),
        fingerprints=np.array([fingerprint for _, _, fingerprint in heard], np.int64),
        wideband=False,
        stages=(*start.provenance.stages, stage),
    )
    calibration = ConfidenceModel(modelfile.load(Weights, shipped(WEIGHTS_FILE)), THRESHOLD)
    return Recognizer(start.settings, chains, calibration, record, embedding, grammar=grammar)


def _for_a_start(settings: Settings) -> Settings:
    """The least that places each word in the embedding."""
    if settings.embedding is False or not settings.allows_embedding:
        raise UsageError(
            "sentences from text need an HMM with the embedding; record all their words"
        )
    for name in ("second_stage", "pitch"):
        if getattr(settings, name):
            raise UsageError(f"sentences from text can't have {name}; record all their words")
    least: dict[str, Any] = {"mixtures": 1, "augment": 0, "rooms": 0}
    left_open = {name: value for name, value in least.items() if getattr(settings, name) is None}
    return replace(
        settings, embedding=True, pitch=False, calibrate=False, connected=False, **left_open
    )


def _voices(language: str) -> list[espeak.Voice]:
    voices = espeak.voices(language, VOICES)
    if accent := MAIN_ACCENTS.get(language.lower()):
        main = next((voice for voice in voices if voice.accent == accent), voices[0])
        voices += [replace(main, variant=voice.variant) for voice in voices]
    return voices


def _spoken(
    grammar: Grammar,
    voices: Sequence[espeak.Voice],
    embedding: Embedding,
    noises: Sequence[Path],
    seed: int,
    workers: Workers,
) -> list[Utterance]:
    """Sentences of the grammar, each in a voice of its own, with a microphone, room and noise."""
    limits = TAKES_A_WORD, FEWEST_SENTENCES, MOST_SENTENCES
    sentences = drawn_sentences(grammar.automaton, *limits, np.random.default_rng(seed))
    own_noise = [read_noise(path).at(RATE) for path in noises[:MOST_NOISES]]
    augmenter = Augmenter(RATE, seed, own_noise, NOISES_TO_AUGMENT)

    def speak(number: int) -> Utterance:
        rng = np.random.default_rng([seed, number])
        # At random, since words come round in turn, and each would else keep to a few voices.
        voice = voices[int(rng.integers(len(voices)))]
        sound = espeak.speak(grammar.text(sentences[number]), voice, rng)
        samples = augmenter.vary(_with_margins(sound), rng)
        return Utterance(sentences[number], _vectors(samples, embedding))

    return list(workers.map(speak, range(len(sentences)), "Speaking sentences"))


def _takes_of(grammar: Grammar, recorded: Corpus) -> list[tuple[Recording, list[int]]]:
    """The recordings whose label is a word of the grammar, or several, with those words."""
    takes, others = [], []
    for label in recorded.words:
        words = [labels.match(word, grammar.words) for word in words_of(label)]
        if not words or None in words:
            others.append(label)
            continue
        own = [recording for recording in recorded if recording.word == label]
        numbers = [grammar.words.index(word) for word in words]
        takes += [(one, numbers) for one in own[:: -(-len(own) // MOST_RECORDINGS)]]
    if others and not takes:
        raise CorpusError(
            f"{recorded.name}: none of its labels is in the sentences: {labels.shown(others)}; "
            "name each folder as the sentences spell its words"
        )
    if others:
        log.warning(f"left out the labels that are in no sentence: {labels.shown(others)}")
    if recorded.unknown:
        examples = counted(len(recorded.unknown), "example")
        log.warning(f"left out {examples} to refuse, since sentences are scored without any")
    return takes


def _heard(
    takes: Sequence[tuple[Recording, list[int]]], embedding: Embedding, workers: Workers
) -> list[tuple[Recording, Utterance, int]]:
    """Each that can be read, with its fingerprint."""

    def hear(take: tuple[Recording, list[int]]) -> tuple[Recording, Utterance, int] | None:
        recording, words = take
        try:
            with turn_to_read([recording.path]):
                sound = recording.read()
        except AudioError as error:
            log.warning(f"skipped {error}")
            return None
        vectors = _vectors(_with_margins(sound), embedding)
        return recording, Utterance(words, vectors), sound.fingerprint()

    return list(filter(None, workers.map(hear, takes, "Reading recordings")))


def _with_margins(sound: Sound) -> Array:
    return np.pad(sound.at(RATE), round(MARGIN_SECONDS * RATE))


def _vectors(samples: Array, embedding: Embedding) -> Array:
    return StreamFrontEnd(embedding, RATE).finish(samples.astype(np.float32)).vectors

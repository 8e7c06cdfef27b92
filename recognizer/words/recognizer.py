"""A trained model, as its users see it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array, assign
from recognizer.audio.decode import read
from recognizer.audio.inputs import Audio, Bytes, as_sound
from recognizer.corpus.transcripts import words_in_text
from recognizer.errors import AudioError, UsageError
from recognizer.features.embedding import Embedding
from recognizer.features.encoder import RATE
from recognizer.features.shipped import shipped_embedding
from recognizer.features.tandem import Tandem
from recognizer.files import PathLike, shipped
from recognizer.hmm import HMM
from recognizer.storage import modelfile
from recognizer.version import __version__
from recognizer.words import from_text
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.lexicon import Lexicon
from recognizer.words.acoustic.phones import shipped_phones
from recognizer.words.acoustic.topologies import string_chain
from recognizer.words.alignment import Alignment, align_sound, with_states
from recognizer.words.confidence.evidence import evidence_names
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.confidence.second_stage import SecondStage
from recognizer.words.grammar import reading
from recognizer.words.grammar.grammar import Grammar, Source
from recognizer.words.grammar.reading import Lists, SentenceFiles
from recognizer.words.grammar.syntax import OneWord, Sentences, Syntax
from recognizer.words.provenance import Provenance
from recognizer.words.recordings import recognize_files, recognize_sound
from recognizer.words.rejection import Calibration
from recognizer.words.result import Reading, Result
from recognizer.words.scoring import Scorer
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Progress, Workers, serial_blas

BUNDLED_NAME = "digits"
"""`-m` takes this in place of a path."""
BUNDLED_FILE = "models/digits.model"
SAMPLES = "the samples"
"""What messages call audio that has no file."""
NO_SECOND_STAGE = "has no second stage; train it again with --second-stage"
TEXT_THRESHOLD = 0.5
"""Words from text are accepted if they are more likely right than not."""


def model_file(name: PathLike | None) -> PathLike:
    """The file that `Recognizer.load` opens for this name."""
    if name is None or (name == BUNDLED_NAME and not Path(name).is_file()):
        return shipped(BUNDLED_FILE)
    return name


@dataclass(frozen=True, eq=False, repr=False)
class Recognizer:
    """Made by `train` or `Recognizer.load`. It is immutable, so threads can share one.

    Attributes
    ----------
    settings
        What it was trained with, as in docs/settings.md.
    vocabulary, calibration, provenance, embedding, second_stage, grammar, inputs, scorer
        Its parts, for the rest of this package. Their form may change between releases.

    Examples
    --------
    >>> model = Recognizer.load()
    >>> model.recognize(shipped("corpora/demo/seven/espeak-en-gb-m1_0.flac")).word
    'seven'
    """

    settings: Settings
    vocabulary: Vocabulary | Templates | Chains
    calibration: ConfidenceModel = field(metadata={"formerly": [Calibration]})
    provenance: Provenance
    embedding: Embedding | None = None
    second_stage: SecondStage | None = None
    grammar: Grammar | None = None

    inputs: ClassVar[tuple[PathLike, ...]] = ()
    """The files that a fresh model was trained from, which `save` spares. They are not saved."""

    def __post_init__(self) -> None:
        # Version 1 of the model file had no embedding, and no setting for one.
        assign(self, settings=replace(self.settings, embedding=self.embedding is not None))
        # Pitch that was left open was not needed, and formats 1 to 3 had none.
        assign(self, settings=replace(self.settings, pitch=bool(self.settings.pitch)))
        assign(self, settings=replace(self.settings, connected=bool(self.settings.connected)))
        if isinstance(self.calibration, Calibration):
            assign(self, calibration=self.calibration.upgraded(self.embedding))
        if isinstance(self.vocabulary, Chains):
            self.vocabulary.check(self.embedding.components if self.embedding else 0)
        else:
            self.vocabulary.check(self.scorer.tandem.dimensions)
            if bool(self.embedding) != bool(getattr(self.vocabulary, "verifier", None)):
                raise ValueError("an embedding and a verifier go together")
        if not self.calibration.weights.evidence <= evidence_names(self.vocabulary):
            raise ValueError("the weights do not fit the evidence")
        if not all(0 <= word < len(self.words) for pair in self.calibration.alike for word in pair):
            raise ValueError("the alike words are not in the vocabulary")
        if len(self.provenance.takes) != len(self.words):
            raise ValueError("the takes do not match the words")
        if self.second_stage:
            if not (self.embedding and isinstance(self.vocabulary, Vocabulary)):
                raise ValueError("a second stage needs the embedding")
            self.second_stage.check(self.vocabulary)
        elif self.settings.second_stage and not self.has_second_stage:
            raise ValueError("the second stage is missing")

    @classmethod
    def load(
        cls,
        path: PathLike | None = None,
        *,
        second_stage: bool | None = None,
        sentences: SentenceFiles | None = None,
    ) -> "Recognizer":
        """Open a model file.

        Parameters
        ----------
        path
            The file. "digits" is the bundled English digit model, and so is None without sentences.
        second_stage
            As for `with_second_stage`.
        sentences
            As for `with_sentences`. With no `path`, their words are put together from phones.

        Examples
        --------
        >>> Recognizer.load().words[:3]
        ('zero', 'one', 'two')
        """
        if sentences and path is None:
            model = of_sentences(reading.read_source(sentences)).with_second_stage(second_stage)
            return _read_from(sentences, model)
        model = modelfile.load(cls, model_file(path))
        if second_stage and not model.has_second_stage:
            raise UsageError(f"{path or BUNDLED_NAME}: {NO_SECOND_STAGE}")
        return model.with_second_stage(second_stage).with_sentences(sentences)

    def with_sentences(self, sentences: SentenceFiles | None) -> "Recognizer":
        """The same word models, hearing these sentences. It needs no training.

        Parameters
        ----------
        sentences
            Home Assistant's sentence templates: a YAML file, a folder or a list of those. Their
            words must be among `words`, unless those are from text. None leaves the model as it is.

        Examples
        --------
        >>> Recognizer.load().with_sentences("dial.yaml")  # doctest: +SKIP
        """
        if not sentences:
            return self
        source = reading.read_source(sentences, self.language)
        return _read_from(sentences, self.with_source(source))

    def with_lists(self, lists: Lists) -> "Recognizer":
        """The same sentences, with new values in some of their lists.

        Parameters
        ----------
        lists
            For a list's name, all its values. Each is a text, or a dict with `in` and `out`.

        Examples
        --------
        >>> model.with_lists({"contact": ["Ann", {"in": "Bob", "out": 2}]})  # doctest: +SKIP
        """
        if not (self.grammar and self.grammar.source):
            raise UsageError("this model has no lists; first give it sentences, by with_sentences")
        model = self.with_source(reading.with_lists(self.grammar.source, lists))
        from_text.point_out_homophones(model.grammar, model.lexicon)
        return model

    def with_source(self, source: Source) -> "Recognizer":
        """For the rest of this package: the same, hearing these templates."""
        if self.lexicon is None:
            model = replace(self, grammar=reading.grammar_from(source, self.words))
        else:
            grammar, chains = from_text.sentences_from_text(source, self.lexicon)
            model = self.with_chains(chains, grammar)
        assign(model, inputs=self.inputs)
        return model

    def with_chains(self, chains: Chains, grammar: Grammar | None) -> "Recognizer":
        """For the rest of this package: the same, with other words from text."""
        takes = dict(zip(self.words, self.provenance.takes, strict=True))
        record = replace(self.provenance, takes=tuple(takes.get(word, 0) for word in chains.words))
        return replace(self, vocabulary=chains, grammar=grammar, provenance=record)

    def with_second_stage(self, second_stage: bool | None = True) -> "Recognizer":
        """The same model, with its second stage on or off.

        Parameters
        ----------
        second_stage
            Whether a large encoder checks each word. None leaves it as it is: on if the model was
            trained with it, or is from text. The bundled digits have one, but off. Its first use
            downloads it.

        Examples
        --------
        >>> Recognizer.load().with_second_stage(False).settings.second_stage
        False
        """
        if second_stage in (None, self.settings.second_stage):
            return self
        if not self.has_second_stage:
            raise UsageError(f"this model {NO_SECOND_STAGE}")
        model = replace(self, settings=replace(self.settings, second_stage=bool(second_stage)))
        assign(model, inputs=self.inputs)
        return model

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the model as one file. If this is interrupted, an older file stays whole.

        Parameters
        ----------
        path
            A new file, or a model to replace.
        force
            Also replace a file of another kind, unless the model was just trained on it.

        Examples
        --------
        >>> Recognizer.load().save("copy.model")  # doctest: +SKIP
        """
        from recognizer.files.guard import check_outputs

        check_outputs([("model", path)], self.inputs, force=force)
        modelfile.save(self, path)

    @property
    def words(self) -> tuple[str, ...]:
        """The vocabulary."""
        return self.vocabulary.words

    @property
    def threshold(self) -> float:
        """The confidence below which a word is `unknown`, unless another is asked for."""
        return self.scorer.threshold

    @property
    def has_second_stage(self) -> bool:
        """Whether that can be turned on."""
        if isinstance(self.vocabulary, Chains):
            return self.vocabulary.has_encoder
        return self.second_stage is not None

    @property
    def language(self) -> str | None:
        """That of its sentences or typed words. Recorded words have none."""
        text = self.grammar or self.lexicon
        return text.language if text else None

    @property
    def lexicon(self) -> Lexicon | None:
        """Only for words from phones."""
        return self.vocabulary.lexicon if isinstance(self.vocabulary, Chains) else None

    @cached_property
    def scorer(self) -> Scorer:
        vocabulary, is_on = self.vocabulary, self.settings.second_stage
        syntax: Syntax | None = Sentences(self.grammar, self.words) if self.grammar else None
        if isinstance(vocabulary, Chains):
            syntax = syntax or OneWord(self.words)
        scorer = Scorer(
            Tandem(self.settings.front_end, self.embedding),
            vocabulary,
            self.calibration,
            self.provenance.wideband,
            second_stage=self.second_stage if is_on else None,
            in_context=bool(self.settings.connected),
            syntax=syntax,
        )
        if not (isinstance(vocabulary, Chains) and vocabulary.lexicon):
            return scorer
        small = replace(scorer, vocabulary=vocabulary.without_encoder())
        calibration = replace(self.calibration, weights=vocabulary.lexicon.phones.weights[-1])
        return replace(scorer, calibration=calibration, first_stage=small) if is_on else small

    @serial_blas()
    def recognize(
        self,
        audio: Audio,
        sample_rate: int | None = None,
        *,
        top: int | None = None,
        threshold: float | None = None,
        reject: bool = True,
        only: Iterable[str] | None = None,
    ) -> Result:
        """The word or sentence in one recording. Bad audio raises `RecognizerError`.

        Parameters
        ----------
        audio
            A path, a file object, the bytes of a file, or samples of shape (frames,) or
            (frames, channels).
        sample_rate
            The rate of samples, in Hz. With it, bytes are 16-bit mono PCM. A file states its own.
        top
            The most alternatives to list. The default is all words, or the few nearest sentences.
        threshold
            The confidence below which the word is `unknown`. The default is the model's own.
        reject
            If false, the best word is named whenever there is a sound to score.
        only
            Some of the `words`. Any other is `unknown`, and is not taken for the nearest of these.

        Examples
        --------
        >>> Recognizer.load().recognize([0.0] * 8000, sample_rate=8000).status
        'no_speech'
        """
        policy = self.scorer.policy(top, threshold, reject, only=only)
        return recognize_sound(self.scorer, *as_sound(audio, sample_rate), policy)

    def recognize_all(
        self,
        paths: Iterable[PathLike],
        *,
        top: int | None = None,
        threshold: float | None = None,
        reject: bool = True,
        only: Iterable[str] | None = None,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> Iterator[Result]:
        """Many files, in order and much faster than one by one. A bad one has status `error`.

        Parameters
        ----------
        paths
            The recordings, with one word in each.
        top, threshold, reject, only
            As for `recognize`.
        jobs
            The cores to use. The default is all.
        progress
            Called with a stage's name, the pieces done and the pieces in all.

        Examples
        --------
        >>> [result.status for result in Recognizer.load().recognize_all(["missing.wav"])]
        ['error']
        """
        if isinstance(paths, str | os.PathLike):
            raise UsageError("recognize_all takes a list of files; for one file, use recognize")
        policy = self.scorer.policy(top, threshold, reject, only=only)
        files = [os.fspath(path) for path in paths]
        workers = Workers(jobs, progress)
        return recognize_files(
            self.scorer, files, lambda index: read(files[index]), policy, workers
        )

    @serial_blas()
    def recognize_connected(
        self,
        audio: Audio,
        sample_rate: int | None = None,
        *,
        count: int | None = None,
        top: int | None = None,
        threshold: float | None = None,
        reject: bool = True,
        only: Iterable[str] | None = None,
    ) -> Result:
        """A string of words, with or without pauses. Any grammar of the model is left aside.

        Each is in the result's `words`, with its times and confidence. The string is no surer than
        its least sure word, nor than its lead over any other.

        Parameters
        ----------
        audio, sample_rate
            As for `recognize`.
        count
            How many words there are, if that is known.
        top, threshold, reject, only
            As for `recognize`.

        Examples
        --------
        >>> take = shipped("corpora/demo/seven/espeak-en-gb-m1_0.flac")
        >>> [each.word for each in Recognizer.load().recognize_connected(take, count=1).words]
        ['seven']
        """
        scorer = self.scorer.for_strings(count)
        policy = scorer.policy(top, threshold, reject, only=only)
        result = recognize_sound(scorer, *as_sound(audio, sample_rate), policy)
        if result.message:
            raise AudioError(result.message)
        return result

    def listen(
        self,
        chunks: Iterable[Bytes | ArrayLike],
        sample_rate: int,
        *,
        threshold: float | None = None,
        reject: bool = True,
        anywhere: bool = False,
        only: Iterable[str] | None = None,
    ) -> Iterator[Result]:
        """Each word of a stream, as soon as it has ended. Noise gives no result.

        Parameters
        ----------
        chunks
            Samples of shape (frames,) or (frames, channels), or bytes of 16-bit mono PCM. Their
            sizes don't affect the results.
        sample_rate
            Their rate, in Hz.
        threshold, reject, only
            As for `recognize`.
        anywhere
            Accept a word inside running speech, as suits a wake word or a long phrase. By default
            a word must stand out from the sound around it.

        Examples
        --------
        >>> silence = [[0.0] * 800] * 20
        >>> list(Recognizer.load().listen(silence, sample_rate=8000))
        []
        """
        from recognizer.words.streaming.listening import words_in

        policy = self.scorer.policy(None, threshold, reject, anywhere=anywhere, only=only)
        return words_in(self.scorer, chunks, sample_rate, policy)

    @serial_blas()
    def features(self, audio: Audio, sample_rate: int | None = None) -> Array:
        """The frames that the word models score, once long silence is cut from the ends.

        They are (frames, dimensions): cepstra and energy, their deltas, any pitch, any embedding.
        For a discrete model they are (frames, codebooks) symbols. Words from text score unit
        vectors, one for each 20 ms.

        Parameters
        ----------
        audio, sample_rate
            As for `recognize`.

        Examples
        --------
        >>> take = shipped("corpora/demo/seven/espeak-en-gb-m1_0.flac")
        >>> Recognizer.load().features(take).shape[1]
        84
        """
        file, sound = as_sound(audio, sample_rate)
        return self.scorer.observed(file or SAMPLES, self.scorer.clip(sound))

    def hmm(self, word: str) -> HMM:
        """A word's model: three background states, its own states, and those three again.

        Its Viterbi score of `features(audio)` is the word's score in `recognize`; with
        `scoring="forward"`, its log likelihood is. Duration histograms and a second stage add to
        that.

        Parameters
        ----------
        word
            One of `words`. Several, with spaces between them, give the HMM of that sentence.

        Examples
        --------
        >>> Recognizer.load().hmm("seven").topology.tying[:4].tolist()
        [0, 1, 2, 3]
        """
        own, _ = with_states(self.scorer).models.among(words_in_text(word, self.words))
        return HMM(string_chain(own.topologies), own.emissions)

    @serial_blas()
    def align(
        self, audio: Audio, sample_rate: int | None = None, *, word: str | None = None
    ) -> Alignment:
        """(frames,) the state of `hmm(word)` that each of the `features` is in, on its best path.

        The array also has the frames' `times`, and the `words` and `states` with their own. For a
        text of several words, no silence is cut from the ends.

        Parameters
        ----------
        audio, sample_rate
            As for `recognize`.
        word
            As for `hmm`. The default is the best word or sentence.

        Examples
        --------
        >>> model, take = Recognizer.load(), shipped("corpora/demo/seven/espeak-en-gb-m1_0.flac")
        >>> len(model.align(take)) == len(model.features(take))
        True
        >>> model.align(take).words[0].label
        'seven'
        """
        file, sound = as_sound(audio, sample_rate)
        name = file or SAMPLES
        if word is None:
            fitting = recognize_sound(self.scorer, file, sound, self.scorer.policy()).alternatives
            if not fitting:
                raise AudioError(f"{name}: is silent, or too short for any word's states")
            word = fitting[0].spoken if isinstance(fitting[0], Reading) else fitting[0].word
        return align_sound(self.scorer, name, sound, word)

    def __repr__(self) -> str:
        return f"<Recognizer: {len(self.words)} words, {self.settings.type}>"

    def __getstate__(self) -> bytes:
        """A pickle holds the bytes of a model file, so it opens wherever that does."""
        return modelfile.to_bytes(self)

    def __setstate__(self, state: bytes | dict[str, Any]) -> None:
        if isinstance(state, dict):  # Version 0.1.0 pickled the parts themselves.
            parts = state["_vocabulary"], state["_calibration"], state["_provenance"]
            state = modelfile.to_bytes(Recognizer(state["settings"], *parts))
        vars(self).update(vars(modelfile.from_bytes(Recognizer, state, "the pickled model")))


def as_model(model: Recognizer | PathLike | None, sentences: SentenceFiles | None) -> Recognizer:
    if isinstance(model, Recognizer):
        return model.with_sentences(sentences)
    return Recognizer.load(model, sentences=sentences)


def of_sentences(source: Source) -> Recognizer:
    """With its words from the bundled phones."""
    grammar, chains = from_text.sentences_from_text(source, Lexicon(shipped_phones(), ""))
    return _of_text(chains, grammar)


def of_typed_words(words: Sequence[str], language: str) -> Recognizer:
    return _of_text(from_text.words_from_text(words, Lexicon(shipped_phones(), language)), None)


def _of_text(chains: Chains, grammar: Grammar | None) -> Recognizer:
    settings = Settings(sample_rate=RATE, second_stage=True)
    calibration = ConfidenceModel(shipped_phones().weights[0], TEXT_THRESHOLD)
    no_takes = (0,) * len(chains.words)
    record = Provenance(__version__, (), no_takes, (), 0, np.zeros(0, np.int64), False, ())
    return Recognizer(settings, chains, calibration, record, shipped_embedding(), grammar=grammar)


def _read_from(sentences: SentenceFiles, model: Recognizer) -> Recognizer:
    """The last step for a model that has just been given those files."""
    assign(model, inputs=(*model.inputs, *reading.sentence_files(sentences)))
    from_text.point_out_homophones(model.grammar, model.lexicon)
    return model

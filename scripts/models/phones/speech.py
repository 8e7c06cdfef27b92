"""What the phones learn from: sentences with their pronunciations, as both networks hear them."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from recognizer.arrays import Array
from recognizer.audio import espeak
from recognizer.audio.decode import read
from recognizer.audio.pronouncing import Pronunciation, pronunciations
from recognizer.corpus.transcripts import transcribed
from recognizer.errors import UsageError
from recognizer.features.encoder import RATE, STEP, Encoder
from recognizer.features.shipped import shipped_embedding
from recognizer.features.stream import StreamFrontEnd
from scripts.models.embedding.training_data import listed_sentences, trimmed
from scripts.models.stage.encoders import encoder_of

Made = TypeVar("Made")

UNWRITTEN_SOUNDS = ("ar", "fa", "th")
"""Their writing leaves out vowels or the spaces between words, so espeak-ng guesses too much."""
HAN = re.compile(r"([\u4e00-\u9fff]{1,2})")
"""Chinese has no spaces, and most of its words have two characters."""
SYNTHETIC_EVERY = 12
"""One text in so many is also said by espeak-ng, since people try a model with that."""
SYNTHETIC_VOICES = 100


@dataclass(frozen=True)
class Spoken:
    path: Path | None
    """None if espeak-ng says it."""
    speaker: str
    language: str
    words: tuple[str, ...]
    ways: tuple[tuple[Pronunciation, ...], ...]
    """To say each word."""
    is_held_out: bool

    def samples(self) -> Array:
        """At the encoder's rate, and a whole number of its steps."""
        if self.path:
            return trimmed(read(self.path).at(RATE))
        rng = np.random.default_rng(list(" ".join(self.words).encode()))
        voices = espeak.voices(self.language, SYNTHETIC_VOICES)
        sound = espeak.speak(" ".join(self.words), voices[rng.integers(len(voices))], rng)
        return trimmed(np.pad(sound.at(RATE), RATE // 5))


def spoken_sentences(corpora: Path) -> list[Spoken]:
    """Those of `speech` whose every word can be read. A digit may be said in too many ways."""
    by_language = defaultdict(list)
    for sentence in listed_sentences(corpora):
        if sentence.text and not re.search(r"\d", sentence.text):
            by_language[sentence.language].append(sentence)
    spoken = []
    for language, sentences in by_language.items():
        texts = [transcribed(HAN.sub(r" \1 ", sentence.text)) for sentence in sentences]
        lexicon = lexicon_of(sorted({word for text in texts for word in text}), language)
        for one, words in zip(sentences, texts, strict=True):
            ways = tuple(lexicon.get(word, ()) for word in words)
            if words and all(ways):
                spoken.append(Spoken(one.path, one.speaker, language, words, ways, one.is_held_out))
    synthetic = [one for one in spoken[::SYNTHETIC_EVERY] if not one.is_held_out]
    return spoken + [replace(one, path=None, speaker="espeak-ng") for one in synthetic]


def lexicon_of(words: Sequence[str], language: str) -> dict[str, tuple[Pronunciation, ...]]:
    """Empty for a language that espeak-ng can't give."""
    if language in UNWRITTEN_SOUNDS:
        return {}
    try:
        return dict(zip(words, pronunciations(words, language), strict=True))
    except UsageError:
        return {}


def embedded(samples: Array) -> Array:
    """(steps, components) the embedding, as a stream gets it."""
    vectors = StreamFrontEnd(shipped_embedding(), RATE).finish(np.pad(samples, (0, STEP))).vectors
    return vectors[: len(samples) // STEP]


def encoded(samples: Array, bfloat16: bool) -> Array:
    """(steps, outputs) the encoder's. It need not remember them."""
    return Encoder.hear(encoder_of(bfloat16), samples)


def in_parallel(work: Callable[..., Made], *arguments: Iterable[object]) -> Iterator[Made]:
    """As `map`, in processes, since PyTorch and the small steps of NumPy hold each other up."""
    pool = Parallel(os.cpu_count(), return_as="generator", batch_size=16)
    return pool(map(delayed(work), *arguments))

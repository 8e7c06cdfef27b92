"""A corpus from text alone, in many synthetic voices."""

import io
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from recognizer.audio import espeak
from recognizer.audio.pronouncing import check_readable
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.corpus.transcripts import words_of
from recognizer.corpus.writing import word_folders
from recognizer.errors import UsageError
from recognizer.files.writing import write_new
from recognizer.workers import Workers

VOICES = 100
"""More add little, since they are all made in the same way."""
RATE = 16000
"""In Hz. It serves wideband models too."""


def synthesize(
    words: Sequence[str],
    root: Path,
    workers: Workers,
    *,
    language: str = "en",
    voices: int = VOICES,
    seed: int = 0,
    rate: int = RATE,
    suffix: str = "wav",
) -> list[Path]:
    """One take of each word in each voice. Returns the new files; those there already are kept."""
    import soundfile

    speakers = espeak.voices(language, voices)
    check_readable(_words_in(words), language)
    folders = word_folders(root, words)

    def make(job: tuple[str, espeak.Voice]) -> Path | None:
        word, voice = job
        samples = _take(word, voice, seed).at(rate)
        content = io.BytesIO()
        soundfile.write(content, samples.clip(-1, 1), rate, "PCM_16", format=suffix)
        path = folders[word] / f"{voice.name}_{seed}.{suffix}"
        return path if write_new(path, content.getvalue()) else None

    jobs = [(word, voice) for word in folders for voice in speakers]
    return [path for path in workers.map(make, jobs, "Synthesizing") if path]


def synthetic_corpus(
    words: str | Iterable[str],
    workers: Workers,
    *,
    language: str = "en",
    voices: int = VOICES,
    seed: int = 0,
) -> Corpus:
    """The same takes, held in memory."""
    typed = typed_words(words)
    speakers = espeak.voices(language, voices)
    check_readable(_words_in(typed), language)

    def make(job: tuple[str, espeak.Voice]) -> Recording:
        word, voice = job
        sound = Sound(_take(word, voice, seed).at(RATE), RATE)
        return Recording(Path(f"{word} by {voice.name}"), word, voice.name, sound=sound)

    jobs = [(word, voice) for word in typed for voice in speakers]
    return Corpus(tuple(workers.map(make, jobs, "Synthesizing")), "espeak-ng")


def typed_words(words: str | Iterable[str]) -> list[str]:
    """Checked, and each only once."""
    typed = [words] if isinstance(words, str) else list(words)
    if not typed or not all(isinstance(word, str) and word.strip() for word in typed):
        raise UsageError(f"words must be a list of texts, with none empty, and not {words!r}")
    return list(dict.fromkeys(labels.spellings(typed).values()))


def _words_in(texts: Sequence[str]) -> list[str]:
    return [word for text in texts for word in words_of(text)]


def _take(word: str, voice: espeak.Voice, seed: int) -> Sound:
    """Each has its own generator, so that it does not depend on what else is made."""
    take_seed = zlib.crc32(f"{word} {voice.name}".encode())
    return espeak.speak(word, voice, np.random.default_rng([seed, take_seed]))

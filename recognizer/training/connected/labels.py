"""Readies a corpus of transcripts for training, and stops one that was not announced."""

from collections.abc import Callable
from dataclasses import replace

from recognizer.corpus.recordings import Corpus
from recognizer.corpus.transcripts import are_strings, transcribed
from recognizer.errors import CorpusError
from recognizer.text import quoted
from recognizer.words.settings import Settings


def transcribed_if_connected(
    corpus: Corpus, settings: Settings, warn: Callable[[str], None]
) -> Corpus:
    """With each label as its plain words. Transcripts are an error if the setting is open."""
    if settings.connected is None and are_strings(corpus):
        example = max(corpus.words, key=lambda label: len(label.split()))
        raise CorpusError(
            f"{corpus.name}: its labels are nearly all different strings of the same words, "
            f"such as {quoted(example)}. To learn each of those words, give --connected. To learn "
            "each whole label as one word, give --no-connected"
        )
    if not settings.connected:
        return corpus
    for recording in corpus:
        if not transcribed(recording.word):
            warn(f"skipped {recording.name}: its text, {recording.word!r}, has no word")
    plain = (replace(one, word=" ".join(transcribed(one.word))) for one in corpus)
    return replace(corpus, recordings=tuple(one for one in plain if one.word))

"""Isolated-word speech recognition with one hidden Markov model a word."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from recognizer import missing
from recognizer.version import __version__ as __version__

if TYPE_CHECKING:
    from recognizer.aligning import align
    from recognizer.api import crossval, evaluate, tune
    from recognizer.audio.capture import microphones
    from recognizer.corpus.loading import load_corpus
    from recognizer.corpus.recordings import Corpus, Recording
    from recognizer.errors import RecognizerError
    from recognizer.exporting.site import export
    from recognizer.training.train import train
    from recognizer.words.live import LiveRecognizer
    from recognizer.words.recognizer import Recognizer
    from recognizer.words.result import Result

__all__ = [
    "Corpus",
    "LiveRecognizer",
    "Recognizer",
    "RecognizerError",
    "Recording",
    "Result",
    "align",
    "crossval",
    "evaluate",
    "export",
    "load_corpus",
    "microphones",
    "train",
    "tune",
]

missing.install()

_HOMES = {
    "Corpus": "corpus.recordings",
    "LiveRecognizer": "words.live",
    "Recognizer": "words.recognizer",
    "RecognizerError": "errors",
    "Recording": "corpus.recordings",
    "Result": "words.result",
    "align": "aligning",
    "crossval": "api",
    "evaluate": "api",
    "export": "exporting.site",
    "load_corpus": "corpus.loading",
    "microphones": "audio.capture",
    "train": "training.train",
    "tune": "api",
}


def __getattr__(name: str) -> Any:
    """Import each public name on first use, so that a command loads only what it runs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'recognizer' has no attribute {name!r}")
    return getattr(import_module(f"recognizer.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

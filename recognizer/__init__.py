"""Isolated-word speech recognition with one hidden Markov model a word."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from recognizer.corpus.loading import load_corpus
    from recognizer.corpus.recordings import Corpus, Recording
    from recognizer.errors import RecognizerError
    from recognizer.evaluation.evaluate import evaluate
    from recognizer.words.recognizer import Recognizer
    from recognizer.words.result import Result
    from recognizer.words.training import train

__version__ = "0.1.0"
__all__ = [
    "Corpus",
    "Recognizer",
    "RecognizerError",
    "Recording",
    "Result",
    "evaluate",
    "load_corpus",
    "train",
]

_HOMES = {
    "Corpus": "corpus.recordings",
    "Recognizer": "words.recognizer",
    "RecognizerError": "errors",
    "Recording": "corpus.recordings",
    "Result": "words.result",
    "evaluate": "evaluation.evaluate",
    "load_corpus": "corpus.loading",
    "train": "words.training",
}


def __getattr__(name: str) -> Any:
    """Import each public name on first use, so that a command loads only what it runs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'recognizer' has no attribute {name!r}")
    return getattr(import_module(f"recognizer.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

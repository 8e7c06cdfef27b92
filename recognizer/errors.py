"""The errors that users see. Each message names the input, the cause and, if known, the cure."""

import logging

log = logging.getLogger("recognizer")
"""Carries notes (info) and warnings about inputs that were still usable."""


class RecognizerError(Exception):
    """A problem with the user's input or machine, as opposed to a bug."""


class AudioError(RecognizerError):
    """A recording or device can't be used."""


class TooLong(AudioError):
    """A recording is past the limits for one word."""


class CorpusError(RecognizerError):
    """A corpus can't be understood or trained on."""


class ModelError(RecognizerError):
    """A model file can't be opened."""


class MissingPackage(RecognizerError, ModuleNotFoundError):
    """The work needs a package that is not installed."""


class UsageError(RecognizerError, ValueError):
    """A setting is out of range, or settings contradict each other."""


def reason(error: OSError) -> str:
    """The operating system's words for what went wrong, without its error number."""
    return (error.strerror or str(error)).lower()

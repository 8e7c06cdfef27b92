"""What the server will take, and how it says no. docs/serve.md lists the same."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus

from recognizer.errors import AudioError, RecognizerError, TooLong, UsageError

BODY_BYTES = 25_000_000
"""A minute of stereo WAV at 48 kHz and 32 bits fits."""
BODY_SECONDS = 60
"""For the whole of a body to arrive."""
REQUESTS = 64
"""Under way at once. Each may hold a whole body in memory."""
STREAMS = 32
"""Open at once. Each has a listener of its own."""
CONNECTIONS = 256
"""Open at once, idle ones too."""
MESSAGE_BYTES = 1_000_000
"""One message of a stream."""
IDLE_SECONDS = 60
"""A stream that sends nothing for this long is closed."""
TAKES = 20_000
"""In the whole corpus, with those that were removed. The page lists them all."""
TAKES_A_FILE = 200
"""Cut from one file. More than this is talk, and not a word said again and again."""
HELD_SOUNDS = 100
"""Of those that Try has heard, so many stay in memory to be sorted. So do as many scraps."""
HELD_SECONDS = 10
"""A longer segment is no word, so it is not held."""


class Refusal(RecognizerError):
    """An error with an HTTP status of its own."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


def status_of(error: RecognizerError) -> HTTPStatus:
    if isinstance(error, Refusal):
        return error.status
    if isinstance(error, TooLong):
        return HTTPStatus.REQUEST_ENTITY_TOO_LARGE
    if isinstance(error, AudioError | UsageError):
        return HTTPStatus.BAD_REQUEST
    return HTTPStatus.CONFLICT


@dataclass
class Places:
    """Counts what is under way. Only the event loop uses one, so it needs no lock."""

    what: str
    most: int
    taken: int = 0

    @contextmanager
    def one(self) -> Iterator[None]:
        if self.taken >= self.most:
            raise Refusal(
                HTTPStatus.SERVICE_UNAVAILABLE,
                f"the server already has {self.most} {self.what}; try again shortly",
            )
        self.taken += 1
        try:
            yield
        finally:
            self.taken -= 1

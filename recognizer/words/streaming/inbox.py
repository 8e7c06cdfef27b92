"""Hands results, and then any error, from the thread that listens to one that asks for them."""

import math
import threading
import time
from collections import deque

from recognizer.words.result import Result

MOST_WAITING = 1000
"""A program may never ask, since it has a callback. So beyond this, the oldest are forgotten."""
WAIT_SECONDS = 0.2
"""On Windows, Ctrl-C gets through only between two waits."""


class Inbox:
    def __init__(self) -> None:
        self.is_closed = False
        self._waiting: deque[Result] = deque(maxlen=MOST_WAITING)
        self._error: BaseException | None = None
        self._changed = threading.Condition()

    def put(self, result: Result) -> None:
        with self._changed:
            self._waiting.append(result)
            self._changed.notify_all()

    def close(self, error: BaseException | None = None) -> None:
        """No more results will come."""
        with self._changed:
            self.is_closed, self._error = True, error
            self._changed.notify_all()

    def get(self, timeout: float | None) -> Result | None:
        """The oldest result. After the last, the error is raised if there was one."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        with self._changed:
            while not (self._waiting or self.is_closed) and time.monotonic() < deadline:
                self._changed.wait(min(deadline - time.monotonic(), WAIT_SECONDS))
            if self._waiting:
                return self._waiting.popleft()
            self.raise_any_error()
            return None

    def raise_any_error(self) -> None:
        """Only once."""
        error, self._error = self._error, None
        if error:
            raise error

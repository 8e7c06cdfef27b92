"""The download of the second stage's encoder, which any page can watch or cancel."""

import threading
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress

from recognizer.features import encoder_files


class Download:
    def __init__(self) -> None:
        self._job: Future[object] = Future()
        self._job.cancel()
        self._bytes = 0
        self._starting = threading.Lock()

    @property
    def progress(self) -> str | None:
        """How much has come, if it is under way."""
        amount = f"{self._bytes // 10**6} of {encoder_files.MEGABYTES} MB"
        return None if self._job.done() else f"Downloading the encoder: {amount}"

    @property
    def share(self) -> float:
        return min(self._bytes / 10**6 / encoder_files.MEGABYTES, 1)

    def wait(self) -> None:
        """Until the encoder is on the disk. Raises `CancelledError` as soon as it is cancelled."""
        if encoder_files.weights_on_disk():
            return
        with self._starting:
            if self._job.done():
                self._job, self._bytes = Future(), 0
                threading.Thread(target=self._run, args=[self._job], daemon=True).start()
        self._job.result()

    def cancel(self) -> None:
        self._job.cancel()

    def _run(self, job: Future[object]) -> None:
        def count(received: int) -> None:
            if job.cancelled():
                raise CancelledError
            self._bytes += received

        with suppress(InvalidStateError):  # A cancelled job takes no outcome.
            try:
                job.set_result(encoder_files.download(count))
            except encoder_files.NoEncoder as error:
                job.set_exception(error)

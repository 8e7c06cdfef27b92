"""Runs pieces of work on threads, in a fixed order, and tells how far it has got."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from recognizer.errors import UsageError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the pieces done and the pieces in all."""

HAS_THREADS = sys.platform != "emscripten"
"""Python has none in a browser."""
PIECES_A_THREAD = 2
"""How far ahead work is handed out: one piece running, and one ready to follow it."""
LARGE_BLOCK_BYTES = 30_000_000
"""Just under 32 MiB, the largest freed block that glibc raises its mmap threshold for."""


@dataclass(frozen=True)
class Workers:
    """`jobs` threads (None: one a core). NumPy, libsndfile and our kernels release the GIL."""

    jobs: int | None = None
    progress: Progress | None = None
    stage: str = ""
    """What work is reported as, if it has no name of its own."""

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"jobs must be at least 1, not {self.jobs}")

    @property
    def count(self) -> int:
        """The number of threads."""
        if self.jobs:
            return self.jobs
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def map(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], stage: str = ""
    ) -> Iterator[Outcome]:
        """Outcomes come in the order of `items`, so sums over them don't depend on `jobs`."""
        _keep_freed_memory()
        work = serial_blas()(work)  # Threads go on working while the caller has its turn.
        alone = self.count == 1 or len(items) < 2
        outcomes = map(work, items) if alone else self._threaded(work, items)
        for done, outcome in enumerate(with_serial_blas(outcomes), 1):
            self.report(stage or self.stage, done, len(items))
            yield outcome

    @contextmanager
    def meanwhile(self, preparation: Callable[[], None]) -> Iterator[None]:
        """Beside the block, a thread gets something ready that would otherwise be waited for later.

        Any error is left for that later time. With one job, so is all of the preparation.
        """
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(1) as pool:
            if self.count > 1:
                pool.submit(preparation)
            yield

    def during(self, stage: str) -> "Workers":
        """The same workers, reporting all their unnamed work as this stage."""
        return replace(self, stage=stage)

    def within(self, outer: str) -> "Workers":
        """The same workers, for stages that are all part of a larger one."""

        def report(stage: str, done: int, total: int) -> None:
            self.report(outer if stage == outer else f"{outer}: {stage}", done, total)

        return Workers(self.jobs, report, outer)

    def report(self, stage: str, done: int, total: int) -> None:
        if stage and self.progress:
            self.progress(stage, done, total)

    def _threaded(
        self, work: Callable[[Item], Outcome], items: Sequence[Item]
    ) -> Iterator[Outcome]:
        """Only a few pieces are under way at once, which bounds memory and keeps Ctrl-C quick."""
        from concurrent.futures import Future, ThreadPoolExecutor

        with ThreadPoolExecutor(self.count) as pool:
            pending: deque[Future[Outcome]] = deque()
            for item in items:
                pending.append(pool.submit(work, item))
                if len(pending) > PIECES_A_THREAD * self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


ALONE = Workers(1)


_BLAS_LOCK = threading.Lock()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: its own threads would fight ours, and change the rounding.

    The limit is for the whole process, and only the thread that has set it can lift it. So a
    thread that finds it set leaves it alone. NumPy and SciPy each have a BLAS, so the limit is
    lifted under the lock too: a thread that found it half lifted would put that state back.
    """
    limit = ExitStack()
    with _BLAS_LOCK:
        if HAS_THREADS and any(one.num_threads > 1 for one in _blas().lib_controllers):
            limit.enter_context(_blas().limit(limits=1))
    try:
        yield
    finally:
        with _BLAS_LOCK:
            limit.close()


def with_serial_blas(outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
    """Only while the next is worked out, so that the caller's own code runs as it has asked."""
    while True:
        with serial_blas():
            next_one = list(islice(outcomes, 1))
        if not next_one:
            return
        yield from next_one


@cache
def _keep_freed_memory() -> None:
    """Freeing one large block, never touched, makes glibc reuse smaller ones from then on.

    Otherwise it hands each scratch array back to the kernel, and page faults take a third of
    the time.
    """
    bytes(LARGE_BLOCK_BYTES)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")

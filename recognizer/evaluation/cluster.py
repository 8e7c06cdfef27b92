"""Runs folds and settings side by side: through joblib on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from recognizer.errors import RecognizerError
from recognizer.version import __version__
from recognizer.workers import Outcome, Workers

CONNECT_SECONDS = 4
"""A wrong address should fail soon."""
WORKER_SECONDS = 10
"""How long to wait for a worker, when there is none."""
POLL_SECONDS = 1
"""This often, a waiting run checks that it still has workers."""
CHECKED_FILES = 50
"""A worker that finds so many of the files is taken to have the corpus."""


@dataclass(frozen=True)
class Cluster:
    """The cores of this machine."""

    workers: Workers

    def threads(self, tasks: int) -> int:
        """The threads that each of so many tasks may use."""
        return max(self.workers.count // tasks, 1)

    def share(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Compute something once, for passing to many tasks as an argument."""
        return work(*arguments)

    def map(
        self, work: Callable[..., Outcome], calls: Sequence[tuple[Any, ...]], stage: str
    ) -> list[Outcome]:
        """`work(*call)` for each call, in order."""
        self.workers.report(stage, 0, len(calls))
        outcomes = []
        for outcome in self._run(work, calls):
            outcomes.append(outcome)
            self.workers.report(stage, len(outcomes), len(calls))
        return outcomes

    def _run(
        self, work: Callable[..., Outcome], calls: Sequence[tuple[Any, ...]]
    ) -> Iterable[Outcome]:
        from joblib import Parallel, delayed

        # Arrays of frames are memory-mapped into the processes, not copied.
        parallel = Parallel(
            min(self.workers.count, len(calls)), return_as="generator", max_nbytes="100K"
        )
        return parallel(delayed(work)(*call) for call in calls)


@dataclass(frozen=True)
class DaskCluster(Cluster):
    """Shared values are tasks too, so that Dask computes them again if their worker dies."""

    client: Any
    address: str
    files: Sequence[Path]
    """Some of the corpus, which every worker must see."""
    checked: set[str] = field(default_factory=set)
    """The addresses of the workers that were found fit."""

    def threads(self, tasks: int) -> int:
        return 1

    def share(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(work, *arguments, pure=False)

    def check_scheduler(self) -> None:
        """It unpickles every task, so it needs the package too."""
        version, _ = self.client.run_on_scheduler(_probe(), [])
        self._check_version("the scheduler", version)

    def check_workers(self) -> None:
        """Wait a little for a worker if there is none, and check any that is new."""
        try:
            self.client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            left = " left" if self.checked else ""
            raise RecognizerError(
                f"{self.address}: has no workers{left}; start `dask worker` for it"
            ) from None
        if not (new := sorted(set(self.client.nthreads()) - self.checked)):
            return
        paths = [str(path) for path in self.files]
        # A worker that has just died gives no answer, and is not the user's mistake.
        answers = self.client.run(_probe(), paths, workers=new, on_error="ignore")
        for worker, (version, missing) in answers.items():
            self._check_version(f"the worker {worker}", version)
            # A file that is missing here too is that file's error, unless they all are.
            lacking = [path for path in missing if missing == paths or Path(path).exists()]
            if lacking:
                raise RecognizerError(
                    f"{self.address}: the worker {worker} can't see {lacking[0]}; "
                    "every worker needs the corpus at the same path"
                )
            self.checked.add(worker)

    def _check_version(self, who: str, version: str | None) -> None:
        if version != __version__:
            has = f"has recognizer {version}" if version else "can't import recognizer"
            raise RecognizerError(
                f"{self.address}: {who} {has}; install version {__version__} where it runs"
            )

    def _run(
        self, work: Callable[..., Outcome], calls: Sequence[tuple[Any, ...]]
    ) -> Iterable[Outcome]:
        futures = [self.share(work, *call) for call in calls]
        return map(self._result, futures)

    def _result(self, future: Any) -> Any:
        """Dask would wait for ever for a task that no worker can run."""
        while True:
            try:
                return future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    raise
                self.check_workers()


def _probe() -> Callable[[list[str]], tuple[str | None, list[str]]]:
    """A function that gives another machine's version of this package, and the paths it lacks.

    It is nested so that its code is sent along: the package may not be there to import it from.
    """

    def probe(paths: list[str]) -> tuple[str | None, list[str]]:
        import importlib
        import pathlib

        try:
            importlib.import_module("recognizer.evaluation.tuning")
            version = importlib.import_module("recognizer").__version__
        except Exception:
            version = None
        return version, [path for path in paths if not pathlib.Path(path).exists()]

    return probe


@contextmanager
def connected(scheduler: str | None, workers: Workers, files: Sequence[Path]) -> Iterator[Cluster]:
    """The cluster at the address `scheduler`, or this machine if there is none.

    `files` are the recordings that the work will read.
    """
    if scheduler is None:
        yield Cluster(workers)
        return
    from concurrent.futures import CancelledError

    from distributed import Client, KilledWorker
    from distributed.comm.core import CommClosedError

    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RecognizerError(
            f"{scheduler}: no Dask scheduler answers there ({error}); "
            "start one with `dask scheduler`, or leave out --scheduler"
        ) from None
    with client:
        try:
            sample = [path.absolute() for path in files[:: 1 + len(files) // CHECKED_FILES]]
            cluster = DaskCluster(workers, client, scheduler, sample)
            cluster.check_scheduler()
            cluster.check_workers()
            yield cluster
        except (KilledWorker, CommClosedError, CancelledError) as error:
            raise RecognizerError(
                f"{scheduler}: the cluster failed ({error}); see its logs"
            ) from None

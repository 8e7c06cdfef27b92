"""Runs folds and settings side by side: through joblib on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from recognizer.errors import RecognizerError
from recognizer.workers import Outcome, Workers

CONNECT_SECONDS = 4
WORKER_SECONDS = 10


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

    def threads(self, tasks: int) -> int:
        return 1

    def share(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(work, *arguments, pure=False)

    def _run(
        self, work: Callable[..., Outcome], calls: Sequence[tuple[Any, ...]]
    ) -> Iterable[Outcome]:
        futures = [self.share(work, *call) for call in calls]
        return (future.result() for future in futures)


@contextmanager
def connected(scheduler: str | None, workers: Workers) -> Iterator[Cluster]:
    """The cluster at the address `scheduler`, or this machine if there is none."""
    if scheduler is None:
        yield Cluster(workers)
        return
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise RecognizerError(
            '--scheduler needs Dask; run `pip install ".[dask]"` in the project\'s folder'
        ) from None
    from concurrent.futures import CancelledError

    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RecognizerError(
            f"{scheduler}: no Dask scheduler answers there ({error}); "
            "start one with `dask scheduler`, or leave out --scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
            yield DaskCluster(workers, client)
        except TimeoutError:
            raise RecognizerError(
                f"{scheduler}: has no workers; start `dask worker` for it"
            ) from None
        except (KilledWorker, CommClosedError, CancelledError) as error:
            raise RecognizerError(
                f"{scheduler}: the cluster failed ({error}); see its logs"
            ) from None

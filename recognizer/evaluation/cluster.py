"""Runs whole folds side by side through joblib."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from recognizer.workers import Item, Outcome, Workers


@dataclass(frozen=True)
class Cluster:
    workers: Workers

    def threads(self, tasks: int) -> int:
        """The threads that each of so many tasks may use."""
        return max(self.workers.count // tasks, 1)

    def map(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], stage: str
    ) -> list[Outcome]:
        from joblib import Parallel, delayed

        self.workers.report(stage, 0, len(items))
        parallel = Parallel(min(self.workers.count, len(items)), return_as="generator")
        outcomes = []
        for outcome in parallel(delayed(work)(item) for item in items):
            outcomes.append(outcome)
            self.workers.report(stage, len(outcomes), len(items))
        return outcomes

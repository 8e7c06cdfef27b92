"""Trains on the page's takes in the background, and measures the result on held-out ones."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from recognizer.corpus.recordings import Corpus, choose_part
from recognizer.errors import CorpusError, RecognizerError, log
from recognizer.evaluation.cluster import Cluster
from recognizer.evaluation.crossval import DEFAULT_FOLDS, cross_validate
from recognizer.reports.evaluation import Evaluation
from recognizer.training.train import train_on
from recognizer.web import schemas
from recognizer.web.limits import Refusal
from recognizer.web.models import Models
from recognizer.web.shelf import Shelf
from recognizer.words.settings import Settings
from recognizer.workers import Outcome, Workers

SHOWN_CONFUSIONS = 5
TRAINING_SHARE = 1 / (1 + DEFAULT_FOLDS)
"""Of the whole wait: each fold then trains once more."""
READING = "Reading recordings"
"""The first stage of training, which takes about half of it."""
TOO_FEW = "There are too few takes to hold some out and measure. Record five of each word."
SAME_VOICES = "It was tested on the voices that it learnt from. Expect less from other people."
ONE_WORD = "With one word there is nothing to confuse it with. Try it on other words too."


class _Stopped(Exception):
    """The server is shutting down."""


@dataclass(frozen=True)
class _OneAtATime(Cluster):
    """Runs folds in this thread, each on all the workers. A few takes don't pay for processes."""

    def threads(self, tasks: int) -> int:
        return self.workers.count

    def _run(
        self, work: Callable[..., Outcome], calls: Sequence[tuple[Any, ...]]
    ) -> Iterable[Outcome]:
        return (work(*call) for call in calls)


class Trainer:
    """Runs one training at a time. `status` is replaced whole, so any thread may read it."""

    def __init__(self, shelf: Shelf, models: Models) -> None:
        self.shelf = shelf
        self.models = models
        self.status = schemas.Training()
        self.evaluation: Evaluation | None = None
        self._stopping = False

    def start(self) -> None:
        if self.status.state == "running":
            raise Refusal(HTTPStatus.CONFLICT, "a training is under way; wait for it to end")
        self.status = schemas.Training(state="running", stage="Starting")
        threading.Thread(target=self._attempt, daemon=True).start()

    def stop(self) -> None:
        self._stopping = True

    def _attempt(self) -> None:
        try:
            self.status = self._train()
        except _Stopped:
            pass
        except RecognizerError as error:
            self.status = schemas.Training(state="failed", message=str(error))
        except Exception as error:
            log.error(f"training failed: {error!r}")
            advice = f"your takes are safe; `recognizer train` on {self.shelf.root} may say more"
            self.status = schemas.Training(state="failed", message=f"{error!r}; {advice}")

    def _train(self) -> schemas.Training:
        corpus, _ = choose_part(self.shelf.corpus(), None, "train")
        warnings = [
            f"{word!r} has no takes, so it is left out" for word in self.shelf.empty_words()
        ]
        model = train_on(corpus, Settings.of({}), Workers(None, self._training), warnings.append)
        evaluation = self._held_out(corpus)
        if evaluation is None:
            notes = [TOO_FEW]
        else:
            notes = [*evaluation.to_dict()["notes"]] if corpus.speakers else [SAME_VOICES]
        notes += [ONE_WORD] if len(model.words) == 1 else []
        self.evaluation = evaluation
        self.models.switch_to(model)
        return schemas.Training(
            state="done",
            progress=1,
            words=list(model.words),
            held_out=_summary(evaluation) if evaluation else None,
            notes=notes,
            warnings=warnings,
        )

    def _held_out(self, corpus: Corpus) -> Evaluation | None:
        """None if there are too few usable takes to spare some."""
        cluster = _OneAtATime(Workers(None, self._testing))
        try:
            return Evaluation.of(cross_validate(corpus, Settings.of({}), cluster, split="all"))
        except CorpusError:
            return None

    def _training(self, stage: str, done: int, total: int) -> None:
        share = done / total / 2 if stage == READING else 1 / 2
        self._report(f"{stage}: {done} of {total}", TRAINING_SHARE * share)

    def _testing(self, stage: str, done: int, total: int) -> None:
        progress = TRAINING_SHARE + (1 - TRAINING_SHARE) * done / total
        self._report(
            f"Testing on held-out takes: round {min(done + 1, total)} of {total}", progress
        )

    def _report(self, stage: str, progress: float) -> None:
        if self._stopping:
            raise _Stopped
        self.status = schemas.Training(state="running", stage=stage, progress=progress)


def _summary(evaluation: Evaluation) -> schemas.HeldOut:
    outcomes = evaluation.outcomes
    mistakes = Counter((o.recording.word, o.best) for o in outcomes if not o.correct)
    return schemas.HeldOut(
        correct=evaluation.correct,
        total=evaluation.total,
        accepted=sum(outcome.correct and outcome.accepted for outcome in outcomes),
        confusions=[
            schemas.Confusion(said=said, heard=heard, count=count)
            for (said, heard), count in mistakes.most_common(SHOWN_CONFUSIONS)
            if heard
        ],
    )

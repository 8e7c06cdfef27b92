"""Trains on the page's takes in the background. Only a run that ends well replaces the model."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import closing
from functools import cache
from http import HTTPStatus
from typing import Any

from recognizer.corpus.loading import load_corpus
from recognizer.corpus.recordings import Corpus, choose_part
from recognizer.corpus.writing import MODEL_FILE
from recognizer.errors import RecognizerError, log
from recognizer.evaluation.self_test import TESTING, train_and_test
from recognizer.features.shipped import shipped_projection
from recognizer.files import shipped
from recognizer.reports.evaluation import Evaluation
from recognizer.web import saved_model, schemas
from recognizer.web.account import record_of, report_of
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.following import Findings
from recognizer.web.limits import Refusal
from recognizer.web.models import Models
from recognizer.web.saved_model import Record
from recognizer.web.snapshot import Snapshot
from recognizer.web.sorter import Sorter
from recognizer.web.take_files import digest_of
from recognizer.web.wording import without_flags
from recognizer.workers import Workers

LOADING = "Opening the saved model"
"""The stage at which a damaged model fails, before any training."""
NO_SECOND_STAGE = "has no second stage, so it answers without one until you train again"
ENCODER = "Opening the encoder"
READING = "Reading recordings"
READING_SHARE = 0.35
"""About this share of the wait goes on reading the takes."""
TESTING_SHARE = 0.5
"""About this share goes on testing, which comes last."""
WARMING_WORDS = 2
"""So many words of the demo corpus load and compile all that training needs."""
WARMING_TAKES = 2
"""A second take of each lets the testing run too."""


class Trainer:
    """Runs one training at a time. Its fields are replaced whole, so any thread may read them."""

    def __init__(self, folder: CorpusFolder, models: Models) -> None:
        self.folder = folder
        self.models = models
        self.sorter = Sorter(folder)
        self.record = Record(training=schemas.Training(), report=None)
        """Of the trained model that is held, if there is one."""
        self._run: dict[str, Any] = {}
        """The state of a run that is under way or has come to nothing, as fields of the status."""
        self._is_mended: Callable[[], bool] = lambda: False
        """Whether the cause of the last failure has changed since."""
        self._cancelling = threading.Event()
        self._warmed = threading.Lock()
        self._restore()

    @property
    def status(self) -> schemas.Training:
        run = self._run
        if run.get("state") == "failed" and self._is_mended():
            run = {}
        if run.get("stage") == ENCODER and (download := self.models.download).progress:
            run = run | {"stage": download.progress, "progress": download.share}
        training = self.record.training
        if training.words and run.get("state") != "running":
            training = Findings(self.record, self.folder.by_word()).training()
        return training.model_copy(update=run)

    @property
    def have_takes_changed(self) -> bool:
        return "trained" in self.models.held and self.record.takes != self.folder.digest()

    @property
    def had_second_stage(self) -> bool:
        """Whether the last good training did."""
        trained = self.models.held.get("trained")
        return bool(trained and trained.second_stage)

    def start(self, *, second_stage: bool = False) -> None:
        """On the takes as they are now."""
        with self.folder.lock:
            if self._run.get("state") == "running":
                raise Refusal(HTTPStatus.CONFLICT, "a training is under way; wait for it to end")
            self._cancelling.clear()
            snapshot = Snapshot(self.sorter)
            self._run = {"state": "running", "stage": "Starting", "progress": 0}
        threading.Thread(target=self._attempt, args=(snapshot, second_stage), daemon=True).start()

    def cancel(self) -> None:
        """The run ends at its next step."""
        self._cancelling.set()
        self.models.download.cancel()

    def warm_up(self) -> None:
        """Once, in the background, so that the user's first training is as quick as the rest."""
        if self._warmed.acquire(blocking=False):
            threading.Thread(target=_rehearse, daemon=True).start()

    def _restore(self) -> None:
        try:
            found = saved_model.load(self.folder.root)
        except RecognizerError as error:
            log.warning(f"{error}. The takes are safe, so train again on the page")
            path = self.folder.root / MODEL_FILE
            damaged = digest_of(path)
            message = f"{path} can't be opened as a model. Your takes are safe; train to replace it"
            self._fail(message, lambda: not path.exists() or digest_of(path) != damaged, LOADING)
            return
        if found:
            model, self.record = found
            if model.second_stage:
                model = model.with_second_stage(self.models.second_stage)
            elif self.models.second_stage:
                log.warning(f"{self.folder.root / MODEL_FILE}: {NO_SECOND_STAGE}")
            self.models.hold(model, use=not self.models.was_named)

    def _attempt(self, snapshot: Snapshot, second_stage: bool) -> None:
        def have_takes_changed() -> bool:
            return self.folder.digest() != snapshot.digest

        try:
            with closing(snapshot):
                self._train(snapshot, second_stage)
            self._run = {}
        except CancelledError:
            self._run = {"state": "cancelled", "progress": 0}
        except RecognizerError as error:
            self._fail(without_flags(snapshot.with_real_paths(str(error))), have_takes_changed)
        except Exception as error:
            log.error(f"training failed: {error!r}")
            advice = f"your takes are safe; `recognizer train` on {self.folder.root} may say more"
            self._fail(f"{error!r}; {advice}", have_takes_changed)

    def _fail(self, message: str, is_mended: Callable[[], bool], stage: str = "") -> None:
        self._is_mended = is_mended
        self._run = {"state": "failed", "stage": stage, "progress": 0, "message": message}

    def _train(self, snapshot: Snapshot, second_stage: bool) -> None:
        corpus, workers = _corpus_of(snapshot), Workers(None, self._report)
        if second_stage:
            if self._cancelling.is_set():
                raise CancelledError
            self._run = {"state": "running", "stage": ENCODER, "progress": 0}
            self.models.download.wait()
            _ = shipped_projection().encoder
        warnings: list[str] = []
        tested = train_and_test(corpus, workers, warnings.append, second_stage=second_stage)
        record = record_of(snapshot, tested, warnings)

        self._report("Saving", 1, 1)
        try:
            saved_model.save(self.folder.root, tested.model, record)
        except RecognizerError as error:
            unsaved = f"The model could not be saved, so download it. {error}"
            record.training.warnings.insert(0, unsaved)
        self.record = record
        self.models.hold(tested.model)

    def _report(self, stage: str, done: int, total: int) -> None:
        if self._cancelling.is_set():
            raise CancelledError
        progress = max(self._run["progress"], READING_SHARE)
        if stage == READING:
            progress = READING_SHARE * done / total
        elif stage == TESTING:
            progress = 1 - TESTING_SHARE * (1 - done / total)
        self._run = {
            "state": "running",
            "stage": f"{stage}: {done} of {total}",
            "progress": progress,
        }


def _corpus_of(snapshot: Snapshot) -> Corpus:
    corpus, _ = choose_part(snapshot.folder.corpus(), None, "train")
    return corpus


@cache
def _rehearse() -> None:
    """Once in a process, since what it loads stays loaded."""
    demo = load_corpus(shipped("corpora/demo"))
    words, speakers = demo.words[:WARMING_WORDS], demo.speakers[:WARMING_TAKES]
    few = demo.where(lambda take: take.word in words and take.speaker in speakers)
    tested = train_and_test(few, Workers(1), log.debug)
    if tested.scorecard:
        report_of(Evaluation.of(tested.scorecard))

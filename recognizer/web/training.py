"""The routes that train, and hand out what training made."""

import hashlib
import secrets
from http import HTTPStatus
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from recognizer.corpus.recordings import is_special
from recognizer.corpus.writing import MODEL_FILE
from recognizer.exporting.site import site_files, zipped
from recognizer.features.encoder_files import DOWNLOAD, NoEncoder, weights_on_disk
from recognizer.storage import modelfile
from recognizer.web import schemas
from recognizer.web.access import Access
from recognizer.web.following import Findings
from recognizer.web.limits import Refusal
from recognizer.web.recognizing import Threshold
from recognizer.web.snippets import Choices, snippets
from recognizer.web.trainer import Trainer
from recognizer.words.recognizer import Recognizer

SITE_NAME = "site.zip"
DOWNLOAD_NAME = "my-words.model"
NO_REPORT = "<!doctype html><title>No report</title><p>There is no report yet. Train first.</p>"
REPORT_POLICY = {"content-security-policy": "frame-ancestors 'none'"}
"""The report states a policy of its own, which allows its styles and no script."""


def routes(trainer: Trainer, access: Access) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["training"])
    server = secrets.token_hex()

    def trained() -> Recognizer:
        if not (model := trainer.models.held.get("trained")):
            raise Refusal(HTTPStatus.NOT_FOUND, "there is no trained model yet; train first")
        return model

    @router.get("/state")
    def state() -> schemas.State:
        """What a page needs to tell that it is out of date."""
        models = trainer.models
        is_checking = models.current.settings.second_stage
        return schemas.State(
            server=server,
            model=f"{server} {models.in_use} {models.trainings} {is_checking}",
            takes=trainer.folder.digest(),
            words=hashlib.sha256(ascii(trainer.folder.words()).encode()).hexdigest(),
            heard=trainer.sorter.digest(),
            download=models.download.progress,
            takes_changed=trainer.have_takes_changed,
        )

    @router.post("/training", status_code=HTTPStatus.ACCEPTED)
    def start(second_stage: bool = False) -> schemas.Training:
        """Train on the corpus, in the background. The new model then answers."""
        trainer.start(second_stage=second_stage)
        return trainer.status

    @router.delete("/training", status_code=HTTPStatus.ACCEPTED)
    def cancel() -> schemas.Training:
        """Give up the training that is under way. The last good model stays in use."""
        trainer.cancel()
        return trainer.status

    @router.get("/training")
    def status() -> schemas.Training:
        """How far the latest training has got, or what came of it."""
        return trainer.status

    @router.get("/second-stage")
    def second_stage() -> schemas.SecondStage:
        """This never uses the network."""
        download = problem = None
        try:
            download = None if weights_on_disk() else DOWNLOAD
        except NoEncoder as error:
            problem = error.problem
        asked = trainer.models.second_stage
        suggested = trainer.had_second_stage if asked is None else asked
        return schemas.SecondStage(download=download, problem=problem, suggested=suggested)

    @router.delete("/second-stage/download")
    def cancel_download() -> None:
        """Whatever is waiting for the encoder is given up too."""
        trainer.models.download.cancel()

    @router.get("/training/model", response_class=Response)
    def model() -> Response:
        """The trained model, as a file for `-m`."""
        headers = {"content-disposition": f'attachment; filename="{DOWNLOAD_NAME}"'}
        content = modelfile.to_bytes(trained())
        return Response(content, headers=headers, media_type="application/octet-stream")

    @router.get("/training/site", response_class=Response)
    def site(threshold: Threshold = None, anywhere: bool = False) -> Response:
        """What `export` writes for the trained model, as a zip. It has no second stage."""
        models = {"commands": trained().with_second_stage(False)}
        files = site_files(models, trainer.models.runtime, threshold=threshold, anywhere=anywhere)
        headers = {"content-disposition": f'attachment; filename="{SITE_NAME}"'}
        return Response(zipped(files), headers=headers, media_type="application/zip")

    @router.get("/training/snippets")
    def lines_to_copy(
        request: Request, secure: bool = False, threshold: Threshold = None, anywhere: bool = False
    ) -> list[schemas.Snippet]:
        """How to use the trained model elsewhere. `secure` says that a proxy adds HTTPS."""
        model = trained()
        if anywhere:
            model.scorer.check_anywhere()
        is_on = model.settings.second_stage if model.has_second_stage else None
        choices = Choices(None if threshold == model.threshold else threshold, anywhere, is_on)
        address = f"{'https' if secure else 'http'}://{request.headers['host']}"
        path, take = trainer.folder.root / MODEL_FILE, _a_good_take(trainer)
        return snippets(path, take, address, choices, needs_token=bool(access.token))

    @router.get("/training/report", response_class=HTMLResponse)
    def report() -> HTMLResponse:
        """The page of `crossval --report`, for the latest training."""
        report = trainer.record.report
        status = HTTPStatus.OK if report else HTTPStatus.NOT_FOUND
        return HTMLResponse(report or NO_REPORT, status, REPORT_POLICY)

    return router


def _a_good_take(trainer: Trainer) -> Path | None:
    """One of a trained word, in which training found nothing to doubt."""
    found = Findings(trainer.record, trainer.folder.by_word())
    doubts, words = found.doubts(), (word for word in found.names.values() if not is_special(word))
    takes = (path for word in words for id, path in found.takes[word].items() if id not in doubts)
    return next(takes, None)

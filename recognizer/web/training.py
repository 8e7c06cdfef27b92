"""The routes that train, and hand out what training made."""

from http import HTTPStatus

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from recognizer.storage import modelfile
from recognizer.web import schemas
from recognizer.web.limits import Refusal
from recognizer.web.trainer import Trainer

MODEL_FILE = "my-words.model"
REPORT_POLICY = {"content-security-policy": "frame-ancestors 'none'"}
"""The report states a policy of its own, which allows its styles and no script."""


def routes(trainer: Trainer) -> APIRouter:
    router = APIRouter(prefix="/api/training", tags=["training"])

    @router.post("", status_code=HTTPStatus.ACCEPTED)
    async def start() -> schemas.Training:
        """Train on the corpus, in the background. The new model then answers."""
        trainer.start()
        return trainer.status

    @router.get("")
    async def status() -> schemas.Training:
        """How far the latest training has got, or what came of it."""
        return trainer.status

    @router.get("/model", response_class=Response)
    def model() -> Response:
        """The trained model, as a file for `-m`."""
        if not (trained := trainer.models.held.get("trained")):
            raise Refusal(HTTPStatus.NOT_FOUND, "there is no trained model yet; train first")
        headers = {"content-disposition": f'attachment; filename="{MODEL_FILE}"'}
        content = modelfile.to_bytes(trained)
        return Response(content, headers=headers, media_type="application/octet-stream")

    @router.get("/report", response_class=HTMLResponse)
    def report() -> HTMLResponse:
        """The page of `crossval --report`, for the latest training."""
        from recognizer.reports.pages.report import report_page

        if not (evaluation := trainer.evaluation):
            raise Refusal(HTTPStatus.NOT_FOUND, "there is no report yet; train first")
        page = report_page(evaluation.to_dict(), evaluation.outcomes)
        return HTMLResponse(page.html(), headers=REPORT_POLICY)

    return router

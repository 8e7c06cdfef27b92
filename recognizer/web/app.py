"""Joins the routes, the page's files and the gate into one application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from pathlib import Path

from fastapi import FastAPI, Request, Response, WebSocket
from fastapi.exceptions import RequestValidationError, WebSocketRequestValidationError
from fastapi.responses import FileResponse, RedirectResponse
from starlette.exceptions import HTTPException

from recognizer.errors import RecognizerError, UsageError
from recognizer.version import __version__
from recognizer.web import recognizing, schemas, sorting, teaching, training, websocket
from recognizer.web.access import Access
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.gate import Gate, error_reply
from recognizer.web.limits import Refusal
from recognizer.web.models import Models
from recognizer.web.trainer import Trainer

STATIC = Path(__file__).with_name("static")
MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
"""Stated here, since the Windows registry often calls JavaScript plain text."""
DESCRIPTION = """Recognizes isolated words.

OpenAPI has no place for the WebSocket `/api/listen?rate=HZ`. Send it 16-bit little-endian mono PCM
in binary messages, and the text `end` when that is all. It sends a `Heard` for each word.
A text message such as `{"threshold": 0.8, "anywhere": true}` changes how it decides from then on.
"""


def create_app(models: Models, folder: CorpusFolder, access: Access) -> FastAPI:
    trainer = Trainer(folder, models)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        trainer.cancel()

    app = FastAPI(
        title="recognizer",
        version=__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        responses={"4XX": {"model": schemas.Heard, "description": "Its `message` says why."}},
        # These pages would fetch their scripts from elsewhere.
        docs_url=None,
        redoc_url=None,
    )
    app.add_middleware(Gate, access=access)
    app.include_router(recognizing.routes(models, trainer.sorter))
    app.include_router(sorting.routes(trainer.sorter))
    app.include_router(teaching.routes(trainer))
    app.include_router(training.routes(trainer, access))
    _add_page(app, access)
    _explain_errors(app)
    return app


def _add_page(app: FastAPI, access: Access) -> None:
    files = {path.name: path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}

    @app.get("/", include_in_schema=False)
    async def page(request: Request) -> Response:
        if not (access.token and "token" in request.query_params):
            return FileResponse(STATIC / "index.html", media_type="text/html")
        # The token moves from the address bar to a cookie, which the page's requests then carry.
        response = RedirectResponse("/", HTTPStatus.SEE_OTHER)
        response.set_cookie(access.cookie, access.token, httponly=True, samesite="lax")
        return response

    @app.get("/static/{name}", include_in_schema=False)
    async def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(HTTPStatus.NOT_FOUND)
        return FileResponse(files[name], media_type=MEDIA_TYPES[files[name].suffix])


def _explain_errors(app: FastAPI) -> None:
    """Every error has one form, whether it is ours or the framework's."""

    @app.exception_handler(RecognizerError)
    async def ours(request: Request, error: RecognizerError) -> Response:
        return error_reply(error)

    @app.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        message = f"{request.method} {request.url.path}: {error.detail}; see /openapi.json"
        return error_reply(Refusal(HTTPStatus(error.status_code), message))

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        return error_reply(_as_usage(error))

    @app.exception_handler(WebSocketRequestValidationError)
    async def bad_stream(socket: WebSocket, error: WebSocketRequestValidationError) -> None:
        await socket.accept()
        await websocket.refuse(socket, _as_usage(error))


def _as_usage(error: RequestValidationError | WebSocketRequestValidationError) -> UsageError:
    return UsageError("; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()))

"""The routes that recognize: a file, a stream, and the choice of model."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, WebSocket
from fastapi.responses import JSONResponse

from recognizer.audio.inputs import as_sound
from recognizer.errors import UsageError
from recognizer.web import schemas, websocket
from recognizer.web.holding import Holder, hold_from_file
from recognizer.web.limits import Refusal
from recognizer.web.listening import AdjustableListener, explained
from recognizer.web.models import Models, Which
from recognizer.web.sorter import Sorter
from recognizer.web.threads import recognizing
from recognizer.words.confidence.decision import decide
from recognizer.words.result import surest
from recognizer.words.streaming.listening import Listener, words_in

AUDIO_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "An audio file, in any format that the command line reads.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""For OpenAPI. FastAPI itself would read the body by its content type, which curl sets wrongly."""

Threshold = Annotated[float | None, Query(ge=0, le=1, description="As --threshold.")]
Explain = Annotated[bool, Query(description="Add each word's `margin`, and a refusal's `reason`.")]
Hold = Annotated[bool, Query(description="Hold what is heard in memory, for `/api/heard`.")]
Reject = Annotated[bool, Query(description="False is --no-reject.")]


async def audio_in(request: Request) -> bytes:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise Refusal(
            HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
            "send the file itself as the body, not a form: curl --data-binary @FILE",
        )
    return await request.body()


def routes(models: Models, sorter: Sorter) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["recognizing"])

    @router.post("/recognize", response_model=schemas.Heard, openapi_extra=AUDIO_BODY)
    async def recognize(
        request: Request,
        top: Annotated[int | None, Query(ge=1, description="As --top.")] = None,
        threshold: Threshold = None,
        reject: Reject = True,
        rate: Annotated[int | None, Query(ge=1, description="As --rate, for raw PCM.")] = None,
        connected: Annotated[bool, Query(description="As --connected.")] = False,
        words: Annotated[int | None, Query(ge=1, description="As --words.")] = None,
        anywhere: Annotated[bool, Query(description="The surest word, even in talk.")] = False,
        explain: Explain = False,
        hold: Hold = False,
    ) -> JSONResponse:
        """The word in one recording, as `recognizer recognize --json` prints it."""
        if words and not connected:
            raise UsageError("words goes with connected=true")
        if anywhere and connected:
            raise UsageError("anywhere finds one word, so it can't go with connected=true")
        audio, model = await audio_in(request), models.current

        def answer() -> websocket.Reply:
            models.wait_for_encoder(model)
            options: dict[str, Any] = {"threshold": threshold, "reject": reject}
            if connected:
                result = model.recognize_connected(audio, rate, count=words, top=top, **options)
            else:
                result = model.recognize(audio, rate, top=top, **options)
            found, policy = [result], model.scorer.policy(top, anywhere=anywhere, **options)
            # A file that is refused as a whole may hold a word, which listening tells from talk.
            if anywhere or (hold and result.status == "unknown" and not connected):
                sound = as_sound(audio, rate)[1]
                listened = words_in(model.scorer, [sound.samples], sound.rate, policy)
                found = surest([*listened, result])
            if anywhere:
                result = found[0]
            reply = explained(result) if explain else result.to_dict(margins=bool(top))
            if hold:
                reply |= hold_from_file(sorter, as_sound(audio, rate)[1], found, policy.threshold)
            return reply

        return JSONResponse(await recognizing(answer, second_stage=model.settings.second_stage))

    @router.websocket("/listen")
    async def listen(
        socket: WebSocket,
        rate: int,
        threshold: Threshold = None,
        reject: Reject = True,
        anywhere: bool = False,
        explain: Explain = False,
        hold: Hold = False,
    ) -> None:
        model = models.current
        scorer = model.scorer

        def listener() -> AdjustableListener:
            models.wait_for_encoder(model)
            policy = scorer.policy(None, threshold, reject, anywhere=anywhere)
            stream, holder = Listener(scorer, rate, policy), Holder(sorter, rate) if hold else None
            return AdjustableListener(stream, explain=explain, holder=holder)

        await websocket.serve(socket, listener, second_stage=model.settings.second_stage)

    @router.get("/heard/result", response_model=schemas.Heard)
    def decide_again(id: str, threshold: Threshold = None) -> JSONResponse:
        """What the model in use makes of a sound that it has just heard, at another threshold."""
        scorer = models.current.scorer
        result = decide(sorter.result_of(id), scorer.policy(None, threshold))
        return JSONResponse(explained(result))

    @router.get("/models")
    async def list_models() -> list[schemas.Model]:
        """The model that the server started with, and any that it has trained."""
        return [
            schemas.Model(
                id=which,
                name=models.names[which],
                words=list(model.words),
                threshold=model.threshold,
                in_use=which == models.in_use,
                searches=model.embedding is not None,
                too_short_for_anywhere=model.scorer.networks.too_short_for_anywhere,
                second_stage=model.settings.second_stage if model.has_second_stage else None,
            )
            for which, model in list(models.held.items())
        ]

    @router.put("/models/in-use")
    async def use_model(id: Which) -> list[schemas.Model]:
        """Choose the model that answers from now on. Open streams keep theirs."""
        models.use(id)
        return await list_models()

    @router.put("/models/second-stage")
    async def switch_second_stage(on: bool) -> list[schemas.Model]:
        """For the model in use, if it has one. Turning it on may first download its encoder."""
        await recognizing(lambda: models.switch_second_stage(on=on), second_stage=True)
        return await list_models()

    return router

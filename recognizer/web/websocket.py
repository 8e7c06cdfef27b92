"""The WebSockets' protocol: PCM comes in, and JSON goes out."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress
from http import HTTPStatus
from typing import Any, Protocol

from starlette import status
from starlette.websockets import WebSocket, WebSocketDisconnect

from recognizer.arrays import Array
from recognizer.audio.inputs import PcmStream
from recognizer.errors import RecognizerError
from recognizer.web import limits
from recognizer.web.limits import Refusal, status_of
from recognizer.web.threads import recognizing
from recognizer.web.wording import message_of
from recognizer.words.result import Result

END = "end"
NOT_UNDERSTOOD = f"send 16-bit PCM in binary messages, and then the text {END!r}"

Reply = dict[str, Any]


class Consumer(Protocol):
    def feed(self, chunk: Array) -> Iterable[Reply]: ...

    def finish(self) -> Iterable[Reply]: ...

    def adjust(self, text: str) -> None:
        """Act on any text message but the last, or raise `UsageError`."""


async def serve(
    socket: WebSocket, make: Callable[[], Consumer], *, second_stage: bool = False
) -> None:
    """Feed the socket's samples to a new consumer, and send back what it makes of them."""

    async def send(replies: Iterable[Reply]) -> None:
        # They are worked out as they are read, which must not hold up the event loop.
        for reply in await recognizing(lambda: list(replies), second_stage=second_stage):
            await socket.send_json(reply)

    await socket.accept()
    with suppress(WebSocketDisconnect):
        try:
            consumer, pcm = await recognizing(make, second_stage=second_stage), PcmStream()
            while (message := await _next_message(socket)) != END:
                if isinstance(message, str):
                    consumer.adjust(message)
                else:
                    await send(consumer.feed(pcm.samples(message)))
            await send(consumer.finish())
            await socket.close()
        except RecognizerError as error:
            await refuse(socket, error)


async def refuse(socket: WebSocket, error: RecognizerError) -> None:
    """Say why, and close."""
    is_busy = status_of(error) == HTTPStatus.SERVICE_UNAVAILABLE
    code = status.WS_1013_TRY_AGAIN_LATER if is_busy else status.WS_1008_POLICY_VIOLATION
    with suppress(WebSocketDisconnect):
        await socket.send_json(Result(status="error", message=message_of(error)).to_dict())
        await socket.close(code)


async def _next_message(socket: WebSocket) -> bytes | str:
    try:
        async with asyncio.timeout(limits.IDLE_SECONDS):
            message = await socket.receive()
    except TimeoutError:
        raise Refusal(
            HTTPStatus.REQUEST_TIMEOUT, f"no audio came for {limits.IDLE_SECONDS} s"
        ) from None
    if message["type"] == "websocket.disconnect":
        raise WebSocketDisconnect
    text = message.get("text")
    return message["bytes"] if text is None else text

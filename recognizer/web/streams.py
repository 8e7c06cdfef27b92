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
from recognizer.errors import RecognizerError, UsageError
from recognizer.web import limits
from recognizer.web.limits import Refusal, status_of
from recognizer.web.threads import in_turn
from recognizer.words.result import Result

END = "end"
"""The one text message that a client may send."""


class Reply(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


class Consumer(Protocol):
    def feed(self, chunk: Array) -> Iterable[Reply]: ...

    def finish(self) -> Iterable[Reply]: ...


async def serve(socket: WebSocket, make: Callable[[], Consumer]) -> None:
    """Feed the socket's samples to a new consumer, and send back what it makes of them."""

    async def send(replies: Iterable[Reply]) -> None:
        # They are worked out as they are read, which must not hold up the event loop.
        for reply in await in_turn(lambda: list(replies)):
            await socket.send_json(reply.to_dict())

    await socket.accept()
    with suppress(WebSocketDisconnect):
        try:
            consumer, pcm = await in_turn(make), PcmStream()
            while (content := await _next_bytes(socket)) is not None:
                await send(consumer.feed(pcm.samples(content)))
            await send(consumer.finish())
            await socket.close()
        except RecognizerError as error:
            await refuse(socket, error)


async def refuse(socket: WebSocket, error: RecognizerError) -> None:
    """Say why, and close."""
    is_busy = status_of(error) == HTTPStatus.SERVICE_UNAVAILABLE
    code = status.WS_1013_TRY_AGAIN_LATER if is_busy else status.WS_1008_POLICY_VIOLATION
    with suppress(WebSocketDisconnect):
        await socket.send_json(Result(status="error", message=str(error)).to_dict())
        await socket.close(code)


async def _next_bytes(socket: WebSocket) -> bytes | None:
    """None at the end of the stream."""
    try:
        async with asyncio.timeout(limits.IDLE_SECONDS):
            message = await socket.receive()
    except TimeoutError:
        raise Refusal(
            HTTPStatus.REQUEST_TIMEOUT, f"no audio came for {limits.IDLE_SECONDS} s"
        ) from None
    if message["type"] == "websocket.disconnect":
        raise WebSocketDisconnect
    if message.get("text") not in (None, END):
        raise UsageError(f"send 16-bit PCM in binary messages, and then the text {END!r}")
    return message.get("bytes")

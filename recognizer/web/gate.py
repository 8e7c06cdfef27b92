"""What every request passes first: the access rules and the limits."""

import asyncio
from http import HTTPStatus

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocket

from recognizer.errors import RecognizerError
from recognizer.web import limits, websocket
from recognizer.web.access import Access
from recognizer.web.limits import Places, Refusal, status_of
from recognizer.web.wording import message_of
from recognizer.words.result import Result

HEADERS = {
    "content-security-policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
}
"""On every reply that does not set its own."""


def error_reply(error: RecognizerError) -> JSONResponse:
    """The object that `recognize --json` prints for a bad file."""
    status = status_of(error)
    headers = {"www-authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else {}
    return JSONResponse(
        Result(status="error", message=message_of(error)).to_dict(), status, headers
    )


class Gate:
    """ASGI middleware."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app = app
        self.access = access
        self.requests = Places("requests under way", limits.REQUESTS)
        self.streams = Places("streams open", limits.STREAMS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            await self._request(scope, receive, _with_headers(send))
        elif scope["type"] == "websocket":
            await self._stream(scope, receive, send)
        else:
            await self.app(scope, receive, send)

    async def _request(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            self.access.check(HTTPConnection(scope))
            with self.requests.one():
                if (body := await _whole_body(scope, receive)) is not None:
                    await self.app(scope, _replaying(body, receive), send)
        except Refusal as refusal:
            await error_reply(refusal)(scope, receive, send)

    async def _stream(self, scope: Scope, receive: Receive, send: Send) -> None:
        socket = WebSocket(scope, receive, send)
        try:
            self.access.check(socket)
        except Refusal:
            await socket.close()  # Before the handshake, this is a 403.
            return
        try:
            with self.streams.one():
                await self.app(scope, receive, send)
        except Refusal as refusal:
            # A page can't read why a handshake failed, so it is let in to be told.
            await socket.accept()
            await websocket.refuse(socket, refusal)


async def _whole_body(scope: Scope, receive: Receive) -> bytes | None:
    """None if the client has gone."""
    too_large = Refusal(
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        f"the body is over {limits.BODY_BYTES // 10**6} MB; send a shorter recording",
    )
    if int(HTTPConnection(scope).headers.get("content-length", 0)) > limits.BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(limits.BODY_SECONDS):
            while (message := await receive())["type"] == "http.request":
                body += message.get("body", b"")
                if len(body) > limits.BODY_BYTES:
                    raise too_large
                if not message.get("more_body"):
                    return bytes(body)
    except TimeoutError:
        raise Refusal(
            HTTPStatus.REQUEST_TIMEOUT, f"the body did not arrive within {limits.BODY_SECONDS} s"
        ) from None
    return None


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


def _with_headers(send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return sending

"""Opens the port, and runs the application on it until Ctrl-C."""

import errno
import socket
from contextlib import suppress

import uvicorn
from fastapi import FastAPI

from recognizer.errors import RecognizerError, reason
from recognizer.web import limits

GRACE_SECONDS = 2
"""How long requests under way may take, after Ctrl-C."""
ADVICE = {
    errno.EADDRINUSE: "another program has that port; stop it, or choose another with --port",
    errno.EACCES: "choose a --port from 1024 up",
}


def listening_socket(host: str, port: int) -> socket.socket:
    """Opened before the address is printed, so that a busy port is a plain error."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # For a name with both kinds of address, IPv4 is the one that every client tries.
        family, *_, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        return socket.create_server(address, family=family)
    except UnicodeError:
        raise RecognizerError(f"{host}: is not an address; check --host") from None
    except OSError as error:
        cause = reason(error).partition(" (")[0]
        advice = ADVICE.get(error.errno or 0, "give --host an address of this computer")
        raise RecognizerError(f"{host}:{port}: can't listen there: {cause}; {advice}") from None


def configured(app: FastAPI) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_level="warning",
        proxy_headers=False,
        limit_concurrency=limits.CONNECTIONS,
        ws="websockets-sansio",
        ws_max_size=limits.MESSAGE_BYTES,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=GRACE_SECONDS,
    )
    return uvicorn.Server(config)


def run(app: FastAPI, listening: socket.socket) -> None:
    with suppress(KeyboardInterrupt):
        configured(app).run([listening])

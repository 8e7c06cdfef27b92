"""Runs the application on an open port until Ctrl-C."""

import socket
from contextlib import suppress

import uvicorn
from fastapi import FastAPI

from recognizer.web import limits

GRACE_SECONDS = 2
"""How long requests under way may take, after Ctrl-C."""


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

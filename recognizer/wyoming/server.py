"""Accepts clients, and looks for new models, until it is told to stop."""

import asyncio
import signal
import socket
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from ipaddress import ip_address

from recognizer.errors import RecognizerError, UsageError, log
from recognizer.wyoming import limits
from recognizer.wyoming.connection import Connection
from recognizer.wyoming.limits import Refusal
from recognizer.wyoming.models import Offer

REFRESH_SECONDS = 1
"""How often the model files are looked at."""


class Service:
    def __init__(self, offer: Offer) -> None:
        self.offer = offer
        self.stopping = asyncio.Event()
        self._clients: set[asyncio.Task[None]] = set()
        """Those that are being served or refused."""
        self._served: set[Connection] = set()

    async def run(self, listening: socket.socket) -> None:
        # Recognizing is done on threads. With one for each client, none waits for another's turn.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(limits.CONNECTIONS + 1))
        server = await asyncio.start_server(self._admit, sock=listening, limit=limits.HEADER_BYTES)
        try:
            while not self.stopping.is_set():
                await asyncio.to_thread(self.offer.refresh)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self.stopping.wait(), REFRESH_SECONDS)
        finally:
            server.close()
            for client in self._clients:
                client.cancel()
            await asyncio.gather(*self._clients, return_exceptions=True)

    def _admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._clients) >= 2 * limits.CONNECTIONS:  # Even refusals must have a limit.
            writer.transport.abort()
            return
        client = asyncio.create_task(self._serve(Connection(self.offer, reader, writer)))
        self._clients.add(client)
        client.add_done_callback(self._clients.discard)

    async def _serve(self, connection: Connection) -> None:
        try:
            if self._make_room():
                self._served.add(connection)
                await connection.serve()
            else:
                message = f"the service already has {limits.CONNECTIONS} connections"
                await connection.refuse(Refusal("too-many-connections", message))
        finally:
            self._served.discard(connection)
            # A reply that is still unsent would keep the socket open for a client that never reads.
            connection.writer.transport.abort()

    def _make_room(self) -> bool:
        """If the service is full, a client that has long been silent gives way."""
        if len(self._served) < limits.CONNECTIONS:
            return True
        quietest = min(self._served, key=lambda connection: connection.last_heard)
        if time.monotonic() - quietest.last_heard < limits.IDLE_SECONDS:
            return False
        self._served.remove(quietest)
        quietest.give_way()
        return True


def run(offer: Offer, listening: socket.socket, ready: Callable[[], None], zeroconf: bool) -> None:
    """Until SIGTERM or Ctrl-C. `ready` is called once either would end it cleanly."""

    async def serve() -> None:
        service = Service(offer)
        with suppress(NotImplementedError):  # On Windows.
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, service.stopping.set)
        _announcement = await announce(listening) if zeroconf else None
        ready()
        await service.run(listening)

    with suppress(KeyboardInterrupt):
        asyncio.run(serve())


def is_local(listening: socket.socket) -> bool:
    """Whether only this computer can reach it."""
    address = listening.getsockname()
    return isinstance(address, str) or ip_address(address[0]).is_loopback


async def announce(listening: socket.socket) -> object:
    """Let Home Assistant discover the service, for as long as the returned object is kept."""
    from wyoming.zeroconf import HomeAssistantZeroconf

    if listening.family != socket.AF_INET:
        raise UsageError("--zeroconf needs a tcp:// address of IPv4, such as tcp://0.0.0.0:10400")
    if is_local(listening):
        log.warning("other computers will discover the service, but can't reach it at this --uri")
    host, port = listening.getsockname()
    name = f"recognizer-{socket.gethostname().partition('.')[0][:40]}-{port}"
    try:
        announcement = HomeAssistantZeroconf(port, name, None if host == "0.0.0.0" else host)
        await announcement.register_server()
    except Exception as error:  # zeroconf has several of its own, and the network adds more.
        raise RecognizerError(
            f"the service can't be announced: {error!r}; omit --zeroconf"
        ) from None
    return announcement

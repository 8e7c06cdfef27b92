"""Opens the socket that `--uri` names."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from recognizer.errors import RecognizerError, UsageError, reason
from recognizer.sockets import listening_socket

UNIX = "unix://"


@contextmanager
def opened(uri: str) -> Iterator[socket.socket]:
    if isinstance(place := place_of(uri, "--uri"), Path):
        with _unix_socket(place) as listening:
            try:
                yield listening
            finally:
                place.unlink(missing_ok=True)
    else:
        with listening_socket(*place, host_flag="--uri", port_flag="--uri") as tcp:
            yield tcp


def shown(listening: socket.socket) -> str:
    """As a URI, with the port that was given to it."""
    address = listening.getsockname()
    if isinstance(address, str):
        return UNIX + address
    host, port = address[:2]
    return f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"


def place_of(uri: str, flag: str) -> Path | tuple[str, int]:
    """A socket's file, or a host and a port."""
    if uri.startswith(UNIX) and uri != UNIX and hasattr(socket, "AF_UNIX"):
        return Path(uri.removeprefix(UNIX))
    with suppress(ValueError):
        parts = urlsplit(uri)
        if parts.scheme == "tcp" and parts.hostname and parts.port is not None:
            return parts.hostname, parts.port
    raise UsageError(
        f"{flag} must be tcp://HOST:PORT or, except on Windows, unix://PATH; not {uri!r}"
    )


def _unix_socket(path: Path) -> socket.socket:
    """A socket that a killed service left is replaced. Any other file is the user's."""
    try:
        if path.is_socket() and not _is_answered(path):
            path.unlink()
        if path.exists():
            raise RecognizerError(f"{path}: is in use, or is a file; give --uri another path")
        return socket.create_server(str(path), family=socket.AF_UNIX)
    except OSError as error:
        raise RecognizerError(f"{path}: can't listen there: {reason(error)}") from None


def _is_answered(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0

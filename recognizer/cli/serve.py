"""`recognizer serve`."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from recognizer.cli import flags, output
from recognizer.errors import RecognizerError
from recognizer.reports import terminal

WEB_EXTRA = ("fastapi", "uvicorn", "websockets")


def serve(
    model: flags.Model = None,
    corpus: Annotated[
        Path,
        flags.option(metavar="DIR", help="Where the page keeps your takes. [default: my-words]"),
    ] = Path("my-words"),
    host: Annotated[
        str,
        flags.option(
            metavar="H",
            help="The address to listen on. Beyond this computer, a token is needed, and is "
            "printed. [default: 127.0.0.1]",
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int,
        flags.option(min=0, max=65535, metavar="N", help="0 takes any free port. [default: 8000]"),
    ] = 8000,
) -> None:
    """Record, train and try words in the browser. Also serves an HTTP API."""
    if missing := [name for name in WEB_EXTRA if not find_spec(name)]:
        raise RecognizerError(
            f'serve needs {missing[0]}; run `pip install ".[web]"` in the project\'s folder'
        )
    from recognizer.web import server
    from recognizer.web.access import Access
    from recognizer.web.app import create_app
    from recognizer.web.models import Models
    from recognizer.web.shelf import Shelf

    models, shelf = Models(model), Shelf(corpus)
    shelf.check()
    with server.listening_socket(host, port) as socket:
        address, port = socket.getsockname()[:2]
        access = Access.at(host, address, port)
        app = create_app(models, shelf, access)
        output.emit_fields(f"Open {access.url}")
        sys.stdout.flush()
        if access.token:
            terminal.note(
                "Anyone with that token can hear and change your takes, and plain HTTP does not "
                "hide it. Programs send it as `Authorization: Bearer TOKEN`."
            )
        terminal.note(f"Takes are kept in {corpus}. Ctrl-C stops.")
        server.run(app, socket)

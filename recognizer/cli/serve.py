"""`recognizer serve`."""

import os
import sys
from pathlib import Path
from typing import Annotated

from recognizer.cli import flags, hearing, output
from recognizer.cli.export import Runtime
from recognizer.reports import terminal


def serve(
    model: flags.Model = None,
    sentences: hearing.Sentences = None,
    corpus: Annotated[
        Path,
        flags.option(metavar="DIR", help="For your takes and model. [default: my-words]"),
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
    allow_host: Annotated[
        list[str] | None,
        flags.option(
            metavar="NAME",
            help="A further name by which the page may be reached, as behind a proxy. Repeatable.",
        ),
    ] = None,
    second_stage: flags.SecondStage = None,
    runtime: Runtime = None,
) -> None:
    """Record, train and try words in the browser. Also serves an HTTP API."""
    import uvicorn  # noqa: F401 (first, so that the advice is to install the whole extra)
    import websockets  # noqa: F401 (without it, uvicorn would start, and the page could not listen)

    from recognizer.sockets import listening_socket
    from recognizer.web import server
    from recognizer.web.access import Access, host_name
    from recognizer.web.app import create_app
    from recognizer.web.corpus_folder import CorpusFolder
    from recognizer.web.models import Models

    # The page's Cancel can stop a download by plain HTTP, but not one by the hub's Xet client.
    os.environ["HF_HUB_DISABLE_XET"] = "1"
    other_names = [host_name(name) for name in allow_host or ()]
    models = Models(model, second_stage=second_stage, sentences=sentences, runtime=runtime)
    folder = CorpusFolder(corpus)
    folder.check()
    with listening_socket(host, port) as socket:
        address, port = socket.getsockname()[:2]
        access = Access.at(host, address, port, other_names)
        app = create_app(models, folder, access)
        output.emit_fields(f"Open {access.url}")
        sys.stdout.flush()
        if access.token:
            terminal.note(
                "Anyone with that token can hear and change your takes, and plain HTTP does not "
                "hide it. Programs send it as `Authorization: Bearer TOKEN`."
            )
        elif other_names:
            terminal.note(
                "Anyone who can reach your proxy can hear and change your takes, "
                "so have the proxy ask for a password."
            )
        terminal.note(f"Takes and the trained model are kept in {corpus}. Ctrl-C stops.")
        output.log_as_a_service()
        server.run(app, socket)

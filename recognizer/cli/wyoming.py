"""`recognizer wyoming`."""

import sys
from dataclasses import replace
from functools import partial
from typing import Annotated

from recognizer.cli import flags, hearing, output
from recognizer.errors import UsageError, log

DEFAULT_URI = "tcp://127.0.0.1:10400"
DEFAULT_LANGUAGE = "en"
NO_LOGIN = (
    "the protocol has no login, so any computer that can reach this address can use the service, "
    "and the audio is not encrypted; keep it behind a firewall"
)


def wyoming(
    uri: Annotated[
        str,
        flags.option(
            "--uri", metavar="URI", help=f"tcp://HOST:PORT or unix://PATH. [default: {DEFAULT_URI}]"
        ),
    ] = DEFAULT_URI,
    wake: Annotated[
        list[str] | None,
        flags.option(metavar="MODEL", help="Offer this model's words as wake words. Repeatable."),
    ] = None,
    model: Annotated[
        str | None,
        flags.option(
            "--model", "-m", metavar="MODEL", help="Offer its words or sentences as speech to text."
        ),
    ] = None,
    sentences: hearing.Sentences = None,
    language: Annotated[
        list[str] | None,
        flags.option(
            metavar="CODE",
            help=f"The language of your pipeline. Repeatable. [default: {DEFAULT_LANGUAGE}]",
        ),
    ] = None,
    only: hearing.Only = None,
    threshold: flags.Threshold = None,
    second_stage: flags.SecondStage = None,
    save: hearing.Save = None,
    zeroconf: Annotated[
        bool, flags.option("--zeroconf", help="Let Home Assistant discover the service.")
    ] = False,
) -> None:
    """Serve wake words and commands to Home Assistant, over the Wyoming protocol."""
    if not wake and not model:
        raise UsageError("give --wake MODEL for wake words, -m MODEL for commands, or both")
    if only and not model:
        raise UsageError("--only goes with -m MODEL; Home Assistant chooses among the wake words")
    hearing.check_sentences(sentences, model)
    if zeroconf:
        import zeroconf as _  # noqa: F401 (so that its lack is told before the service starts)
    from recognizer.corpus.unsorted import Unsorted
    from recognizer.words.live import check_second_stage
    from recognizer.wyoming import address, server
    from recognizer.wyoming.models import Offer, ServedModel

    served = partial(ServedModel, threshold=threshold, second_stage=second_stage)
    offer = Offer(
        wake=[served(name, is_wake=True) for name in dict.fromkeys(wake or ())],
        commands=served(model, is_wake=False, only=only or None, sentences=sentences)
        if model
        else None,
        languages=language or [DEFAULT_LANGUAGE],
    )
    loaded = [one.current[0] for one in offer.models]
    check_second_stage(loaded, second_stage)
    if save:
        offer = replace(offer, unsorted=Unsorted(save))
    with address.opened(uri) as listening:

        def ready() -> None:
            output.emit_fields(f"Listening on {address.shown(listening)}")
            sys.stdout.flush()

        if not server.is_local(listening):
            log.warning(f"{address.shown(listening)}: {NO_LOGIN}")
        output.log_as_a_service()
        server.run(offer, listening, ready, zeroconf)

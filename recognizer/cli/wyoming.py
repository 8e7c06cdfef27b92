"""`recognizer wyoming`."""

import sys
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from recognizer.cli import flags, hearing, output
from recognizer.errors import UsageError, log

DEFAULT_URI = "tcp://127.0.0.1:10400"
COMMANDS = "-m MODEL, --sentences FILE or --home-assistant URL"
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
    home_assistant: Annotated[
        str | None,
        flags.option(
            metavar="URL",
            help="Hear its built-in commands, with its names. Set HOME_ASSISTANT_TOKEN.",
        ),
    ] = None,
    sentences: hearing.Sentences = None,
    language: Annotated[
        list[str] | None,
        flags.option(
            metavar="CODE",
            help="The language of your pipeline. Repeatable. [default: the model's own, or en]",
        ),
    ] = None,
    fallback: Annotated[
        str | None,
        flags.option(
            metavar="URI", help="Pass what is refused to this Wyoming speech-to-text service."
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
    has_commands = model or sentences or home_assistant
    if not (wake or has_commands):
        raise UsageError(f"give --wake MODEL for wake words, or for commands {COMMANDS}")
    if (only or fallback) and not has_commands:
        raise UsageError(f"{'--only' if only else '--fallback'} goes with {COMMANDS}")
    if zeroconf:
        import zeroconf as _  # noqa: F401 (so that its lack is told before the service starts)
    from recognizer.corpus.unsorted import Unsorted
    from recognizer.words.live import check_second_stage
    from recognizer.wyoming import address, server
    from recognizer.wyoming.fallback import Fallback
    from recognizer.wyoming.models import Offer, ServedModel

    if fallback and address.place_of(fallback, "--fallback") == address.place_of(uri, "--uri"):
        raise UsageError("--fallback must name another service, and not this one")
    home = None
    if home_assistant:
        from recognizer.wyoming.home import Home

        home = Home(home_assistant)
        home.refresh()
    served = partial(ServedModel, threshold=threshold, second_stage=second_stage)
    commands = None
    if has_commands:
        heard: dict[str, Any] = {"only": only or None, "sentences": sentences or (), "home": home}
        commands = served(model, is_wake=False, language=language[0] if language else None, **heard)
    offer = Offer(
        wake=[served(name, is_wake=True) for name in dict.fromkeys(wake or ())],
        commands=commands,
        given_languages=language or (),
        fallback=Fallback(fallback) if fallback else None,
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
        if home and commands:
            log.info(commands.contents)
            home.follow()
        output.log_as_a_service()
        server.run(offer, listening, ready, zeroconf)

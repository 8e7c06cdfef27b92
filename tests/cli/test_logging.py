"""A command says each thing once. A service says it each time, up to a ration."""

import logging

import pytest

from recognizer.cli import output
from recognizer.errors import log


@pytest.fixture
def say(monkeypatch):
    """Logs from a line of code at some second, as the command has set its log up."""
    for name in ("recognizer", "uvicorn.error", "asyncio"):
        for part in ("handlers", "filters", "propagate"):
            logger = logging.getLogger(name)
            monkeypatch.setattr(logger, part, getattr(logger, part))
    level = log.level

    def say(message, line=1, second=0):
        fields = {"msg": message, "levelno": logging.INFO, "lineno": line, "created": second}
        log.handle(logging.makeLogRecord(fields))

    output.set_up()
    yield say
    log.setLevel(level)


def test_a_command_says_each_thing_once(capsys, say):
    for message in "aab":
        say(message)
    assert capsys.readouterr().err.split() == ["a", "b"]


def test_a_flood_is_cut_short_and_hides_nothing_else(capsys, say):
    output.log_as_a_service()
    for _ in range(1000):
        say("again")
    say("other", line=2)
    say("later", second=61)
    *flood, notice, other, later = capsys.readouterr().err.splitlines()
    assert flood == ["again"] * output.MESSAGES_A_MINUTE
    assert "left out" in notice
    assert (other, later) == ("other", "later")

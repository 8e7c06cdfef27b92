"""Windows refuses to rename or replace a file that is open in Excel. Here a mock refuses."""

from pathlib import Path

import pytest

from recognizer import RecognizerError
from recognizer.files import writing


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that is open in another program for as long as `held.lock` exists."""
    path = tmp_path / "held.csv"
    path.write_text("path,word\n")
    path.with_suffix(".lock").touch()

    def refusing(move):
        def mock(source, target):
            if Path(target) == path and path.with_suffix(".lock").exists():
                raise PermissionError(13, "The process cannot access the file")
            return move(source, target)

        return mock

    monkeypatch.setattr(Path, "rename", refusing(Path.rename))
    monkeypatch.setattr(Path, "replace", refusing(Path.replace))
    monkeypatch.setattr(writing, "REPLACING_WAITS", (0, 0))
    return path


def test_a_file_in_use_is_found_before_the_work(held):
    with pytest.raises(RecognizerError, match=r"held\.csv: is open in another program"):
        writing.check_not_in_use(held)
    held.with_suffix(".lock").unlink()
    writing.check_not_in_use(held)
    assert held.read_text() == "path,word\n"


def test_what_can_not_replace_it_is_kept_beside_it(held):
    for number in (1, 2):
        with pytest.raises(RecognizerError, match=rf"is in .*held\.csv\.{number}\.new"):
            writing.write_atomically(held, b"result %d" % number)
    held.with_suffix(".lock").unlink()
    assert {path.name: path.read_text() for path in held.parent.iterdir()} == {
        "held.csv": "path,word\n",
        "held.csv.1.new": "result 1",
        "held.csv.2.new": "result 2",
    }


def test_a_file_that_is_held_for_a_moment_is_replaced(held, monkeypatch):
    monkeypatch.setattr(writing.time, "sleep", lambda _: held.with_suffix(".lock").unlink())
    writing.write_atomically(held, b"result")
    assert held.read_text() == "result"

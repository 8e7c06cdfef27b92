import pytest
from making import need
from speaking import TIMER

import recognizer
from recognizer.cli.app import app


@pytest.fixture(scope="session")
def timer_path(tmp_path_factory, encoder):
    """A model of the TIMER sentences, by the command itself."""
    need("espeak-ng")
    folder = tmp_path_factory.mktemp("timer")
    (folder / "timer.yaml").write_text(TIMER)
    arguments = ["train", f"--sentences={folder / 'timer.yaml'}", f"-o{folder / 'timer.model'}"]
    app(arguments, standalone_mode=False)
    return folder / "timer.model"


@pytest.fixture(scope="session")
def timer(timer_path):
    return recognizer.Recognizer.load(timer_path)

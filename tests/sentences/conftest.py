import pytest
from making import need
from speaking import TIMER, few_sentences

import recognizer


@pytest.fixture(scope="session")
def timer_path(tmp_path_factory):
    """A model of the TIMER sentences."""
    need("espeak-ng")
    folder = tmp_path_factory.mktemp("timer")
    (folder / "timer.yaml").write_text(TIMER)
    with few_sentences():
        recognizer.train(sentences=folder / "timer.yaml").save(folder / "timer.model")
    return folder / "timer.model"


@pytest.fixture(scope="session")
def timer(timer_path):
    return recognizer.Recognizer.load(timer_path)

import pytest
from stringing import TEXTS, write_strings

import recognizer


@pytest.fixture(scope="session")
def strings(demo, tmp_path_factory):
    """A folder of strings with a manifest, and for each file the true times of its words."""
    folder = tmp_path_factory.mktemp("strings")
    return folder, write_strings(folder, demo, TEXTS)


@pytest.fixture(scope="session")
def transcribed(strings):
    return recognizer.load_corpus(strings[0])


@pytest.fixture(scope="session")
def connected(transcribed):
    return recognizer.train(transcribed, connected=True)


@pytest.fixture(scope="session")
def connected_path(connected, tmp_path_factory):
    path = tmp_path_factory.mktemp("connected") / "strings.model"
    connected.save(path)
    return path

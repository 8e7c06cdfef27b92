import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import remembering
from forking import CAN_FORK, run_forked

import recognizer
from recognizer.features.encoder_files import NoEncoder
from recognizer.features.shipped import shipped_projection
from recognizer.files import shipped


def pytest_configure(config):
    remembering.install()
    if not hasattr(config, "workerinput"):  # The workers inherit the variable.
        folder = tempfile.TemporaryDirectory(prefix="answers-", ignore_cleanup_errors=True)
        os.environ[remembering.FOLDER] = folder.name
        config.add_cleanup(folder.cleanup)


@pytest.fixture
def afresh(monkeypatch):
    """For a test that the same work gives the same result, which a kept answer would not show."""
    monkeypatch.delenv(remembering.FOLDER)


@pytest.fixture(scope="session")
def demo():
    """The synthetic demo corpus."""
    return recognizer.load_corpus(shipped("corpora/demo"))


@pytest.fixture(scope="session")
def small(demo):
    """Three of its words."""
    kept = [r for r in demo if r.word in ("one", "six", "seven")]
    return recognizer.Corpus(kept, name="small")


@pytest.fixture(scope="session")
def model(demo):
    return recognizer.train(demo, augment=6, mmi=4)


@pytest.fixture(scope="session")
def model_path(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "demo.model"
    model.save(path)
    return path


@pytest.fixture(scope="session")
def seven():
    """A take in a voice that is held out of `model`."""
    return shipped("corpora/demo/seven/espeak-en-gb-m1_0.flac")


@pytest.fixture(scope="session")
def corpora():
    if not (folder := os.environ.get("RECOGNIZER_CORPORA")):
        pytest.skip("set RECOGNIZER_CORPORA to a folder of real corpora; see corpora/README.md")
    return Path(folder)


@pytest.fixture(scope="session")
def encoder():
    """That of the second stage. With RECOGNIZER_NEEDS_ENCODER, as in CI, its lack is a failure."""
    try:
        return shipped_projection().encoder
    except NoEncoder as error:
        if os.environ.get("RECOGNIZER_NEEDS_ENCODER"):
            raise
        pytest.skip(error.problem)


@pytest.fixture(scope="session")
def cli():
    """Runs the command in a process of its own, and checks its exit status.

    With any option of `subprocess.run` but `cwd`, the process is a new Python, and not a fork.
    """

    def run(*arguments, status=0, **options):
        arguments = list(map(str, arguments))
        if CAN_FORK and set(options) <= {"cwd"}:
            done = run_forked(arguments, **options)
        else:
            command = [sys.executable, "-m", "recognizer", *arguments]
            done = subprocess.run(command, capture_output=True, timeout=300, **options)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run

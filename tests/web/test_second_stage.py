"""The second stage, on the server."""

import json
import shutil
import threading
from contextlib import ExitStack

import pytest
from making import joined, pcm, said
from serving import in_a_thread, teach, train

from recognizer.features import encoder_files
from recognizer.features.encoder import Encoder
from recognizer.web.models import Models
from recognizer.web.threads import THREADS


def in_use(client):
    return next(model for model in client.call("GET", "models") if model["in_use"])


@pytest.fixture(scope="module")
def seven(demo):
    """A take that it was taught. From two takes, a wake word's threshold refuses most voices."""
    return next(take.path for take in demo if take.word == "seven")


@pytest.fixture(scope="module")
def folder(demo, encoder, tmp_path_factory):
    """The page has trained a model with a second stage in it."""
    folder = tmp_path_factory.mktemp("checked")
    with in_a_thread(folder) as client:
        teach(client, "seven", said(demo, "seven", 2))
        assert train(client, second_stage=True)["state"] == "done"
    return folder


def test_it_is_on_as_trained_and_can_be_turned_off(folder, seven):
    with in_a_thread(folder) as client:
        assert in_use(client)["second_stage"]
        assert client.call("GET", "second-stage") == {
            "download": None,
            "problem": None,
            "suggested": True,
        }
        before = client.call("GET", "state")["model"]
        assert client.call("POST", "recognize", seven.read_bytes())["word"] == "seven"
        client.call("PUT", "models/second-stage", on=False)
        assert in_use(client)["second_stage"] is False
        assert client.call("GET", "state")["model"] != before
        assert "--no-second-stage" in client.call("GET", "training/snippets")[0]["text"]
    with in_a_thread(folder, models=Models(None, second_stage=False)) as client:
        assert (in_use(client)["id"], in_use(client)["second_stage"]) == ("trained", False)


def test_streams_that_are_being_checked_hold_up_no_other(folder, seven, monkeypatch):
    stalled, may_go_on = threading.Semaphore(0), threading.Event()
    to_stall = threading.Semaphore(THREADS)

    def slow(self, samples, hear=Encoder.hear):
        if to_stall.acquire(blocking=False):
            stalled.release()
            may_go_on.wait(120)
        return hear(self, samples)

    monkeypatch.setattr(Encoder, "hear", slow)
    content = pcm(joined([seven], pause=1.5)[0] / 2)
    with in_a_thread(folder) as client, ExitStack() as stack:
        for _ in range(THREADS):
            stack.enter_context(client.socket("listen", rate=8000)).send(content)
            assert stalled.acquire(timeout=60)
        stack.callback(may_go_on.set)
        with client.socket("listen", rate=8000) as socket:
            socket.send(content)
            assert json.loads(socket.recv(60))["word"] == "seven"


def test_the_page_is_told_what_would_be_downloaded(tmp_path, monkeypatch):
    monkeypatch.setattr("recognizer.web.training.weights_on_disk", lambda: None)
    with in_a_thread(tmp_path) as client:
        assert client.call("GET", "second-stage")["download"] == encoder_files.DOWNLOAD


def test_a_missing_encoder_is_named_with_no_flag(folder, seven, tmp_path, monkeypatch):
    monkeypatch.setenv(encoder_files.FOLDER_VARIABLE, str(tmp_path))
    with in_a_thread(shutil.copytree(folder, tmp_path / "copy")) as client:
        messages = [
            client.call("GET", "second-stage")["problem"],
            client.call("POST", "recognize", seven.read_bytes(), status=409)["message"],
            train(client, second_stage=True)["message"],
        ]
        client.call("PUT", "models/second-stage", on=False)
        assert client.call("POST", "recognize", seven.read_bytes())["status"] != "error"
        client.call("PUT", "models/second-stage", status=409, on=True)
    assert all("has no model.safetensors" in text and " --" not in text for text in messages)

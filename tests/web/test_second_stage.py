"""The second stage, on the server."""

import http.server
import json
import shutil
import threading
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from browsing import Page, chromium
from making import joined, pcm, said
from serving import Client, as_a_command, in_a_thread, teach, train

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


@pytest.fixture
def stalling_hub(tmp_path):
    """The variables for a hub of ours, which sends 25 MB of the encoder and then nothing."""
    is_over = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200 if encoder_files.REVISION in self.path else 404)
            self.send_header("X-Repo-Commit", encoder_files.REVISION)
            self.send_header("ETag", "0" * 64)
            self.send_header("Content-Length", "290000000")
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(bytes(25_000_000))
            is_over.wait()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as hub:
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        yield {
            "HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}",
            "HF_HOME": str(tmp_path / "home"),
            "HF_HUB_CACHE": str(tmp_path / "hub"),
            "RECOGNIZER_ENCODER": "",
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }
        is_over.set()
        hub.shutdown()


@pytest.mark.parametrize("where", ["train", "try"])
def test_a_download_shows_its_amount_and_can_be_cancelled(
    stalling_hub, demo, tmp_path, monkeypatch, where
):
    for name, value in stalling_hub.items():
        monkeypatch.setenv(name, value)
    with chromium() as browser, as_a_command(cwd=tmp_path) as url:
        teach(Client(urlsplit(url).port), "seven", said(demo, "seven", 2))
        page = Page(browser)
        browser.get(url)
        page.wait(".word .count", "2 takes")  # The card moves the buttons as it comes.
        if where == "train":
            page.wait("#train-second-stage").click()
            page.wait("#start-training").click()
            page.wait("#training-stage", "20 of 290 MB")
            page.wait("#cancel-training").click()
            page.wait("#training-stage", "Training was cancelled")
        else:
            page.wait("#use-second-stage").click()
            page.wait("#downloaded", "20 of 290 MB")
            page.wait("#cancel-download").click()
            page.until("return !document.getElementById('use-second-stage').checked")
        page.until("return document.getElementById('downloading').hidden")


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

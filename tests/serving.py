"""Servers for the tests, on a free port of the loopback address, and a client of them."""

import json
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from urllib.parse import urlencode

from websockets.sync.client import connect

from recognizer.audio import wav
from recognizer.sockets import listening_socket
from recognizer.web import server
from recognizer.web.access import Access
from recognizer.web.app import create_app
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.models import Models


@dataclass
class Client:
    port: int

    def fetch(self, method, path, body=None, headers=None, **query):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, f"{path}?{urlencode(query)}", body, headers or {})
            response = connection.getresponse()
            response.content = response.read()
        finally:
            connection.close()
        return response

    def call(self, method, path, body=None, headers=None, status=200, **query):
        response = self.fetch(method, f"/api/{path}", body, headers, **query)
        assert response.status == status, response.content
        return json.loads(response.content)

    def socket(self, path, headers=None, **query):
        address = f"ws://127.0.0.1:{self.port}/api/{path}?{urlencode(query)}"
        return connect(address, additional_headers=headers, proxy=None)

    def stream(self, path, pcm, chunk=1001, **query):
        with self.socket(path, **query) as socket:
            for first in range(0, len(pcm), chunk):
                socket.send(pcm[first : first + chunk])
            socket.send("end")
            return [json.loads(message) for message in socket]

    def trained(self):
        """Waits for the training under way."""
        while (training := self.call("GET", "training"))["state"] == "running":
            time.sleep(0.05)
        return training


def teach(client, word, samples):
    return client.call("POST", "takes", wav.encode(samples, 8000), word=word)


def takes_of(client, word):
    words = client.call("GET", "corpus")["words"]
    return [take["id"] for each in words if each["word"] == word for take in each["takes"]]


def train(client, **query):
    client.call("POST", "training", status=202, **query)
    return client.trained()


@contextmanager
def in_a_thread(corpus, token=None, names=(), models=None):
    with listening_socket("127.0.0.1", 0) as socket:
        port = socket.getsockname()[1]
        app = create_app(
            models or Models(None), CorpusFolder(corpus), Access("127.0.0.1", port, token, names)
        )
        running = server.configured(app)
        thread = threading.Thread(target=running.run, args=([socket],))
        thread.start()
        try:
            yield Client(port)
        finally:
            running.should_exit = True
            thread.join()


@contextmanager
def as_a_command(*arguments, cwd, port=0):
    """Gives the printed address. Ctrl-C must then end the command cleanly."""
    command = [sys.executable, "-m", "recognizer", "serve", f"--port={port}", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=cwd, **pipes) as process:
        try:
            yield re.search(r"http\S+", process.stdout.readline())[0]
        finally:
            process.send_signal(signal.SIGINT)
            _, notes = process.communicate(timeout=30)
    assert "Traceback" not in notes, notes
    assert process.returncode == 0, notes

"""Who is let in, and the limits."""

import json
from contextlib import ExitStack
from urllib.parse import parse_qs, urlsplit

import pytest
from making import said
from serving import Client, as_a_command, in_a_thread
from websockets import ConnectionClosed, InvalidStatus

from recognizer.audio import wav
from recognizer.sockets import listening_socket
from recognizer.web import limits


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with in_a_thread(tmp_path_factory.mktemp("takes")) as client:
        yield client


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_are_refused(client, headers):
    assert "other sites" in client.call("POST", "words", None, headers, 403, word="a")["message"]
    with pytest.raises(InvalidStatus, match="403"):
        client.socket("listen", headers, rate=8000)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:9000", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("[", 403),
    ],
)
def test_only_our_own_names_are_answered(client, host, status):
    client.call("GET", "models", None, {"Host": host, "Origin": f"http://{host}"}, status)
    if status == 403:
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        upgrade |= {"Host": host, "Sec-WebSocket-Key": "A" * 22 + "=="}
        assert client.fetch("GET", "/api/listen", None, upgrade, rate=8000).status == 403


def test_beyond_the_loopback_address_a_token_is_made_and_needed(tmp_path):
    with as_a_command("--host=0.0.0.0", cwd=tmp_path) as url:
        client, [token] = Client(urlsplit(url).port), parse_qs(urlsplit(url).query)["token"]
        assert len(token) >= 32
        assert client.fetch("GET", "/").status == 401
        client.call("GET", "models", status=401, token="é")
        with pytest.raises(InvalidStatus, match="403"):
            client.socket("listen", rate=8000)

        cookie = client.fetch("GET", "/", token=token).headers["set-cookie"].partition(";")[0]
        for headers in ({"Authorization": f"Bearer {token}"}, {"Cookie": cookie}):
            client.call("GET", "models", None, headers)
            client.call("GET", "models", None, headers | {"Origin": "http://other.example"}, 403)
        assert client.stream("listen", b"", rate=8000, token=token) == []
    assert list(tmp_path.iterdir()) == []


def test_a_busy_port_says_what_to_do(cli, tmp_path):
    with listening_socket("127.0.0.1", 0) as taken:
        done = cli("serve", "--port", taken.getsockname()[1], status=1, cwd=tmp_path)
    assert "choose another with --port" in done.stderr
    assert done.stdout == ""


def test_a_body_has_a_size_and_a_time(client, monkeypatch):
    claimed = {"Content-Length": str(limits.BODY_BYTES + 1)}
    assert "25 MB" in client.call("POST", "recognize", None, claimed, 413)["message"]
    monkeypatch.setattr(limits, "BODY_BYTES", 1000)
    client.call("POST", "recognize", iter([bytes(600)] * 2), status=413)
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.1)
    client.call("POST", "recognize", b"x", {"Content-Length": "2"}, 408)


def test_a_stream_has_a_size_and_a_time(client, monkeypatch):
    with client.socket("listen", rate=8000) as socket, pytest.raises(ConnectionClosed):
        socket.send(bytes(limits.MESSAGE_BYTES + 2))
        socket.recv()
    monkeypatch.setattr(limits, "IDLE_SECONDS", 0.1)
    with client.socket("listen", rate=8000) as socket:
        assert "no audio came" in json.loads(socket.recv())["message"]


def test_streams_requests_and_takes_are_counted(tmp_path, demo, monkeypatch):
    for name in ("STREAMS", "TAKES", "TAKES_A_FILE"):
        monkeypatch.setattr(limits, name, 2)
    with in_a_thread(tmp_path) as client:
        with ExitStack() as stack:
            sockets = [stack.enter_context(client.socket("listen", rate=8000)) for _ in range(3)]
            assert "already has 2 streams" in json.loads(sockets[2].recv())["message"]
        assert client.stream("listen", b"", rate=8000) == []

        for takes, status in ((3, 413), (2, 200), (1, 409)):
            body = wav.encode(said(demo, "one", takes), 8000)
            client.call("POST", "takes", body, status=status, word="go")
        assert len(list(tmp_path.glob("go/*"))) == 2

    monkeypatch.setattr(limits, "REQUESTS", 0)
    with in_a_thread(tmp_path) as client:
        assert "try again" in client.call("GET", "models", status=503)["message"]


def test_a_further_name_lets_in_only_itself(cli, tmp_path):
    with as_a_command(
        "--allow-host=Wörter.example", "--allow-host=b.example:8443", cwd=tmp_path
    ) as url:
        client, name = Client(urlsplit(url).port), "xn--wrter-jua.example"
        for host, origin, status in (
            (name, f"https://{name}", 200),
            ("b.example:8443", "https://b.example:8443", 200),
            ("localhost", "http://localhost", 200),
            (name, "https://other.example", 403),
            (name, f"https://{name}:444", 403),
            (f"sub.{name}", f"https://sub.{name}", 403),
        ):
            client.call("GET", "models", None, {"Host": host, "Origin": origin}, status)
    for text in ("*", "https://a.example", "a.example/words", ""):
        assert "one name" in cli("serve", f"--allow-host={text}", status=2, cwd=tmp_path).stderr

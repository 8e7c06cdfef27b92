"""Against a server of our own on loopback. The real addresses are never contacted."""

import hashlib
import io
import tarfile
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from recognizer import RecognizerError, load_corpus
from recognizer.corpus import fetch
from recognizer.workers import Workers

FILES = {"repo/recordings/1_a_0.wav": b"one", "repo/recordings/0_a_0.wav": b"zero", "repo/x": b"x"}
FILES_DIGEST = hashlib.sha256(b"0_a_0.wavzero1_a_0.wavone").hexdigest()


def archive(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def serve(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(self.server.status)
            self.send_header("Content-Length", len(self.server.body) + self.server.missing)
            self.end_headers()
            self.wfile.write(self.server.body)

    def offer(name, body, digest, status=200, missing=0):
        server.body, server.status, server.missing = body, status, missing
        url = f"http://127.0.0.1:{server.server_port}/corpus.tar.gz"
        monkeypatch.setattr(
            fetch, "SOURCES", {name: replace(fetch.SOURCES[name], url=url, sha256=digest)}
        )
        return url

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield offer
        server.shutdown()


def test_fsdd_is_verified_by_its_files(serve, tmp_path):
    serve("fsdd", archive(FILES), FILES_DIGEST)
    stages = set()
    fetch.fetch("fsdd", tmp_path / "fsdd", Workers(1, lambda stage, *_: stages.add(stage)))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["0_a_0.wav", "1_a_0.wav", "fsdd"]
    assert stages == {"Downloading (MB)", "Unpacking"}
    with pytest.raises(RecognizerError, match="already exists"):
        fetch.fetch("fsdd", tmp_path / "fsdd", Workers(1))


def test_speech_commands_is_verified_whole_and_gets_no_links(serve, tmp_path):
    body = archive({"./no/a_nohash_0.wav": b"1", "./go/a_nohash_0.wav": b"2", "./up": "../.."})
    serve("speech-commands", body, hashlib.sha256(body).hexdigest())
    fetch.fetch("speech-commands", tmp_path / "c", Workers(1))
    assert load_corpus(tmp_path / "c").words == ["go", "no"]
    assert not (tmp_path / "c" / "up").is_symlink()


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        (archive(FILES | {"repo/recordings/1_a_0.wav": b"two"}), {}, "SHA-256"),
        (archive(FILES | {"../../escaped": b"x"}), {}, "unsafe entry"),
        (archive(FILES)[:100], {}, "not a whole archive"),
        (archive(FILES), {"missing": 50}, "download failed"),
        (b"", {"status": 404}, "Not Found"),
    ],
    ids=range(5),
)
def test_a_failure_leaves_nothing(serve, tmp_path, body, options, message):
    serve("fsdd", body, FILES_DIGEST, **options)
    with pytest.raises(RecognizerError, match=message):
        fetch.fetch("fsdd", tmp_path / "fsdd", Workers(1))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("most_bytes", "message"), [(10**9, "SHA256"), (99, "far larger")])
def test_another_archive_is_not_unpacked(serve, tmp_path, most_bytes, message):
    serve("speech-commands", archive(FILES), FILES_DIGEST)
    fetch.SOURCES["small"] = replace(fetch.SOURCES["speech-commands"], most_bytes=most_bytes)
    with pytest.raises(RecognizerError, match=message):
        fetch.fetch("small", tmp_path / "c", Workers(1))
    assert not list(tmp_path.iterdir())


def test_the_real_recordings_pass_the_pinned_digest(serve, cli, corpora, tmp_path):
    files = {f"repo/recordings/{p.name}": p.read_bytes() for p in (corpora / "fsdd").glob("*.wav")}
    url = serve("fsdd", archive(files), "")
    assert "CC BY-SA" in cli("corpus", "fetch", "fsdd", "--url", url, cwd=tmp_path).stdout
    assert len(load_corpus(tmp_path / "fsdd")) == 3000


def test_a_folder_that_exists_is_filled_and_not_replaced(serve, tmp_path, monkeypatch):
    serve("fsdd", archive(FILES), FILES_DIGEST)
    monkeypatch.chdir(tmp_path)
    fetch.fetch("fsdd", Path(), Workers(1))
    assert sorted(path.name for path in Path().iterdir()) == ["0_a_0.wav", "1_a_0.wav"]

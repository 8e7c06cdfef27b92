"""The HTTP API and the WebSockets, on a real server."""

import json

import numpy as np
import pytest
import soundfile
import soxr
from making import hiss, joined, pcm, said
from serving import in_a_thread, takes_of, teach

from recognizer import Recognizer, RecognizerError, load_corpus
from recognizer.audio import wav
from recognizer.web import schemas
from recognizer.web.corpus_folder import CorpusFolder


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "takes"


@pytest.fixture
def client(folder):
    with in_a_thread(folder) as client:
        yield client


@pytest.mark.parametrize(
    ("flags", "query"),
    [
        ([], {}),
        (["--top=2", "--threshold=1"], {"top": 2, "threshold": 1}),
        (["--connected", "--words=1"], {"connected": True, "words": 1}),
    ],
)
def test_a_file_gets_the_command_lines_answer(cli, client, seven, flags, query):
    printed = cli("recognize", seven, "--json", *flags).stdout
    as_curl_sends_it = {"Content-Type": "application/x-www-form-urlencoded"}
    reply = client.call("POST", "recognize", seven.read_bytes(), as_curl_sends_it, **query)
    assert reply == json.loads(printed.replace(json.dumps(str(seven)), "null"))
    assert schemas.Heard(**reply).model_dump(exclude_unset=True) == reply


def test_a_stream_gets_what_listen_prints(cli, client, demo):
    content = pcm(joined([r.path for r in demo.recordings[::60]], pause=0.4)[0][:-3000])
    printed = cli("listen", "-", "--rate=8000", "--json", input=content).stdout.splitlines()
    assert len(printed) == 4
    expected = [json.loads(line) | {"file": None} for line in printed]
    assert client.stream("listen", content, rate=8000) == expected


@pytest.mark.parametrize(
    ("body", "headers", "query", "status", "message"),
    [
        (b"", {}, {}, 400, "is empty"),
        (b"not audio at all", {}, {}, 400, "give its rate"),
        (b"--x", {"Content-Type": "multipart/form-data; boundary=x"}, {}, 415, "--data-binary"),
        (b"", {}, {"threshold": "nan"}, 400, "threshold"),
        (b"", {}, {"words": 2}, 400, "connected"),
        (b"", {}, {"anywhere": True, "connected": True}, 400, "one word"),
        (bytes(8000 * 2 * 61), {}, {"rate": 8000}, 413, "60 s"),
    ],
    ids=lambda value: None if isinstance(value, str) else "",
)
def test_bad_requests_say_why(client, body, headers, query, status, message):
    reply = client.call("POST", "recognize", body, headers, status, **query)
    assert reply["status"] == "error"
    assert message in reply["message"]


@pytest.mark.parametrize(
    ("query", "sent", "message"),
    [({}, None, "rate"), ({"rate": 5}, None, "rate"), ({"rate": 8000}, "hello", "binary")],
)
def test_bad_streams_say_why(client, query, sent, message):
    with client.socket("listen", **query) as socket:
        if sent:
            socket.send(sent)
        assert message in json.loads(socket.recv())["message"]


def test_openapi_describes_the_body_and_the_reply(client):
    described = json.loads(client.fetch("GET", "/openapi.json").content)
    operation = described["paths"]["/api/recognize"]["post"]
    assert "application/octet-stream" in operation["requestBody"]["content"]
    assert "Heard" in json.dumps(operation["responses"]["200"])


def test_takes_are_cut_as_record_cuts_them(cli, client, demo, folder, tmp_path):
    content = pcm(said(demo, "six", 3))
    soundfile.write(tmp_path / "six.wav", np.frombuffer(content, "<i2"), 8000)
    cli("record", tmp_path / "command", "six", "--from", tmp_path / "six.wav")
    assert client.stream("record", content, word="six", rate=8000) == [{"status": "saved"}] * 3
    for id in takes_of(client, "six"):
        assert (folder / id).read_bytes() == (tmp_path / "command" / id).read_bytes()


def test_a_word_must_be_spoken_and_unclipped_but_any_sound_may_be_ignored(client, demo):
    clap = pcm(np.concatenate([hiss(1), hiss(0.2, 0.1), hiss(1)]))
    assert client.stream("record", clap, word="six", rate=8000) == []
    assert client.stream("record", clap, word="_unknown_", rate=8000) == [{"status": "saved"}]
    loud = pcm(np.clip(40 * said(demo, "one", 1), -1, 1))
    [reply] = client.stream("record", loud, word="six", rate=8000)
    assert "Move back" in reply["message"]
    assert takes_of(client, "six") == []


def test_no_take_is_lost_by_removing_and_bringing_back(client, demo, folder):
    def contents():
        return sorted(path.read_bytes() for path in folder.rglob("*.wav"))

    teach(client, "go", said(demo, "one", 2))
    client.call("DELETE", "takes", id="go/take_1.wav")
    assert len(load_corpus(folder)) == 1
    teach(client, "Go ", said(demo, "two", 1))  # It takes the free name.
    everything = contents()
    removal = client.call("DELETE", "words", word="go")
    assert not (folder / "go").exists()
    client.call("POST", "words/restore", id=removal["id"])
    removed = client.call("GET", "corpus")["removed"]
    assert client.fetch("GET", "/api/takes/audio", id=removed[0]["id"], removed=True).status == 200
    for take in removed:
        client.call("POST", "takes/restore", id=take["id"])
    assert len(load_corpus(folder)) == len(everything) == 3
    assert contents() == everything


def test_any_name_is_a_word_and_never_a_path(client, demo, folder, tmp_path):
    words = ["../out", "/out", "a\\b", "..", ".removed", "con", "on/off", "trained.model"]
    for word in words:
        assert client.call("POST", "words", word=word) == word
        assert teach(client, word, said(demo, "one", 1))["saved"] == 1
        client.call("DELETE", "words", word=word)
    removed = client.call("GET", "corpus")["removed_words"]
    restored = [client.call("POST", "words/restore", id=word["id"]) for word in removed]
    assert sorted(restored) == sorted(words)
    assert client.call("PUT", "words", word="con", to="12:30") == "12:30"
    assert client.call("PUT", "words", word="on/off", to="toggle") == "toggle"
    assert set(load_corpus(folder).words) == {*words, "12:30", "toggle"} - {"con", "on/off"}
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.parent.parent for path in folder.rglob("*.wav")} == {folder}


@pytest.mark.parametrize(
    ("word", "message"), [(" ", "blank"), ("a\0", "control"), ("a" * 201, "200 characters")]
)
def test_a_word_is_a_line_of_text(client, demo, tmp_path, word, message):
    body = wav.encode(said(demo, "one", 1), 8000)
    assert message in client.call("POST", "takes", body, status=400, word=word)["message"]
    client.call("DELETE", "words", status=404, word=word)
    assert list(tmp_path.rglob("*")) == []


def test_only_takes_can_be_reached(client, demo, tmp_path):
    teach(client, "go", said(demo, "one", 1))
    soundfile.write(tmp_path / "private.wav", hiss(1), 8000)
    for id in ("../private.wav", str(tmp_path / "private.wav"), "go/../../private.wav"):
        client.call("GET", "takes/audio", status=404, id=id)
        client.call("DELETE", "takes", status=404, id=id)
        client.call("POST", "takes/restore", status=404, id=id)
    assert client.fetch("GET", "/static/..%2Fapp.py").status == 404


def test_training_switches_the_model_and_hands_it_out(client, demo, seven, tmp_path):
    client.call("GET", "training/model", status=404)
    teach(client, "train", said(demo, "seven", 3))
    teach(client, "test", said(demo, "two", 3))
    client.call("POST", "words", word="later")
    client.call("POST", "training", status=202)
    assert "under way" in client.call("POST", "training", status=409)["message"]
    training = client.trained()
    assert (training["words"], training["held_out"]["total"]) == (["test", "train"], 6)
    assert "'later' has no takes" in training["warnings"][0]

    reply = client.call("POST", "recognize", seven.read_bytes())
    assert reply["word"] == "train"
    (tmp_path / "a.model").write_bytes(client.fetch("GET", "/api/training/model").content)
    assert Recognizer.load(tmp_path / "a.model").recognize(seven.read_bytes()).to_dict() == reply
    client.call("PUT", "models/in-use", id="first")
    assert client.call("POST", "recognize", seven.read_bytes())["word"] == "seven"


def test_a_failed_training_says_what_to_do(client, demo, folder):
    def failure():
        client.call("POST", "training", status=202)
        training = client.trained()
        assert training["state"] == "failed"
        return training["message"]

    assert failure().startswith(f"{folder}: has no word with takes")
    teach(client, "_unknown_", said(demo, "one", 1))
    assert client.call("GET", "training")["message"] is None
    assert "add a word" in failure()
    CorpusFolder(folder).check()
    (folder / "go").mkdir()
    (folder / "go" / "take_1.wav").write_bytes(b"damaged")
    assert "record it again" in failure()
    teach(client, "go", said(demo, "two", 1))
    client.call("POST", "training", status=202)
    training = client.trained()
    assert (training["state"], training["message"]) == ("done", None)


@pytest.mark.parametrize(
    ("names", "fits"),
    [
        (["go/ann_1.wav", "go/bob_1.wav", "stop/ann_1.wav", "stop/bob_1.wav"], True),
        (["1_ann_0.wav", "2_ann_0.wav"], False),
        (["ann/go/1.wav", "ann/stop/1.wav", "bob/go/1.wav", "bob/stop/1.wav"], False),
        (["go/a.wav", "stop/a.wav", "metadata.csv"], False),
    ],
)
def test_a_corpus_in_another_layout_is_left_alone(folder, names, fits):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("path,word\ngo/a.wav,go\nstop/a.wav,stop\n")
    if fits:
        assert CorpusFolder(folder).corpus().speakers == ["ann", "bob"]
    else:
        with pytest.raises(RecognizerError, match="a new folder"):
            CorpusFolder(folder).check()


def test_a_file_dropped_twice_is_one_take(client, demo):
    assert teach(client, "go", said(demo, "one", 2)) == {"saved": 2, "clipped": 0, "duplicates": 0}
    assert teach(client, "go", said(demo, "one", 2)) == {"saved": 0, "clipped": 0, "duplicates": 2}
    assert len(takes_of(client, "go")) == 2


@pytest.mark.parametrize("rate", [8000, 44100])
def test_stereo_in_opposite_phase_gives_the_command_lines_take(
    cli, client, demo, folder, tmp_path, rate
):
    voice = soxr.resample(said(demo, "six", 1), 8000, rate) + 0.01
    soundfile.write(tmp_path / "six.wav", np.column_stack([voice, -voice]), rate)
    cli("record", tmp_path / "command", "six", "--from", tmp_path / "six.wav")
    client.call("POST", "takes", (tmp_path / "six.wav").read_bytes(), word="six")
    take = "six/take_1.wav"
    assert (folder / take).read_bytes() == (tmp_path / "command" / take).read_bytes()
    assert soundfile.read(folder / take)[0].max() > 0.05


def test_a_renamed_word_keeps_its_takes_and_is_never_merged(client, demo, folder):
    teach(client, "go", said(demo, "one", 3))
    teach(client, "stop", said(demo, "two", 1))
    removed = client.call("DELETE", "takes", id="go/take_3.wav")
    for name, status in (("STOP", 409), (" ", 400), ("_unknown_", 400)):
        client.call("PUT", "words", status=status, word="go", to=name)
    assert client.call("PUT", "words", word="go", to="Go") == "Go"
    # Only a take that names its word keeps the command line from reading this as a part.
    assert client.call("PUT", "words", word="Go", to=" test ") == "test"
    client.call("POST", "takes/restore", id=removed)
    assert [take.word for take in load_corpus(folder)].count("test") == 3
    assert teach(client, "test", said(demo, "one", 3))["duplicates"] == 3


def test_a_removed_word_comes_back_with_the_takes_that_it_had(client, demo):
    teach(client, "go", said(demo, "one", 3))
    client.call("POST", "words", word="empty")
    client.call("DELETE", "takes", id="go/take_2.wav")
    go, empty = (client.call("DELETE", "words", word=word) for word in ("go", "empty"))
    assert (go["word"], go["takes"]) == ("go", 2)
    client.call("POST", "words/restore", status=404, id="..")
    client.call("POST", "words/restore", id=go["id"])
    assert takes_of(client, "go") == ["go/take_1.wav", "go/take_3.wav"]
    assert client.call("GET", "corpus")["removed_words"] == [empty]


def test_takes_on_their_way_follow_their_word(client, demo, folder):
    def add(digit, status=200):
        content = wav.encode(said(demo, digit, 1), 8000)
        client.call("POST", "takes", content, status=status, word="go", as_of=as_of)

    client.call("POST", "words", word="go")
    as_of = client.call("GET", "corpus")["renamings"]
    with client.socket("record", word="go", rate=8000) as socket:
        for digit, rename in (("one", True), ("two", False)):
            socket.send(pcm(np.pad(said(demo, digit, 1), (0, 8000))))
            assert json.loads(socket.recv()) == {"status": "saved"}
            if rename:
                client.call("PUT", "words", word="go", to="start")
    client.call("POST", "words", word="go")  # Another word.
    add("three")
    removal = client.call("DELETE", "words", word="start")
    add("four", status=410)
    assert not (folder / "start").exists()
    client.call("POST", "words/restore", id=removal["id"])
    add("five")
    assert (len(takes_of(client, "start")), takes_of(client, "go")) == (4, [])


def test_a_take_can_be_fetched_in_parts(client, demo):
    def part(wanted):
        reply = client.fetch("GET", "/api/takes/audio", None, {"Range": wanted}, id="go/take_1.wav")
        return reply.status, reply.headers["content-range"], reply.content

    teach(client, "go", said(demo, "one", 1))
    status, _, whole = part("bytes=0-1,5-6")
    size = len(whole)
    assert status == 200
    assert part("bytes=0-1") == (206, f"bytes 0-1/{size}", b"RI")
    assert part("bytes=8-") == (206, f"bytes 8-{size - 1}/{size}", whole[8:])
    assert part("bytes=-4") == (206, f"bytes {size - 4}-{size - 1}/{size}", whole[-4:])
    assert part(f"bytes={size}-") == (416, f"bytes */{size}", b"")


def test_a_streams_threshold_changes_at_once_and_refusals_say_why(client, seven):
    content = pcm(joined([seven], pause=1.5)[0])
    with client.socket("listen", rate=8000, explain=True) as socket:
        socket.send(content)
        accepted = json.loads(socket.recv())
        socket.send('{"threshold": 1}')
        socket.send(content)
        refused = json.loads(socket.recv())
        socket.send('{"threshold": 2}')
        assert json.loads(socket.recv())["status"] == "error"
    assert (accepted["word"], accepted["reason"]) == ("seven", None)
    assert (refused["word"], refused["reason"]) == (None, "unlike")
    assert refused["alternatives"][1]["margin"] > 0

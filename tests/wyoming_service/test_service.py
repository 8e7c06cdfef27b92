"""The Home Assistant service, driven by the `wyoming` package's client on the loopback address."""

import asyncio
import json
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
import soxr
from making import QUICK, after_a_chime, hiss, joined, pcm, samples_of
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.info import Describe, Info
from wyoming.wake import Detect

from recognizer import Recognizer, train
from recognizer.corpus.unsorted import Unsorted, sounds_in
from recognizer.sockets import listening_socket
from recognizer.words.scoring import Scorer
from recognizer.wyoming import address, limits, server, tasks
from recognizer.wyoming.models import Offer, ServedModel

RATE = 16000
SAID = ["six", "one", "seven"]


@contextmanager
def serving(wake, commands=None, only=None, save=None):
    """Gives the URI of a service in a thread."""
    offer = Offer(
        [ServedModel(str(wake), None, is_wake=True)],
        ServedModel(str(commands), None, is_wake=False, only=only) if commands else None,
        ["en", "de"],
        save and Unsorted(save),
    )
    service, loop = server.Service(offer), asyncio.new_event_loop()
    with listening_socket("127.0.0.1", 0) as listening:
        uri = address.shown(listening)
        thread = threading.Thread(target=loop.run_until_complete, args=[service.run(listening)])
        thread.start()
        try:
            yield uri
        finally:
            loop.call_soon_threadsafe(service.stopping.set)
            thread.join()
            loop.close()


@pytest.fixture(scope="module")
def uri(model_path):
    with serving(model_path, model_path) as uri:
        yield uri


@pytest.fixture(scope="module")
def stream(seven):
    samples, times = joined([seven.parent.parent / word / seven.name for word in SAID], pause=0.8)
    return soxr.resample(samples, 8000, RATE) * 0.8, times


def chunks(content, rate=RATE, width=2, channels=1, size=None):
    """As Home Assistant sends them, unless a `size` in bytes is given."""
    size = size or rate // 100 * width * channels
    yield AudioStart(rate, width, channels)
    for number, first in enumerate(range(0, len(content), size)):
        yield AudioChunk(rate, width, channels, content[first : first + size], 1000 + 10 * number)


def exchange(uri, *messages):
    """The replies, up to that to a last `describe`. A message may also be a function to call."""

    async def run():
        replies = []
        async with AsyncClient.from_uri(uri, read_timeout=60) as client:
            for message in (*messages, Describe()):
                message() if callable(message) else await client.write_event(message.event())
            while (event := await client.read_event()) and event.type != "info":
                replies.append(event)
        return replies, event

    return asyncio.run(run())


def replies(uri, *messages):
    """The wake word or text of each, or else its code or type."""
    events, _ = exchange(uri, *messages)
    return [e.data.get("name") or e.data.get("text", e.type) for e in events]


def connected(uri):
    host, port = uri.removeprefix("tcp://").split(":")
    return socket.create_connection((host, int(port)), timeout=30)


def error_from(client):
    """The code of the error, after which the service must close the connection."""
    with client, client.makefile("rb") as stream:
        assert json.loads(stream.readline())["type"] == "error"
        return json.loads(stream.read())["code"]


def test_describe_gives_what_home_assistant_needs(uri, model):
    info = Info.from_event(exchange(uri)[1])
    [wake], [asr] = info.wake, info.asr
    assert [(one.name, one.phrase) for one in wake.models] == [(w, w) for w in model.words]
    assert all(one.installed and one.attribution.name for one in (wake, asr, *wake.models))
    assert {tuple(one.languages) for one in (*wake.models, *asr.models)} == {("en", "de")}


def test_it_catches_what_listen_anywhere_does_and_at_once(uri, model, stream):
    samples, times = stream
    expected = [r.word for r in model.listen([pcm(samples)], RATE, anywhere=True) if r.word]
    events, _ = exchange(uri, Detect(), *chunks(pcm(samples)))  # With no audio-stop.
    assert [event.data["name"] for event in events] == expected == SAID
    delays = [
        e.data["timestamp"] / 1000 - 1 - end for e, (_, end) in zip(events, times, strict=True)
    ]
    assert all(-0.1 < delay < 0.5 for delay in delays)


def test_detect_chooses_among_the_words(uri, stream):
    audio = [*chunks(pcm(stream[0])), AudioStop()]
    both = Detect(["one"]), *audio, Detect(["nine"]), *audio
    assert replies(uri, *both) == ["one", "not-detected"]


@pytest.mark.parametrize(
    ("rate", "width", "channels", "unsigned"),
    [(8000, 1, 1, False), (22050, 1, 1, True), (44100, 3, 2, False), (48000, 4, 3, False)],
)
def test_any_format_is_converted(uri, stream, seven, rate, width, channels, unsigned):
    def audio(samples):
        wide = (soxr.resample(samples, RATE, rate) * 2**31).astype("<i4").repeat(channels)
        content = (wide.view(np.uint8).reshape(-1, 4)[:, -width:] ^ (0x80 * unsigned)).tobytes()
        return *chunks(content, rate, width, channels, size=1001), AudioStop()

    assert replies(uri, Detect(), *audio(stream[0])) == SAID
    assert replies(uri, Transcribe(), *audio(stream[0][-round(1.6 * RATE) :])) == ["seven"]


def test_anything_but_a_command_gives_an_empty_transcript(uri, seven, stream):
    word = np.pad(soxr.resample(samples_of(seven), 8000, RATE), 11000)
    for samples, text in ((word, "seven"), (word[::-1], ""), (stream[0], ""), ([], "")):
        assert replies(uri, Transcribe(), *chunks(pcm(samples)), AudioStop()) == [text]


@pytest.mark.parametrize("pause", [0.05, 0.4, 2.5])
@pytest.mark.parametrize("loudness", [1, 0.4])
def test_a_command_with_other_speech_is_none(uri, seven, caplog, pause, loudness):
    caplog.set_level("INFO", "recognizer")
    word, gap = samples_of(seven), np.zeros(int(pause * 8000))
    other = loudness * samples_of(seven.parent.parent / "one" / seven.name)
    for pieces in ([other, gap, word], [word, gap, other]):
        samples = np.pad(np.concatenate(pieces), 4000)
        content = pcm(samples + hiss(9, 3e-4)[: len(samples)])
        caplog.clear()
        assert replies(uri, Transcribe(), *chunks(content, 8000), AudioStop()) == [""]
        assert "no command" in caplog.text


def test_a_chime_is_no_speech_before_a_command(uri, seven):
    content = pcm(after_a_chime(samples_of(seven)))
    assert replies(uri, Transcribe(), *chunks(content, 8000), AudioStop()) == ["seven"]


def test_a_changed_model_takes_effect_in_an_open_stream(model_path, seven, tmp_path, caplog):
    def wait_for(text):
        deadline = time.monotonic() + 30
        while text not in caplog.text:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def damage():
        path.write_bytes(path.read_bytes()[:9999])
        wait_for("stays in use")

    def retrain():
        model = Recognizer.load(model_path)
        vars(model.vocabulary)["words"] = tuple(word.upper() for word in model.words)
        model.save(path, force=True)
        wait_for("Loaded")

    caplog.set_level("INFO", "recognizer")
    path = shutil.copy(model_path, tmp_path / "a.model")
    start, *word = chunks(pcm(joined([seven], pause=1)[0]), 8000)
    with mock.patch.object(server, "REFRESH_SECONDS", 0.05), serving(path) as uri:
        assert replies(uri, damage, Detect(), start, *word) == ["seven"]
        assert replies(uri, Detect(), start, *word[:30], retrain, *word) == ["SEVEN"]


def test_a_reload_keeps_the_choice_of_second_stage(small, model, encoder, tmp_path, caplog):
    staged, path = train(small, **QUICK, second_stage=True), tmp_path / "a.model"
    staged.save(path)
    on, off = (ServedModel(str(path), None, is_wake=False, second_stage=x) for x in (True, False))
    for retrained in (staged.with_second_stage(False), staged, model):
        retrained.save(path)
        for served in (on, off):
            served.refresh()
        assert [served.current[0].settings.second_stage for served in (on, off)] == [True, False]
    assert (on.words, off.words) == (staged.words, model.words)
    assert "has no second stage" in caplog.text


def line(**fields):
    return json.dumps(fields).encode() + b"\n"


AUDIO = {"rate": 8000, "width": 2, "channels": 1}
SECOND = line(type="audio-chunk", data=AUDIO, payload_length=16000) + bytes(16000)


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        (b"GET / HTTP/1.1\r\n", "malformed-event"),
        (b"\n", "malformed-event"),
        (b"[1]\n", "malformed-event"),
        (b"[" * 50_000 + b"\n", "malformed-event"),
        (line(data={}), "malformed-event"),
        (line(type="detect", data=[1]), "malformed-event"),
        (line(type="detect", data={"names": "one"}), "malformed-event"),
        (line(type="ping", data={"text": "\ud800"}), "malformed-event"),
        (line(type="audio-chunk", payload_length="9"), "malformed-event"),
        (line(type="audio-chunk", payload_length=1.5) + b"12", "malformed-event"),
        (line(type="audio-chunk", payload_length=10**12), "event-too-large"),
        (b"x" * 300_000, "event-too-large"),
        (line(type="audio-start", data=AUDIO | {"rate": 0}), "bad-audio-format"),
        (line(type="audio-chunk", data=AUDIO | {"width": "2"}), "bad-audio-format"),
        (SECOND + line(type="audio-chunk", data=AUDIO | {"rate": 16000}), "bad-audio-format"),
        (line(type="transcribe") + SECOND * 40, "command-too-long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_client_is_told_and_closed_and_the_others_go_on(uri, seven, sent, code):
    def misbehave():
        client = connected(uri)
        client.sendall(sent)
        assert error_from(client) == code

    start, *word = chunks(pcm(joined([seven], pause=0.8)[0]), 8000)
    assert replies(uri, Detect(), start, *word[:100], misbehave, *word[100:]) == ["seven"]


def test_a_stalled_client_delays_no_other_and_is_closed(uri, monkeypatch):
    monkeypatch.setattr(limits, "IDLE_SECONDS", 1.5)
    stalled = connected(uri)
    stalled.sendall(SECOND[:-1])
    assert exchange(uri)[1].type == "info"
    assert error_from(stalled) == "idle"


def test_a_muted_satellite_stays_until_its_place_is_needed(model_path, seven, monkeypatch):
    monkeypatch.setattr(limits, "IDLE_SECONDS", 1.5)
    monkeypatch.setattr(limits, "CONNECTIONS", 2)
    start, *word = chunks(pcm(joined([seven], pause=0.8)[0]), 8000)

    def muted_for_long():
        time.sleep(2)
        assert exchange_in_a_thread(uri) == []
        assert error_from(longer_silent) == "idle"

    with serving(model_path) as uri:
        longer_silent = connected(uri)
        assert replies(uri, Detect(), start, *word[:9], muted_for_long, *word[9:]) == ["seven"]


def exchange_in_a_thread(uri, *messages):
    """The `replies`, for a function that is called inside another exchange."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(replies, uri, *messages).result()


def test_one_streams_judging_holds_up_no_other(uri, seven, monkeypatch):
    hear, is_stuck, may_go_on = Scorer.hear, threading.Event(), threading.Event()

    def stuck_once(*arguments, **options):
        if not is_stuck.is_set():
            is_stuck.set()
            may_go_on.wait(120)
        return hear(*arguments, **options)

    monkeypatch.setattr(Scorer, "hear", stuck_once)
    audio = Detect(), *chunks(pcm(joined([seven], pause=0.8)[0]), 8000)
    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(replies, uri, *audio)
        assert is_stuck.wait(60)
        assert (replies(uri, *audio), first.done()) == (["seven"], False)
        may_go_on.set()
        assert first.result() == ["seven"]


def test_a_short_command_does_not_wait_for_the_client_to_end_it(uri, seven, monkeypatch):
    async def run():
        async with AsyncClient.from_uri(uri, read_timeout=60) as client:
            for message in (Transcribe(), *audio):
                await client.write_event(message.event())
            answer = await client.read_event()
            for message in (*audio[1:], AudioStop(), Describe()):
                await client.write_event(message.event())
            return answer.data["text"], (await client.read_event()).type

    audio = list(chunks(pcm(joined([seven], pause=2)[0]), 8000))
    assert asyncio.run(run()) == ("seven", "info")
    # A shorter pause may yet be followed by more speech.
    monkeypatch.setattr(tasks, "LOOK_SECONDS", 0.05)
    paused = Transcribe(), *audio[:-120], lambda: time.sleep(2), *audio[190:], AudioStop()
    assert replies(uri, *paused) == [""]


def test_only_and_save(model_path, stream, tmp_path):
    one, seven = (
        [
            *chunks(pcm(stream[0][round(RATE * (start - 0.5)) : round(RATE * (end + 0.5))])),
            AudioStop(),
        ]
        for start, end in stream[1][1:]
    )
    with serving(model_path, model_path, only=["one"], save=tmp_path) as uri:
        heard = replies(uri, Detect(), *seven, Transcribe(), *one, Transcribe(), *seven)
    assert heard == ["seven", "one", ""]
    saved = sounds_in(tmp_path / ".unsorted")
    verdicts = [(hearing.word, hearing.verdict) for hearing in saved]
    assert verdicts[:2] == [("seven", "accepted"), ("one", "accepted")]
    model = Recognizer.load(model_path)
    assert [model.recognize(path).word for path in saved.values()] == [w for w, _ in verdicts]


def test_connections_are_limited(model_path, monkeypatch):
    monkeypatch.setattr(limits, "CONNECTIONS", 2)
    with serving(model_path) as uri, connected(uri), connected(uri):
        assert error_from(connected(uri)) == "too-many-connections"


def test_what_is_not_offered_is_an_error(model_path):
    with serving(model_path) as uri:
        assert "-m MODEL" in replies(uri, Transcribe())[0]


def test_memory_does_not_grow(uri):
    second, peaks = AudioChunk(8000, 2, 1, pcm(hiss(1))), []
    for seconds in (30, 120):
        tracemalloc.start()
        assert replies(uri, Detect(), *[second] * seconds) == []
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 1_000_000  # The further audio is 2.9 MB as floats.


def test_the_command_serves_a_unix_socket_until_sigterm(cli, model_path, stream, tmp_path):
    path = tmp_path / "s"
    uri, arguments = f"unix://{path}", ["wyoming", f"--uri=unix://{path}", f"--wake={model_path}"]
    path.write_text("mine")
    assert "is a file" in cli(*arguments, status=1).stderr
    path.unlink()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "recognizer", *arguments], **pipes) as process:
        assert process.stdout.readline().split()[-1] == uri
        assert replies(uri, Detect(), *chunks(pcm(stream[0]))) == SAID
        for _ in range(3):
            replies(uri, Detect(["nobody"]), *chunks(bytes(320)))
        with socket.socket(socket.AF_UNIX) as still_open:
            still_open.connect(str(path))
            process.send_signal(signal.SIGTERM)
            _, notes = process.communicate(timeout=30)
    assert (process.returncode, path.exists()) == (0, False)
    assert "Traceback" not in notes
    assert notes.count("a wake word that is not offered") == 3


@pytest.mark.parametrize(
    ("arguments", "message"), [([], "--wake"), (["-m", "digits", "--uri=stdio://"], "tcp://")]
)
def test_bad_usage_says_what_to_do(cli, arguments, message):
    assert message in cli("wyoming", *arguments, status=2).stderr


@pytest.mark.parametrize(("host", "local"), [("127.0.0.1", True), ("0.0.0.0", False)])
def test_zeroconf_announces_the_port(host, local):
    """No socket is opened, so that nothing leaves this computer."""
    listening = mock.Mock(family=socket.AF_INET, getsockname=lambda: (host, 10400))
    with mock.patch("wyoming.zeroconf.HomeAssistantZeroconf", autospec=True) as announcer:
        asyncio.run(server.announce(listening))
    assert server.is_local(listening) == local
    assert announcer.call_args.args[::2] == (10400, host if local else None)
    announcer.return_value.register_server.assert_awaited_once()

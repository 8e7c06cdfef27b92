"""The real sounddevice path through a PulseAudio null sink, and a mock for what that can't do."""

import os
import queue
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from making import QUICK, hiss, joined, need, samples_of, tool
from waking import speak

from recognizer import RecognizerError, load_corpus, train
from recognizer.audio import capture
from recognizer.audio.source import Source
from recognizer.corpus.takes import RecordingSession


@pytest.fixture
def room(tmp_path_factory):
    """A sound server of our own. What `play` plays, the default microphone hears."""
    need("pulseaudio")
    home = tmp_path_factory.mktemp("room")
    (home / ".asoundrc").write_text("pcm.!default { type pulse }\nctl.!default { type pulse }\n")
    own = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home), "PULSE_SERVER": f"unix:{home}/socket"}
    environment = os.environ | own | {"DBUS_SESSION_BUS_ADDRESS": "disabled:"}
    modules = f"native-protocol-unix auth-anonymous=1 socket={home}/socket", "null-sink norewinds=1"
    with ExitStack() as stack:

        def start(*command):
            process = subprocess.Popen(
                list(map(str, command)),
                env=environment,
                text=True,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def play(samples):
            soundfile.write(home / "said.wav", samples, 8000)
            tool("paplay", home / "said.wav", env=environment)

        loads = (f"--load=module-{module}" for module in modules)
        server = start(
            "pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", *loads
        )
        while subprocess.run(["pactl", "info"], env=environment, capture_output=True).returncode:
            assert server.poll() is None, server.stderr.read()
            time.sleep(0.1)
        python = partial(start, sys.executable)
        yield SimpleNamespace(
            server=server, play=play, python=python, run=partial(python, "-m", "recognizer")
        )


def wait_for(text, stream):
    assert any(text in line for line in stream)


def test_listen_until_the_device_goes_away(room, model_path, seven):
    run = room.run("listen", "-m", model_path, "--device", "default")
    wait_for("Listening", run.stderr)
    room.play(joined([seven] * 2, pause=1.6)[0])
    assert [run.stdout.readline().split("\t")[2] for _ in range(2)] == ["seven"] * 2
    room.server.kill()
    assert run.wait(60) == 1
    assert "stopped sending sound" in run.stderr.read()


POLLING = """
from recognizer import LiveRecognizer
for channel in (1, 2):
    with LiveRecognizer(channel=channel) as live:
        print("Listening", flush=True)
        print(live.poll(60).word, flush=True)
"""


def test_a_program_polls_one_channel_and_then_the_other(room):
    run = room.python("-c", POLLING)
    voices = [speak(word, 0.5)[:16000] for word in ("one", "six")]
    for word in ("one", "six"):
        wait_for("Listening", run.stdout)
        room.play(np.column_stack(voices))
        assert run.stdout.readline().strip() == word
    assert run.wait(60) == 0


def test_record_asks_again_and_ctrl_c_keeps_the_takes(room, seven, tmp_path):
    run = room.run("record", tmp_path, "seven", "one", "--takes=2", "--speaker=ann")
    said, _ = joined([seven])
    wait_for("Say: seven", run.stderr)
    room.play(np.clip(said * 20, -1, 1))
    wait_for("clipped", run.stderr)
    room.play(said)
    wait_for("Say: one", run.stderr)
    room.play(joined([seven.parent.parent / "one" / seven.name])[0])
    wait_for("Take 2 of 2", run.stderr)
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 130
    assert [(r.word, r.speaker) for r in load_corpus(tmp_path)] == [
        ("one", "ann"),
        ("seven", "ann"),
    ]
    assert train(tmp_path, **QUICK | {"augment": 5}).recognize(seven, reject=False).word == "seven"


def test_an_unknown_device_lists_the_real_ones(room):
    run = room.run("listen", "--device", "no such thing")
    assert run.wait(60) == 1
    assert "(default)" in run.stderr.read()
    listed = [line.split("\t") for line in room.run("listen", "--list-devices").stdout]
    assert [row[1:3] for row in listed if row[-1] == "default\n"] == [["default", "ALSA"]]


def test_silence_is_asked_for_again_and_not_for_ever(seven):
    told, levels = [], []
    blocks = np.r_[hiss(6), samples_of(seven), hiss(60)][:480_000].reshape(-1, 160, 1)
    session = RecordingSession(Source("mock", 8000, iter(blocks)), told.append, levels.append)
    assert session.take("Say it").seconds < 1.5
    assert [line.split(".")[0].strip() for line in told] == [
        "Say it",
        "No word was heard",
        "Say it",
    ]
    assert levels[0] < -45 < max(levels)
    with pytest.raises(RecognizerError, match="no good take in 5 tries"):
        session.take("Again")


class PortAudioError(Exception):
    pass


def mock_sounddevice(devices, default=0):
    """Its devices have only 48 kHz and all their channels, and overflow. Channel n holds n."""

    def stream(rate, size, which, channels, dtype, callback):
        if (rate, channels) != (48000, devices[which]["max_input_channels"]):
            raise PortAudioError("Invalid sample rate")
        opened.append(which)
        status = SimpleNamespace(input_overflow=True)
        deliver = partial(callback, np.tile(np.arange(channels) + 1, (size, 1)), size, 0, status)
        return SimpleNamespace(samplerate=rate, start=deliver, close=lambda **_: None)

    opened = []
    return SimpleNamespace(
        PortAudioError=PortAudioError,
        query_devices=lambda: devices,
        query_hostapis=lambda: [{"name": "MME"}, {"name": "Windows WASAPI"}],
        default=SimpleNamespace(device=(default, -1)),
        InputStream=stream,
        opened=opened,
    )


def device(name, channels=2, system=0):
    return {
        "name": name,
        "hostapi": system,
        "default_samplerate": 48000.0,
        "max_input_channels": channels,
    }


WINDOWS = [
    device("Microphone Array (Realtek(R) Au"),
    device("Microphone (Blue Yeti)", 4),
    device("Speakers (Blue Yeti)", 0),
    device("Microphone Array (Realtek(R) Audio)", system=1),
    device("Microphone (Blue Yeti)", 4, system=1),
]


def test_a_device_without_our_rate_and_an_overflow(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "sounddevice", mock_sounddevice([device("usb")]))
    with capture.microphone(None, 16000) as source:
        assert (source.rate, next(source.blocks).shape) == (48000, (960, 2))
    assert "some sound was lost" in caplog.text


@pytest.mark.parametrize(
    ("wanted", "default", "number"),
    [
        ("yeti", 0, 1),
        ("yeti", 3, 4),
        ("Microphone (Blue Yeti)", 0, 1),
        ("yeti wasapi", 0, 4),
        ("Realtek(R) Audio", 0, 3),
        ("4", 0, 4),
    ],
)
def test_a_name_chooses_among_the_systems_of_windows(monkeypatch, wanted, default, number):
    monkeypatch.setitem(sys.modules, "sounddevice", mock := mock_sounddevice(WINDOWS, default))
    with capture.microphone(wanted, 16000):
        assert mock.opened == [number]


@pytest.mark.parametrize(
    ("wanted", "channel", "message"),
    [
        ("microphone", None, r"from 0 \(.*\), 1 \(Microphone \(Blue Yeti\)\)$"),
        ("2", None, "is not one microphone"),
        ("yeti", 5, "no channel 5; it has channels 1 to 4"),
    ],
)
def test_no_microphone_is_guessed(monkeypatch, wanted, channel, message):
    monkeypatch.setitem(sys.modules, "sounddevice", mock_sounddevice(WINDOWS))
    with pytest.raises(RecognizerError, match=message), capture.microphone(wanted, 16000, channel):
        pass


def test_one_channel_of_a_device(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", mock_sounddevice(WINDOWS))
    with capture.microphone("yeti", 16000, 3) as source:
        assert next(source.blocks).tolist() == [[3]] * 960


@pytest.mark.parametrize(
    ("module", "message"), [(None, r"\[microphone\]"), (mock_sounddevice([]), "no microphone")]
)
def test_nothing_to_listen_with(monkeypatch, module, message):
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    with pytest.raises(RecognizerError, match=message), capture.microphone(None, 16000):
        pass


def test_no_portaudio(cli, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    assert "apt install libportaudio2" in cli("listen", status=1, cwd=tmp_path).stderr


def test_a_sound_system_that_fails_to_start(cli, tmp_path):
    (tmp_path / "sounddevice.py").write_text(
        "class PortAudioError(Exception): pass\nraise PortAudioError('no server')"
    )
    assert "can't be started (no server)" in cli("listen", status=1, cwd=tmp_path).stderr


@pytest.mark.parametrize(("level", "warned"), [(0, True), (1e-5, False)])
def test_exact_zeros_name_the_permission_within_3_s(caplog, level, warned):
    arrived = queue.Queue()
    for block in hiss(3, level).reshape(-1, 160, 1):
        arrived.put(block)
    list(islice(capture._blocks(arrived, [0], "microphone"), arrived.qsize()))
    assert ("Privacy & Security > Microphone" in caplog.text) == warned

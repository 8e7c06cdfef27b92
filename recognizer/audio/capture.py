"""The microphone, through the optional sounddevice package."""

import queue
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from recognizer.arrays import Array
from recognizer.audio.source import Source
from recognizer.errors import AudioError, log

MICROPHONE_RATE = 16000
"""Enough for a wideband model."""
BLOCK_SECONDS = 0.02
"""The sound that the device hands over at a time."""
BACKLOG_SECONDS = 30
"""The sound that may wait to be read. Beyond it, new blocks are lost."""
PATIENCE_SECONDS = 4
"""A device that sends nothing for this long is taken to be gone."""
MUTE_SECONDS = 2
"""A live microphone never sends exact zeros for this long."""
MUTE = (
    "sends only silence; check that it is not muted, and that this terminal has permission to use "
    "it (on macOS: System Settings > Privacy & Security > Microphone)"
)


@contextmanager
def microphone(device: str | None, rate: int) -> Iterator[Source]:
    """An endless source, at `rate` if the device has it and else at the device's own.

    `device` is a number or part of a name. None is the system's default.
    """
    audio = _library()
    which = int(device) if device and device.isdecimal() else device
    info = _input_device(audio, which, device)
    name = f"microphone {info['name']}"
    arrived: queue.Queue[Array] = queue.Queue(round(BACKLOG_SECONDS / BLOCK_SECONDS))
    losses = [0]  # One count, in a list so that the callback and the reader share it.

    def receive(samples: Array, frames: int, time: Any, status: Any) -> None:
        if status.input_overflow or arrived.full():
            losses[0] += 1
        if not arrived.full():
            arrived.put(samples.copy())

    stream = _open(audio, which, info, rate, receive, name)
    try:
        yield Source(name, round(stream.samplerate), _blocks(arrived, losses, name))
    finally:
        stream.close(ignore_errors=True)


def _library() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise AudioError(
            'the microphone needs sounddevice; run `pip install ".[microphone]"` in the '
            "project's folder, or give a file"
        ) from None
    except OSError:
        raise AudioError(
            "the microphone needs PortAudio; install it, as with `sudo apt install libportaudio2`"
        ) from None
    except Exception as error:  # Its PortAudioError, which can't be named before it is imported.
        raise AudioError(
            f"the sound system can't be started ({error}); check that its server (PipeWire, "
            "PulseAudio) is running, or give a file"
        ) from None
    return sounddevice


def _input_device(audio: Any, which: int | str | None, device: str | None) -> Any:
    """The library's description of input `which`. `device` is what the user called it."""
    try:
        return audio.query_devices(which, "input")
    except (ValueError, OverflowError, audio.PortAudioError):
        inputs = [
            f"{number} ({info['name']})"
            for number, info in enumerate(audio.query_devices())
            if info["max_input_channels"]
        ]
        if not inputs:
            raise AudioError("no microphone was found; plug one in, or give a file") from None
        raise AudioError(
            f"{device or 'the default device'}: is not one microphone; "
            f"choose --device from {', '.join(inputs)}"
        ) from None


def _open(
    audio: Any, which: int | str | None, info: Any, rate: int, receive: Any, name: str
) -> Any:
    """A started stream: mono at `rate` if it can be, else with the device's channels or rate."""
    problem = None
    for samplerate in (rate, round(info["default_samplerate"])):
        for channels in (1, info["max_input_channels"]):
            try:
                size = round(BLOCK_SECONDS * samplerate)
                stream = audio.InputStream(
                    samplerate, size, which, channels, "float32", callback=receive
                )
                stream.start()
                return stream
            except audio.PortAudioError as error:
                problem = error
    raise AudioError(f"{name}: can't be opened ({problem}); close what uses it, or choose --device")


def _blocks(arrived: "queue.Queue[Array]", losses: list[int], name: str) -> Iterator[Array]:
    """(frames, channels) blocks as they arrive. Warns once of lost sound, and once if muted."""
    told_of_loss = False
    heard = False
    blocks = 0
    while True:
        try:
            block = arrived.get(timeout=PATIENCE_SECONDS)
        except queue.Empty:
            raise AudioError(
                f"{name}: stopped sending sound; check that it is plugged in"
            ) from None
        if losses[0] and not told_of_loss:
            told_of_loss = True
            log.warning(f"{name}: overflowed, so some sound was lost; close other busy programs")
        blocks += 1
        heard = heard or bool(block.any())
        if not heard and blocks == round(MUTE_SECONDS / BLOCK_SECONDS):
            log.warning(f"{name}: {MUTE}")
        yield block

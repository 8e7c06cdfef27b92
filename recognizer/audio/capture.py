"""The microphone, through the optional sounddevice package."""

import queue
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from recognizer import missing
from recognizer.arrays import Array
from recognizer.audio.sound import check_channel, chosen_channel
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
NONE_FOUND = "no microphone was found; plug one in, or give a file"
ANY_CHANNELS = 32
"""A sound server offers so many channels or more, whatever the microphone behind it has."""


class Device(NamedTuple):
    """A microphone, as one sound system offers it."""

    number: int
    name: str
    system: str
    """PortAudio's host API, such as ALSA, MME or Windows WASAPI."""
    channels: int
    rate: int
    is_default: bool


def microphones() -> list[Device]:
    """Every device that can record.

    Examples
    --------
    >>> [(one.number, one.name) for one in microphones()]  # doctest: +SKIP
    [(0, 'pulse'), (1, 'default')]
    """
    return _devices(_library())


@contextmanager
def microphone(device: str | None, rate: int, channel: int | None = None) -> Iterator[Source]:
    """An endless source, at `rate` if the device has it and else at the device's own.

    `device` is a number or part of a name. None is the system's default. With a `channel`,
    counted from 1, the blocks hold only that one.
    """
    audio = _library()
    chosen = _chosen(_devices(audio), device)
    name = f"microphone {chosen.name}"
    if channel is not None:
        check_channel(name, channel, chosen.channels)
    arrived: queue.Queue[Array] = queue.Queue(round(BACKLOG_SECONDS / BLOCK_SECONDS))
    losses = [0]  # One count, in a list so that the callback and the reader share it.

    def receive(samples: Array, frames: int, time: Any, status: Any) -> None:
        if status.input_overflow or arrived.full():
            losses[0] += 1
        if not arrived.full():
            arrived.put(chosen_channel(name, samples, channel).copy())

    stream = _open(audio, chosen, channel, rate, receive)
    try:
        yield Source(name, round(stream.samplerate), _blocks(arrived, losses, name))
    finally:
        stream.close(ignore_errors=True)


def _library() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise AudioError(f"the microphone {missing.needs('sounddevice')}; or give a file") from None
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


def _devices(audio: Any) -> list[Device]:
    systems, default = audio.query_hostapis(), audio.default.device[0]
    return [
        Device(
            number,
            info["name"],
            systems[info["hostapi"]]["name"],
            info["max_input_channels"],
            round(info["default_samplerate"]),
            number == default,
        )
        for number, info in enumerate(audio.query_devices())
        if info["max_input_channels"]
    ]


def _chosen(devices: list[Device], wanted: str | None) -> Device:
    if not devices:
        raise AudioError(NONE_FOUND)
    if not wanted:
        found = [device for device in devices if device.is_default]
    elif wanted.isdecimal():
        found = [device for device in devices if device.number == int(wanted)]
    else:
        found = _of_one_system(_named(devices, wanted), devices)
    # Names may be the same, as those of two USB microphones of one make are.
    if len(found) != 1:
        choices = ", ".join(f"{device.number} ({device.name})" for device in found or devices)
        raise AudioError(
            f"{wanted or 'the default device'}: is not one microphone; "
            f"choose --device from {choices}"
        )
    return found[0]


def _named(devices: list[Device], wanted: str) -> list[Device]:
    """Those with just that name, or else with its words in order, in their name and system."""
    wanted = wanted.casefold()
    titles = {device: f"{device.name}, {device.system}".casefold() for device in devices}
    words = re.compile(".*".join(map(re.escape, wanted.split())), re.DOTALL)
    exact = [device for device in devices if wanted in (device.name.casefold(), titles[device])]
    return exact or [device for device in devices if words.search(titles[device])]


def _of_one_system(found: list[Device], devices: list[Device]) -> list[Device]:
    """Windows lists a microphone once for each system. That of the default device comes first."""
    preferred = [device.system for device in devices if device.is_default]
    for system in preferred + [device.system for device in found]:
        if own := [device for device in found if device.system == system]:
            return own
    return []


def _channel_counts(device: Device, channel: int | None) -> tuple[int, ...]:
    """To try in turn. With fewer than all, a system may mix other channels into the wanted one."""
    if channel is None:
        return 1, device.channels
    if device.channels < ANY_CHANNELS:
        return device.channels, channel
    return channel + channel % 2, device.channels


def _open(audio: Any, device: Device, channel: int | None, rate: int, receive: Any) -> Any:
    """A started stream, at `rate` if it can be, and else at the device's own."""
    problem = None
    for samplerate in (rate, device.rate):
        for channels in _channel_counts(device, channel):
            try:
                size = round(BLOCK_SECONDS * samplerate)
                stream = audio.InputStream(
                    samplerate, size, device.number, channels, "float32", callback=receive
                )
                stream.start()
                return stream
            except audio.PortAudioError as error:
                problem = error
    raise AudioError(
        f"microphone {device.name}: can't be opened ({problem}); close what uses it, or choose "
        "--device"
    )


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

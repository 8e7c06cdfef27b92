"""What a client may ask for a stream of audio: its wake words, or the command that it holds."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass

from wyoming.asr import Transcript
from wyoming.event import Event
from wyoming.wake import Detection, NotDetected

from recognizer.audio.sound import Sound, to_mono
from recognizer.words.listening import Listener
from recognizer.words.result import Result
from recognizer.wyoming import limits
from recognizer.wyoming.audio import AudioBuffer
from recognizer.wyoming.commands import command_in
from recognizer.wyoming.limits import Refusal
from recognizer.wyoming.models import ServedModel

Send = Callable[[Event], Awaitable[None]]

STREAM = "the audio"


@dataclass
class _Ear:
    """One model's listener. A stream may last for days, so it starts anew with each new model."""

    served: ServedModel
    rate: int
    _listener: Listener | None = None

    @property
    def listener(self) -> Listener:
        model, policy = self.served.current
        if self._listener is None or self._listener.scorer is not model.scorer:
            self._listener = Listener(model.scorer, self.rate, policy, STREAM)
        return self._listener


class WakeWordTask:
    """Sends a `detection` for each wake word, as soon as it is heard."""

    def __init__(self, models: list[ServedModel], names: list[str] | None, send: Send) -> None:
        """`names` are the words that are wanted. None means all of them."""
        self.models = models
        self.names = names
        self.send = send
        self._audio: AudioBuffer | None = None
        self._ears: list[_Ear] = []
        self._wanted = 0
        """The frames to wait for, since fewer would give no listener anything to do."""
        self._frames_heard = 0
        self._timestamp: int | None = None
        self._has_detected = False

    async def add(self, chunk: Event) -> None:
        if self._audio is None:
            self._audio = AudioBuffer(chunk)
            self._ears = [_Ear(model, self._audio.format.rate) for model in self.models]
        self._audio.add(chunk)
        self._timestamp = chunk.data.get("timestamp")
        while self._audio.frames >= self._wanted:
            await self._hear(self._audio, self._wanted)
            # However large the chunk, the other clients get their turn after each block.
            await asyncio.sleep(0)

    async def finish(self) -> None:
        if self._audio:
            await self._hear(self._audio, self._audio.frames)
            for listener in self._listeners():
                await self._report(listener.finish(), self._audio)
        if not self._has_detected:
            await self.send(NotDetected().event())

    def _listeners(self) -> list[Listener]:
        return [ear.listener for ear in self._ears if any(map(self._is_wanted, ear.served.words))]

    def _is_wanted(self, word: str) -> bool:
        return self.names is None or word in self.names

    async def _hear(self, audio: AudioBuffer, frames: int) -> None:
        samples, listeners = audio.take(frames), self._listeners()
        self._frames_heard += frames
        for listener in listeners:
            await self._report(listener.feed(samples), audio)
        self._wanted = min((one.frames_wanted for one in listeners), default=audio.format.rate)

    async def _report(self, results: Iterable[Result], audio: AudioBuffer) -> None:
        for word in (result.word for result in results):
            if word and self._is_wanted(word):
                self._has_detected = True
                timestamp = self._timestamp
                if not isinstance(timestamp, int):
                    timestamp = 1000 * self._frames_heard // audio.format.rate
                await self.send(Detection(word, timestamp).event())


class CommandTask:
    """Sends one `transcript` when the audio stops. It is empty unless that was a command."""

    def __init__(self, model: ServedModel, send: Send) -> None:
        self.model = model
        self.send = send
        self._audio: AudioBuffer | None = None

    async def add(self, chunk: Event) -> None:
        audio = self._audio = self._audio or AudioBuffer(chunk)
        audio.add(chunk)
        is_too_long = audio.frames > limits.COMMAND_SECONDS * audio.format.rate
        if is_too_long or len(audio.content) > limits.COMMAND_BYTES:
            most = f"{limits.COMMAND_SECONDS} s and {limits.COMMAND_BYTES // 10**6} MB"
            raise Refusal("command-too-long", f"a command may have at most {most} of audio")

    async def finish(self) -> None:
        await self.send(Transcript(await asyncio.to_thread(self._text)).event())

    def _text(self) -> str:
        if not self._audio or not self._audio.frames:
            return ""
        samples = to_mono(STREAM, self._audio.take(self._audio.frames))
        model, policy = self.model.current
        return command_in(Sound(samples, self._audio.format.rate), model.scorer, policy)

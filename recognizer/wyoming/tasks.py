"""What a client may ask for a stream of audio: its wake words, or the command that it holds.

All recognizing is done on other threads, so that a slow word in one stream holds up no other.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from wyoming.asr import Transcript
from wyoming.event import Event
from wyoming.wake import Detection, NotDetected

from recognizer.arrays import Array
from recognizer.audio.sound import Sound, to_mono
from recognizer.audio.speech import STEP, levels
from recognizer.corpus.unsorted import Unsorted
from recognizer.errors import log
from recognizer.words.recordings import recognize_sound
from recognizer.words.result import Result
from recognizer.words.streaming.keeping import Keeper
from recognizer.words.streaming.listening import Listener
from recognizer.wyoming import limits
from recognizer.wyoming.audio import AudioBuffer
from recognizer.wyoming.limits import Refusal
from recognizer.wyoming.models import ServedModel

Send = Callable[[Event], Awaitable[None]]

STREAM = "the audio"
ENDED_SECONDS = 1.5
"""A command with so much quiet after it has ended. Home Assistant waits at most 1.25 s for that,
but only after 0.3 s of speech. After a shorter word, it would wait for 15 s."""
LOOK_SECONDS = 0.5
"""How often an utterance that goes on is looked at for such a command."""
QUIETER_DB = 10
"""It is looked at only if its end is so far below its peak."""
WHY = {
    "inside_talk": "with other speech",
    "between_words": "or something that sounds like it",
    "excluded": "but --only leaves that out",
}


class _ModelListener:
    """One model's listener. A stream may last for days, so it starts anew with each new model."""

    def __init__(self, served: ServedModel, rate: int, unsorted: Unsorted | None) -> None:
        self.served = served
        self.rate = rate
        self.unsorted = unsorted
        self._start()

    def hear(self, samples: Array, is_last: bool) -> list[str]:
        """The words that these samples bring to an end."""
        if self.listener.scorer is not self.served.current[0].scorer:
            self._start()
        results = [*self.listener.feed(samples), *(self.listener.finish() if is_last else ())]
        if self._keeper:
            self._keeper.hear(samples)
            for result in results:
                self._keeper.keep(result, self.listener.policy.threshold)
        return [result.intent or result.word for result in results if result.word]

    def _start(self) -> None:
        model, policy = self.served.current
        self.listener = Listener(model.scorer, self.rate, policy, STREAM)
        self._keeper = Keeper(self.unsorted, self.rate) if self.unsorted else None


class WakeWordTask:
    """Sends a `detection` for each wake word, as soon as it is heard."""

    def __init__(
        self,
        models: list[ServedModel],
        names: list[str] | None,
        unsorted: Unsorted | None,
        send: Send,
    ) -> None:
        """`names` are the words that are wanted. None means all of them."""
        self.models = models
        self.names = names
        self.unsorted = unsorted
        self.send = send
        self._audio: AudioBuffer | None = None
        self._listeners: list[_ModelListener] = []
        self._wanted = 0
        """The frames to wait for, since fewer would give no listener anything to do."""
        self._frames_heard = 0
        self._timestamp: int | None = None
        self._has_detected = False

    async def add(self, chunk: Event) -> None:
        if self._audio is None:
            self._audio = AudioBuffer(chunk)
            rate = self._audio.format.rate
            self._listeners = [_ModelListener(model, rate, self.unsorted) for model in self.models]
        self._audio.add(chunk)
        self._timestamp = chunk.data.get("timestamp")
        while self._audio.frames >= self._wanted:
            await self._hear(self._audio, self._wanted)

    async def finish(self) -> None:
        if self._audio:
            await self._hear(self._audio, self._audio.frames, is_last=True)
        if not self._has_detected:
            await self.send(NotDetected().event())

    def _is_wanted(self, word: str) -> bool:
        return self.names is None or word in self.names

    async def _hear(self, audio: AudioBuffer, frames: int, *, is_last: bool = False) -> None:
        samples = audio.take(frames)
        self._frames_heard += frames
        listeners = [one for one in self._listeners if any(map(self._is_wanted, one.served.words))]
        for one in listeners:
            for word in filter(
                self._is_wanted, await asyncio.to_thread(one.hear, samples, is_last)
            ):
                await self._report(word, audio)
        self._wanted = min(
            (one.listener.frames_wanted for one in listeners), default=audio.format.rate
        )

    async def _report(self, word: str, audio: AudioBuffer) -> None:
        self._has_detected = True
        timestamp = self._timestamp
        if not isinstance(timestamp, int):
            timestamp = 1000 * self._frames_heard // audio.format.rate
        await self.send(Detection(word, timestamp).event())


class CommandTask:
    """Sends one `transcript`, which is empty unless the audio was a command.

    It does so when the audio stops, or sooner if a command has ended and the audio goes on.
    """

    def __init__(
        self,
        model: ServedModel,
        unsorted: Unsorted | None,
        send: Send,
        fall_back: Callable[[Sound], Awaitable[str]] | None = None,
    ) -> None:
        self.model = model
        self.unsorted = unsorted
        self.send = send
        self.fall_back = fall_back
        self._audio: AudioBuffer | None = None
        self._is_answered = False
        self._watching = asyncio.create_task(self._watch())

    async def add(self, chunk: Event) -> None:
        if self._is_answered:
            return
        audio = self._audio = self._audio or AudioBuffer(chunk)
        audio.add(chunk)
        is_too_long = audio.frames > limits.COMMAND_SECONDS * audio.format.rate
        if is_too_long or len(audio.content) > limits.COMMAND_BYTES:
            most = f"{limits.COMMAND_SECONDS} s and {limits.COMMAND_BYTES // 10**6} MB"
            raise Refusal("command-too-long", f"a command may have at most {most} of audio")

    async def finish(self) -> None:
        if self._is_answered:
            await self._watching
            return
        self.cancel()
        if sound := self._sound():
            await self._answer(sound, await self._recognized(sound))
        else:
            await self.send(Transcript("").event())

    def cancel(self) -> None:
        self._watching.cancel()

    async def _watch(self) -> None:
        """This goes by the clock, so that a recording which is sent at once is heard whole."""
        await asyncio.sleep(ENDED_SECONDS)
        looked_at = ENDED_SECONDS
        while not self._is_answered:
            await asyncio.sleep(LOOK_SECONDS)
            sound = self._sound()
            if sound is None or sound.seconds <= looked_at or not _has_died_down(sound):
                continue
            looked_at, result = sound.seconds, await self._recognized(sound)
            if result.word and (result.end or 0) + ENDED_SECONDS <= sound.seconds:
                with suppress(OSError):  # The connection will find that the client has left.
                    await self._answer(sound, result)

    def _sound(self) -> Sound | None:
        if not self._audio or not self._audio.frames:
            return None
        samples = to_mono(STREAM, self._audio.first(self._audio.frames))
        return Sound(samples, self._audio.format.rate)

    async def _recognized(self, sound: Sound) -> Result:
        model, policy = self.model.current
        return await asyncio.to_thread(recognize_sound, model.scorer, None, sound, policy)

    async def _answer(self, sound: Sound, result: Result) -> None:
        self._is_answered = True
        if not result.word:
            log.info(_why_no_command(result))
        _, policy = self.model.current
        # This comes first, since the client hangs up once it has its answer.
        if self.unsorted:
            keeper = Keeper(self.unsorted, sound.rate)
            keeper.hear(sound.samples)
            await asyncio.to_thread(keeper.keep, result, policy.threshold)
        text = result.word or ""
        if self.fall_back and result.status == "unknown" and result.reason != "excluded":
            text = await self.fall_back(sound)
        await self.send(Transcript(text).event())


def _has_died_down(sound: Sound) -> bool:
    """Until it has, a look would only take time from the answer."""
    level = levels(sound.samples, round(STEP * sound.rate))
    return bool(level[-round(ENDED_SECONDS / 2 / STEP) :].max() < level.max() - QUIETER_DB)


def _why_no_command(result: Result) -> str:
    """For the log."""
    if result.reason not in WHY or not result.alternatives:
        return "heard no command"
    return f"heard {result.alternatives[0].word!r} {WHY[result.reason]}, so it is no command"

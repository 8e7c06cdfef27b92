"""One client: its events in order, and an error before it is closed for a fault."""

import asyncio
import time
from contextlib import suppress
from functools import partial

from wyoming.error import Error
from wyoming.event import Event, async_write_event
from wyoming.ping import Pong

from recognizer.errors import RecognizerError, log
from recognizer.text import listed
from recognizer.wyoming import limits
from recognizer.wyoming.audio import Format
from recognizer.wyoming.events import MALFORMED, read_event
from recognizer.wyoming.limits import Refusal
from recognizer.wyoming.models import Offer
from recognizer.wyoming.tasks import CommandTask, WakeWordTask

NOT_OFFERED = "not-offered"
PARTING_SECONDS = 1
"""How long a refused client has to read its error."""


class Connection:
    def __init__(
        self, offer: Offer, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self.offer = offer
        self.reader = reader
        self.writer = writer
        self._wants_text = not offer.wake
        """What the audio is for. The last `detect` or `transcribe` decides."""
        self._names: list[str] | None = None
        self._language: str | None = None
        """That of the last `transcribe`."""
        self._task: WakeWordTask | CommandTask | None = None
        self._patience = asyncio.timeout(None)
        """It runs out only when the connection must give way."""
        self.last_heard = time.monotonic()

    async def serve(self) -> None:
        """Until the client leaves. Nothing that it does can end the service."""
        try:
            async with self._patience:
                await self._answer_events()
        except TimeoutError:
            await self.refuse(Refusal("idle", f"nothing happened for {limits.IDLE_SECONDS} s"))
        except Refusal as refusal:
            await self.refuse(refusal)
        except RecognizerError as error:
            await self.refuse(Refusal("bad-audio", str(error)))
        except OSError:
            pass  # Home Assistant just hangs up once it has a wake word.

    def give_way(self) -> None:
        """Close it as idle."""
        with suppress(RuntimeError):  # It is being closed already.
            self._patience.reschedule(0)

    async def refuse(self, refusal: Refusal) -> None:
        log.warning(f"a client was closed: {refusal}")
        with suppress(OSError):
            async with asyncio.timeout(PARTING_SECONDS):
                await self._send(Error(str(refusal), refusal.code).event())
                self.writer.write_eof()
                # Closing with its bytes unread would reset the connection, and lose the error.
                while await self.reader.read(limits.HEADER_BYTES):
                    await asyncio.sleep(0)

    async def _answer_events(self) -> None:
        try:
            while first_byte := await self.reader.read(1):
                self.last_heard = time.monotonic()
                async with asyncio.timeout(limits.IDLE_SECONDS):
                    await self._answer(await read_event(first_byte, self.reader))
        finally:
            self._drop_task()

    async def _answer(self, event: Event) -> None:
        """The protocol asks that events of other kinds are ignored."""
        if event.type == "audio-chunk":
            await self._current_task().add(event)
            return
        if event.type == "describe":
            await self._send(self.offer.info().event())
        elif event.type == "ping":
            text = event.data.get("text")
            await self._send(Pong(text if isinstance(text, str) else None).event())
        elif event.type in ("detect", "transcribe"):
            self._choose(event)
        elif event.type == "audio-start":
            Format.of(event)
            self._drop_task()
        elif event.type == "audio-stop":
            await self._current_task().finish()
            self._drop_task()
        await asyncio.sleep(0)

    def _choose(self, event: Event) -> None:
        self._drop_task()
        self._wants_text = event.type == "transcribe"
        if self._wants_text and not self.offer.commands:
            raise Refusal(NOT_OFFERED, "there are no commands; start the service with -m MODEL")
        if self._wants_text:
            language = event.data.get("language")
            self._language = language if isinstance(language, str) else None
            return
        if not self.offer.wake:
            raise Refusal(NOT_OFFERED, "there is no wake word; start the service with --wake MODEL")
        names = event.data.get("names") or []
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise Refusal(MALFORMED, "the names of detect must be a list of words")
        self._names = names or None
        if not set(names) <= set(self.offer.wake_words):
            offered = listed(self.offer.wake_words)
            log.warning(f"a client waits for a wake word that is not offered; there are {offered}")

    def _current_task(self) -> WakeWordTask | CommandTask:
        if self._task is None:
            if self._wants_text and self.offer.commands:
                fallback, language = self.offer.fallback, self._language or self.offer.languages[0]
                fall_back = partial(fallback.text_of, language=language) if fallback else None
                commands, unsorted = self.offer.commands, self.offer.unsorted
                self._task = CommandTask(commands, unsorted, self._send, fall_back)
            else:
                self._task = WakeWordTask(
                    self.offer.wake, self._names, self.offer.unsorted, self._send
                )
        return self._task

    def _drop_task(self) -> None:
        if isinstance(self._task, CommandTask):
            self._task.cancel()
        self._task = None

    async def _send(self, event: Event) -> None:
        try:
            await async_write_event(event, self.writer)
        except UnicodeError:
            raise Refusal(MALFORMED, "its text is not Unicode") from None

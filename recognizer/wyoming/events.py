"""Reads events with the `wyoming` package, which sets no limits and is silent on bad ones."""

import asyncio
from typing import cast

from wyoming.event import Event, async_read_event

from recognizer.wyoming import limits
from recognizer.wyoming.limits import Refusal

MALFORMED = "malformed-event"
TOO_LARGE = "event-too-large"


class _Bounded:
    """Stands in for the stream while one event is read from it."""

    def __init__(self, first_byte: bytes, reader: asyncio.StreamReader) -> None:
        self.first_byte = first_byte
        self.reader = reader
        self.allowed = limits.EVENT_BYTES

    async def readline(self) -> bytes:
        if self.first_byte == b"\n":
            return self.first_byte
        try:
            return self.first_byte + await self.reader.readline()
        except ValueError:
            message = f"an event's first line is over {limits.HEADER_BYTES:,} bytes"
            raise Refusal(TOO_LARGE, message) from None

    async def readexactly(self, size: int) -> bytes:
        self.allowed -= size
        if self.allowed < 0:
            raise Refusal(TOO_LARGE, f"an event is over {limits.EVENT_BYTES:,} bytes")
        return await self.reader.readexactly(size)


async def read_event(first_byte: bytes, reader: asyncio.StreamReader) -> Event:
    """The event that has begun with that byte."""
    bounded = _Bounded(first_byte, reader)
    try:
        event = await async_read_event(cast(asyncio.StreamReader, bounded))
    except (AttributeError, KeyError, TypeError, RecursionError, asyncio.IncompleteReadError):
        event = None
    if event is None or not isinstance(event.type, str) or not isinstance(event.data or {}, dict):
        raise Refusal(MALFORMED, "that is not a whole event of the Wyoming protocol")
    event.data = event.data or {}
    return event

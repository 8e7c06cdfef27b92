"""Passes an utterance that we refuse to another speech-to-text service, such as Whisper."""

import asyncio
from dataclasses import dataclass

import numpy as np
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient

from recognizer.audio.sound import INT16_FULL_SCALE, Sound
from recognizer.errors import log

FORMAT = 16000, 2, 1
"""The rate, the bytes of a sample and the channels, as Home Assistant itself sends them."""
CHUNK_BYTES = 32_000
PATIENCE_SECONDS = 15
"""For the whole exchange. Nobody stands and waits for longer."""


@dataclass(frozen=True)
class Fallback:
    uri: str

    async def text_of(self, sound: Sound, language: str) -> str:
        """Empty if that service fails or is slow."""
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                return await self._asked(sound, language)
        except TimeoutError:
            cause = f"it gave no answer in {PATIENCE_SECONDS} s"
        except Exception as error:  # The `wyoming` package checks nothing that it reads.
            cause = str(error) or type(error).__name__
        log.warning(f"{self.uri}: the fallback failed, so the text is empty: {cause}")
        return ""

    async def _asked(self, sound: Sound, language: str) -> str:
        scaled = np.rint(sound.at(FORMAT[0]) * INT16_FULL_SCALE)
        pcm = scaled.clip(-INT16_FULL_SCALE, INT16_FULL_SCALE - 1).astype("<i2").tobytes()
        pieces = (pcm[first : first + CHUNK_BYTES] for first in range(0, len(pcm), CHUNK_BYTES))
        chunks = (AudioChunk(*FORMAT, piece) for piece in pieces)
        async with AsyncClient.from_uri(self.uri) as client:
            for message in (
                Transcribe(language=language),
                AudioStart(*FORMAT),
                *chunks,
                AudioStop(),
            ):
                await client.write_event(message.event())
            while event := await client.read_event():
                if event.type == "error":
                    raise ConnectionError(event.data.get("text"))
                if event.type == "transcript":
                    return event.data["text"].strip()
        raise ConnectionError("it hung up with no answer")

"""What runs in the browser's worker. Each method of `Page` answers a message of recognizer.js."""

import json
import math
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.errors import RecognizerError

PASSBAND = 0.913
"""Of the lower rate's band. soxr keeps as much, and stops all that is beyond the band."""
RINGING_SAMPLES = 100
"""Of the filter, at the lower rate."""


def resample(samples: Array, rate: int, new_rate: int) -> Array:
    """By the FFT. It stands in for soxr, which has no build for a browser."""
    common = math.gcd(rate, new_rate)
    down, up = rate // common, new_rate // common
    periods = len(samples) / down + RINGING_SAMPLES / min(up, down)
    periods = 1 << math.ceil(math.log2(max(periods, 2)))
    spectrum = np.fft.rfft(samples, periods * down)[: periods * min(up, down) // 2 + 1]
    beyond = ((np.linspace(0, 1, len(spectrum)) - PASSBAND) / (1 - PASSBAND)).clip(0)
    spectrum *= np.cos(np.pi / 2 * beyond) ** 2 * up / down
    resampled = np.fft.irfft(spectrum, periods * up)
    return resampled[: round(len(samples) * up / down)].astype(samples.dtype)


class Page:
    def __init__(self, settings: str) -> None:
        stand_in: Any = SimpleNamespace(resample=resample)
        sys.modules.setdefault("soxr", stand_in)
        from recognizer.words.live import LiveRecognizer
        from recognizer.words.recognizer import Recognizer

        self._new_stream = LiveRecognizer
        self._model = Recognizer.load("commands.model")
        self._wake = Recognizer.load("wake.model") if Path("wake.model").exists() else None
        self._settings = json.loads(settings)
        self._choices: dict[str, Any] = {"threshold": self._settings["threshold"], "only": None}
        self._live: LiveRecognizer | None = None

    def answer(self, method: str, arguments: str, samples: Any = None) -> str:
        """As JSON. `samples` is a typed array of JavaScript's."""
        given = json.loads(arguments) | ({} if samples is None else {"samples": samples.to_bytes()})
        try:
            return json.dumps({"value": getattr(self, method)(**given)})
        except RecognizerError as error:
            return json.dumps({"error": str(error)})

    def describe(self) -> dict[str, Any]:
        model, threshold = self._model, self._choices["threshold"]
        return {
            "words": model.scorer.answers,
            "wakeWords": self._wake.scorer.answers if self._wake else [],
            "threshold": model.threshold if threshold is None else threshold,
            "sampleRate": model.settings.sample_rate,
        }

    def choose(self, **choices: Any) -> dict[str, Any]:
        chosen = self._choices | choices
        self._model.scorer.policy(**chosen)  # So that a bad choice changes nothing.
        self._choices = chosen
        if self._live:
            self._live.only, self._live.threshold = chosen["only"], chosen["threshold"]
        return self.describe()

    def begin(self, rate: int) -> None:
        anywhere = self._settings["anywhere"]
        self._live = self._new_stream(
            self._model, wake=self._wake, anywhere=anywhere, sample_rate=rate, **self._choices
        )

    def feed(self, samples: bytes) -> list[dict[str, Any]]:
        """16-bit PCM."""
        return [result.to_dict() for result in self._live.feed(samples)] if self._live else []

    def end(self) -> list[dict[str, Any]]:
        live, self._live = self._live, None
        return [result.to_dict() for result in live.finish()] if live else []

    def recognize(self, samples: bytes, channels: int, rate: int) -> dict[str, Any]:
        """32-bit floats, with one channel after another."""
        frames = np.frombuffer(samples, np.float32).reshape(channels, -1).T
        return self._model.recognize(frames, rate, **self._choices).to_dict()

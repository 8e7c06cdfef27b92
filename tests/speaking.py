"""A small grammar, and its sentences in a synthetic voice that the phones never heard."""

import numpy as np
from making import hiss

from recognizer.audio import espeak

TIMER = """
language: en
intents:
  SetTimer:
    data:
      - sentences: ["set a timer for {minutes} minute[s] [in the {room}]"]
  Cancel:
    data:
      - sentences: ["cancel the timer"]
        slots: {all: true}
lists:
  minutes: {range: {from: 4, to: 7}}
  room: {values: [kitchen, {in: living room, out: lounge}]}
"""
RATE = 8000


def spoken(*parts):
    """Texts, samples, and pauses in seconds, one after another over faint noise."""
    voice = espeak.Voice("en-us", "en-us", "m8")
    pieces = []
    for part in parts:
        if isinstance(part, str):
            part = espeak.speak(part, voice, np.random.default_rng(0)).at(RATE)
        pieces.append(np.zeros(round(part * RATE)) if np.isscalar(part) else part)
    whole = np.concatenate(pieces).astype(np.float32)
    return whole + hiss(len(whole) / RATE + 1, 3e-4)[: len(whole)]

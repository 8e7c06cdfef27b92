"""What the embedding learns from: general speech, everyday sounds and measured rooms.

A share of the speakers, sounds and rooms is held out, so that choices can be made on them.
"""

import csv
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from recognizer.arrays import Array
from recognizer.audio import espeak, noise, rooms
from recognizer.audio.decode import read
from recognizer.audio.speech import levels
from recognizer.features import mel
from scripts.models.embedding.music import music

RATE = 16000
"""The teacher's sample rate."""
STEP = 320
"""Samples from one of the teacher's outputs to the next: 20 ms."""
PEAK = 0.5
MARGIN_STEPS = 8
"""Silence kept at each end of a sentence. More would only cost the teacher time."""
ABOVE_NOISE_DB = 6
"""A step is sound if it is this far above the sentence's noise."""
BELOW_PEAK_DB = 45
"""And if it is no further than this below the sentence's peak."""
SPILL_STEPS = 3
"""Faint consonants lie beside louder sound, so a pause begins only this far from it."""
SYNTHETIC_LISTS = 500
WORDS_A_LIST = 8
SYNTHETIC_VOICES = 200
STUDENT_RATE = mel.FRONT_END.sample_rate
GENERATED_SECONDS = 4
STEADY_NOISES = 400
CLATTERS = 200
TUNES = 700
GENERATED_ROOMS = 200
SPEEDS = (0.8, 0.9, 1.0, 1.1, 1.25)
"""Each recorded sound and room is also played slower and faster, as a larger or smaller one."""
DIRECT_SHARE = 0.3
"""A measured room starts at its first sample with this share of the peak: the direct sound."""
HELD_OUT_SPEAKERS = 8
"""One speaker in this many is held out."""
HELD_OUT_FILES = 5
"""And one sound or room in this many."""


class Sentence(NamedTuple):
    path: Path
    speaker: str
    language: str
    text: str

    @property
    def is_held_out(self) -> bool:
        return zlib.crc32(self.speaker.encode()) % HELD_OUT_SPEAKERS == 0


def listed_sentences(corpora: Path) -> list[Sentence]:
    """All that the list of `speech` names."""
    folder = corpora / "speech"
    with (folder / "list.tsv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
    return [Sentence(folder / r["path"], r["speaker"], r["language"], r["text"]) for r in rows]


def training_files(corpora: Path, kind: str, *, held_out: bool) -> list[Path]:
    """From the training part of "sounds" or "rooms"."""
    paths = sorted(p for p in (corpora / kind / "train").iterdir() if p.suffix != ".tsv")
    return [path for n, path in enumerate(paths) if (n % HELD_OUT_FILES == 2) == held_out]


def training_speech(corpora: Path) -> Iterator[tuple[Array, str]]:
    """Each sentence that is not held out, then lists of their English words in synthetic voices.

    Those teach the network that a synthesizer's words are the same words. Each comes with its
    text, if it is an English sentence in a real voice.
    """
    sentences = [sentence for sentence in listed_sentences(corpora) if not sentence.is_held_out]
    for sentence in sentences:
        text = sentence.text if sentence.language == "en" else ""
        yield trimmed(read(sentence.path).at(RATE)), text

    english = " ".join(sentence.text for sentence in sentences if sentence.language == "en")
    words = sorted(set(re.findall(r"\b[a-z]{2,7}\b", english.lower())))
    voices = espeak.voices("en", SYNTHETIC_VOICES)
    rng = np.random.default_rng(0)
    for number in range(SYNTHETIC_LISTS):
        text = ", ".join(rng.choice(words, WORDS_A_LIST))
        voice = voices[number % len(voices)]
        yield trimmed(espeak.speak(text, voice, rng).at(RATE)), ""


def sounding(samples: Array) -> Array:
    """(steps,) false in the pauses of a sentence."""
    level = levels(samples, STEP)
    threshold = max(np.percentile(level, 5) + ABOVE_NOISE_DB, level.max() - BELOW_PEAK_DB)
    loud = level >= min(threshold, np.percentile(level, 60))
    return np.convolve(loud, np.ones(2 * SPILL_STEPS + 1), "same") > 0


def trimmed(samples: Array) -> Array:
    """A whole number of steps at a standard level, with little silence at the ends."""
    (steps,) = np.nonzero(sounding(samples))
    first = max(steps[0] - MARGIN_STEPS, 0)
    stop = min(steps[-1] + 1 + MARGIN_STEPS, len(samples) // STEP)
    kept = samples[first * STEP : stop * STEP]
    return kept * np.float32(PEAK / max(np.abs(kept).max(), 1e-6))


def other_sounds(corpora: Path) -> Array:
    """(samples,) everyday recordings, generated clatter and generated music, end to end."""
    rng = np.random.default_rng(0)
    length = GENERATED_SECONDS * STUDENT_RATE
    recorded = list(map(np.trim_zeros, _at_all_speeds(corpora, "sounds")))
    clatter = [noise.bursty(length, STUDENT_RATE, rng) for _ in range(CLATTERS)]
    tunes = [music(length, STUDENT_RATE, rng) for _ in range(TUNES)]
    return np.concatenate([sound / sound.std() for sound in (*recorded, *clatter, *tunes)])


def steady_noises() -> Array:
    """(samples,) fans, engines and hum, end to end."""
    rng = np.random.default_rng(0)
    length = GENERATED_SECONDS * STUDENT_RATE
    return np.concatenate([noise.steady(length, STUDENT_RATE, rng) for _ in range(STEADY_NOISES)])


def room_responses(corpora: Path) -> Array:
    """(rooms, a second of samples) measured rooms, then generated ones."""
    rng = np.random.default_rng(0)
    responses = []
    for response in _at_all_speeds(corpora, "rooms"):
        direct = np.argmax(np.abs(response) > DIRECT_SHARE * np.abs(response).max())
        responses.append(response[max(direct - 2, 0) :])
    responses += [rooms.room(STUDENT_RATE, rng) for _ in range(GENERATED_ROOMS)]
    return np.array([np.pad(one, (0, STUDENT_RATE))[:STUDENT_RATE] for one in responses])


def _at_all_speeds(corpora: Path, kind: str) -> Iterator[Array]:
    for sound in map(read, training_files(corpora, kind, held_out=False)):
        for speed in SPEEDS:
            yield soxr.resample(sound.samples, speed * sound.rate, STUDENT_RATE)

"""The sound that the embedding learns from: general speech, and sound that is not speech."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr

from recognizer.arrays import Array
from recognizer.audio import espeak, noise
from recognizer.audio.decode import read
from recognizer.audio.speech import levels
from recognizer.features import mel
from recognizer.features.spectra import power_spectra

RATE = 16000
"""The teacher's sample rate."""
STEP = 320
"""Samples from one of the teacher's outputs to the next: 20 ms."""
PEAK = 0.5
MARGIN_STEPS = 8
"""Silence kept at each end of a sentence. More would only cost the teacher time."""
ABOVE_NOISE_DB, BELOW_PEAK_DB = 6, 45
"""A step is sound if it is this far above the sentence's noise, and no further below its peak."""
SPILL_STEPS = 3
"""Faint consonants lie beside louder sound, so a pause begins only this far from it."""
SYNTHETIC_LISTS, WORDS_A_LIST, SYNTHETIC_VOICES = 500, 8, 200
GENERATED_SECONDS, STEADY_NOISES = 3, 400
VIBRATO_HERTZ = 5.5
SPECTRA_AT_ONCE = 10_000


def sentences(speech: Path) -> Iterator[Array]:
    """Each recording that `list.tsv` names, then lists of its English words in synthetic voices.

    Those teach the network that a synthesizer's words are the same words.
    """
    with (speech / "list.tsv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
    for row in rows:
        yield _trimmed(read(speech / row["path"]).at(RATE))

    english = " ".join(row["text"] for row in rows if row["language"] == "en")
    words = sorted(set(re.findall(r"\b[a-z]{2,7}\b", english.lower())))
    voices = espeak.voices("en", SYNTHETIC_VOICES)
    rng = np.random.default_rng(0)
    for number in range(SYNTHETIC_LISTS):
        text = ", ".join(rng.choice(words, WORDS_A_LIST))
        voice = voices[number % len(voices)]
        yield _trimmed(espeak.speak(text, voice, rng).at(RATE))


def sounding(samples: Array) -> Array:
    """(steps,) false in the pauses of a sentence."""
    level = levels(samples, STEP)
    threshold = max(np.percentile(level, 5) + ABOVE_NOISE_DB, level.max() - BELOW_PEAK_DB)
    loud = level >= min(threshold, np.percentile(level, 60))
    return np.convolve(loud, np.ones(2 * SPILL_STEPS + 1), "same") > 0


def _trimmed(samples: Array) -> Array:
    """A whole number of steps at a standard level, with little silence at the ends."""
    (steps,) = np.nonzero(sounding(samples))
    first = max(steps[0] - MARGIN_STEPS, 0)
    stop = min(steps[-1] + 1 + MARGIN_STEPS, len(samples) // STEP)
    kept = samples[first * STEP : stop * STEP]
    return kept * np.float32(PEAK / max(np.abs(kept).max(), 1e-6))


def spectra_of(samples: Array, rate: int) -> Array:
    """(frames, bins) power spectra of a long sound, a frame every 10 ms."""
    front = mel.FRONT_END
    samples = soxr.resample(samples.astype(np.float32), rate, front.sample_rate)
    size = SPECTRA_AT_ONCE * front.hop_samples
    overlap = front.frame_samples - front.hop_samples
    pieces = (samples[first : first + size + overlap] for first in range(0, len(samples), size))
    return np.concatenate([power_spectra(front, [piece]).frames for piece in pieces])


def other_sounds(folder: Path) -> Array:
    """Everyday recordings, then as much again of generated clatter and music, at 8 kHz."""
    rng = np.random.default_rng(0)
    rate = mel.FRONT_END.sample_rate
    recorded = [np.trim_zeros(read(path).at(rate)) for path in sorted(folder.glob("*.opus"))]
    clatter = [noise.bursty(GENERATED_SECONDS * rate, rate, rng) for _ in recorded]
    tunes = [music(GENERATED_SECONDS * rate, rate, rng) for _ in recorded]
    return np.concatenate([sound / sound.std() for sound in (*recorded, *clatter, *tunes)])


def steady_noises() -> Array:
    """Fans, engines and hum, at 8 kHz."""
    rng = np.random.default_rng(0)
    rate = mel.FRONT_END.sample_rate
    noises = [noise.steady(GENERATED_SECONDS * rate, rate, rng) for _ in range(STEADY_NOISES)]
    return np.concatenate(noises)


def music(length: int, rate: int, rng: np.random.Generator) -> Array:
    """Notes or chords of one made-up instrument: plucked or held, pure or bright."""
    harmonics = np.arange(1, rng.choice([1, 3, 8, 20, 40]) + 1)
    strengths = harmonics ** -rng.uniform(0.5, 2) * rng.uniform(0.2, 1, len(harmonics))
    keynote_hertz = 80 * 2 ** rng.uniform(0, 3.5)
    decay_a_second = rng.choice([0, 1]) * rng.uniform(1, 15)
    attack_seconds = 10 ** rng.uniform(-3, -1)
    vibrato_depth = rng.choice([0, 0, 1]) * rng.uniform(0, 0.02)
    notes_at_once = rng.choice([1, 1, 1, 2, 3])

    tune = rng.normal(0, 1e-4, length)
    start = 0
    while start < length:
        time = np.arange(min(int(rng.uniform(0.1, 0.8) * rate), length - start)) / rate
        envelope = np.minimum(time / attack_seconds, 1) * np.exp(-decay_a_second * time)
        angular = 2 * np.pi * VIBRATO_HERTZ
        bent = time + vibrato_depth * np.sin(angular * time) / angular
        for semitones in rng.integers(13, size=notes_at_once):
            partials = keynote_hertz * 2 ** (semitones / 12) * harmonics
            audible = strengths * (partials < rate / 2)
            note = audible @ np.sin(2 * np.pi * np.outer(partials, bent))
            tune[start : start + len(time)] += envelope * note
        rest_seconds = rng.choice([0, 0, 1]) * rng.uniform(0, 0.4)
        start += len(time) + int(rest_seconds * rate)
    return tune.astype(np.float32)

"""Makes a synthetic tone language: one syllable, whose meaning lies in its pitch alone."""

import numpy as np
import soundfile
from making import hiss
from scipy.signal import lfilter

from recognizer import Corpus, Recording

RATE = 8000
TONES = {"level": (0, 0, 0), "rise": (-3, -2, 4), "fall": (4, 1, -5)}
"""Semitones at the start, in the middle and at the end."""
FORMANTS = ((280, 700, 750, 400), (2200, 1500, 1200, 800), (2900, 2600, 2500, 2400))
"""The course of each through "yow"."""


def syllable(tone, hertz, rng):
    size = int(rng.uniform(0.36, 0.48) * RATE)
    time = np.linspace(0, 1, size)
    semitones = np.interp(time, [0, 0.5, 1], np.add(tone, rng.normal(0, 0.3, 3)))
    phase = np.cumsum(hertz * 2 ** (semitones / 12)) / RATE
    samples = lfilter([1], [1, -0.9], np.diff(-(phase % 1), prepend=0))
    tract = rng.uniform(0.92, 1.1)
    for course in FORMANTS:
        state, pieces = np.zeros(2), []
        for place in np.array_split(np.arange(size), 40):
            centre = tract * np.interp(time[place[0]], np.linspace(0, 1, 4), course)
            poles = [1, -2 * 0.95 * np.cos(2 * np.pi * centre / RATE), 0.95**2]
            piece, state = lfilter([sum(poles)], poles, samples[place], zi=state)
            pieces.append(piece)
        samples = np.concatenate(pieces)
    samples = np.pad(samples * np.sin(np.pi * time) ** 0.5, RATE // 8)
    return 0.3 * samples / np.abs(samples).max() + hiss(1, 3e-4, rng.integers(999))[: len(samples)]


def toned_corpus(folder, tones=TONES):
    """Six men to train on, and four women to test on."""
    rng, recordings = np.random.default_rng(0), []
    for hertz in (85, 95, 105, 115, 125, 140, 180, 200, 220, 240):
        for word, tone in tones.items():
            for take in range(2):
                path = folder / f"{word}-{hertz}-{take}.wav"
                soundfile.write(path, syllable(tone, hertz * rng.uniform(0.9, 1.1), rng), RATE)
                split = "train" if hertz < 150 else "test"
                recordings.append(Recording(path, word, f"s{hertz}", split=split))
    return Corpus(recordings)

"""Phrases cut from the sentences, in other voices, rooms and noise. Each step keeps its state."""

from functools import cache
from pathlib import Path

import numpy as np
import soxr

from recognizer.arrays import Array
from recognizer.audio import noise, rooms
from recognizer.audio.augmentation import RIPPLE_DB, SPEED, TILT_DB, Augmenter
from recognizer.audio.decode import read
from recognizer.features.encoder import RATE, STEP
from scripts.models.embedding.music import music
from scripts.models.embedding.training_data import training_files
from scripts.models.phones.aligning import PAUSE
from scripts.models.phones.speech import Spoken, embedded, encoded

PHRASE_STEPS = (25, 190)
"""The range of a phrase's length: from one word to a long command."""
MARGIN_STEPS = (0, 20)
"""The range of the quiet on each side."""
FASTER = 0.05
"""Added to the log of each speed, since people read more slowly than they ask for things."""
ROOM_SHARE = 0.4
TELEPHONE_SHARE = 0.2
TELEPHONE_RATE = 8000
SNR_DB = (2.0, 35.0)
NOISES = 60
"""Of each kind that is generated."""
TUNE_SECONDS = 4


def copied(
    sentence: Spoken, words: Array, seed: int, corpora: Path, bfloat16: bool
) -> tuple[Array, Array, Array]:
    """For each step of its phrases' copies: the embedding, the encoder, and the sentence's step."""
    rng, samples = np.random.default_rng(seed), sentence.samples()
    vectors, outputs, steps = [], [], []
    for phrase in phrases(words, rng):
        copy, original = varied(samples[phrase.start * STEP : phrase.stop * STEP], corpora, rng)
        vectors.append(embedded(copy))
        outputs.append(encoded(copy, bfloat16))
        steps.append(np.where(original == PAUSE, PAUSE, phrase.start + original))
    return np.vstack(vectors), np.vstack(outputs), np.concatenate(steps)


def phrases(words: Array, rng: np.random.Generator) -> list[slice]:
    """`words` is (steps,) which word each is in. The phrases meet only where a word begins."""
    (beginnings,) = np.nonzero((np.diff(words, prepend=PAUSE) != 0) & (words != PAUSE))
    cuts = [0]
    while True:
        later = beginnings[beginnings >= cuts[-1] + rng.integers(*PHRASE_STEPS)]
        if not len(later) or later[0] > len(words) - PHRASE_STEPS[0]:
            return list(map(slice, cuts, [*cuts[1:], len(words)]))
        cuts.append(int(later[0]))


def varied(samples: Array, corpora: Path, rng: np.random.Generator) -> tuple[Array, Array]:
    """The copy. Then for each of its steps, the original's step, or PAUSE beyond its ends."""
    speed = np.exp(rng.uniform(-SPEED, SPEED) + FASTER)
    voice = soxr.resample(samples, RATE * speed, RATE, quality="MQ")
    augmenter, measured_rooms = _surroundings(corpora)
    if rng.random() < ROOM_SHARE:
        measured = measured_rooms[rng.integers(len(measured_rooms))]
        response = measured if rng.integers(2) else rooms.room(RATE, rng)
        voice = rooms.reverberated(voice, response)[: len(voice) + STEP * MARGIN_STEPS[1] // 2]
    spectrum = np.fft.rfft(voice, 1 << len(voice).bit_length())
    spectrum *= noise.colouring(len(spectrum), TILT_DB, RIPPLE_DB, rng)
    voice = np.fft.irfft(spectrum)[: len(voice)]

    before, after = rng.integers(*MARGIN_STEPS, size=2).tolist()
    steps = before + len(voice) // STEP + 1 + after
    background = augmenter.background(steps * STEP, rng)
    copy = noise.mix(voice, background, rng.uniform(*SNR_DB), before * STEP)
    if rng.random() < TELEPHONE_SHARE:
        copy = soxr.resample(soxr.resample(copy, RATE, TELEPHONE_RATE), TELEPHONE_RATE, RATE)
    original = np.floor((np.arange(steps) - before + 0.5) * speed).astype(int)
    is_inside = (original >= 0) & (original < len(samples) // STEP)
    return copy.astype(np.float32), np.where(is_inside, original, PAUSE)


@cache
def _surroundings(corpora: Path) -> tuple[Augmenter, list[Array]]:
    """Noises of every kind, and measured rooms from their direct sound on."""
    rng = np.random.default_rng(0)
    sounds, responses = (
        [np.trim_zeros(read(one).at(RATE)) for one in training_files(corpora, kind, held_out=False)]
        for kind in ("sounds", "rooms")
    )
    sounds += [music(TUNE_SECONDS * RATE, RATE, rng) for _ in range(NOISES)]
    return Augmenter(RATE, 0, sounds, NOISES), [one[np.abs(one).argmax() :] for one in responses]

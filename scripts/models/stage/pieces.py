"""What the projection is fitted on: a few words at a time, as the second stage will hear them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from recognizer.arrays import Array
from recognizer.audio import noise, rooms
from recognizer.audio.decode import read
from scripts.benchmarks.scenes import RATE, STEP
from scripts.models.embedding import training_data
from scripts.models.embedding.phones import NO_SENONE, senones_and_words

SENTENCES = 700
"""About an hour. No speaker whom the embedding held out is among them."""
PIECE_STEPS = (15, 70)
"""A piece is whole words, and at least as long as a number that is drawn from this range."""
MARGIN_STEPS = 5
ROOM_SHARE = 0.25
NOISY_SHARE = 0.5
SNR_DB = (5, 25)
QUIET_SNR_DB = 45


class Piece(NamedTuple):
    samples: Array
    """At RATE."""
    senones: Array
    """(steps,)"""


def pieces(corpora: Path) -> Iterator[Piece]:
    """Some are in a room, or over noise or other talk, so that the axes learn to ignore those."""
    rng = np.random.default_rng(0)
    listed = training_data.listed_sentences(corpora)
    english = [one for one in listed if one.language == "en" and one.text and not one.is_held_out]
    talk = np.zeros(0)
    for number in rng.permutation(len(english))[:SENTENCES]:
        sound = read(english[number].path)
        senones, starts = senones_and_words(sound.at(training_data.RATE), english[number].text)
        samples = soxr.resample(sound.samples, sound.rate, RATE)
        first = 0
        for stop in starts:
            if stop - first >= rng.integers(*PIECE_STEPS):
                if (senones[first:stop] != NO_SENONE).any():
                    labels = np.pad(senones[first:stop], MARGIN_STEPS, constant_values=NO_SENONE)
                    yield Piece(_in_a_home(samples[first * STEP : stop * STEP], talk, rng), labels)
                first = stop
        talk = samples


def _in_a_home(voice: Array, talk: Array, rng: np.random.Generator) -> Array:
    margin = MARGIN_STEPS * STEP
    length = len(voice) + 2 * margin
    if rng.random() < ROOM_SHARE:
        voice = rooms.reverberated(voice, rooms.room(RATE, rng))[: len(voice) + margin]
    if rng.random() >= NOISY_SHARE:
        return noise.mix(voice, noise.steady(length, RATE, rng), QUIET_SNR_DB, margin)
    backgrounds = [noise.steady(length, RATE, rng), noise.bursty(length, RATE, rng)]
    backgrounds += [noise.excerpt(talk, length, rng)] if len(talk) else []
    background = backgrounds[rng.integers(len(backgrounds))]
    return noise.mix(voice, background, rng.uniform(*SNR_DB), margin)

"""What the embedding can say of a take before there is any model: is it speech, and like what?"""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array, sliding
from recognizer.audio.sound import Sound
from recognizer.audio.speech import is_featureless, is_voiced, isolate
from recognizer.features import mel
from recognizer.features.embedding import CLEAR_SHARE, NOT_SPEECH_AXIS, speech_share, what_is_said
from recognizer.features.frontend import Analysis
from recognizer.features.shipped import shipped_embedding
from recognizer.features.similarity import outlines
from recognizer.features.tandem import Tandem

RATE = mel.FRONT_END.sample_rate
LOUD_DB = 15
"""Only the frames within this of the loudest are judged."""
PEAK_DB = 8
"""The frames within this of a word's peak are its vowel, which is the most surely speech."""
HELD_DB = 12
"""A sound is held while it stays this near to its peak."""
VOWEL_FRAMES = 4
"""A vowel is held for at least so many frames of 10 ms."""
HUM_FRAMES = 17
"""A hum or a whistle is held for longer."""
PURE_SHARE = 0.94
"""It has this share of its power at one frequency, as a cry, a bark or a motor seldom has."""
SPECTRUM_SAMPLES = 256
"""At RATE, so many part the harmonics of a voice."""
PEAK_BINS = 4
"""The Hann window spreads one frequency over so many."""
SOUNDS_WEIGHT = 0.5
"""Beside "not speech", the weight of a frame's cosine to the nearest sound of general speech."""
SURELY_SPEECH = 0.24
"""Of real takes, 99% are more like speech than this. Of everyday sounds, 5% are."""


def is_spoken(sound: Sound) -> bool:
    """Speech, a hum or a whistle. A knock may sound like any of them, but it dies at once."""
    samples = isolate(sound, RATE, one_word=False).samples
    if not len(samples):
        return False
    analysis = _analysed(samples)
    held = np.count_nonzero(analysis.levels > analysis.levels.max() - HELD_DB)
    if held >= VOWEL_FRAMES and _speech_score(analysis) > SURELY_SPEECH:
        return True
    return bool(held >= HUM_FRAMES) and is_voiced(sound) and _is_pure(samples)


def is_silent(sound: Sound) -> bool:
    """An editor may leave a word with an even level and no silence, so that is not enough."""
    if not is_featureless(sound):
        return False
    samples = isolate(sound, RATE, one_word=False).samples
    if not len(samples):
        return True
    return bool(speech_share(_loudest(_analysed(samples), LOUD_DB)).mean() <= CLEAR_SHARE)


def outlines_of(clips: Sequence[Array]) -> Array:
    """For `similarity`, from samples at RATE."""
    analysis = _analysed(*clips)
    return outlines(analysis.batch, analysis.levels, shipped_embedding().components)


def _speech_score(analysis: Analysis) -> float:
    said, sounds = what_is_said(_loudest(analysis, HELD_DB)), shipped_embedding().sounds
    nearest = (said @ what_is_said(sounds).T).max(axis=1)
    not_speech = _loudest(analysis, PEAK_DB)[:, NOT_SPEECH_AXIS]
    return float(SOUNDS_WEIGHT * nearest.mean() - not_speech.mean())


def _loudest(analysis: Analysis, within_db: float) -> Array:
    """(frames, components) the embedding of the frames that are so near to the peak."""
    is_loud = analysis.levels > analysis.levels.max() - within_db
    return analysis.batch.frames[is_loud, mel.FRONT_END.dimensions :]


def _is_pure(samples: Array) -> bool:
    frames = sliding(samples, SPECTRUM_SAMPLES, SPECTRUM_SAMPLES // 2)
    power = np.abs(np.fft.rfft(frames * np.hanning(SPECTRUM_SAMPLES))) ** 2
    return bool(np.sort(power)[:, -PEAK_BINS:].sum() > PURE_SHARE * power.sum())


def _analysed(*clips: Array) -> Analysis:
    return Tandem(mel.FRONT_END, shipped_embedding()).analyse(clips)

"""Tells a take that is worth keeping from a click or a clatter, before there is any model."""

from recognizer.audio.sound import Sound
from recognizer.audio.speech import is_voiced
from recognizer.features import mel
from recognizer.features.tandem import Tandem
from recognizer.training.defaults import shipped_embedding

LOUD_DB = 15
"""Only the frames within this of the loudest are judged."""
NOT_SPEECH = 0.3
"""The embedding's first component is near 0 for speech, and from 0.5 to 1 for other sounds."""


def is_spoken(sound: Sound) -> bool:
    """Pitch alone would miss one real take in twenty: creaky voices, and words like "up"."""
    if is_voiced(sound):
        return True
    front = mel.FRONT_END
    analysis = Tandem(front, shipped_embedding()).analyse([sound.at(front.sample_rate)])
    is_loud = analysis.levels > analysis.levels.max() - LOUD_DB
    return bool(analysis.batch.frames[is_loud, front.dimensions].mean() < NOT_SPEECH)

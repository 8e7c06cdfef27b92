"""The command in an utterance. "Don't" and a command must never be taken for that command."""

from dataclasses import replace

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.audio.speech import STEP, TINY_POWER, Clip, is_voiced, levels
from recognizer.features.embedding import STEP_SECONDS
from recognizer.words.file_scoring import FileScorer
from recognizer.words.result import Result
from recognizer.words.scoring import Policy
from recognizer.words.sentences.scoring import SentenceScorer

SYLLABLE_SECONDS = 0.08
"""So much other speech may be a word."""
FAINT_DB = 15
"""Speech that is further than this below the command is somebody else's, in the background."""
NOT_SPEECH = 0.7
"""A step is no speech if the first component of its embedding is above this."""
SPILL_SECONDS = (0.06, 0.16)
"""A command's own onset and echo reach so far beyond its times."""
WHY = {"inside_talk": "with other speech", "excluded": "but --only leaves that out"}


def command_in(sound: Sound, scorer: FileScorer, policy: Policy) -> Result:
    """It has no word unless all that was said is one of the model's words or sentences."""
    clip = scorer.clip(sound)
    result = scorer.judge_one(None, clip, policy)
    # A sentence's confidence has already counted all the speech around it.
    if not result.word or isinstance(scorer, SentenceScorer):
        return result
    start, end = (result.start or 0) - SPILL_SECONDS[0], (result.end or 0) + SPILL_SECONDS[1]
    if _other_speech(scorer, clip.uncut or clip, start, end) >= SYLLABLE_SECONDS:
        return replace(result, status="unknown", word=None, reason="inside_talk")
    return result


def why_no_command(result: Result) -> str:
    """For the log."""
    if result.reason not in WHY or not result.alternatives:
        return "heard no command"
    return f"heard {result.alternatives[0].word!r} {WHY[result.reason]}, so it is no command"


def _other_speech(scorer: FileScorer, clip: Clip, start: float, end: float) -> float:
    """The seconds of speech outside those times. Without the embedding, any voice is speech."""
    rate = scorer.front.sample_rate
    if scorer.tandem.embedding:
        track, step = scorer.track(clip), STEP_SECONDS
        is_speech = track.vectors.between(0, track.powers.stop)[:, 0] < NOT_SPEECH
        decibels = 10 * np.log10(track.powers.between(0, len(is_speech)) + TINY_POWER)
    else:
        step, decibels = STEP, levels(clip.samples, round(STEP * rate))
        first, stop = (max(round((time - clip.offset) * rate), 0) for time in (start, end))
        outside = Sound(np.append(clip.samples[:first], clip.samples[stop:]), rate)
        is_speech = np.full(len(decibels), is_voiced(outside))
    times = clip.offset + step * np.arange(len(decibels))
    is_inside = (times >= start) & (times < end)
    is_loud = decibels > decibels[is_inside].max() - FAINT_DB
    return step * np.count_nonzero(is_speech & is_loud & ~is_inside)

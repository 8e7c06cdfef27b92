"""Reads a string of words. The network finds them, and each is then judged as a word alone."""

import math
from dataclasses import replace
from itertools import pairwise

from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip
from recognizer.errors import AudioError, UsageError
from recognizer.features.settings import FrontEnd
from recognizer.words.network import Segment, best_string
from recognizer.words.result import Result
from recognizer.words.scoring import Scorer, is_compiled
from recognizer.words.vocabulary import Vocabulary

MARGIN_FRAMES = 10
"""How much of the pause on each side of a word is judged with it."""


def read_string(scorer: Scorer, file: str | None, sound: Sound, count: int | None) -> Result:
    """Judging each word alone normalises it as in training, and gives it a confidence."""
    if not isinstance(scorer.vocabulary, Vocabulary):
        raise UsageError("a DTW model can't read connected words; use an HMM")
    if count is not None and count < 1:
        raise UsageError(f"count must be at least 1, not {count}")
    clip = scorer.clip(sound, one_word=False)
    nothing = Result(file=file, status="no_speech", warnings=clip.warnings, words=())
    if not len(clip.samples):
        return nothing
    frames = scorer.analyse([clip.samples]).batch.frames
    segments = best_string(scorer.vocabulary, frames, count)
    if count and not segments:
        seconds = len(clip.samples) / scorer.front.sample_rate
        raise AudioError(
            f"{file or 'the samples'}: lasts {seconds:.2f} s, too short for {count} words; "
            "check the count, or leave it out"
        )

    pieces = _pieces(scorer.front, clip, segments)
    policy = scorer.policy(reject=False)
    judged = scorer.judge([file] * len(pieces), pieces, policy, compiled=is_compiled())
    words = [result for result in judged if result.word]
    if not words:
        return nothing
    # Frames overlap, so a word may seem to end just after the next begins.
    for number, (word, following) in enumerate(pairwise(words)):
        words[number] = replace(word, end=min(word.end or 0, following.start or 0))
    return Result(
        file=file,
        status="ok",
        word=" ".join(result.word or "" for result in words),
        confidence=math.prod(result.confidence for result in words),
        start=words[0].start,
        end=words[-1].end,
        warnings=clip.warnings,
        words=tuple(words),
    )


def _pieces(front: FrontEnd, clip: Clip, segments: list[Segment]) -> list[Clip]:
    """Each word with its margins, which stop short of its neighbours."""
    pieces = []
    for number, segment in enumerate(segments):
        previous_stop = segments[number - 1].stop if number else 0
        first = max(segment.first - MARGIN_FRAMES, previous_stop)
        stop = segment.stop + MARGIN_FRAMES
        if number + 1 < len(segments):
            stop = min(stop, segments[number + 1].first)
        start = first * front.hop_samples
        end = (stop - 1) * front.hop_samples + front.frame_samples
        pieces.append(Clip(clip.samples[start:end], clip.offset + start / front.sample_rate, ()))
    return pieces

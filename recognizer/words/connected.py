"""Reads a string of words. The network finds them, and each is then judged as a word alone."""

import itertools
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip
from recognizer.errors import AudioError, UsageError
from recognizer.features.frontend import analyse
from recognizer.words.network import best_string
from recognizer.words.result import Result
from recognizer.words.vocabulary import Vocabulary

if TYPE_CHECKING:
    from recognizer.words.recognizer import Recognizer

MARGIN_FRAMES = 10


def read_string(model: "Recognizer", file: str | None, sound: Sound, count: int | None) -> Result:
    """Judging each word alone normalises it as in training, and gives it a confidence."""
    vocabulary, front = model._vocabulary, model._front
    if not isinstance(vocabulary, Vocabulary):
        raise UsageError("a DTW model can't read connected words; use an HMM")
    if count is not None and count < 1:
        raise UsageError(f"count must be at least 1, not {count}")
    clip, found = model._clip(sound, one_word=False), []
    if len(clip.samples):
        frames = analyse(front, [clip.samples]).batch.frames
        found = best_string(vocabulary, frames, count)
        if count and not found:
            raise AudioError(
                f"{file or 'the samples'}: lasts {len(clip.samples) / front.sample_rate:.2f} s, "
                f"too short for {count} words; check the count, or leave it out"
            )
    pieces = []
    for number, (_, first, stop) in enumerate(found):
        before = found[number - 1][2] if number else 0
        after = found[number + 1][1] if number + 1 < len(found) else stop + MARGIN_FRAMES
        start = max(first - MARGIN_FRAMES, before) * front.hop_samples
        end = (min(stop + MARGIN_FRAMES, after) - 1) * front.hop_samples + front.frame_samples
        pieces.append(Clip(clip.samples[start:end], clip.offset + start / front.sample_rate, ()))
    judged = model._judge([file] * len(pieces), pieces, model._policy(reject=False), False)
    words = tuple(result for result in judged if result.word)
    if not words:
        return Result(file=file, status="no_speech", warnings=clip.warnings, words=())
    # Frames overlap, so a word may seem to end just after the next begins.
    ends = [min(a.end or 0, b.start or 0) for a, b in itertools.pairwise(words)]
    words = (*(replace(word, end=end) for word, end in zip(words, ends, strict=False)), words[-1])
    return Result(
        file=file,
        status="ok",
        word=" ".join(result.word or "" for result in words),
        confidence=math.prod(result.confidence for result in words),
        start=words[0].start,
        end=words[-1].end,
        warnings=clip.warnings,
        words=words,
    )

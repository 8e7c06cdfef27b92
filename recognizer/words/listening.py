"""Finds and recognizes the words in a stream."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.endpoint import bursts
from recognizer.audio.inputs import Bytes, as_chunks
from recognizer.audio.sound import as_float, check_format
from recognizer.audio.speech import is_voiced
from recognizer.words.result import Result
from recognizer.words.scoring import Policy, Scorer

SLOWEST, LEAST_BURST_LIMIT_SECONDS = 2.0, 3.0
"""A burst is cut at this many times the longest word's usual length, but not before this."""
TALK_LENGTH = 1.5
"""Refused speech that lasts this many times the longest word is talk, and no slip of a word."""
AFTER_TALK_SECONDS, AFTER_TALK_DOUBT = (0.0, 0.5, 1.0, 2.0), (12.0, 5.0, 3.0, 0.0)
"""What follows talk is most likely more of it. These log odds come off, fading with the pause."""
SURE = 0.95
"""A burst with no pitch, such as a whisper, is a word only with this confidence."""


def words_in(
    scorer: Scorer,
    chunks: Iterable[Bytes | ArrayLike],
    rate: int,
    policy: Policy,
    file: str | None = None,
) -> Iterator[Result]:
    """A result for each burst of speech, as soon as the chunk that ends it has come."""
    name = file or "the samples"

    def as_channels(chunk: ArrayLike) -> Array:
        samples = as_float(chunk, name)
        samples = samples[:, None] if samples.ndim == 1 else samples
        check_format(name, rate, samples.shape[1])
        return samples

    check_format(name, rate, 1)
    longest_word = scorer.vocabulary.lengths.max() * scorer.front.hop_ms / 1000
    longest_burst = max(SLOWEST * longest_word, LEAST_BURST_LIMIT_SECONDS)
    # Noise gives no result, even when no word is to be refused.
    strict = replace(policy, reject=True)
    talk_ended = -math.inf
    for burst in bursts(map(as_channels, as_chunks(chunks)), int(rate), name, longest_burst):
        clip = scorer.clip(burst.sound, one_word=False)
        clip = replace(clip, offset=clip.offset + burst.offset)
        doubt = float(np.interp(burst.offset - talk_ended, AFTER_TALK_SECONDS, AFTER_TALK_DOUBT))
        result = scorer.judge_one(file, clip, replace(strict, doubt=doubt))
        if result.status == "no_speech":
            continue
        # Only the embedding tells talk from other long sounds.
        is_long = burst.sound.seconds > TALK_LENGTH * longest_word
        if result.status == "unknown" and is_long and scorer.tandem.embedding:
            talk_ended = burst.offset + burst.sound.seconds
        if result.confidence < SURE and not is_voiced(burst.sound):
            continue
        if not policy.reject:
            result = replace(result, status="ok", word=result.alternatives[0].word)
        yield result

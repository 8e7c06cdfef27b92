"""Finds and recognizes the words in a stream."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.endpoint import bursts
from recognizer.audio.sound import as_float, check_format
from recognizer.audio.speech import is_voiced
from recognizer.words.result import Result

if TYPE_CHECKING:
    from recognizer.words.recognizer import Policy, Recognizer

SLOWEST, LEAST_BURST_LIMIT_SECONDS = 2.0, 3.0
"""A burst is cut at this many times the longest word's usual length, but not before this."""
SURE = 0.95
"""A burst with no pitch, such as a whisper, is a word only with this confidence."""


def words_in(
    model: "Recognizer",
    chunks: Iterable[ArrayLike],
    rate: int,
    policy: "Policy",
    file: str | None = None,
) -> Iterator[Result]:
    name = file or "the samples"

    def channels(chunk: ArrayLike) -> Array:
        samples = as_float(chunk, name)
        samples = samples[:, None] if samples.ndim == 1 else samples
        check_format(name, rate, samples.shape[1])
        return samples

    check_format(name, rate, 1)
    longest_word = model._vocabulary.lengths.max() * model.settings.hop_ms / 1000
    longest_burst = max(SLOWEST * longest_word, LEAST_BURST_LIMIT_SECONDS)
    for burst in bursts(map(channels, chunks), int(rate), name, longest_burst):
        clip = model._clip(burst.sound, one_word=False)
        clip = replace(clip, offset=clip.offset + burst.offset)
        # Always the NumPy trellis: compiling would stall the first word.
        [result] = model._judge([file], [clip], replace(policy, reject=True), compiled=False)
        if result.status != "no_speech" and (result.confidence >= SURE or is_voiced(burst.sound)):
            yield (
                result
                if policy.reject
                else replace(result, status="ok", word=result.alternatives[0].word)
            )

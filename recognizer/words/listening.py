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
    for burst in bursts(map(channels, chunks), int(rate), name):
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

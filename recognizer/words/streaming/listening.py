"""Finds and recognizes the words in a stream.

With the embedding, `spotting.py` does that, or for sentences `following.py`. Without it,
the endpointer of the papers proposes each burst of sound that is louder than the room.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.endpointer import Burst, Endpointer
from recognizer.audio.inputs import Bytes, as_chunks
from recognizer.audio.sound import Mixer, as_float, check_format
from recognizer.features.stream import StreamFrontEnd
from recognizer.words.confidence.decision import Policy, decide
from recognizer.words.result import Result
from recognizer.words.scoring import Scorer, Segment
from recognizer.words.streaming.following import Follower
from recognizer.words.streaming.spotting import Block, Spotter
from recognizer.words.utterances import Utterance
from recognizer.workers import serial_blas, with_serial_blas

SLOWEST = 2.0
"""A burst is cut at this many times the longest word's usual length."""
LEAST_BURST_LIMIT_SECONDS = 3.0
"""But never before this."""
LONGEST_SENTENCE_SECONDS = 15.0
"""A burst that may be a sentence is cut at this."""
SENTENCE_PAUSE_FRAMES = 35
"""It ends after a pause of 0.7 s, since it may have shorter ones between its words."""
BLOCK_STEPS = 5
"""While a word may be under way, the search takes 0.1 s at a time, however the stream is cut."""
IDLE_BLOCK_STEPS = 15
"""Otherwise it takes 0.3 s, which costs less than half as much time for each second of sound."""
SURE = 0.95
"""Without the embedding, a burst with no pitch is noise unless it is a word this surely."""


class Listener:
    """Is fed one stream, a chunk at a time. Its results are in order, and never overlap."""

    def __init__(self, scorer: Scorer, rate: int, policy: Policy, file: str | None = None) -> None:
        self.scorer = scorer
        self.policy = policy
        self.file = file
        self.name = file or "the samples"
        self._on_refusal: Callable[[Result], None] = lambda result: None
        check_format(self.name, rate, 1)
        rate = int(rate)
        if scorer.syntax:
            longest = LONGEST_SENTENCE_SECONDS
            self._endpointer = Endpointer(rate, self.name, longest, SENTENCE_PAUSE_FRAMES)
        else:
            longest = max(SLOWEST * scorer.longest_word_seconds, LEAST_BURST_LIMIT_SECONDS)
            self._endpointer = Endpointer(rate, self.name, longest)
        self._spotter: Spotter | Follower | None = None
        if embedding := scorer.tandem.embedding:
            self._front_end = StreamFrontEnd(embedding, rate)
            step = self._front_end.step
            if not scorer.syntax:
                self._spotter = Spotter(scorer, rate, step, longest, policy, file)
            elif scorer.networks.chains:
                self._spotter = Follower(scorer, rate, step, policy, file)
        self._mixer = Mixer()
        self._unsearched: Array | None = None
        """(frames, channels) less than a block."""

    @property
    def on_refusal(self) -> Callable[[Result], None]:
        """Is told of everything that was scored and refused, whether or not that is given."""
        return self._on_refusal

    @on_refusal.setter
    def on_refusal(self, callback: Callable[[Result], None]) -> None:
        # A spotter that called back through us would make a cycle, which outlives the stream.
        self._on_refusal = callback
        if self._spotter:
            self._spotter.on_refusal = callback

    @property
    def frames_wanted(self) -> int:
        """A caller with very small chunks may save them up until it has so many frames."""
        if self._spotter is None:
            return self._endpointer.step
        saved = 0 if self._unsearched is None else len(self._unsearched)
        return self._block_size(self._spotter) - saved

    def adopt(self, policy: Policy) -> None:
        """Decide by another policy from now on, with nothing of the stream forgotten."""
        self.policy = policy
        if self._spotter:
            self._spotter.policy = policy

    def feed(self, chunk: ArrayLike) -> Iterator[Result]:
        """The words that these (frames,) or (frames, channels) samples bring to an end."""
        samples = as_float(chunk, self.name)
        samples = samples[:, None] if samples.ndim == 1 else samples
        check_format(self.name, self._endpointer.rate, samples.shape[1])
        if self._spotter is None:
            return self._of_bursts(self._endpointer.feed_in_pieces(samples))
        return self._of_blocks(self._spotter, samples)

    def finish(self) -> Iterator[Result]:
        """A word that the end of the stream cuts short."""
        if self._spotter is None:
            yield from self._of_bursts(self._endpointer.finish())
        elif self._unsearched is not None:
            last = self._of_block(self._spotter, self._unsearched, is_last=True)
            yield from with_serial_blas(last)

    def _of_bursts(self, bursts: Iterable[Burst]) -> Iterator[Result]:
        """Noise gives no result, even when no word is to be refused."""
        for burst in bursts:
            result = decide(self._heard(burst), self.policy.strict)
            if result.status == "unknown":
                self.on_refusal(result)
            if result.status != "no_speech" and (result.confidence >= SURE or burst.is_voiced):
                yield decide(result, self.policy)

    @serial_blas()
    def _heard(self, burst: Burst) -> Result:
        clip = self.scorer.clip(burst.sound, one_word=False)
        clip = replace(clip, offset=clip.offset + burst.offset)
        if self.scorer.syntax:
            return Utterance(self.scorer, self.file, clip).hear(self.policy.top)
        [heard] = self.scorer.hear([Segment(self.file, clip)], self.policy.setting, self.policy.top)
        return heard.result

    def _of_blocks(self, spotter: Spotter | Follower, samples: Array) -> Iterator[Result]:
        if self._unsearched is not None:
            self._endpointer.check_channels(self._unsearched, samples)
            samples = np.concatenate([self._unsearched, samples])
        self._unsearched = samples.copy()
        while len(self._unsearched) >= (size := self._block_size(spotter)):
            block, self._unsearched = self._unsearched[:size], self._unsearched[size:]
            yield from with_serial_blas(self._of_block(spotter, block, is_last=False))

    def _of_block(
        self, spotter: Spotter | Follower, samples: Array, *, is_last: bool
    ) -> Iterator[Result]:
        bursts = [*self._endpointer.feed(samples), *(self._endpointer.finish() if is_last else ())]
        mono = self._mixer.mono(samples)
        steps = self._front_end.finish(mono) if is_last else self._front_end.feed(mono)
        yield from spotter.feed(Block(mono, steps, bursts), is_last=is_last)

    def _block_size(self, spotter: Spotter | Follower) -> int:
        """In samples."""
        return self._front_end.step * (BLOCK_STEPS if spotter.is_promising else IDLE_BLOCK_STEPS)


def words_in(
    scorer: Scorer,
    chunks: Iterable[Bytes | ArrayLike],
    rate: int,
    policy: Policy,
    file: str | None = None,
) -> Iterator[Result]:
    """A result for each word, as soon as the chunk that settles it has come."""
    listener = Listener(scorer, rate, policy, file)
    for chunk in as_chunks(chunks):
        yield from listener.feed(chunk)
    yield from listener.finish()

"""Notices raw samples that are read as mono, but hold several channels in turn.

No word is found in those, and nothing else would say why. In one channel, neighbouring samples are
the most alike, and all pairs of neighbours are equally so. Channels that differ break the first
rule, and channels that are alike break the second.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.source import Source

USUAL_CHANNELS = (2, 3, 4, 6, 8)
PIECE_SAMPLES = 7200
"""Enough for the measures to settle, and a whole number of frames for all of those."""
LEAST_FITS = 3
"""The first scrap of a sound may fit by chance, so a stream must fit so many times in a row."""
CLEARLY_LESS = 0.5
"""One mean difference is clearly less than another below this share of it."""
CLEARLY_LESS_IN_STEREO = 0.7
"""A formant can make samples alike that are three or more apart, but hardly those two apart."""
LEAST_SHARED = 0.5
"""A frame's samples, if they are channels of speech, do not cancel: their sum keeps this share of
their power. A tone whose period is the frame keeps none."""
SEVERAL_CHANNELS = (
    "is read as mono, but seems to hold several channels; if it does, give their number with "
    "--channels"
)


def watched(blocks: Iterable[Array], source: Source) -> Iterator[Array]:
    """The same (frames, 1) blocks. `source` gets a warning if they seem not to be mono."""
    measures = [_Measures(channels) for channels in USUAL_CHANNELS]
    waiting = np.empty(0, np.float32)
    fitting = 0
    for block in blocks:
        waiting = np.concatenate([waiting, block[:, 0]])
        if whole := len(waiting) // PIECE_SAMPLES * PIECE_SAMPLES:
            piece, waiting = waiting[:whole], waiting[whole:]
            for measure in measures:
                measure.add(piece - piece.mean())
            fitting = fitting + 1 if any(measure.fits for measure in measures) else 0
        if fitting >= LEAST_FITS:
            source.warn(SEVERAL_CHANNELS)
        yield block
    if fitting:
        source.warn(SEVERAL_CHANNELS)


class _Measures:
    """Sums over all samples so far, if they are taken as frames of so many channels."""

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self.power = 0.0
        self.power_of_sums = 0.0
        self.steps = np.zeros(channels)
        """The differences from each place in a frame to the next sample."""
        self.leaps = 0.0
        """Those from each sample to the same place in the next frame."""

    def add(self, samples: Array) -> None:
        frames = samples.reshape(-1, self.channels)
        steps = np.diff(samples, append=samples[-1]).reshape(frames.shape)
        self.power += np.square(samples).sum()
        self.power_of_sums += np.square(frames.sum(axis=1)).sum()
        self.steps += np.abs(steps).sum(axis=0)
        self.leaps += np.abs(np.diff(frames, axis=0)).sum()

    @property
    def fits(self) -> bool:
        share = CLEARLY_LESS_IN_STEREO if self.channels == 2 else CLEARLY_LESS
        channels_differ = self.leaps < share * self.steps.sum()
        channels_are_alike = self.steps.min() < CLEARLY_LESS * self.steps.max()
        is_no_tone = self.power_of_sums > LEAST_SHARED * self.power
        return bool((channels_differ or channels_are_alike) and is_no_tone)

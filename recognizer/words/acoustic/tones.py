"""The tone of each word, so that a take in another tone can be refused.

An HMM can't do that alone. Where no other word competes, its path hurries past the states whose
pitch is wrong. So a take's pitch is outlined without any path, and compared with its word's.
These constants are part of the model file's format.
"""

from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked, unit_length
from recognizer.features.pitch import semitones_of

POINTS = 8
"""The voiced part of a take is cut into so many: enough for the tones of a few syllables."""
VOICED = 0.05
"""A frame whose height and slope together are smaller than this counts as partly unvoiced."""
LEAST_WEIGHT = 1e-6
"""No frame counts for less, so that even a whisper has an outline."""
SLOPE_WEIGHT = 0.5
"""Beside the heights. Slopes tell the tones of one syllable apart, but they are noisier."""
LEVEL = 0.1
"""An outline's last value. It outweighs the rest in a level tone, whose wobbles mean nothing."""
STEADINESS = (0.75, 0.9)
"""A word whose takes agree less than the first has no tone. From the second on, it is clear."""
LEAST_COSINES = (-1.0, 0.05)
"""At each of those, a take is in tone if it has this cosine to its word's outline."""
FADE = 0.4
"""So far below that cosine, it has no chance."""


@dataclass(frozen=True, eq=False)
class Tones:
    column: int
    """Of a frame's height of pitch. Its slope comes next."""
    means: Array
    """(words, 2 * POINTS + 1) of the `outlines` of each word's takes."""
    steadiness: Array
    """(words,) the median cosine of those takes to their mean, which one bad take can't spoil."""

    def __post_init__(self) -> None:
        assign(self, means=checked("means", self.means, (None, 2 * POINTS + 1)))
        assign(self, steadiness=checked("steadiness", self.steadiness, (len(self.means),)))
        if np.abs(self.means).max() > 1 or self.means[:, -1].min() < LEAST_WEIGHT:
            raise ValueError("the tones are degenerate")

    def check(self, words: int, dimensions: int) -> None:
        if len(self.means) != words or not 0 <= self.column < dimensions - 1:
            raise ValueError("the tones do not fit the vocabulary")

    def in_tone(self, frames: Batch, words: Array) -> Array:
        """(takes,) the chance that each take has the tone of its one of the (takes,) `words`."""
        least = np.interp(self.steadiness[words], STEADINESS, LEAST_COSINES)
        cosines = np.einsum(
            "ij,ij->i", outlines(frames, self.column), unit_length(self.means[words])
        )
        return np.clip(1 + (cosines - least) / FADE, 0, 1)

    def among(self, words: list[int]) -> "Tones":
        return replace(self, means=self.means[words], steadiness=self.steadiness[words])


def outlines(frames: Batch, column: int) -> Array:
    """(takes, 2 * POINTS + 1) unit vectors: the heights, the slopes, and then LEVEL."""
    heights, slopes = frames.frames[:, column : column + 2].T.astype(np.float64)
    weights = np.clip((np.abs(heights) + np.abs(slopes)) / VOICED, LEAST_WEIGHT, 1)
    weights /= frames.spread(frames.reduce(np.add, weights))
    # Each take now has a weight of one, so take n lies from n to n + 1 in the running sum.
    passed = np.append(0, np.cumsum(weights))
    edges = np.arange(len(frames))[:, None] + np.linspace(0, 1, POINTS + 1)

    def at_points(values: Array) -> Array:
        """(takes, POINTS) the mean in each part, scaled so that their length is their RMS."""
        sums = np.interp(edges, passed, np.append(0, np.cumsum(values * weights)))
        return np.diff(sums) * np.sqrt(POINTS)

    level = np.full((len(frames), 1), LEVEL)
    return unit_length(np.hstack([at_points(heights), SLOPE_WEIGHT * at_points(slopes), level]))


def contours(outlined: Array) -> Array:
    """(n, POINTS) about the semitones from the word's mean, for outlines or for means of them."""
    return semitones_of(outlined[:, :POINTS] * np.sqrt(POINTS) * LEVEL / outlined[:, -1:])

"""The papers' baseline: clustered templates, compared by dynamic time warping."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked
from recognizer.features.codebook import Codebook
from recognizer.features.spans import speech_spans
from recognizer.words.acoustic.matches import Matches, contenders

LONGEST_FRAMES = 400
"""Longer takes are thinned, because warping costs the product of two lengths."""


@dataclass(frozen=True, eq=False)
class Templates:
    """Serves a recognizer as a `Vocabulary` does. Words are cut out by their energy."""

    words: tuple[str, ...]
    templates: tuple[tuple[Array, ...], ...]
    """For each word, some of its takes."""
    scale: Array
    codebooks: tuple[Codebook, ...] = ()
    """With one, every frame is replaced by its code."""

    def __post_init__(self) -> None:
        assign(self, scale=checked("scale", self.scale, (None,)))
        if (
            len(self.templates) != len(self.words)
            or not all(self.templates)
            or self.scale.min() < 1e-9
        ):
            raise ValueError("every word needs a template, and the scale must be positive")
        for template in (template for own in self.templates for template in own):
            if np.abs(checked("a template", template, (None, len(self.scale)))).max() > 1e9:
                raise ValueError("a template is degenerate")

    @property
    def lengths(self) -> Array:
        """The frames that each word usually lasts."""
        return np.array([np.mean([len(template) for template in own]) for own in self.templates])

    @property
    def frames_at_once(self) -> int:
        """Takes are warped one by one, so any number will do."""
        return sys.maxsize

    def check(self, dimensions: int) -> None:
        columns = np.arange(dimensions)
        if len(self.scale) != dimensions or any(
            not np.array_equal(b.columns, columns) for b in self.codebooks
        ):
            raise ValueError("the templates do not fit the front end")

    def match(
        self, frames: Batch, levels: Array, *, compiled: bool = True, allowed: Array | None = None
    ) -> Matches:
        spans = speech_spans(frames.like(levels))
        takes = prepared(frames, spans, self.scale, self.codebooks)
        costs = np.array(
            [[min(warp(take, t) for t in own) for own in self.templates] for take in takes]
        )
        scores = -costs * np.diff(spans)
        return Matches(frames, levels, scores, contenders(scores, allowed), spans)

    def without(self, word: int, matches: Matches) -> Matches:
        """The same takes, as if the vocabulary lacked `word`."""
        scores = matches.scores.copy()
        scores[:, word] = 2 * scores.min(axis=1)
        return replace(matches, scores=scores, contenders=contenders(scores))


def warp(first: Array, second: Array) -> float:
    """The mean distance between frames, along the alignment that makes it least."""
    from librosa.sequence import dtw
    from scipy.spatial.distance import cdist

    # A diagonal step counts twice, so all alignments have the same total weight.
    costs = dtw(C=cdist(first, second), weights_mul=np.array([2.0, 1, 1]), backtrack=False)
    return float(costs[-1, -1]) / (len(first) + len(second) - 1)


def prepared(
    frames: Batch, spans: Array, scale: Array, codebooks: tuple[Codebook, ...]
) -> list[Array]:
    """Each take's word, cut out by `spans`, quantised if there is a codebook, and scaled."""
    for book in codebooks:
        frames = frames.like(book.centres[book.quantise(frames.frames)])
    takes = []
    for take, (first, stop) in zip(frames, spans, strict=True):
        thinning = 1 + (stop - first) // LONGEST_FRAMES
        takes.append((take[first:stop:thinning] / scale).astype(np.float32))
    return takes

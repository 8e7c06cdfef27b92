"""The papers' baseline: clustered templates, compared by dynamic time warping."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from recognizer.arrays import Array, Batch, assign, checked
from recognizer.features.codebook import Codebook, column_scale
from recognizer.words.examples import Takes, sample_takes
from recognizer.words.recipe import speech_spans
from recognizer.words.rejection import EVIDENCE, Matches
from recognizer.words.settings import Settings
from recognizer.workers import Workers

TAKES_TO_CLUSTER = 60
LONGEST = 400
SPEECH_RANGE_DB = 6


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

    def check(self, dimensions: int) -> None:
        columns = np.arange(dimensions)
        if len(self.scale) != dimensions or any(
            not np.array_equal(b.columns, columns) for b in self.codebooks
        ):
            raise ValueError("the templates do not fit the front end")

    def match(self, frames: Batch, levels: Array, *, compiled: bool = True) -> Matches:
        return self.match_with_and_without(frames, levels, 0)[0]

    def match_with_and_without(
        self, frames: Batch, levels: Array, word: int
    ) -> tuple[Matches, Matches]:
        spans = speech_spans(frames.like(levels))
        takes = _prepared(frames, spans, self.scale, self.codebooks)
        costs = np.array(
            [[min(warp(take, t) for t in own) for own in self.templates] for take in takes]
        )
        speech = frames.reduce(np.minimum, levels) < -SPEECH_RANGE_DB
        barred = np.where(np.arange(len(self.words)) == word, 2 * costs.max(), costs)
        return _matches(costs, spans, speech), _matches(barred, spans, speech)


def warp(first: Array, second: Array) -> float:
    """The mean distance between frames, along the alignment that makes it least."""
    from librosa.sequence import dtw
    from scipy.spatial.distance import cdist

    # A diagonal step counts twice, so all alignments have the same total weight.
    costs = dtw(C=cdist(first, second), weights_mul=np.array([2.0, 1, 1]), backtrack=False)
    return float(costs[-1, -1]) / (len(first) + len(second) - 1)


def fit_templates(
    words: Sequence[str],
    blocks: Sequence[Takes],
    codebooks: tuple[Codebook, ...],
    settings: Settings,
    workers: Workers,
) -> Templates:
    clean = [block for block in blocks if block.clean]
    sample = sample_takes(clean, TAKES_TO_CLUSTER, np.random.default_rng(settings.seed))
    scale = column_scale(np.concatenate([block.batch.frames for block in sample]), settings.energy)

    def choose(block: Takes) -> tuple[Array, ...]:
        takes = _prepared(
            block.batch, speech_spans(block.batch.like(block.levels)), scale, codebooks
        )
        return tuple(takes[index] for index in _centres(takes, settings.templates))

    chosen = workers.map(choose, sorted(sample, key=lambda block: block.model), "Clustering")
    return Templates(tuple(words), tuple(chosen), scale, codebooks)


def _centres(takes: list[Array], count: int) -> list[int]:
    """Cluster the takes, and from each cluster keep the one that is nearest to the rest."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform

    if len(takes) <= count:
        return list(range(len(takes)))
    pairs = [warp(first, second) for first, second in combinations(takes, 2)]
    apart, groups = squareform(pairs), cut_tree(linkage(pairs, "ward"), count).ravel()
    clusters = (np.flatnonzero(groups == group) for group in np.unique(groups))
    return [own[apart[np.ix_(own, own)].sum(axis=1).argmin()] for own in clusters]


def _prepared(
    frames: Batch, spans: Array, scale: Array, codebooks: tuple[Codebook, ...]
) -> list[Array]:
    for book in codebooks:
        frames = frames.like(book.centres[book.quantise(frames.frames)])
    return [
        (take[first : stop : 1 + (stop - first) // LONGEST] / scale).astype(np.float32)
        for take, (first, stop) in zip(frames, spans, strict=True)
    ]


def _matches(costs: Array, spans: Array, speech: Array) -> Matches:
    ranked = np.log(np.sort(costs, axis=1) + 0.1)
    evidence = np.zeros((len(costs), len(EVIDENCE)))
    evidence[:, EVIDENCE.index("misfit")] = 5 * ranked[:, 0]
    evidence[:, EVIDENCE.index("margin")] = 20 * (ranked[:, 1] - ranked[:, 0])
    return Matches(-costs * np.diff(spans), spans, evidence, speech)

"""The classifier: one HMM a word, and the most likely word wins."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.arrays import Array, Batch, checked
from recognizer.features.codebook import Codebook
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.hmm.training import ModelSet
from recognizer.words.acoustic.anti_models import AntiModels
from recognizer.words.acoustic.histograms import DURATION_BINS, duration_bins
from recognizer.words.acoustic.matches import Alignments, Matches, contenders, word_spans
from recognizer.words.acoustic.tones import Tones
from recognizer.words.acoustic.topologies import (
    BACKGROUND_STATES,
    LONGEST_STAY_FRAMES,
    PAUSE,
    bare_word,
    word_states,
)
from recognizer.words.acoustic.verifier import Verifier

SCORES_AT_ONCE = 250_000
"""The most cells, frames times densities, that are scored in one call. It bounds the memory."""
MATCHES_AT_ONCE = 1_500_000
"""The most cells in the emission table of one batch of takes."""
WORD_COST = 4
"""In a string, each word costs this many frames' worth of what speech gains over background, so
that a sound is not split, or an echo named, just to fit it a little better."""
DEGENERATE_SCORE = 1e12
"""A model that gives an ordinary frame a larger score than this is damaged."""
BARRED_SCORE = -1e6
"""Lower than any density gives, but finite, so that differences stay numbers."""


@dataclass(frozen=True, eq=False)
class Vocabulary:
    words: tuple[str, ...]
    models: ModelSet
    """One for each word, then for each that is `removed`, then one for background alone."""
    codebooks: tuple[Codebook, ...] = ()
    forward: bool = False
    """Score a word by all its paths, not only the best."""
    durations: tuple[Array, ...] = ()
    """For each word, if there are any, the (word states, bins) scores of its durations."""
    verifier: Verifier | None = None
    """The states' places in the embedding. Without an embedding there is none."""
    anti_models: AntiModels | None = None
    tones: Tones | None = None
    """Only with pitch."""
    removed: tuple[str, ...] = ()
    """Former words. They still compete, so that none is taken for its neighbour."""

    def __post_init__(self) -> None:
        if len(self.models.topologies) != len(self.words + self.removed) + 1 or not self.words:
            raise ValueError("there must be one model for each word, and one for background")
        chains = self.models.topologies[:-1]
        if any(len(chain) <= 2 * BACKGROUND_STATES for chain in chains):
            raise ValueError("a word has no states")
        for chain, scores in zip(chains, self.durations, strict=True) if self.durations else ():
            checked("durations", scores, (len(chain) - 2 * BACKGROUND_STATES, DURATION_BINS))

    @property
    def graph(self) -> Graph:
        return self.models.graph

    @cached_property
    def lengths(self) -> Array:
        """The frames that each word usually lasts."""
        stays = (chain.mean_durations[word_states(chain)] for chain in self.models.topologies[:-1])
        return np.array([np.minimum(stay, LONGEST_STAY_FRAMES).sum() for stay in stays])

    @cached_property
    def units(self) -> list[Graph]:
        """Each word, for a network."""
        return [bare_word(chain) for chain in self.models.topologies[:-1]]

    def table(self, frames: Array) -> Array:
        """(frames, densities) for the decoder. A pause may be in any background state."""
        table = self.tables(Batch.of([frames]), np.float32).frames
        table[:, :BACKGROUND_STATES] = table[:, :BACKGROUND_STATES].max(axis=1, keepdims=True)
        return table

    def word_cost(self, table: Array) -> float:
        gains = table.max(axis=1) - table[:, PAUSE]
        return WORD_COST * float(gains.sum() / (np.count_nonzero(gains) or 1))

    def check(self, dimensions: int) -> None:
        """Raise ValueError unless this can score frames of so many dimensions."""
        if any(book.columns.max() >= dimensions for book in self.codebooks):
            raise ValueError("a codebook does not fit the front end")
        for part in (self.verifier, self.anti_models):
            if part is not None:
                part.check(len(self.models.emissions), dimensions)
        if self.tones:
            self.tones.check(len(self.words + self.removed), dimensions)
        probe = quantise(self.codebooks, np.zeros((1, dimensions), np.float32))
        probe[0] = [len(book.codes) - 1 for book in self.codebooks] or 0
        emissions = self.models.emissions
        if not np.abs(emissions.score(emissions.check(probe)).table).max() < DEGENERATE_SCORE:
            raise ValueError("the densities are degenerate")

    def tables(self, frames: Batch, dtype: type = float) -> Batch:
        """(frames, densities) the log emission score of each frame under every density."""
        table: Array = np.empty((len(frames.frames), len(self.models.emissions)), dtype)
        # A few frames at a time, since scoring takes memory for every component.
        size = max(SCORES_AT_ONCE // len(self.models.emissions), 1)
        for first in range(0, len(table), size):
            observed = quantise(self.codebooks, frames.frames[first : first + size])
            table[first : first + size] = self.models.emissions.score(observed).table
        return frames.like(table)

    @property
    def frames_at_once(self) -> int:
        """How many frames to match together, so that their table stays small."""
        return MATCHES_AT_ONCE // len(self.models.emissions)

    def match(
        self, frames: Batch, levels: Array, *, compiled: bool = True, allowed: Array | None = None
    ) -> Alignments:
        """`allowed` is as for `contenders`."""
        return self._match(frames, self.tables(frames), levels, compiled, allowed)

    def without(self, word: int, matches: Matches) -> Alignments:
        """The same takes, as if the vocabulary lacked `word`."""
        assert isinstance(matches, Alignments)
        frames, table, chains = matches.frames, matches.table.copy(), self.models.topologies
        others = np.concatenate(
            [chain.tying for number, chain in enumerate(chains) if number != word]
        )
        table[:, np.setdiff1d(chains[word].tying, others)] = BARRED_SCORE
        return self._match(frames, frames.like(table), matches.levels, compiled=True, barred=word)

    def _match(
        self,
        frames: Batch,
        tables: Batch,
        levels: Array,
        compiled: bool,
        allowed: Array | None = None,
        barred: int | None = None,
    ) -> Alignments:
        scores, paths = trellis.decode(self.graph, tables, compiled=compiled)
        if self.forward:
            scores, _ = trellis.decode(self.graph, tables, best=False, compiled=compiled)
        for word in range(len(self.durations)):
            scores[:, word] += self._duration_scores(word, tables.like(paths[:, word]))
        if barred is not None:
            scores[:, barred] = -np.inf
        word_scores, silence = scores[:, :-1], scores[:, -1]
        best = contenders(word_scores, allowed)
        nodes = np.take_along_axis(paths, tables.spread(best), axis=1)
        densities = self.graph.column[nodes]
        spans = word_spans(frames.like(densities[:, 0]))
        return Alignments(
            frames, levels, word_scores, best, spans, silence, tables.frames, densities
        )

    def _duration_scores(self, word: int, nodes: Batch) -> Array:
        """(takes,) what the word's histograms make of its best paths through `graph`."""
        chain, table = self.models.topologies[word], self.durations[word]
        # Where the word has no path, the nodes are zeros, which lie before its own.
        own_nodes = np.maximum(nodes.frames - self.graph.parts[word], 0)
        bins = duration_bins(chain, nodes.like(chain.node_states[own_nodes]))
        return table[np.arange(len(table)), bins].sum(axis=1)


def quantise(codebooks: tuple[Codebook, ...], frames: Array) -> Array:
    """What the densities see: the frames, or their symbols if there are codebooks."""
    if not codebooks:
        return frames
    return np.column_stack([book.quantise(frames) for book in codebooks]).astype(np.int16)

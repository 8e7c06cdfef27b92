"""Rough word models, from transcripts alone. They only have to find where each word lies."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from recognizer.arrays import Array
from recognizer.features.spans import is_loud
from recognizer.hmm.floors import Floors
from recognizer.hmm.mixture import Mixtures
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import ModelSet, fit
from recognizer.training import embedded, families, segmental
from recognizer.training.examples import BACKGROUND, Utterances
from recognizer.words.acoustic.topologies import (
    BACKGROUND_STATES,
    FEWEST_STATES,
    MOST_STATES,
    background_chain,
    word_chain,
    word_states,
)
from recognizer.words.settings import Settings
from recognizer.workers import Workers

SECONDS_A_STATE = 0.035
"""Of a word's loud part."""
LENGTH_PRIOR = 3.0
"""The mean length of all words counts as this many utterances, in each word's own."""
JUMP = 2
"""So a word may be said in half as many frames as it has states."""
PASSES = 8
"""By then the words' edges have settled."""
PASSES_WITH_COPIES = 1
"""The models must then get used to noise and echo, to find the words in the copies too."""


def rough_models(
    words: int,
    blocks: Sequence[Utterances],
    settings: Settings,
    floors: Floors,
    base: ModelSet | None,
    workers: Workers,
) -> ModelSet:
    """The first of so many words may be those of a `base`. The others start flat."""
    chains = list(base.topologies[:-1]) if base else []
    if base and len(chains) == words:
        return base
    densities = len(base.emissions) if base else BACKGROUND_STATES
    clean = [block for block in blocks if block.clean]
    seconds = _loud_frames_a_word(words, clean) * settings.hop_ms / 1000
    sizes = np.clip(np.round(seconds / SECONDS_A_STATE), FEWEST_STATES, MOST_STATES).astype(int)
    for states in sizes[len(chains) :]:
        chains.append(word_chain(states, densities, JUMP, paths=1))
        densities += states

    old = base.emissions if base else None
    components = old.weights.shape[1] if isinstance(old, Mixtures) else 1
    blank = families.blank(settings, densities, components, blocks[0].batch.frames.shape[1])
    pieces = _shared_equally(chains, clean)
    emissions = segmental.seeded(blank, pieces, floors, settings.seed, workers)
    if old:
        emissions = old.extended(emissions.select(np.arange(len(old), densities)))
    models = ModelSet((*chains, background_chain()), emissions)
    train = partial(fit, floors=floors, workers=workers, tolerance=0, count=embedded.count)
    models, _ = train(models, clean, passes=PASSES)
    if any(not block.clean and block.model != BACKGROUND for block in blocks):
        models, _ = train(models, blocks, passes=PASSES_WITH_COPIES)
    return models


def _loud_frames_a_word(words: int, blocks: Sequence[Utterances]) -> Array:
    """(words,) by ridge regression, since an utterance is as long as its words together."""
    products, sums = LENGTH_PRIOR * np.eye(words), np.zeros(words)
    said = total = 0
    for block in blocks:
        own, counts = np.unique(block.words, return_counts=True)
        loud = np.count_nonzero(is_loud(block.batch.like(block.levels)))
        products[np.ix_(own, own)] += len(block.batch) * np.outer(counts, counts)
        sums[own] += loud * counts
        said += len(block.batch) * len(block.words)
        total += int(loud)
    return np.linalg.solve(products, sums + LENGTH_PRIOR * total / said)


def _shared_equally(
    chains: Sequence[Topology], blocks: Sequence[Utterances]
) -> list[segmental.Piece]:
    """Each utterance's loud frames go in equal runs to its words' states, and the rest to pauses.

    That is far nearer the truth for a word that is alone, so such a word starts from those takes.
    """
    alone = {block.words[0] for block in blocks if len(block.words) == 1}
    pieces = []
    for block in blocks:
        batch, own = block.batch, [chains[n].tying[word_states(chains[n])] for n in block.words]
        in_turn = np.concatenate(own)
        is_wanted = [len(block.words) == 1 or word not in alone for word in block.words]
        is_wanted_state = np.repeat(is_wanted, [len(states) for states in own])

        loud = is_loud(batch.like(block.levels))
        before = np.concatenate([np.cumsum(one) - one for one in batch.like(loud)])
        totals = batch.spread(batch.reduce(np.add, loud.astype(int)))
        state = np.minimum(before * len(in_turn) // totals, len(in_turn) - 1)
        densities = np.where(loud, in_turn[state], segmental.by_level(block.levels, ~loud))
        is_kept = ~loud | is_wanted_state[state]
        pieces.append((batch.frames[is_kept], densities[is_kept]))
    return pieces

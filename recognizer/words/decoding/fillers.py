"""Hesitations and skip words, which may come anywhere in a sentence.

A copy of them in every null state would make a network many times as large. So a search of their
own spots them first, and a pause then scores those steps nearly as they do.
"""

from collections.abc import Collection, Sequence

import numpy as np

from recognizer.arrays import Array
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.decoding.hypotheses import AlignedWord, Lattice
from recognizer.words.decoding.network import Automaton, Network

MARGIN = 0.18
"""A filler's steps must fit about this nearly as well as the nearest sounds of general speech."""
FILLER_COST = 0.5
"""For each that is spotted. So a short one must fit better, since many a syllable is like it."""
STEP_COST = 0.25
"""For each of its steps beside the words. Otherwise an "uh" takes the vowel of "turn"."""


def allow_fillers(chains: Chains, frames: Array, table: Array) -> list[slice]:
    """Raise the `table`'s scores of a pause wherever one of them fits, and give those steps."""
    if chains.fillers is None:
        return []
    not_speech, general = chains.free_scores(frames)
    pauses = table[:, :BACKGROUND_STATES].copy()
    table[:, :BACKGROUND_STATES] = np.maximum(not_speech, general - MARGIN)[:, None]
    network = Network(Automaton.loop([0]), [chains.fillers])
    spotted = next(Lattice(network, table, FILLER_COST).hypotheses())
    for _, first, stop, _, score in spotted.alignment:
        pauses[first:stop] = np.maximum(pauses[first:stop], score / (stop - first) - STEP_COST)
    table[:, :BACKGROUND_STATES] = pauses
    return [slice(one.first, one.stop) for one in spotted.alignment]


def without_skip_words(
    words: Sequence[AlignedWord], skip_words: Collection[int], fillers: Sequence[slice]
) -> Sequence[AlignedWord]:
    """At its ends a grammar has skip words of its own. Those that were spotted are fillers too."""

    def is_spotted(word: AlignedWord) -> bool:
        return any(one.start <= (word.first + word.stop) // 2 < one.stop for one in fillers)

    return [one for one in words if not (one.word in skip_words and is_spotted(one))] or words

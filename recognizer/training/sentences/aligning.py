"""Viterbi training of the words' chains on whole sentences, where the words run together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features.embedding import STEP_SECONDS, unit_length
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.words.chains import word_states
from recognizer.words.provenance import Stage
from recognizer.words.sentences.chains import (
    FEWEST_STATES,
    FIRST_STATE,
    MOST_STATES,
    PAUSE_COLUMN,
    Chains,
    pause_graph,
)
from recognizer.words.vocabulary import LONGEST_STAY_FRAMES, Vocabulary
from recognizer.workers import Workers

SILENT = 0.8
"""A state at the edge of a word has learnt the silence there if its "not speech" is above this."""
FIRST_STATE_SECONDS = 0.05
"""Of a word said alone, for each of its first states. In a sentence it may be far shorter."""
STATE_SECONDS = 0.027
"""Of a word in the synthetic sentences, for each state. People say it in about 20 ms."""
PASSES = 4
"""The first only measures how long each word lasts. More than this change nothing."""
INERTIA_STEPS = 0.5
"""What a state's direction is worth beside new steps, so that one with none keeps it."""
RECORDED_SHARE = 0.5
"""The most that people's takes count for. Said alone, a word lacks the way that it runs on."""
HALF_SHARE_STEPS = 3
"""With this many of their steps, a state gives them half of that share."""


class Utterance(NamedTuple):
    words: Sequence[int]
    vectors: Array
    """(steps, components) its embedding."""


class Tally(NamedTuple):
    sums: Array
    """(states, components) of the unit vectors that each state was given."""
    steps: Array
    """(states,) how many those are."""
    score: float
    """The mean a step."""


def first_chains(vocabulary: Vocabulary, words: Sequence[str], frame_seconds: float) -> Chains:
    """From the HMMs of those words, which have heard each by itself."""
    assert vocabulary.verifier
    chains = []
    for word in words:
        topology = vocabulary.models.topologies[vocabulary.words.index(word)]
        own = word_states(topology)
        directions = vocabulary.verifier.directions[topology.tying[own]]
        seconds = frame_seconds * np.minimum(topology.mean_durations[own], LONGEST_STAY_FRAMES)
        (sounding,) = np.nonzero(directions[:, 0] < SILENT)
        kept = slice(sounding[0], sounding[-1] + 1) if len(sounding) else slice(None)
        chains.append(_evenly(directions[kept], seconds[kept], FIRST_STATE_SECONDS))
    return _joined(chains)


def fitted(
    chains: Chains, sentences: Sequence[Utterance], sounds: Array, workers: Workers
) -> tuple[Chains, Stage]:
    """`sounds` are those of general speech."""
    scores = []
    for done in range(PASSES):
        stage = workers.during(f"Learning the sentences, pass {done + 1}")
        tally = _tally(chains, sentences, sounds, stage)
        scores.append(tally.score)
        moved = unit_length(tally.sums + INERTIA_STEPS * chains.directions)
        chains = replace(chains, directions=moved)
        if not done:
            chains = _resized(chains, tally, sentences)
    return chains, Stage("Whole sentences", "score a step", tuple(scores), converged=False)


def with_recordings(
    chains: Chains, takes: Sequence[Utterance], sounds: Array, workers: Workers
) -> Chains:
    """Each state is moved towards the way that people say it."""
    tally = _tally(chains, takes, sounds, workers.during("Learning the recordings"))
    share = (RECORDED_SHARE * tally.steps / (tally.steps + HALF_SHARE_STEPS))[:, None]
    mixed = (1 - share) * chains.directions + share * unit_length(tally.sums)
    return replace(chains, directions=unit_length(mixed))


def _tally(
    chains: Chains, utterances: Sequence[Utterance], sounds: Array, workers: Workers
) -> Tally:
    def align(utterance: Utterance) -> tuple[float, Array]:
        graph = _in_a_row(chains, utterance.words)
        table = chains.table(utterance.vectors, sounds)
        score, path = trellis.decode(graph, Batch.of([table]))
        return score.item(), graph.column[path[:, 0]] - FIRST_STATE

    sums, steps = np.zeros(chains.directions.shape), np.zeros(len(chains.directions))
    total_score, total_steps = 0.0, 0
    for utterance, (score, states) in zip(utterances, workers.map(align, utterances), strict=True):
        if score == -np.inf:  # It is too short for its words.
            continue
        in_word = states >= 0
        np.add.at(sums, states[in_word], unit_length(utterance.vectors[in_word]))
        np.add.at(steps, states[in_word], 1)
        total_score += score
        total_steps += len(states)
    return Tally(sums, steps, total_score / max(total_steps, 1))


def _in_a_row(chains: Chains, words: Sequence[int]) -> Graph:
    """The words one after another, with a pause allowed before, between and after them."""
    pause = pause_graph(PAUSE_COLUMN)
    units = [pause, *(unit for word in words for unit in (chains.graphs[word], pause))]
    apart = Graph.join(units)
    unit = np.repeat(np.arange(len(units)), np.diff(apart.parts))
    ahead, is_word = unit - unit[:, None], unit % 2 == 1
    may_follow = (ahead == 1) | ((ahead == 2) & is_word)
    start, end = np.exp(apart.start), np.exp(apart.end)
    steps = apart.square(np.exp(apart.weight)) + may_follow * np.outer(end, start)
    return Graph.dense(start * (unit < 2), steps, end * (unit >= len(units) - 2), apart.column)


def _resized(chains: Chains, tally: Tally, sentences: Sequence[Utterance]) -> Chains:
    """Each word gets the states for its mean length in the sentences."""
    said = np.concatenate([sentence.words for sentence in sentences])
    takes = np.bincount(said, minlength=len(chains.lengths)).clip(1)
    directions = Batch(chains.directions, chains.bounds)
    seconds = directions.like(STEP_SECONDS * tally.steps / directions.spread(takes))
    words = zip(directions, seconds, strict=True)
    return _joined([_evenly(*word, STATE_SECONDS) for word in words])


def _evenly(directions: Array, seconds: Array, state_seconds: float) -> Array:
    """States that last so many `seconds` each, as states that all last about `state_seconds`."""
    ends = np.cumsum(seconds)
    count = np.clip(round(ends[-1] / state_seconds), FEWEST_STATES, MOST_STATES)
    middles = (np.arange(count) + 0.5) / count * ends[-1]
    return directions[np.searchsorted(ends, middles)]


def _joined(chains: Sequence[Array]) -> Chains:
    return Chains(np.vstack(chains), np.array([len(chain) for chain in chains]))

"""Viterbi training of the words' chains on whole sentences, where the words run together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch, unit_length
from recognizer.features.embedding import STEP_SECONDS
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.words.acoustic.chains import Chains, spoken_steps
from recognizer.words.acoustic.keywords import Keywords
from recognizer.words.acoustic.topologies import BACKGROUND_STATES, PAUSE
from recognizer.words.decoding.network import pause_unit
from recognizer.words.provenance import Stage
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

FIRST_STATE_SECONDS = 0.05
"""Of a word said alone, for each of its first states. In a sentence it may be far shorter."""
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
    topologies = (vocabulary.models.topologies[vocabulary.words.index(word)] for word in words)
    steps = [spoken_steps(one, vocabulary.verifier, frame_seconds) for one in topologies]
    return Keywords(steps, vocabulary.verifier).as_chains(words, FIRST_STATE_SECONDS)


def fitted(
    chains: Chains, sentences: Sequence[Utterance], workers: Workers
) -> tuple[Chains, Stage]:
    scores = []
    for done in range(PASSES):
        stage = workers.during(f"Learning the sentences, pass {done + 1}")
        tally = _tally(chains, sentences, stage)
        scores.append(tally.score)
        moved = unit_length(tally.sums + INERTIA_STEPS * chains.directions)
        chains = replace(chains, directions=moved)
        if not done:
            chains = _resized(chains, tally, sentences)
    return chains, Stage("Whole sentences", "score a step", tuple(scores), converged=False)


def with_recordings(chains: Chains, takes: Sequence[Utterance], workers: Workers) -> Chains:
    """Each state is moved towards the way that people say it."""
    tally = _tally(chains, takes, workers.during("Learning the recordings"))
    share = (RECORDED_SHARE * tally.steps / (tally.steps + HALF_SHARE_STEPS))[:, None]
    mixed = (1 - share) * chains.directions + share * unit_length(tally.sums)
    return replace(chains, directions=unit_length(mixed))


def _tally(chains: Chains, utterances: Sequence[Utterance], workers: Workers) -> Tally:
    def align(utterance: Utterance) -> tuple[float, Array]:
        graph = _in_a_row([chains.units[word] for word in utterance.words])
        table = chains.table(utterance.vectors)
        score, path = trellis.decode(graph, Batch.of([table]))
        return score.item(), graph.column[path[:, 0]] - BACKGROUND_STATES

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


def _in_a_row(words: Sequence[Graph]) -> Graph:
    """With a pause allowed before, between and after them, at no cost."""
    pause = pause_unit(PAUSE)
    parts = [replace(Graph.series([pause, w]), start=np.append(0, w.start)) for w in words]
    ends = np.concatenate([Graph.series(parts).end, pause.end])
    return replace(Graph.series([*parts, pause]), end=ends)


def _resized(chains: Chains, tally: Tally, sentences: Sequence[Utterance]) -> Chains:
    """Each word gets the states for its mean length in the sentences."""
    said = np.concatenate([sentence.words for sentence in sentences])
    takes = np.bincount(said, minlength=len(chains.sizes)).clip(1)
    directions = Batch(chains.directions, chains.bounds)
    seconds = directions.like(STEP_SECONDS * tally.steps / directions.spread(takes))
    return Chains.of(chains.words, list(zip(directions, seconds, strict=True)), chains.sounds)

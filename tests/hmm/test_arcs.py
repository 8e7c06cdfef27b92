"""Observations on arcs, against enumeration of every walk through the states."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import random_discrete, random_topology

from recognizer.hmm import HMM, ArcTopology, Floors

STATES, FRAMES = 3, 5


def walks(chain, emitted, sequence):
    """Every walk, and its joint probability. `emitted[i, j]` is the density of that arc."""
    paths = np.array(list(product(range(STATES), repeat=len(sequence) + 1)))
    before, after = paths[:, :-1], paths[:, 1:]
    steps = chain.transitions[before, after] * emitted[before, after, sequence]
    return paths, chain.start[paths[:, 0]] * steps.prod(1) * chain.end[paths[:, -1]]


def example(seed):
    rng = np.random.default_rng(seed)
    chain = random_topology(rng, STATES)
    moves = ArcTopology.of(chain)
    model = HMM(moves, random_discrete(rng, len(moves.arcs)))
    emitted = np.zeros((STATES, STATES, 4))
    emitted[tuple(moves.arcs.T)] = model.emissions.probabilities
    return chain, model, emitted, rng.integers(4, size=FRAMES)


@pytest.mark.parametrize("seed", range(6))
def test_likelihood_and_best_path(seed):
    chain, model, emitted, sequence = example(seed)
    paths, joint = walks(chain, emitted, sequence)
    assert model.log_likelihood(sequence) == pytest.approx(np.log(joint.sum()))
    arcs, score = model.viterbi(sequence)
    assert score == pytest.approx(np.log(joint.max()))
    origins, targets = model.topology.arcs[arcs].T
    assert joint[np.ravel_multi_index([origins[0], *targets], [STATES] * (FRAMES + 1))] == (
        pytest.approx(joint.max())
    )
    assert paths.shape[1] == len(arcs) + 1


@pytest.mark.parametrize("seed", range(6))
def test_one_pass_of_baum_welch(seed):
    chain, model, emitted, sequence = example(seed)
    paths, joint = walks(chain, emitted, sequence)
    counts = np.zeros_like(emitted)
    np.add.at(counts, (paths[:, :-1], paths[:, 1:], sequence), joint[:, None])
    uses = counts.sum(2)
    left = uses.sum(1) > 0

    trained, _ = model.fit([sequence], passes=1, floors=Floors(transition=0, symbol=0))
    after = trained.topology.chain
    assert_allclose(after.start, np.bincount(paths[:, 0], joint) / joint.sum(), atol=1e-12)
    assert_allclose(after.transitions[left], uses[left] / uses[left].sum(1)[:, None], atol=1e-12)
    for arc, probabilities in zip(
        model.topology.arcs, trained.emissions.probabilities, strict=True
    ):
        if uses[*arc]:
            assert_allclose(probabilities, counts[*arc] / uses[*arc], atol=1e-12)


def test_arcs_that_share_their_targets_density_are_an_ordinary_model():
    rng = np.random.default_rng(0)
    chain, emissions = random_topology(rng, STATES, sparse=False), random_discrete(rng, STATES)
    on_arcs = HMM(ArcTopology.of(chain, np.tile(np.arange(STATES), (STATES, 1))), emissions)
    one_step_on = type(chain)(chain.start @ chain.transitions, chain.transitions)
    sequence = rng.integers(4, size=20)
    expected = HMM(one_step_on, emissions).log_likelihood(sequence)
    assert on_arcs.log_likelihood(sequence) == pytest.approx(expected)

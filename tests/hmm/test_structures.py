from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import all_paths, densities, occupancy, random_discrete, random_topology
from scipy import stats

from recognizer.hmm import HMM, Discrete, ExplicitDurations, Floors, Topology

NO_FLOORS = Floors(transition=0, symbol=0)


@pytest.mark.parametrize("seed", range(4))
def test_explicit_durations_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    steps = rng.uniform(0.1, 1, (3, 3)) * (1 - np.eye(3))
    chain = ExplicitDurations(
        rng.dirichlet(np.ones(3)), steps / steps.sum(1)[:, None], rng.dirichlet(np.ones(3), 3)
    )
    model, sequence = HMM(chain, random_discrete(rng, 3)), rng.integers(4, size=6)
    table, paths, joint = (
        densities(model.emissions, sequence),
        np.array(list(product(range(3), repeat=6))),
        [],
    )
    stays, moves = np.zeros((3, 3)), np.zeros((3, 3))
    for path in paths:
        states, lengths = np.array([(state, len(list(run))) for state, run in groupby(path)]).T
        if lengths.max() > 3:
            joint.append(0)
            continue
        prior = chain.start[states[0]] * chain.transitions[states[:-1], states[1:]].prod()
        joint.append(
            prior * chain.durations[states, lengths - 1].prod() * table[range(6), path].prod()
        )
        np.add.at(stays, (states, lengths - 1), joint[-1])
        np.add.at(moves, (states[:-1], states[1:]), joint[-1])
    joint = np.array(joint)

    assert model.log_likelihood(sequence) == pytest.approx(np.log(joint.sum()))
    assert np.exp(model.forward(sequence)[-1]).sum() == pytest.approx(joint.sum())  # Eq. 70
    assert_allclose(model.posteriors(sequence), occupancy(paths, joint, 3), atol=1e-12)
    assert model.viterbi(sequence)[1] == pytest.approx(np.log(joint.max()))
    stepped = model.fit([sequence], passes=1, floors=NO_FLOORS)[0].topology
    assert_allclose(stepped.durations, stays / stays.sum(1)[:, None], atol=1e-10)
    assert_allclose(stepped.transitions, moves / moves.sum(1)[:, None], atol=1e-10)


@pytest.mark.parametrize("family", ["tabulated", "gaussian", "gamma"])
def test_duration_densities_are_recovered(family):
    days = np.arange(1, 16)
    shapes = (
        [stats.gamma(4, scale=1.2), stats.gamma(9, scale=0.8)]
        if family == "gamma"
        else [stats.norm(4, 1.5), stats.norm(9, 2)]
    )
    true = np.array([shape.pdf(days) / shape.pdf(days).sum() for shape in shapes])
    emissions = Discrete([[0.95, 0.05], [0.05, 0.95]])
    source = HMM(ExplicitDurations([1, 0], [[0, 1], [1, 0]], true), emissions)
    data = [source.sample(20_000, seed=0)[0]]
    start = HMM(ExplicitDurations.of(Topology.ergodic(2), 15, family), emissions)
    trained, history = start.fit(data, passes=25, floors=NO_FLOORS)
    assert_allclose(trained.topology.durations, true, atol=0.05 if family == "tabulated" else 0.025)
    assert np.diff(history.log_likelihoods).min() > -1e-8


def test_tied_states_pool_their_counts():
    rng = np.random.default_rng(0)
    chain = replace(random_topology(rng, 3), tying=[0, 1, 0])
    model, sequence = HMM(chain, random_discrete(rng, 2)), rng.integers(4, size=7)
    paths, joint = all_paths(chain, densities(model.emissions, sequence))
    assert_allclose(model.posteriors(sequence), occupancy(paths, joint, 3), atol=1e-12)
    counts = occupancy(chain.tying[paths], joint, 2).T @ np.eye(4)[sequence]
    stepped = model.fit([sequence], passes=1, floors=NO_FLOORS)[0].emissions
    assert_allclose(stepped.probabilities, counts / counts.sum(1)[:, None], atol=1e-12)


def test_parallel_paths_are_cross_coupled():
    followers = [np.flatnonzero(row).tolist() for row in Topology.parallel_paths(4).transitions]
    assert followers == [[0, 1, 2], [1, 3, 4], [2, 3, 4], [3, 5], [4, 5], [5]]


@pytest.mark.parametrize("seed", range(4))
def test_null_transitions_sum_over_every_detour(seed):
    whole = random_topology(np.random.default_rng(seed), 5, sparse=False)
    null = np.array([True, False, True, False, False])
    detours = sum(np.linalg.matrix_power(null[:, None] * whole.transitions, n) for n in range(200))
    reduced = Topology.with_nulls(whole.start, whole.transitions, null)
    assert_allclose(reduced.start, (whole.start @ detours)[~null])
    assert_allclose(reduced.transitions, (whole.transitions @ detours)[~null][:, ~null])


def test_null_transitions_open_no_false_routes():
    reduced = Topology.with_nulls([1, 0, 0], [[0.5, 0.5, 0], [0, 0.3, 0.7], [0, 0, 1]], [0, 1, 0])
    assert_array_equal(reduced.transitions > 0, [[True, True], [False, True]])
    with pytest.raises(ValueError, match="loop"):
        Topology.with_nulls([1, 0], [[0.5, 0.5], [0, 1]], [0, 1])

"""Gradient ascent, averaging, deleted interpolation, and the papers' worked examples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import all_paths, densities, random_discrete, random_gaussians, random_model
from scipy import optimize

from recognizer.hmm import (
    HMM,
    Discrete,
    Floors,
    GaussianMixtures,
    Topology,
    average,
    distance,
    matched,
)
from recognizer.hmm.gradient import project, slopes
from recognizer.hmm.interpolation import interpolate
from recognizer.workers import ALONE


def test_the_gradient_by_finite_differences():
    model, sequence = random_model(0, random_discrete, sparse=False), np.array([0, 3, 1, 1, 2])
    counts = model._as_set().count(model._blocks([sequence]), ALONE)
    chain = model.topology
    for values, seen in (
        (chain.start, counts.started[0]),
        (chain.transitions, chain.graph.square(counts.taken[0])),
        (model.emissions.probabilities, counts.statistics),
    ):
        analytic = slopes(values, seen)
        for place in np.ndindex(values.shape):
            sides = []
            for nudge in (1e-6, -2e-6, 1e-6):
                values[place] += nudge
                sides.append(
                    np.log(all_paths(chain, densities(model.emissions, sequence))[1].sum())
                )
            assert analytic[place] == pytest.approx((sides[0] - sides[1]) / 2e-6, abs=1e-5)


def test_projection_finds_the_nearest_feasible_point():
    point = np.array([0.9, -0.4, 0.5, 0.06])
    nearest = optimize.minimize(
        lambda p: np.square(p - point).sum(),
        np.full(4, 0.25),
        bounds=[(0.05, 1)] * 4,
        constraints={"type": "eq", "fun": lambda p: p.sum() - 1},
        tol=1e-14,
    )
    assert_allclose(project(point, np.ones(4, bool), 0.05), nearest.x, atol=1e-6)


def test_gradient_ascent_reaches_baum_welchs_maximum():
    source = HMM(
        Topology([1, 0], [[0.9, 0.1], [0.2, 0.8]]), Discrete([[0.8, 0.1, 0.1], [0.1, 0.2, 0.7]])
    )
    data = [source.sample(500, seed=0)[0]]
    start = HMM(
        Topology.from_mask(np.ones((2, 2)), start=[1, 0]),
        Discrete([[0.5, 0.3, 0.2], [0.2, 0.3, 0.5]]),
    )
    climbed, history = start.fit(data, method="gradient", passes=600, tolerance=1e-9)
    peer, _ = start.fit(data, passes=600, tolerance=1e-10)
    assert np.diff(history.log_likelihoods).min() > 0
    assert_allclose(climbed.emissions.probabilities, peer.emissions.probabilities, atol=5e-3)
    assert_array_equal(climbed.topology.start, [1, 0])


@pytest.mark.parametrize("family", [random_discrete, random_gaussians])
def test_matching_undoes_a_renumbering(family):
    model, order = random_model(3, family, states=5, sparse=False), np.array([3, 0, 4, 2, 1])
    chain = Topology(model.topology.start[order], model.topology.transitions[order][:, order])
    shuffled = HMM(chain, model.emissions.select(order))
    sequence, _ = model.sample(30, seed=0)
    for found in (matched(shuffled, model), average([model, shuffled])):
        assert_allclose(found.topology.transitions, model.topology.transitions)
        assert_allclose(found.posteriors(sequence), model.posteriors(sequence), atol=1e-9)


def test_the_interpolation_weight_is_the_held_out_maximum():
    rng = np.random.default_rng(0)
    counts = rng.multinomial(12, rng.dirichlet(np.ones(9), 4), (5, 4)) * 1.0

    def cost(weight):
        total = 0
        for fold in counts:
            rest = counts.sum(0) - fold
            total -= (fold * np.log(weight * rest / 48 + (1 - weight) * rest.sum(0) / 192)).sum()
        return total

    best = optimize.minimize_scalar(cost, bounds=(0, 1)).x
    assert 0.1 < best < 0.99
    assert interpolate(counts)[1] == pytest.approx(best, abs=1e-3)


def test_interpolation_helps_on_new_data():
    rng = np.random.default_rng(0)
    source = HMM(Topology.left_to_right(3), Discrete(rng.dirichlet(np.ones(30), 3)))
    data = [source.sample(12, seed=seed)[0] for seed in range(60)]
    sparse, _ = source.fit(data[:10], floors=Floors(symbol=1e-9))
    smooth, weight = sparse.interpolated(data[:10])
    assert 0 < weight < 1
    assert sum(map(smooth.log_likelihood, data[10:])) > sum(map(sparse.log_likelihood, data[10:]))


def test_distance_is_the_divergence_of_two_gaussians():
    first, second = (
        HMM(Topology.ergodic(1), GaussianMixtures([[1]], [[[m]]], [[[v]]]))
        for m, v in ((0, 1), (1, 4))
    )
    one_way, other_way = 2 - np.log(2), np.log(2) - 0.25
    assert distance(first, second, symmetric=False) == pytest.approx(one_way, abs=0.1)
    assert distance(first, second) == pytest.approx((one_way + other_way) / 2, abs=0.05)


def test_rabiners_weather_chain():
    chain = Topology([0, 0, 1], [[0.4, 0.3, 0.3], [0.2, 0.6, 0.2], [0.1, 0.1, 0.8]])
    week = [2, 2, 2, 0, 0, 2, 1, 2]
    assert np.exp(HMM(chain, Discrete(np.eye(3))).log_likelihood(week)) == pytest.approx(1.536e-4)
    assert_allclose(chain.mean_durations, [1.67, 2.5, 5], atol=0.005)


def test_rabiners_two_equivalent_models():
    def two_state(stay, own):
        steps, symbols = ([[p, 1 - p], [1 - p, p]] for p in (stay, own))
        return HMM(Topology([0.5, 0.5], steps), Discrete(symbols))

    first, second = two_state(0.6, 0.7), two_state(0.2, 13 / 30)
    # What the paper equates: the next symbol's probabilities, given the present state.
    for model in (first, second):
        ahead = model.topology.transitions @ model.emissions.probabilities
        assert_allclose(ahead, [[0.54, 0.46], [0.46, 0.54]])
    near = distance(first, second)
    assert abs(near) < 0.005 < 0.05 < distance(first, two_state(0.9, 0.9))

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import random_discrete, random_gaussians, random_model
from scipy.optimize import minimize

from recognizer.arrays import Batch
from recognizer.hmm import HMM, Discrete, Floors, GaussianMixtures, Topology
from recognizer.hmm.floors import normalise
from recognizer.hmm.training import Block, Counts, ModelSet
from recognizer.workers import ALONE


def samples(model, count=8, length=40):
    return [model.sample(length, seed=seed)[0] for seed in range(count)]


@pytest.mark.parametrize("method", ["baum-welch", "segmental"])
@pytest.mark.parametrize("family", [random_discrete, random_gaussians])
@pytest.mark.parametrize("seed", range(4))
def test_no_pass_lowers_the_likelihood_and_zeros_stay_zero(seed, family, method):
    data, start = samples(random_model(seed + 100, family)), random_model(seed, family)
    if method == "segmental" and family is random_gaussians:
        start = HMM(start.topology, random_gaussians(np.random.default_rng(seed), 3, 1))
    floors = Floors(transition=0.02, symbol=0.02, weight=0.05, variance=0.4)
    start, _ = start.fit(data, passes=1, floors=floors)
    trained, history = start.fit(data, method=method, passes=25, tolerance=0, floors=floors)
    assert np.diff(history.log_likelihoods).min() > -1e-10
    assert history.log_likelihoods[-1] > history.log_likelihoods[0]
    allowed = random_model(seed, family).topology.transitions > 0
    assert_array_equal(trained.topology.transitions > 0, allowed)
    assert trained.topology.transitions[allowed].min() >= 0.02 - 1e-12


def test_history_tells_the_likelihood_and_whether_it_converged():
    model = random_model(0, random_gaussians)
    data = samples(model)
    _, short = model.fit(data, passes=2, tolerance=1e-9)
    assert not short.converged
    assert short.log_likelihoods[0] == pytest.approx(sum(map(model.log_likelihood, data)) / 320)
    _, long = model.fit(data, passes=500, tolerance=1e-4)
    assert long.converged
    assert len(long.log_likelihoods) < 500


@pytest.mark.parametrize("seed", range(5))
def test_floors_give_the_constrained_optimum(seed):
    counts = np.random.default_rng(seed).exponential(size=6) ** 3
    counts /= counts.sum()
    optimum = minimize(
        lambda p: -counts @ np.log(p),
        np.full(6, 1 / 6),
        bounds=[(0.1, 1)] * 6,
        constraints={"type": "eq", "fun": lambda p: p.sum() - 1},
        tol=1e-14,
    )
    assert_allclose(normalise(counts, counts, 0.1), optimum.x, atol=1e-5)


def test_starved_states_and_gaussians_keep_their_values():
    means = np.array([[[0.0], [1e4]], [[1e5], [1e5]]])
    model = HMM(
        Topology.ergodic(2), GaussianMixtures(np.full((2, 2), 0.5), means, np.ones((2, 2, 1)))
    )
    trained, history = model.fit([np.zeros(30)], passes=5)
    assert_array_equal(trained.emissions.means[1], means[1])
    assert trained.emissions.means[0, 1] == 1e4
    assert trained.emissions.variances[0, 0] == pytest.approx(Floors().variance, abs=1e-5)
    assert np.isfinite(history.log_likelihoods).all()


@pytest.mark.parametrize("topology", [Topology.left_to_right(3), Topology.ergodic(3)])
def test_recovers_a_known_source_far_from_the_origin(topology):
    means = 1e6 + np.array([[[0.0, 5]], [[6, 0]], [[12, 5]]])
    steps = np.where(topology.transitions > 0, 1 + 8 * np.eye(3), 0)
    chain = Topology(topology.start, steps / steps.sum(1, keepdims=True), end=topology.end)
    data = samples(HMM(chain, GaussianMixtures(np.ones((3, 1)), means, np.ones((3, 1, 2)))), 90, 24)
    start = HMM(topology, GaussianMixtures.blank(3, 2)).initialised(data)
    found = start.fit(data, method="segmental")[0].fit(data)[0].emissions
    assert_allclose(found.means[np.argsort(found.means[:, 0, 0])], means, atol=0.2, rtol=0)
    assert_allclose(found.variances, 1, atol=0.2)


def test_streams_are_independent_symbols():
    rng = np.random.default_rng(0)
    streams = Discrete(rng.dirichlet(np.ones(3), (2, 2)))
    pairs = Discrete(np.einsum("sa,sb->sab", *streams.probabilities.swapaxes(0, 1)).reshape(2, 9))
    sequence = rng.integers(3, size=(20, 2))
    chain = Topology.ergodic(2)
    expected = HMM(chain, pairs).log_likelihood(sequence @ [3, 1])
    assert HMM(chain, streams).log_likelihood(sequence) == pytest.approx(expected)


def test_jobs_do_not_change_the_model():
    model = random_model(0, random_gaussians)
    data = np.split(np.random.default_rng(0).normal(size=(20_000, 3)), 40)
    one, three = (model.fit(data, passes=3, jobs=jobs)[0] for jobs in (1, 3))
    assert_array_equal(one.emissions.means, three.emissions.means)


@pytest.mark.parametrize("together", [1, 100, 10_000])
def test_counts_do_not_depend_on_which_blocks_are_tallied_together(together, monkeypatch):
    model = random_model(0, random_gaussians)
    models = ModelSet((model.topology,) * 2, model.emissions)
    numbers = 0, 0, 0, 1, 0, 1, 1, 1
    blocks = [Block(n, Batch.of([one])) for n, one in zip(numbers, samples(model), strict=True)]
    apart = Counts(models, map(models.tally, blocks))
    monkeypatch.setattr("recognizer.hmm.training.FRAMES_TOGETHER", together)
    counts = models.count(blocks, ALONE)
    for name in ("started", "taken", "statistics", "log_likelihood", "frames"):
        assert_allclose(getattr(counts, name), getattr(apart, name), atol=1e-9)

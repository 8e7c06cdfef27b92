import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import (
    all_paths,
    densities,
    occupancy,
    random_discrete,
    random_gaussians,
    random_model,
    random_topology,
)

from recognizer.arrays import Batch
from recognizer.hmm import HMM, Discrete, GaussianMixtures, Topology, trellis, vectorised
from recognizer.hmm.graph import Graph


@pytest.mark.parametrize("family", [random_discrete, random_gaussians])
@pytest.mark.parametrize("seed", range(12))
def test_equals_enumeration_of_all_paths(seed, family):
    model = random_model(seed, family)
    sequence, _ = model.sample(1 + seed % 6, seed=seed)
    paths, joint = all_paths(model.topology, densities(model.emissions, sequence))

    assert model.log_likelihood(sequence) == pytest.approx(np.log(joint.sum()), abs=1e-10)
    expected = occupancy(paths, joint, 3)
    assert_allclose(model.posteriors(sequence), expected, atol=1e-12)
    product = np.exp(model.forward(sequence) + model.backward(sequence))
    assert_allclose(product / joint.sum(), expected, atol=1e-12)
    path, score = model.viterbi(sequence)
    assert score == pytest.approx(np.log(joint.max()), abs=1e-10)
    assert joint[(paths == path).all(1)][0] == pytest.approx(joint.max(), rel=1e-10)


@pytest.mark.parametrize("best", [True, False])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("cells", [1, 300, vectorised.CELLS_AT_ONCE])
def test_numpy_form_equals_compiled_form(seed, best, cells, monkeypatch):
    monkeypatch.setattr(vectorised, "CELLS_AT_ONCE", cells)
    rng = np.random.default_rng(seed)
    chains = [random_topology(rng, 4), Topology.left_to_right(6), Topology.left_to_right(5, jump=2)]
    graph = Graph.join([chain.graph for chain in chains])
    lengths = rng.permutation([1, 1, 4, 7, 7, 30])
    tables = Batch.of([rng.normal(0, 20, (length, 6)) for length in lengths])
    scores, paths = trellis.decode(graph, tables, best=best, compiled=False)
    compiled_scores, compiled_paths = trellis.decode(graph, tables, best=best)
    assert_allclose(scores, compiled_scores, atol=1e-10)
    assert_array_equal(paths, compiled_paths)
    alone = [trellis.decode(chain.graph, tables, best=best)[0] for chain in chains]
    assert_allclose(scores, np.hstack(alone))


def test_100_000_frames_do_not_underflow():
    # With equal rows the frames are independent, so the answer has a closed form.
    mix = np.array([0.2, 0.8])
    emissions = Discrete([[0.9, 0.1], [0.3, 0.7]])
    model = HMM(Topology(mix, [mix, mix]), emissions)
    sequence = np.random.default_rng(0).integers(2, size=100_000)
    joint = emissions.probabilities[:, sequence].T * mix
    assert model.log_likelihood(sequence) == pytest.approx(np.log(joint.sum(1)).sum(), rel=1e-10)
    assert_allclose(model.posteriors(sequence), joint / joint.sum(1, keepdims=True), atol=1e-8)
    assert model.viterbi(sequence)[1] == pytest.approx(np.log(joint.max(1)).sum(), rel=1e-10)


def test_a_forced_last_state_may_be_very_unlikely():
    emissions = GaussianMixtures(np.ones((2, 1)), [[[0.0]], [[1000.0]]], np.ones((2, 1, 1)))
    model = HMM(Topology.left_to_right(2), emissions)
    expected = -500_000 - 2.5 * np.log(2 * np.pi) + 4 * np.log(0.5)
    assert model.log_likelihood(np.zeros(5)) == pytest.approx(expected)
    assert_allclose(model.posteriors(np.zeros(5))[:, 1], [0, 0, 0, 0, 1])


def test_a_sequence_too_short_for_the_model():
    model = HMM(Topology.left_to_right(4), Discrete.blank(4, 2))
    assert model.log_likelihood([0, 1, 0]) == -np.inf
    for call in (model.viterbi, model.posteriors, lambda sequence: model.fit([sequence])):
        with pytest.raises(ValueError, match="too short"):
            call([0, 1, 0])


@pytest.mark.parametrize("sequence", [[], [0, 2], [-1], [0.5], [[0, 1]]])
def test_bad_symbols_never_reach_the_kernel(sequence):
    with pytest.raises(ValueError, match="must"):
        HMM(Topology.ergodic(2), Discrete.blank(2, 2)).log_likelihood(sequence)


def test_samples_follow_the_model():
    model = random_model(1, random_discrete, sparse=False)
    symbols, states = model.sample(20_000, seed=0)
    steps, emitted = np.zeros((3, 3)), np.zeros((3, 4))
    np.add.at(steps, (states[:-1], states[1:]), 1)
    np.add.at(emitted, (states, symbols), 1)
    assert_allclose(steps / steps.sum(1, keepdims=True), model.topology.transitions, atol=0.03)
    assert_allclose(
        emitted / emitted.sum(1, keepdims=True), model.emissions.probabilities, atol=0.03
    )


def test_samples_keep_the_jump_limit_and_reach_the_last_state():
    model = HMM(Topology.left_to_right(7, jump=2), Discrete.blank(7, 2))
    for seed in range(20):
        _, states = model.sample(5, seed=seed)
        assert (states[0], states[-1]) == (0, 6)
        assert set(np.diff(states)) <= {0, 1, 2}

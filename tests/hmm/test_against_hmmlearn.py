import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM, CategoricalHMM, GaussianHMM
from numpy.testing import assert_allclose, assert_array_equal
from oracles import random_discrete, random_gaussians, random_model

from recognizer.hmm import Floors

NO_FLOORS = Floors(transition=0, symbol=0, weight=0, variance=0, count=0)
EXACT = {"atol": 1e-8, "rtol": 0}


def single_gaussians(rng, states):
    return random_gaussians(rng, states, components=1)


def twin(model, family):
    own, common = model.emissions, {"n_iter": 1, "init_params": ""}
    if family is random_discrete:
        peer = CategoricalHMM(3, n_features=4, **common)
        peer.emissionprob_ = own.probabilities
    elif family is single_gaussians:
        peer = GaussianHMM(3, covars_prior=0, **common)
        peer.means_, peer.covars_ = own.means[:, 0], own.variances[:, 0]
    else:
        peer = GMMHMM(3, 2, **common)
        peer.weights_, peer.means_, peer.covars_ = own.weights, own.means, own.variances
    peer.startprob_, peer.transmat_ = model.topology.start, model.topology.transitions
    return peer


@pytest.mark.parametrize("family", [random_discrete, single_gaussians, random_gaussians])
@pytest.mark.parametrize("seed", range(3))
def test_scores_and_one_baum_welch_step(seed, family):
    model = random_model(seed, family, sparse=False)
    peer = twin(model, family)
    sequences = [model.sample(length, seed=length)[0] for length in (200, 37, 90)]
    columns = [sequence.reshape(len(sequence), -1) for sequence in sequences]

    assert_allclose(model.log_likelihood(sequences[0]), peer.score(columns[0]), **EXACT)
    assert_allclose(model.posteriors(sequences[0]), peer.predict_proba(columns[0]), **EXACT)
    assert_allclose(model.viterbi(sequences[0])[1], peer.decode(columns[0])[0], **EXACT)
    if family is not random_discrete:  # Discrete paths can tie.
        assert_array_equal(model.viterbi(sequences[0])[0], peer.decode(columns[0])[1])

    stepped, _ = model.fit(sequences, passes=1, floors=NO_FLOORS)
    peer.fit(np.vstack(columns), [len(column) for column in columns])
    own = stepped.emissions
    assert_allclose(stepped.topology.start, peer.startprob_, **EXACT)
    assert_allclose(stepped.topology.transitions, peer.transmat_, **EXACT)
    if family is random_discrete:
        assert_allclose(own.probabilities, peer.emissionprob_, **EXACT)
    elif family is single_gaussians:
        assert_allclose(own.means[:, 0], peer.means_, **EXACT)
        assert_allclose(own.variances[:, 0], np.diagonal(peer.covars_, axis1=1, axis2=2), **EXACT)
    else:
        assert_allclose(own.weights, peer.weights_, **EXACT)
        assert_allclose(own.means, peer.means_, **EXACT)
        # GMMHMM takes its variances about the old means, and we take ours about the new.
        moved = (own.means - model.emissions.means) ** 2
        assert_allclose(own.variances + moved, peer.covars_, **EXACT)

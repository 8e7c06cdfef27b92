"""Slow and obvious ways to get what `recognizer.hmm` computes."""

from itertools import product

import numpy as np
from scipy import stats

from recognizer.hmm import HMM, Discrete, GaussianMixtures, Topology


def random_topology(rng, states, *, sparse=True):
    mask = (rng.random((states, states)) < (0.7 if sparse else 2)) | np.eye(states, dtype=bool)
    steps = rng.uniform(0.1, 1, mask.shape) * mask
    end = np.maximum(rng.random(states) < 0.6, np.eye(states)[-1]) if sparse else None
    return Topology(rng.dirichlet(np.ones(states)), steps / steps.sum(1, keepdims=True), end=end)


def random_discrete(rng, states, symbols=4):
    return Discrete(rng.dirichlet(np.ones(symbols), states))


def random_gaussians(rng, states, components=2, dimensions=3):
    shape = (states, components, dimensions)
    weights = rng.dirichlet(np.full(components, 5), states)
    return GaussianMixtures(weights, rng.normal(0, 2, shape), rng.uniform(0.5, 2, shape))


def random_model(seed, family, states=3, *, sparse=True):
    rng = np.random.default_rng(seed)
    return HMM(random_topology(rng, states, sparse=sparse), family(rng, states))


def densities(emissions, sequence):
    """(frames, states), by scipy."""
    if isinstance(emissions, Discrete):
        return emissions.probabilities[:, sequence].T
    parts = stats.norm.pdf(sequence[:, None, None], emissions.means, np.sqrt(emissions.variances))
    return (parts.prod(-1) * emissions.weights).sum(-1)


def all_paths(topology, table):
    """Every path, and its joint probability with the frames whose densities are `table`."""
    paths = np.array(list(product(range(len(topology)), repeat=len(table))))
    joint = topology.start[paths[:, 0]] * topology.end[paths[:, -1]]
    joint = joint * topology.transitions[paths[:, :-1], paths[:, 1:]].prod(1)
    return paths, joint * table[np.arange(len(table)), topology.tying[paths]].prod(1)


def occupancy(paths, joint, states):
    return np.einsum("p,pts->ts", joint / joint.sum(), np.eye(states)[paths])

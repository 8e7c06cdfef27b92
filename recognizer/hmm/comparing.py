"""Models side by side: their distance, the matching of their states, and their average."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.discrete import Discrete
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.model import HMM
from recognizer.hmm.topology import Topology
from recognizer.hmm.training import ModelSet


def distance(
    first: HMM,
    second: HMM,
    *,
    length: int = 1000,
    sequences: int = 5,
    symmetric: bool = True,
    seed: int = 0,
) -> float:
    """How much worse each model explains the other's samples, a frame (Rabiner eqs. 88-89).

    Without `symmetric`, only `second` is sampled. Eq. 88 is printed with the opposite sign.
    Give left-to-right models a `length` that is natural for them.
    """
    models, fits = (first, second), np.zeros((2, 2))
    for source, number in np.ndindex(2, sequences):
        sample, _ = models[source].sample(length, seed=seed * sequences + number)
        fits[source] += [model.log_likelihood(sample) / (length * sequences) for model in models]
    return float(distances(fits)[0, 1] if symmetric else fits[1, 1] - fits[1, 0])


def distances(fits: Array) -> Array:
    """Eq. 89 for all pairs, where `fits[i, j]` is how likely model j finds model i's samples."""
    losses = fits.diagonal()[:, None] - fits
    return (losses + losses.T) / 2


def matched(model: HMM, reference: HMM) -> HMM:
    """`model`, with its states renumbered to be most like `reference`'s (Levinson eq. 66)."""
    chain = model.topology
    if (
        type(chain) is not Topology
        or len(set(chain.tying)) != len(chain)
        or len(chain) != len(reference.topology)
    ):
        raise ValueError("matching needs plain, untied topologies of one size")
    order = _assignment(_signatures(reference), _signatures(model))
    steps = chain.transitions[np.ix_(order, order)]
    renumbered = Topology(chain.start[order], steps, end=chain.end[order], fixed=chain.fixed[order])
    return HMM(renumbered, model.emissions.select(chain.tying[order]))


def average(models: Sequence[HMM]) -> HMM:
    """The mean of models from several starts, after matching their states (Levinson 3.3).

    A left-to-right model's states are in order already, and stay so.
    """
    if np.tril(models[0].topology.transitions, -1).any():
        models = [matched(model, models[0]) for model in models]
    mean = average_sets([ModelSet((model.topology,), model.emissions) for model in models])
    return HMM(mean.topologies[0], mean.emissions)


def average_sets(sets: Sequence[ModelSet]) -> ModelSet:
    """For sets whose states correspond. The components of mixtures are matched first."""
    first = sets[0].emissions
    if not isinstance(first, Discrete | GaussianMixtures):
        raise ValueError("averaging needs discrete emissions or diagonal Gaussians")
    means = {name: np.zeros_like(getattr(first, name)) for name in first.per_state}
    for own in (models.emissions for models in sets):
        for state in range(len(first)):
            order: Array | slice = slice(None)
            if isinstance(first, GaussianMixtures) and isinstance(own, GaussianMixtures):
                scale = np.sqrt(first.variances[state].mean(axis=0))
                order = _assignment(first.means[state] / scale, own.means[state] / scale)
            for name, mean in means.items():
                mean[state] += getattr(own, name)[state][order] / len(sets)
    chains = (
        replace(
            rivals[0],
            start=np.mean([chain.start for chain in rivals], axis=0),
            transitions=np.mean([chain.transitions for chain in rivals], axis=0),
        )
        for rivals in zip(*(models.topologies for models in sets), strict=True)
    )
    return ModelSet(tuple(chains), type(first)(**means))


def _signatures(model: HMM) -> Array:
    """A vector for each state: its symbol probabilities, or the mean of its frames."""
    emissions = model.emissions.select(model.topology.tying)
    if isinstance(emissions, Discrete):
        return emissions.probabilities.reshape(len(emissions), -1)
    states = np.arange(len(emissions)).repeat(500)
    return (
        emissions.sample(states, np.random.default_rng(0)).reshape(len(emissions), 500, -1).mean(1)
    )


def _assignment(wanted: Array, offered: Array) -> Array:
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(np.square(wanted[:, None] - offered).sum(axis=-1))[1]

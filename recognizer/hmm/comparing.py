"""Models side by side: their distance, the matching of their states, and their average."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.discrete import Discrete
from recognizer.hmm.emissions import Emissions
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.model import HMM
from recognizer.hmm.topology import Topology, goes_back
from recognizer.hmm.training import ModelSet

SIGNATURE_FRAMES = 500
"""Frames sampled to find a state's mean, which they give to about 5% of a standard deviation."""


def distance(
    first: HMM,
    second: HMM,
    *,
    length: int = 1000,
    sequences: int = 5,
    symmetric: bool = True,
    seed: int = 0,
) -> float:
    """How much worse each model explains the other's samples (Rabiner eqs. 88-89).

    Parameters
    ----------
    first, second : HMM
        Models of the same kind of frame.
    length : int
        Frames in each sample. Give left-to-right models one that is natural for them.
    sequences : int
        Samples to draw from each model.
    symmetric : bool
        Average both directions (eq. 89). Otherwise only the samples of `second` count (eq. 88).
    seed : int
        For the samples.

    Returns
    -------
    float
        The loss of log likelihood, in nats a frame. Eq. 88 is printed with the opposite sign.

    Examples
    --------
    A fair coin explains a two-headed one worse by log 2:

    >>> from recognizer.hmm import HMM, Discrete, Topology, distance
    >>> fair = HMM(Topology.ergodic(1), Discrete([[0.5, 0.5]]))
    >>> heads = HMM(Topology.ergodic(1), Discrete([[1, 0]]))
    >>> round(distance(fair, heads, length=10, symmetric=False), 3)
    0.693
    """
    models = (first, second)
    frames = length * sequences
    fits = np.zeros((2, 2))  # [the model that is sampled, the model that scores]
    for source, sampled in enumerate(models):
        for number in range(sequences):
            sample, _ = sampled.sample(length, seed=seed * sequences + number)
            fits[source] += [model.log_likelihood(sample) / frames for model in models]
    if symmetric:
        return float(distances(fits)[0, 1])
    return float(fits[1, 1] - fits[1, 0])


def distances(fits: Array) -> Array:
    """(models, models) eq. 89, where `fits[i, j]` is how likely model j finds model i's samples."""
    losses = fits.diagonal()[:, None] - fits
    return (losses + losses.T) / 2


def matched(model: HMM, reference: HMM) -> HMM:
    """`model`, with its states renumbered to be most like `reference`'s (Levinson eq. 66).

    Parameters
    ----------
    model : HMM
        It must have a plain `Topology` without tied states.
    reference : HMM
        A model with as many states.

    Examples
    --------
    >>> from recognizer.hmm import HMM, Discrete, Topology, matched
    >>> reference = HMM(Topology.ergodic(2), Discrete([[0.9, 0.1], [0.2, 0.8]]))
    >>> swapped = HMM(Topology.ergodic(2), Discrete([[0.3, 0.7], [0.8, 0.2]]))
    >>> matched(swapped, reference).emissions.probabilities.tolist()
    [[0.8, 0.2], [0.3, 0.7]]
    """
    chain = model.topology
    plain = type(chain) is Topology
    untied = len(set(chain.tying)) == len(chain)
    same_size = len(chain) == len(reference.topology)
    if not (plain and untied and same_size):
        raise ValueError("matching needs plain, untied topologies of one size")
    order = _assignment(_signatures(reference), _signatures(model))
    renumbered = Topology(
        chain.start[order],
        chain.transitions[np.ix_(order, order)],
        end=chain.end[order],
        fixed=chain.fixed[order],
    )
    return HMM(renumbered, model.emissions.select(chain.tying[order]))


def average(models: Sequence[HMM]) -> HMM:
    """The mean of models from several starts, after matching their states (Levinson 3.3).

    A left-to-right model's states are in order already, and stay so.

    Parameters
    ----------
    models : sequence of HMM
        Of one size, with `Discrete` or `GaussianMixtures` densities. The first numbers the states.

    Examples
    --------
    >>> from recognizer.hmm import HMM, Discrete, Topology, average
    >>> one = HMM(Topology.ergodic(2), Discrete([[0.9, 0.1], [0.2, 0.8]]))
    >>> other = HMM(Topology.ergodic(2), Discrete([[0.4, 0.6], [0.7, 0.3]]))
    >>> average([one, other]).emissions.probabilities.round(2).tolist()
    [[0.8, 0.2], [0.3, 0.7]]
    """
    reference = models[0]
    if goes_back(reference.topology):
        models = [matched(model, reference) for model in models]
    mean = average_sets([ModelSet((model.topology,), model.emissions) for model in models])
    return HMM(mean.topologies[0], mean.emissions)


def average_sets(sets: Sequence[ModelSet]) -> ModelSet:
    """The mean of sets whose states correspond. The components of mixtures are matched first."""
    emissions = _average_emissions([models.emissions for models in sets])
    versions_of_each = zip(*(models.topologies for models in sets), strict=True)
    topologies = tuple(_average_topology(versions) for versions in versions_of_each)
    return ModelSet(topologies, emissions)


def _average_emissions(versions: Sequence[Emissions]) -> Emissions:
    first = versions[0]
    if not isinstance(first, Discrete | GaussianMixtures):
        raise ValueError("averaging needs discrete emissions or diagonal Gaussians")
    averages = {name: np.zeros_like(getattr(first, name)) for name in first.per_state}
    for version in versions:
        for state in range(len(first)):
            order: Array | slice = slice(None)  # Symbols correspond as they are.
            if isinstance(first, GaussianMixtures) and isinstance(version, GaussianMixtures):
                scale = np.sqrt(first.variances[state].mean(axis=0))
                order = _assignment(first.means[state] / scale, version.means[state] / scale)
            for name, total in averages.items():
                values = getattr(version, name)[state]
                total[state] += values[order] / len(versions)
    return type(first)(**averages)


def _average_topology(versions: Sequence[Topology]) -> Topology:
    start = np.mean([chain.start for chain in versions], axis=0)
    transitions = np.mean([chain.transitions for chain in versions], axis=0)
    return replace(versions[0], start=start, transitions=transitions)


def _signatures(model: HMM) -> Array:
    """(states, any) a vector for each: its symbol probabilities, or the mean of its frames."""
    emissions = model.emissions.select(model.topology.tying)
    states = len(emissions)
    if isinstance(emissions, Discrete):
        return emissions.probabilities.reshape(states, -1)
    repeated = np.arange(states).repeat(SIGNATURE_FRAMES)
    frames = emissions.sample(repeated, np.random.default_rng(0))
    return frames.reshape(states, SIGNATURE_FRAMES, -1).mean(axis=1)


def _assignment(wanted: Array, offered: Array) -> Array:
    """(rows,) the order of `offered` (rows, any) that is nearest to `wanted` in least squares."""
    from scipy.optimize import linear_sum_assignment

    costs = np.square(wanted[:, None] - offered).sum(axis=-1)
    _, order = linear_sum_assignment(costs)
    return order

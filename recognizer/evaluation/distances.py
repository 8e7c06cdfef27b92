"""How far apart the words' models are."""

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import (
    AutoregressiveMixtures,
    Discrete,
    FullGaussianMixtures,
    GaussianMixtures,
    trellis,
)
from recognizer.hmm.comparing import distances
from recognizer.hmm.training import ModelSet
from recognizer.words.acoustic.outlines import LONGEST_STAY_FRAMES, mean_vectors, outline_distances
from recognizer.words.acoustic.topologies import word_states
from recognizer.words.vocabulary import Vocabulary

SAMPLES = 12
"""So many sequences are drawn from each model to measure a distance."""
MEASURED_PAIRS = 45
"""All the pairs of ten words."""
FARTHEST = 200
"""In log likelihood a frame. A sample may be too short for a long word, which is then this far."""


def closest_pairs(vocabulary: Vocabulary, count: int) -> list[tuple[int, int, float]]:
    """The `count` pairs of words that are nearest by Rabiner eq. 89, with their distances.

    In a large vocabulary, only the pairs whose outlines are nearest are measured.
    """
    models = vocabulary.models
    words = len(vocabulary.words)
    first, second = np.triu_indices(words, 1)
    if len(first) > MEASURED_PAIRS:
        apart = outline_distances(models, _points(vocabulary))[first, second]
        nearest = np.argpartition(apart, MEASURED_PAIRS)[:MEASURED_PAIRS]
        first, second = first[nearest], second[nearest]
    pairs = list(zip(first.tolist(), second.tolist(), strict=True))

    rng = np.random.default_rng(0)
    # fits[a, b] is how likely the model of b finds samples of a. Only the pairs are filled in.
    fits = np.zeros((words, words))
    for word in sorted({word for pair in pairs for word in pair}):
        partners = [b if a == word else a for a, b in pairs if word in (a, b)]
        compared, _ = models.among([word, *partners])
        fits[word, [word, *partners]] = _fits(compared, rng)
    losses = distances(fits)[first, second].tolist()
    return [(*pairs[n], losses[n]) for n in np.argsort(losses, kind="stable")[:count]]


def _points(vocabulary: Vocabulary) -> Array:
    """(densities, any) a point that stands for each density."""
    emissions = vocabulary.models.emissions
    if vocabulary.verifier:
        return vocabulary.verifier.states
    if isinstance(emissions, GaussianMixtures | FullGaussianMixtures):
        return mean_vectors(emissions.weights, emissions.means)
    if isinstance(emissions, AutoregressiveMixtures):
        return mean_vectors(emissions.weights, emissions.predictors)
    assert isinstance(emissions, Discrete)
    by_book = emissions.probabilities.reshape(len(emissions), len(vocabulary.codebooks), -1)
    books = enumerate(vocabulary.codebooks)
    return np.hstack([by_book[:, n, : len(book.codes)] @ book.codes for n, book in books])


def _fits(models: ModelSet, rng: np.random.Generator) -> Array:
    """(models,) each one's log likelihood a frame, of samples of the first that last as it does."""
    chain = models.topologies[0]
    own_densities = chain.tying[word_states(chain)]
    mean_stays = chain.mean_durations[word_states(chain)].clip(1, LONGEST_STAY_FRAMES)
    stays = rng.geometric(1 / mean_stays, (SAMPLES, len(own_densities)))
    densities = Batch.of([own_densities.repeat(lengths) for lengths in stays])
    frames = models.emissions.sample(densities.frames, rng)
    tables = densities.like(models.emissions.score(frames).table)
    scores, _ = trellis.decode(models.graph, tables, best=False, compiled=False)
    per_frame = scores / tables.lengths[:, None]
    return np.maximum(per_frame, per_frame.max() - FARTHEST).mean(axis=0)

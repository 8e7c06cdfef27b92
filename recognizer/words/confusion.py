"""How far apart the words' models are."""

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import trellis
from recognizer.hmm.comparing import distances
from recognizer.words.chains import word_states
from recognizer.words.vocabulary import Vocabulary

SAMPLES = 12


def word_distances(vocabulary: Vocabulary) -> Array:
    """(words, words) by Rabiner eq. 89, from samples of each word that last as long as it does."""
    emissions, rng, fits = vocabulary.models.emissions, np.random.default_rng(0), []
    for chain in vocabulary.models.topologies[:-1]:
        own = word_states(chain)
        stays = rng.geometric(
            1 / chain.mean_durations[own].clip(1, 50), (SAMPLES, len(chain.tying[own]))
        )
        densities = Batch.of([chain.tying[own].repeat(lengths) for lengths in stays])
        tables = densities.like(emissions.score(emissions.sample(densities.frames, rng)).table)
        scores = trellis.decode(vocabulary.graph, tables, best=False, compiled=False)[0][:, :-1]
        # A sample may be too short for a long word, which is then simply far away.
        scores /= tables.lengths[:, None]
        fits.append(np.maximum(scores, scores.max() - 200).mean(axis=0))
    return distances(np.array(fits))

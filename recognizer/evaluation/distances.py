"""How far apart the words' models are."""

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import trellis
from recognizer.hmm.comparing import distances
from recognizer.words.chains import word_states
from recognizer.words.vocabulary import Vocabulary

SAMPLES = 12
LONGEST_STAY_FRAMES = 50
FARTHEST = 200
"""In log likelihood a frame. A sample may be too short for a long word, which is then this far."""


def word_distances(vocabulary: Vocabulary) -> Array:
    """(words, words) by Rabiner eq. 89, from samples of each word that last as long as it does."""
    emissions = vocabulary.models.emissions
    rng = np.random.default_rng(0)
    fits = []
    for chain in vocabulary.models.topologies[:-1]:
        own_densities = chain.tying[word_states(chain)]
        mean_stays = chain.mean_durations[word_states(chain)].clip(1, LONGEST_STAY_FRAMES)
        stays = rng.geometric(1 / mean_stays, (SAMPLES, len(own_densities)))
        densities = Batch.of([own_densities.repeat(lengths) for lengths in stays])
        frames = emissions.sample(densities.frames, rng)
        tables = densities.like(emissions.score(frames).table)
        scores, _ = trellis.decode(vocabulary.graph, tables, best=False, compiled=False)
        per_frame = scores[:, :-1] / tables.lengths[:, None]
        fits.append(np.maximum(per_frame, per_frame.max() - FARTHEST).mean(axis=0))
    return distances(np.array(fits))

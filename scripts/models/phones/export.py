"""From what was learnt to the product's `Phones`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge

from recognizer.arrays import Array
from recognizer.features.embedding import STEP_SECONDS, Layer
from recognizer.features.encoder_files import open_encoder
from recognizer.words.acoustic.contexts import State
from recognizer.words.acoustic.phones import Phones
from scripts.models.phones.learning import Learner, term_numbers

SOUNDS = 512
SAMPLED_STATES = 40_000
"""K-means needs only so many, which are drawn as often as they are heard."""
LENGTH_PENALTY = 30
"""A term moves a state's length fully only after about so many examples."""
LONGEST_STAY = 8
"""Steps. A longer stay in one state is a drawl, or a slip of the alignment."""
CREDIT = (
    "CC BY 4.0. It was learnt from LibriSpeech (Panayotov, Chen, Povey and Khudanpur), "
    "speechocean762 (Zhang and others) and Common Voice (Mozilla and its contributors), with "
    "sounds from ESC-10 (Piczak) and rooms from Conner's Impulse Response Library"
)


def export(
    learner: Learner, terms: Sequence[str], states: Sequence[State], heard: Array, stays: Array
) -> Phones:
    """`heard` is the number of a state for each time that it was said, and `stays` its steps."""
    components = learner.vectors.shape[1]
    phones = Phones(
        terms=tuple(terms),
        vectors=Layer.of(learner.vectors[:-1], np.zeros(components)),
        seconds=_lengths(term_numbers(states, terms), heard, stays),
        heads=tuple(head.exported() for head in learner.heads),
        sounds=np.ones((1, components)),
        digest=open_encoder().digest,
        credit=CREDIT,
    )
    sample = np.random.default_rng(0).choice(heard, SAMPLED_STATES, p=stays / stays.sum())
    directions, _ = phones.of([states[number] for number in sample])
    clusters = KMeans(SOUNDS, n_init=1, max_iter=20, random_state=0).fit(directions)
    return replace(phones, sounds=phones.normalised(clusters.cluster_centers_))


def _lengths(terms: Array, heard: Array, stays: Array) -> Array:
    """(terms,) seconds, by ridge regression. `terms` are as `term_numbers` gives them."""
    rows = np.repeat(np.arange(len(terms)), terms.shape[1])
    has_term = sparse.csr_array((np.ones(terms.size), (rows, terms.ravel())))[:, :-1]
    counts = np.bincount(heard, minlength=len(terms))
    totals = np.bincount(heard, np.minimum(stays, LONGEST_STAY), len(terms))
    ridge = Ridge(LENGTH_PENALTY, fit_intercept=False)
    ridge.fit(has_term, totals / np.maximum(counts, 1), sample_weight=counts)
    return (STEP_SECONDS * ridge.coef_).astype(np.float32)

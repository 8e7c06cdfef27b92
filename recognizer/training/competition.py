"""Checks that a word which was added to a model does not take the answers of an old one.

The old words' takes are gone. So each old word is tried on frames that its own HMM draws, set in
the silence of the new takes. And the old model is asked what it makes of the new takes.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.hmm import trellis
from recognizer.training.examples import Takes, sample_takes
from recognizer.words.acoustic.topologies import LONGEST_STAY_FRAMES, word_states
from recognizer.words.confidence.evidence import weigh
from recognizer.words.confidence.model import ConfidenceModel
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary, quantise

TRIED_TAKES = 8
"""Of each new word."""
TRIED_WORDS = 10
"""It is tried against so many of the old ones: those that fit its takes best."""
RISKY_SHARE = 0.25
"""An old word is at risk if it is mixed up with a new one in more than this share of the tries."""


def words_at_risk(
    base: Vocabulary,
    grown: Vocabulary,
    calibration: ConfidenceModel,
    blocks: Sequence[Takes],
    settings: Settings,
) -> Iterator[tuple[int, int]]:
    """Each old word with no new takes that is, and the new word that it may be heard as."""
    rng, old_words = np.random.default_rng(settings.seed), len(base.words)
    untried = np.setdiff1d(np.arange(old_words), [block.model for block in blocks])
    added = [block for block in blocks if block.clean and block.model >= old_words]
    for block in sample_takes(added, TRIED_TAKES, rng):
        matches = base.match(block.batch, block.levels)
        confidences = calibration.confidence(weigh(base, matches, settings.hop_ms / 1000))
        accepted = matches.scores.argmax(axis=1)[confidences >= calibration.threshold]
        sounds_alike = np.bincount(accepted, minlength=old_words) / len(block.batch)

        spans = grown.match(block.batch, block.levels).spans
        seen = block.batch.like(quantise(grown.codebooks, block.batch.frames))
        nearest = untried[np.argsort(-matches.scores[:, untried].max(axis=0))[:TRIED_WORDS]]
        for word in sorted(nearest.tolist()):
            lost = _share_lost(grown, word, block.model, seen, spans, rng)
            if max(lost, sounds_alike[word]) > RISKY_SHARE:
                yield word, block.model


def _share_lost(
    grown: Vocabulary, old: int, new: int, takes: Batch, spans: Array, rng: np.random.Generator
) -> float:
    """Of the new word's takes, those that it still wins once the old word stands in its place."""
    pair, _ = grown.models.among([old, new])
    chain, own = pair.topologies[0], word_states(pair.topologies[0])
    stays = np.rint(chain.mean_durations[own].clip(1, LONGEST_STAY_FRAMES)).astype(int)
    densities = np.repeat(chain.tying[own], stays)
    tries = Batch.of(
        [
            np.concatenate([take[:first], pair.emissions.sample(densities, rng), take[stop:]])
            for take, (first, stop) in zip(takes, spans, strict=True)
        ]
    )
    scores, _ = trellis.decode(pair.graph, tries.like(pair.emissions.score(tries.frames).table))
    return float(np.mean(scores[:, 1] > scores[:, 0]))

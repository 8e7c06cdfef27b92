"""Finds the words that a model can't tell apart, such as "no" and "know".

Words whose takes sound as alike as those of one word are suspects. Small models of just those are
then tried on takes that they were not trained on.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, unit_length
from recognizer.features.embedding import Embedding
from recognizer.features.similarity import outlines, similarity
from recognizer.text import listed
from recognizer.training import defaults
from recognizer.training.examples import BACKGROUND, FOLDS, Takes, sample_takes
from recognizer.training.stages import fit_vocabulary
from recognizer.words.settings import Settings
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

COMPARED_TAKES = 8
"""So many takes of each word are enough to tell which words sound alike."""
NEAR_WORDS = 3
"""Each word is compared with this many: those whose mean outlines are nearest to its own."""
SUSPECT_RATIO = 1.5
"""Two words are suspects if they differ by less than this many times what their own takes do."""
SUSPECT_SIMILARITY = 0.65
"""Or if their takes are this alike, as those of one word usually are."""
TAKES_A_FOLD = 30
"""Of each word, for the trial."""
MOST_SUSPECTS = 60
"""Only so many words are tried, the most alike. Of a thousand, nearly each has a near neighbour."""
CONFUSED_SHARE = 0.12
"""Two words are alike if this share of their takes are heard as each other."""
FEWEST_MISTAKES = 2
"""One mistake may be one bad take."""
WEAK_SHARE = 0.75
"""If this share of all the words are wrong as often, the fault is the model's and not theirs."""
FEWEST_WEAK_WORDS = 5
"""Fewer words than this may really all be alike."""
TRIAL_CODES = 64
"""They learn from few takes of few words, so any codebook of theirs is small."""
MOST_PAIRS = 10
"""To name. More would bury the rest of the output."""

Pair = tuple[int, int]


class Trial(NamedTuple):
    """How small models of some words heard the takes that were held out of them."""

    group: Array
    """(words,) their numbers in the vocabulary."""
    said: Array
    """(takes,) the place in the group of each take's word."""
    scores: Array
    """(takes, words) for each frame of speech."""

    @property
    def heard(self) -> Array:
        return self.scores.argmax(axis=1)

    @property
    def competitors(self) -> Array:
        """(takes,) the best of the words that were not said."""
        is_said = self.said[:, None] == np.arange(len(self.group))
        return np.where(is_said, -np.inf, self.scores).argmax(axis=1)

    def leads(self, first: int, second: int) -> Array:
        """For each take of two of the vocabulary's words, its own word's score less the other's.

        It is not finite for a take that is too short for either.
        """
        one, other = np.searchsorted(self.group, [first, second])
        with np.errstate(invalid="ignore"):
            ahead = self.scores[:, one] - self.scores[:, other]
        return np.concatenate([ahead[self.said == one], -ahead[self.said == other]])


def find_alike(
    words: Sequence[str],
    blocks: Sequence[Takes],
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
    warn: Callable[[str], None],
) -> tuple[Pair, ...]:
    """The pairs of such words, which are also named in a warning."""
    trials = try_suspects(words, blocks, settings, embedding, workers)
    return alike_in(words, trials, settings, warn)


def try_suspects(
    words: Sequence[str],
    blocks: Sequence[Takes],
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
) -> list[Trial]:
    """A trial for each group of words that sound alike. Without `calibrate`, there is none."""
    if not settings.calibrate:
        return []
    clean = [block for block in blocks if block.clean]
    sample = sample_takes(clean, COMPARED_TAKES, np.random.default_rng(settings.seed))
    workers = workers.within("Comparing words that sound alike")
    groups = _groups(_most_alike(_suspect_pairs(sample, embedding)), len(words))
    return [try_group(group, blocks, settings, workers) for group in groups]


def alike_in(
    words: Sequence[str], trials: Sequence[Trial], settings: Settings, warn: Callable[[str], None]
) -> tuple[Pair, ...]:
    """The pairs of words that the `trials` mixed up, which are also named in a warning."""
    counts = np.zeros((len(words), len(words)), int)
    for trial in trials:
        np.add.at(counts, (trial.group[trial.said], trial.group[trial.heard]), 1)

    takes = counts.sum(axis=1)
    swaps = counts + counts.T  # Either one heard as the other.
    np.fill_diagonal(swaps, 0)
    troubled = np.count_nonzero(_are_many(swaps.sum(axis=1), 2 * takes))
    if troubled >= max(WEAK_SHARE * len(words), FEWEST_WEAK_WORDS):
        warn(
            f"the model confuses nearly all of its words: {np.trace(counts)} of {takes.sum()} "
            "held-out takes were right in a quick trial. It has too little data or too few "
            "states; add takes and speakers, or raise --states"
        )
        return ()

    both = takes + takes[:, None]
    pairs = [(a, b) for a, b in np.argwhere(np.triu(_are_many(swaps, both))).tolist()]
    pairs.sort(key=lambda pair: -swaps[pair] / both[pair])
    if named := [
        f"{words[a]!r} and {words[b]!r} ({swaps[a, b]} of {both[a, b]})" for a, b in pairs
    ]:
        warn(
            "the model can't tell these words apart well, and heard so many of their held-out "
            f"takes as each other: {listed(named, most=MOST_PAIRS)}. {_advice(settings)}"
        )
    return tuple(pairs)


def _advice(settings: Settings) -> str:
    advice = "Add takes of them, or choose words that differ more"
    if settings.pitch or settings.uses_lags:
        return advice
    return f"{advice}. If they differ only in tone, train a new model with --pitch"


def _are_many(mistakes: Array, takes: Array) -> Array:
    return mistakes >= np.maximum(CONFUSED_SHARE * takes, FEWEST_MISTAKES)


def _most_alike(suspects: Iterable[tuple[float, Pair]]) -> Iterator[Pair]:
    """The nearest pairs, up to MOST_SUSPECTS words in all."""
    words: set[int] = set()
    for _, pair in sorted(suspects):
        if len(words.union(pair)) <= MOST_SUSPECTS:
            words.update(pair)
            yield pair


def _suspect_pairs(
    sample: Sequence[Takes], embedding: Embedding | None
) -> Iterator[tuple[float, Pair]]:
    """Each after how much its words differ. `sample` has one block for each word."""
    sample = [block for block in sample if len(block.batch) > 1]
    if len(sample) < 2:
        return
    components = embedding.components if embedding else None
    takes = [outlines(block.batch, block.levels, components) for block in sample]
    if not embedding:  # Cepstra need a common origin and scale before their cosines mean much.
        points = np.concatenate(takes)
        centre, spread = points.mean(axis=(0, 1)), points.std(axis=(0, 1)) + 1e-9
        takes = [(own - centre) / spread for own in takes]
    within = [np.median(1 - similarity(own, own)[~np.eye(len(own), dtype=bool)]) for own in takes]
    means = unit_length(np.array([own.mean(axis=0).ravel() for own in takes]))
    for first, cosines in enumerate(means @ means.T):
        nearest = [other for other in np.argsort(-cosines)[: NEAR_WORDS + 1] if other != first]
        for second in nearest:
            between = np.median(1 - similarity(takes[first], takes[second]))
            usual = (within[first] + within[second]) / 2
            if between < max(SUSPECT_RATIO * usual, 1 - SUSPECT_SIMILARITY):
                yield between, (sample[first].model, sample[second].model)


def _groups(pairs: Iterable[Pair], size: int) -> list[Array]:
    """The sets that `pairs` of numbers below `size` join up, each in order."""
    group_of = np.arange(size)
    for first, second in pairs:
        group_of[group_of == group_of[second]] = group_of[first]
    groups = (np.flatnonzero(group_of == group) for group in np.unique(group_of))
    return [members for members in groups if len(members) > 1]


def try_group(group: Array, blocks: Sequence[Takes], settings: Settings, workers: Workers) -> Trial:
    """Each fold of these words' own takes is heard by models of the other folds."""
    rng = np.random.default_rng(settings.seed)
    number_of = {word: number for number, word in enumerate(group.tolist())}
    background = [block for block in blocks if block.model == BACKGROUND][:1]  # A little will do.
    by_fold = defaultdict(list)
    for block in blocks:
        if block.clean and block.model in number_of:
            by_fold[block.fold].append(replace(block, model=number_of[block.model]))
    folds = [sample_takes(by_fold[fold], TAKES_A_FOLD, rng) for fold in range(FOLDS)]

    codes = min(settings.codebook_size or TRIAL_CODES, TRIAL_CODES)
    quick = replace(defaults.quick(settings), codebook_size=codes)
    names = list(map(str, group))
    said, scores = [np.zeros(0, int)], [np.zeros((0, len(group)))]
    for held_out in folds:
        rest = [block for fold in folds if fold is not held_out for block in fold]
        if not held_out or len({block.model for block in rest}) < len(group):
            continue
        # These models refuse nothing, so they need no verifier, and hence no network.
        models, _ = fit_vocabulary(names, [*rest, *background], quick, None, workers)
        scores += workers.map(partial(_scores_a_frame, models), held_out)
        said += [np.full(len(block.batch), block.model) for block in held_out]
    return Trial(group, np.concatenate(said), np.concatenate(scores))


def _scores_a_frame(models: Vocabulary | Templates, block: Takes) -> Array:
    matches = models.match(block.batch, block.levels)
    return matches.scores / matches.word_frames[:, None]

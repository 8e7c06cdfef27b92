"""Cross-validates many settings on the same folds, without making the same frames for each.

A trial trains the very models that `crossval` would, and so gets the same figure.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.speech import isolate, packs
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.errors import AudioError, CorpusError, log
from recognizer.evaluation.cluster import Cluster
from recognizer.evaluation.crossval import divided
from recognizer.evaluation.evaluate import run_test
from recognizer.features.frontend import Analysis
from recognizer.features.tandem import Tandem
from recognizer.training import defaults
from recognizer.training.examples import LARGE_CORPUS, Examples
from recognizer.training.from_takes import fit_model, usable_examples
from recognizer.training.stages import fit_vocabulary
from recognizer.words.acoustic.topologies import FEWEST_STATES, fewest_frames
from recognizer.words.settings import Settings
from recognizer.workers import Workers, serial_blas

AFTER_FRAMES = {
    *("states", "mixtures", "density", "jump", "paths", "tied_states", "durations"),
    *("duration_weight", "scoring", "optimizer", "passes", "tolerance", "starts", "mmi"),
    *("variance_floor", "probability_floor", "codebook_size", "split_codebook", "interpolate"),
    *("templates", "vq", "calibrate"),
}
"""The settings that act only once the frames are made. Any other needs frames of its own."""
RECORDINGS_A_PIECE = 100
"""The audio of so many held-out takes is held at once, by each thread."""


@dataclass(frozen=True)
class Fold:
    training: Corpus
    test: Corpus
    examples: Examples
    """Of all the training takes, however short."""
    held_out: list[tuple[Array, Analysis]] | None
    """Places in `test`, and the frames of those takes. None if a whole model must hear them."""


class Trials:
    """Runs each trial once, and keeps the frames of the best so far."""

    def __init__(self, corpus: Corpus, assigned: Array, cluster: Cluster) -> None:
        self.assigned, self.cluster = assigned, cluster
        self.pairs = divided(corpus, assigned)
        self.correct: dict[Settings, Array] = {}
        """For the settings tried so far, whether each recording was right."""
        self.folds: dict[Hashable, list[Any]] = {}

    @property
    def best(self) -> Settings:
        """Of equals, the one that was tried first."""
        return max(self.correct, key=lambda settings: self.correct[settings].sum())

    def run(self, competitors: Sequence[Settings], stage: str) -> None:
        """The `competitors` must be fitted to the corpus."""
        sharing = defaultdict(list)
        for settings in dict.fromkeys(competitors):
            if settings not in self.correct:
                sharing[_frames_key(settings)].append(settings)
        for number, group in enumerate(sharing.values(), 1):
            part = f", front end {number} of {len(sharing)}" if len(sharing) > 1 else ""
            self._run_on_same_frames(group, stage + part)
            kept = _frames_key(self.best)
            self.folds = {kept: self.folds[kept]}

    def _run_on_same_frames(self, group: Sequence[Settings], stage: str) -> None:
        key = _frames_key(group[0])
        if key not in self.folds:
            inputs = group[0], self.cluster.threads(1)
            self.folds[key] = [self.cluster.share(_fold, *pair, *inputs) for pair in self.pairs]
        threads = self.cluster.threads(len(group) * len(self.pairs))
        calls = [(fold, settings, threads) for settings in group for fold in self.folds[key]]
        by_fold = iter(self.cluster.map(_correct_in_fold, calls, stage))
        for settings in group:
            self._record(settings, list(islice(by_fold, len(self.pairs))))

    def _record(self, settings: Settings, by_fold: Sequence[Array | None]) -> None:
        self.correct[settings] = np.zeros(len(self.assigned), bool)
        if any(correct is None for correct in by_fold):
            states = settings.states or FEWEST_STATES
            log.warning(f"some word is too short for {states} states, so such a trial scores 0")
            return
        for fold, correct in enumerate(by_fold):
            self.correct[settings][self.assigned == fold] = correct


def _frames_key(settings: Settings) -> Hashable:
    """Equal for settings that have the same frames."""
    values = asdict(settings)
    if settings.type == "discrete":
        values["type"] = "continuous"  # Its frames become symbols only later.
    return tuple(value for name, value in values.items() if name not in AFTER_FRAMES)


def _fold(training: Corpus, test: Corpus, settings: Settings, threads: int) -> Fold:
    settings, workers = defaults.fitted(settings, training), Workers(threads)
    with serial_blas():
        examples = _examples(training, replace(settings, states=1), workers)
        is_large = len(training) + len(test) >= LARGE_CORPUS  # Its frames would fill the memory.
        held_out = None if is_large else _held_out_frames(test.recordings, settings, workers)
    return Fold(training, test, examples, held_out)


def _examples(training: Corpus, settings: Settings, workers: Workers) -> Examples:
    embedding = defaults.embedding_for(settings)
    return usable_examples(training, settings, embedding, workers, log.debug)


def _held_out_frames(
    takes: Sequence[Recording], settings: Settings, workers: Workers
) -> list[tuple[Array, Analysis]] | None:
    """None if the frames alone don't pick the word.

    Strings need the decoder. A second stage may pick another word, and so does confidence in a take
    that is long enough to search.
    """
    if settings.second_stage or settings.connected:
        return None
    tandem = Tandem(settings.front_end, defaults.embedding_for(settings))
    rate = settings.sample_rate

    def analyse(first: int) -> list[tuple[Array, Analysis]] | None:
        clips = {}
        for place, take in enumerate(takes[first : first + RECORDINGS_A_PIECE], first):
            with suppress(AudioError):
                clips[place] = isolate(take.read(), rate)
        if settings.embedding and any(clip.uncut for clip in clips.values()):
            return None
        audible = {place: clip.samples for place, clip in clips.items() if len(clip.samples)}
        places = iter(audible)
        return [
            (np.fromiter(places, int, len(pack)), tandem.analyse(pack))
            for pack in packs(audible.values(), rate)
        ]

    held_out = []
    for piece in workers.map(analyse, range(0, len(takes), RECORDINGS_A_PIECE)):
        if piece is None:
            return None
        held_out += piece
    return held_out


def _correct_in_fold(fold: Fold, settings: Settings, threads: int) -> Array | None:
    """(takes,) whether the best word is the right one. None if the model can't be trained."""
    settings, workers = defaults.fitted(settings, fold.training), Workers(threads)
    embedding = defaults.embedding_for(settings)
    with serial_blas():
        examples = _long_enough(fold, settings, workers)
        if examples is None:
            return None
        if fold.held_out is None:
            model = fit_model(fold.training, examples, settings, embedding, workers, log.debug)
            outcomes = run_test(model, fold.test, workers, connected=bool(settings.connected))
            return np.array([outcome.correct for outcome in outcomes])

        words = fold.training.words
        vocabulary, _ = fit_vocabulary(words, examples.blocks, settings, embedding, workers)
        said = np.array([take.word for take in fold.test])
        correct = np.zeros(len(said), bool)
        for places, analysis in fold.held_out:
            scores = vocabulary.match(analysis.batch, analysis.levels).scores
            heard = np.array(words)[scores.argmax(axis=1)]
            correct[places] = (heard == said[places]) & (scores.max(axis=1) > -np.inf)
    return correct


def _long_enough(fold: Fold, settings: Settings, workers: Workers) -> Examples | None:
    """Without the takes that are too short for the states. None if that leaves a word no take."""
    shortest = min(block.batch.lengths.min() for block in fold.examples.blocks if block.clean)
    if shortest >= fewest_frames(settings.states or FEWEST_STATES, settings.jump):
        return fold.examples
    try:
        return _examples(fold.training, settings, workers)
    except CorpusError:
        return None

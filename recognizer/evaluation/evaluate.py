"""Tests a model on labelled recordings."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from recognizer.arrays import Array
from recognizer.audio import noise as noises
from recognizer.audio.decode import MOST_NOISES, read_noise
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording, choose_part, is_synthetic
from recognizer.errors import UsageError
from recognizer.evaluation import metrics
from recognizer.evaluation.background import false_alarms
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.outcomes import Outcome
from recognizer.evaluation.strings import StringOutcome
from recognizer.files import PathLike
from recognizer.files.listing import noise_files
from recognizer.version import __version__
from recognizer.words.provenance import Provenance
from recognizer.words.recognizer import Recognizer
from recognizer.words.recordings import recognize_files
from recognizer.words.result import Result
from recognizer.workers import Workers

PADDING_SECONDS = 0.3
"""The noise starts this long before a take and ends this long after, as in a room."""
LOWEST_SNR_DB = -50
"""Below this, no speech is left to hear."""
HIGHEST_SNR_DB = 100
"""Above this, the noise is fainter than the rounding of 16-bit samples."""


@dataclass(frozen=True, repr=False)
class Scorecard:
    """Accuracy counts the best word, before rejection, for all labels in the vocabulary."""

    outcomes: tuple[Outcome, ...]
    words: tuple[str, ...]
    context: Figures
    """Whether the speakers were unseen, and what is needed to repeat the test."""

    @property
    def accuracy(self) -> float | None:
        """None if no label is in the vocabulary."""
        return metrics.share(self.correct, self.total)

    @property
    def correct(self) -> int:
        return sum(outcome.correct for outcome in self.outcomes)

    @property
    def total(self) -> int:
        return sum(outcome.expected is not None for outcome in self.outcomes)

    @cached_property
    def figures(self) -> Figures:
        """Everything that was measured, as plain values."""
        known = [outcome for outcome in self.outcomes if outcome.expected is not None]
        others = [outcome for outcome in self.outcomes if outcome.expected is None]
        results = [outcome.result for outcome in self.outcomes]
        seen = set(self.context.get("speakers_in_training", ()))
        speakers = metrics.by_speaker(known)
        unreadable = self.context.get("background", {}).get("errors", [])
        return {
            **metrics.accuracy(known),
            "speakers": len(speakers),  # The context may add those who say only other words.
            **self.context,
            "confusion": metrics.confusion(known, self.words),
            "by_word": metrics.by_word(known, self.words),
            "by_speaker": [row | {"in_training": row["speaker"] in seen} for row in speakers],
            "by_familiarity": metrics.by_familiarity(known, seen),
            "other_labels": labels.in_order(outcome.recording.word for outcome in others),
            "rejection": metrics.rejection(known, others),
            "calibration": metrics.calibration(known),
            "mistakes": metrics.worst_mistakes(self.outcomes),
            "errors": [result.message for result in results if result.message] + unreadable,
            "warnings": [f"{r.file}: {warning}" for r in results for warning in r.warnings],
        }


class Noisy:
    """Reads recordings with noise over them, and for 0.3 s before and after."""

    def __init__(self, noise: PathLike, snr: float) -> None:
        if not LOWEST_SNR_DB <= snr <= HIGHEST_SNR_DB:
            raise UsageError(f"snr must be from {LOWEST_SNR_DB} to {HIGHEST_SNR_DB} dB, not {snr}")
        self.noises = [read_noise(path) for path in noise_files(noise)[:MOST_NOISES]]
        self.snr = snr
        self._resampled: dict[tuple[int, int], Array] = {}

    def add(self, sound: Sound) -> Sound:
        """A recording always meets the same piece of noise, whichever model or level is tested."""
        seed = abs(sound.fingerprint())
        which = seed % len(self.noises)
        if (which, sound.rate) not in self._resampled:
            self._resampled[which, sound.rate] = self.noises[which].at(sound.rate)
        noise = self._resampled[which, sound.rate]
        padding = round(PADDING_SECONDS * sound.rate)
        piece = noises.excerpt(noise, len(sound.samples) + 2 * padding, np.random.default_rng(seed))
        mixed = noises.mix(sound.at(sound.rate), piece, self.snr, padding)
        return Sound(mixed, sound.rate, sound.warnings)


def measure(
    recognizer: Recognizer,
    corpus: Corpus,
    workers: Workers,
    *,
    split: str | None = None,
    noise: PathLike | None = None,
    snr: float | None = None,
    threshold: float | None = None,
    background: PathLike | None = None,
    connected: bool = False,
) -> Scorecard:
    """The figures of `recognizer.evaluate`, which describes the arguments."""
    check_noise(noise, snr)
    part, split = choose_part(corpus, split, "test")
    noisy = Noisy(noise, snr) if noise is not None and snr is not None else None
    outcomes = run_test(recognizer, part, workers, threshold, noisy, connected=connected)
    context: Figures = {
        **_familiarity(recognizer.provenance, outcomes[: len(part)] or outcomes),
        "corpus": part.name,
        "split": split,
        "connected": connected,
        "noise": None if noise is None else os.fspath(noise),
        "snr": snr,
        "threshold": recognizer.threshold if threshold is None else threshold,
        "trained_on": list(recognizer.provenance.corpora),
        "settings": asdict(recognizer.settings),
        "version": __version__,
    }
    if background is not None:
        context["background"] = false_alarms(
            recognizer, background, corpus, outcomes, threshold, workers
        )
    return Scorecard(tuple(outcomes), recognizer.words, context)


def check_noise(noise: object, snr: object) -> None:
    if (noise is None) != (snr is None):
        raise UsageError("noise and snr go together: give both")


def run_test(
    model: Recognizer,
    corpus: Corpus,
    workers: Workers,
    threshold: float | None = None,
    noisy: Noisy | None = None,
    *,
    connected: bool = False,
) -> list[Outcome]:
    """What the model makes of each take of a word, and then of each example to refuse.

    If they are `connected`, any word may follow any other, unless the model has a grammar.
    """
    recordings = [*corpus, *corpus.unknown]
    trained_on = set(model.provenance.fingerprints.tolist())
    met_before: set[int] = set()

    def load(index: int) -> Sound:
        sound = recordings[index].read()
        if sound.fingerprint() in trained_on:
            met_before.add(index)
        return noisy.add(sound) if noisy else sound

    scorer = model.scorer.for_strings(None) if connected and not model.grammar else model.scorer
    meaning = {one: one if connected else labels.match(one, model.words) for one in corpus.words}
    files = [os.fspath(recording.path) for recording in recordings]
    results = recognize_files(scorer, files, load, scorer.policy(threshold=threshold), workers)
    kind = StringOutcome if connected else Outcome
    return [
        kind(recording, meaning.get(recording.word), _in_file(result, recording), n in met_before)
        for n, (recording, result) in enumerate(zip(recordings, results, strict=True))
    ]


def _in_file(result: Result, recording: Recording) -> Result:
    """With times from the start of the file, where the take is only a segment of it."""
    if not recording.start or result.start is None or result.end is None:
        return result
    start, end = (round(recording.start + time, 3) for time in (result.start, result.end))
    return replace(result, start=start, end=end)


def _familiarity(provenance: Provenance, outcomes: Sequence[Outcome]) -> Figures:
    """How far the figures hold for new voices. `speakers_unseen` is None if nobody can tell."""
    speakers = {outcome.recording.speaker for outcome in outcomes}
    trained = {labels.key(speaker) for speaker in provenance.speakers}
    seen = sorted(speaker for speaker in speakers if speaker and labels.key(speaker) in trained)
    repeats = sum(outcome.trained_on for outcome in outcomes)
    unseen: bool | None = not (seen or repeats)
    if unseen and (None in speakers or provenance.anonymous):
        unseen = None
    return {
        "speakers_unseen": unseen,
        "speakers_in_training": seen,
        "recordings_in_training": repeats,
        **voices([outcome.recording for outcome in outcomes]),
    }


def voices(recordings: Sequence[Recording]) -> Figures:
    """Who was tested."""
    speakers = {recording.speaker for recording in recordings if recording.speaker}
    return {
        "recordings": len(recordings),
        "speakers": len(speakers),
        "synthetic_speakers": sum(map(is_synthetic, speakers)),
        "recordings_without_speaker": sum(not recording.speaker for recording in recordings),
    }

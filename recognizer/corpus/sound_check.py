"""Checks labels by listening. Takes of one word sound alike, and takes of one speaker don't."""

import random
import shlex
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.arrays import Array
from recognizer.audio.excerpts import is_seekable
from recognizer.audio.sound import MAX_SECONDS
from recognizer.audio.speech import MARGIN, STEP, SYLLABLE, isolate, levels
from recognizer.corpus.hints import NOISE_BESIDE_A_CORPUS
from recognizer.corpus.labels import key, shown
from recognizer.corpus.recordings import Recording, is_special
from recognizer.corpus.spoken import LOUD_DB, RATE, outlines_of
from recognizer.errors import AudioError, TooLong
from recognizer.features.embedding import CLEAR_SHARE, speech_share
from recognizer.features.similarity import contrast_of, similarity

MOST_LABELS = 12
"""Only so many labels are heard, which keeps the check under a second."""
FIRST_TAKES = 4
"""Of each label. Most readings are plainly right after these."""
MOST_TAKES = 10
"""Of a label whose first takes are not alike, or that is one of FEW_LABELS."""
FEW_LABELS = 4
ALIKE = 0.41
"""Takes of one word have a similarity of about 0.65, and those of different words about 0.2."""
UNLIKE_SHARE = 0.35
"""A label's fit is the similarity that all but this share of its pairs reach."""
MIXED = 0.33
"""With a median above this they are only loose, as a few real words in noise are."""
FORGIVEN_SHARE = 0.25
"""This share of a corpus's labels, or one, may be hard words or things to refuse."""
CONTRAST = 0.1
"""Even near words are this much more like their own takes. Half of any lack is taken off a fit."""
LOOSE_CONTRAST = 0.07
"""Words that are each said in two ways have about 0.15 of it, and speakers about 0.03."""
FEW_TAKES = 3
"""Among so few, one bad take spoils most of the pairs. So more contrast then makes up for it."""
ONE_WORD = 0.45
"""Labels that are as like each other as this may all be one word."""
POINT = 0.02
"""So much similarity is one point for a reading."""
LEAST_POINTS, MOST_POINTS = -1, 8
"""Those of takes that are only just alike, and of those that plainly are."""
HEARD_SECONDS = 2
"""So much of a take's speech is compared."""
SENTENCE_SECONDS = 1.8
"""Speech that lasts longer than this is taken for a sentence."""
FILE_SECONDS, DECODING_SHARE = 0.4, 0.2
"""Opening a file, and decoding a second of it, cost about as much as hearing so many seconds."""
BUDGET_SECONDS = 150
"""A check hears no more than this in all, which takes under a second."""


class _Heard(NamedTuple):
    outline: Array
    seconds: float
    fingerprint: int


class _Label(NamedTuple):
    kind: Literal["word", "sound", "loose", "mixed", "sentences"]
    fit: float
    outlines: Array


class Verdict(NamedTuple):
    points: float
    """Below LEAST_POINTS if the labels sound wrong, and 0 if their sound tells nothing."""
    complaint: str | None
    warnings: list[str]
    """For a reading that is used all the same."""
    has_sentences: bool
    labels_differ: bool
    """Whether the spoken labels hold different words, even if each holds more than one."""


class SoundCheck:
    """Remembers what it has heard, so that other readings of the same files cost little."""

    def __init__(self) -> None:
        self._heard: dict[object, _Heard | None] = {}
        self._seconds = 0.0

    def verdict(self, recordings: Sequence[Recording], suspects: Collection[str] = ()) -> Verdict:
        """Listen to a seeded sample, which has the `suspects` and the commonest label in it."""
        takes_of = defaultdict(list)
        for recording in recordings:
            if not is_special(recording.word):
                takes_of[recording.word].append(recording)
        rng = random.Random(0)
        labels = [label for label, takes in takes_of.items() if len(takes) > 1]
        rng.shuffle(labels)
        commonest = max(labels, key=lambda label: len(takes_of[label]), default=None)
        labels.sort(key=lambda label: label not in suspects and label != commonest)

        heard: dict[str, _Label] = {}
        for label in labels[:MOST_LABELS]:
            takes = self._sample(takes_of[label], rng)
            found = self._label(takes[: FIRST_TAKES if len(labels) > FEW_LABELS else None])
            unlike = sum(one.fit < ALIKE for one in heard.values())
            if not found or (found.fit < ALIKE and unlike < FORGIVEN_SHARE * MOST_LABELS):
                found = self._label(takes)  # One bad take among four must not condemn it.
            if found:
                heard[label] = found
            if unlike > FORGIVEN_SHARE * MOST_LABELS:
                break
        # Where most labels have one take, the few pairs may be alike by chance.
        return _verdict(heard, suspects if 2 * len(labels) > len(takes_of) else takes_of)

    def _sample(self, takes: Sequence[Recording], rng: random.Random) -> list[Recording]:
        """Those that have been heard already come first."""
        known = [take for take in takes if _key(take) in self._heard] if self._heard else []
        fresh = rng.sample(takes, min(len(takes), 2 * MOST_TAKES))
        rng.shuffle(known)
        return list({_key(take): take for take in (*known, *fresh)}.values())[:MOST_TAKES]

    def _label(self, takes: Sequence[Recording]) -> _Label | None:
        heard = self._hear(takes)
        if len(heard) < 2:
            return None
        outlines = np.array([one.outline for one in heard])
        if np.median(speech_share(outlines).mean(axis=1)) < CLEAR_SHARE:
            return _Label("sound", 1, outlines)  # Takes of a bark, say, need not be alike.
        pairs = similarity(outlines, outlines)[~np.eye(len(heard), dtype=bool)]
        fit = float(np.quantile(pairs, UNLIKE_SHARE))
        if np.median(pairs) > MIXED:
            return _Label("word" if fit >= ALIKE else "loose", fit, outlines)
        is_long = np.median([one.seconds for one in heard]) > SENTENCE_SECONDS
        return _Label("sentences" if is_long else "mixed", fit, outlines)

    def _hear(self, takes: Sequence[Recording]) -> list[_Heard]:
        """Without copies, which prove nothing, or any that can't be read: training will say why."""
        clips = {}
        for take in takes:
            if _key(take) not in self._heard and self._seconds <= BUDGET_SECONDS:
                self._heard[_key(take)] = None
                if len(samples := self._speech_of(take)):
                    clips[_key(take)] = samples
        outlines = outlines_of(list(map(_compared, clips.values()))) if clips else ()
        for (name, samples), outline in zip(clips.items(), outlines, strict=True):
            self._heard[name] = _Heard(outline, len(samples) / RATE, hash(samples.tobytes()))
        found = filter(None, (self._heard.get(_key(take)) for take in takes))
        return list({heard.fingerprint: heard for heard in found}.values())

    def _speech_of(self, take: Recording) -> Array:
        """Its samples at RATE, counted against the budget; or none, if they are slow to reach."""
        if not take.is_whole and (take.end is None or not is_seekable(take.path)):
            return np.empty(0)
        try:
            sound = take.read()
            samples, decoded = isolate(sound, RATE).samples, sound.seconds
        except AudioError as error:
            samples, decoded = np.empty(0), MAX_SECONDS if isinstance(error, TooLong) else 0
        compared = min(len(samples) / RATE, HEARD_SECONDS)
        self._seconds += FILE_SECONDS + DECODING_SHARE * decoded + compared
        return samples


def _verdict(heard: dict[str, _Label], suspects: Collection[str]) -> Verdict:
    def labels(*kinds: str) -> list[str]:
        return [label for label, one in heard.items() if one.kind in kinds]

    words, unlike = labels("word"), labels("loose", "mixed", "sentences")
    sentences = labels("sentences")
    good = {*map(key, words if sentences else labels("word", "sound"))} - NOISE_BESIDE_A_CORPUS
    forgiven = max(int(FORGIVEN_SHARE * len(heard)), 1) if good else 0
    fits = sorted(one.fit for one in heard.values() if one.kind != "sound")[forgiven:]
    groups = [one.outlines for one in heard.values()]
    contrast, between = contrast_of(groups) if len(groups) > 1 else (CONTRAST, 1)
    gain = (contrast - CONTRAST) / 2
    if sentences or not good or any(len(group) > FEW_TAKES for group in groups):
        gain = min(gain, 0)
    # The worst label that is not forgiven tells if they are wrong, and else the typical one counts.
    fit = np.median(fits) if fits and fits[0] + gain >= ALIKE else min(fits, default=None)
    points = 0 if fit is None else LEAST_POINTS + (fit + gain - ALIKE) / POINT

    # Labels prove to be words only by differing: if all the takes are alike, any would pass.
    proof = np.clip(min(contrast, ONE_WORD - between) / POINT, 0, MOST_POINTS)
    share = (len(words) - len(unlike)) / len(heard) if words and {*suspects} <= {*words} else 0
    points = min(points, proof * max(share, 0))

    complaint = f"the takes of {shown(unlike or heard)} do not sound alike"
    if sentences:
        complaint = f"the takes of {shown(sentences)} are different sentences, and not one word"
    note = "the takes of {!r} do not sound alike. If they are examples of what to refuse, give {}"
    notes = [note.format(w, f"--unknown {shlex.quote(w)}") for w in labels("mixed", "sentences")]
    if points < LEAST_POINTS:
        advice = "Check that those labels are the words, and not speakers or numbers"
        notes = [f"is read as stated, but {complaint}. {advice}"]
    spoken = [heard[label].outlines for label in (*words, *unlike)]
    if 1 < len(spoken) < len(groups):
        contrast, _ = contrast_of(spoken)
    labels_differ = len(spoken) > 1 and contrast >= LOOSE_CONTRAST
    is_faulted = unlike or points < LEAST_POINTS
    return Verdict(points, complaint if is_faulted else None, notes, bool(sentences), labels_differ)


def _compared(samples: Array) -> Array:
    """From its first loud syllable on, so that a click long before the word is passed over."""
    step, start = round(STEP * RATE), 0
    if len(samples) > HEARD_SECONDS * RATE:
        lasting = sliding_window_view(levels(samples, step), SYLLABLE).min(axis=1)
        start = max(int(np.argmax(lasting > lasting.max() - LOUD_DB)) - MARGIN, 0) * step
    return samples[start : start + HEARD_SECONDS * RATE]


def _key(take: Recording) -> object:
    return take.path, take.start, take.channel

"""Turns a corpus into blocks of frames to train on. The audio is not kept."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from recognizer.arrays import Array, Batch, offsets
from recognizer.audio.augment import Augmenter
from recognizer.audio.decode import read, read_noise, turn_to_read
from recognizer.audio.sound import Sound
from recognizer.audio.speech import isolate, lacks_highs, packs
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.errors import AudioError
from recognizer.features.frontend import Analysis, analyse
from recognizer.hmm.training import Block
from recognizer.words.chains import FEWEST_STATES, fewest_frames
from recognizer.words.settings import Settings
from recognizer.workers import Workers

BACKGROUND = -1
"""The model number of noise with no word in it. That model comes after all the words."""
PIECE_RECORDINGS = 128
FOLDS = 3
NOISE_CLIPS = 48
MOST_NOISES = 30
SILENT = "is silent, or too short for a word; record it again"


@dataclass(frozen=True, eq=False)
class Takes(Block):
    """Takes of one word, all in one of the folds that calibration holds out."""

    fold: int
    levels: Array
    """Each frame's level in dB."""
    clean: bool
    """False for altered copies, and for noise."""

    @classmethod
    def of(cls, word: int, fold: int, analysis: Analysis, *, clean: bool) -> "Takes":
        return cls(word, analysis.batch, fold, analysis.levels, clean)


@dataclass
class Examples:
    blocks: list[Takes] = field(default_factory=list)
    used: list[Recording] = field(default_factory=list)
    fingerprints: list[int] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    narrowband: list[Path] = field(default_factory=list)


Loader = Callable[[Path], Sound]
Piece = tuple[int, int, list[Recording]]
"""A word, a fold, and some of their recordings."""


def gather(
    corpus: Corpus,
    words: Sequence[str],
    settings: Settings,
    workers: Workers,
    folds: Sequence[int] | None = None,
    load: Loader = read,
) -> Examples:
    """Each usable recording, its altered copies, and some noise.

    `folds` gives each recording's fold. By default they divide the speakers, or else the takes.
    """
    front, rate = settings.front_end, settings.sample_rate
    own_noise = [read_noise(path).at(rate) for path in corpus.noise[:MOST_NOISES]]
    augmenter = Augmenter(rate, settings.seed, own_noise, bank=32 if settings.augment else 8)

    def prepare(numbered: tuple[int, Piece]) -> Examples:
        number, (word, fold, recordings) = numbered
        rng, found = np.random.default_rng([settings.seed, number]), Examples()
        if word == BACKGROUND:
            noises = [augmenter.background(rate, rng) for _ in range(NOISE_CLIPS // FOLDS)]
            return Examples([Takes.of(word, fold, analyse(front, noises), clean=False)])
        with turn_to_read(recording.path for recording in recordings):
            clips = [
                clip for r in recordings if (clip := _usable(r, load, settings, found)) is not None
            ]
        for pack in packs(clips, rate):
            found.blocks.append(Takes.of(word, fold, analyse(front, pack), clean=True))
        for pack in packs(
            (augmenter.vary(clip, rng) for clip in clips * (settings.augment or 0)), rate
        ):
            found.blocks.append(Takes.of(word, fold, analyse(front, pack), clean=False))
        return found

    pieces = _pieces(corpus, words, _folds(corpus) if folds is None else folds)
    pieces += [(BACKGROUND, fold, []) for fold in range(FOLDS)]
    examples = Examples()
    for found in workers.map(prepare, list(enumerate(pieces)), "Reading recordings"):
        for name, values in vars(found).items():
            getattr(examples, name).extend(values)
    return examples


def sample_takes(blocks: Sequence[Takes], takes: int, rng: np.random.Generator) -> list[Takes]:
    """For each word, up to `takes` takes, drawn evenly from all its blocks."""
    by_word = defaultdict(list)
    for block in blocks:
        by_word[block.model].append(block)
    sample = []
    for word, group in by_word.items():
        bounds = offsets([len(block.batch) for block in group])
        drawn = np.sort(rng.permutation(bounds[-1])[:takes])
        homes = np.searchsorted(bounds, drawn, side="right") - 1
        chosen = [(group[home], n - bounds[home]) for home, n in zip(homes, drawn, strict=True)]
        levels = np.concatenate([block.batch.like(block.levels)[index] for block, index in chosen])
        batch = Batch.of([block.batch[index] for block, index in chosen])
        sample.append(Takes(word, batch, 0, levels, all(block.clean for block, _ in chosen)))
    return sample


def _usable(
    recording: Recording, load: Loader, settings: Settings, found: Examples
) -> Array | None:
    try:
        sound = load(recording.path)
    except AudioError as error:
        found.skipped.append(str(error))
        return None
    clip = isolate(sound, settings.sample_rate)
    frames = fewest_frames(settings.states or FEWEST_STATES, settings.jump)
    if len(clip.samples) < settings.frame_samples + (frames - 1) * settings.hop_samples:
        cause = f"is too short for {settings.states} states" if settings.states else "is too short"
        found.skipped.append(f"{recording.path}: {cause if len(clip.samples) else SILENT}")
        return None
    found.used.append(recording)
    found.fingerprints.append(sound.fingerprint())
    found.warnings += [f"{recording.path}: {warning}" for warning in clip.warnings]
    if lacks_highs(clip.samples, settings.sample_rate):
        found.narrowband.append(recording.path)
    return clip.samples


def _folds(corpus: Corpus) -> list[int]:
    speakers = {speaker: index for index, speaker in enumerate(corpus.speakers)}
    speakers = speakers if len(speakers) >= 3 else {}
    takes: dict[str, Iterator[int]] = defaultdict(count)
    return [speakers.get(r.speaker or "", next(takes[r.word])) % FOLDS for r in corpus]


def _pieces(corpus: Corpus, words: Sequence[str], folds: Sequence[int]) -> list[Piece]:
    numbers = {word: index for index, word in enumerate(words)}
    groups = defaultdict(list)
    for recording, fold in zip(corpus, folds, strict=True):
        groups[numbers[recording.word], fold].append(recording)
    return [
        (word, fold, group[first : first + PIECE_RECORDINGS])
        for (word, fold), group in sorted(groups.items())
        for first in range(0, len(group), PIECE_RECORDINGS)
    ]

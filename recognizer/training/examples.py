"""Turns a corpus into blocks of frames to train on. The audio is not kept."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, groupby, islice, tee
from operator import call
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch, CompactBatch, offsets
from recognizer.audio.augmentation import Augmenter
from recognizer.audio.decode import MOST_NOISES, opened, read_noise, turn_to_read
from recognizer.audio.endpointer import bursts
from recognizer.audio.sound import Sound
from recognizer.audio.speech import isolate, lacks_highs, packs
from recognizer.corpus.recordings import SILENCE_LABEL, Corpus, Recording
from recognizer.errors import AudioError, TooLong
from recognizer.features.embedding import Embedding
from recognizer.features.similarity import outlines
from recognizer.features.tandem import Tandem
from recognizer.hmm.training import Block
from recognizer.training import defaults, odd_takes
from recognizer.words.acoustic.topologies import FEWEST_STATES, fewest_frames
from recognizer.words.settings import Settings
from recognizer.workers import Workers

BACKGROUND = -1
"""The model number of noise with no word in it. That model comes after all the words."""
UNKNOWN = -2
"""The model number of examples to refuse. They have no model."""
LONGEST_UNKNOWN_SECONDS = 3
"""A longer example to refuse is cut into bursts, as `listen` would cut it."""
PIECE_RECORDINGS = 128
"""The most recordings in one piece of work, whose audio is held at once."""
FEWEST_RECORDINGS = 8
"""Smaller pieces are worked on together. With their copies, so many fill a pack."""
FOLDS = 3
"""The takes are dealt into so many groups, of which calibration holds one out."""
LARGE_CORPUS = 10_000
"""From this many recordings on, the frames are kept in a byte a value, and not in four."""
NOISE_CLIPS = 48
"""Seconds of noise alone, for the background states."""
NOISES_TO_AUGMENT = 32
"""So many noises and rooms are generated for the copies."""
NOISES_FOR_BACKGROUND = 8
"""Without copies, a few are enough for the background states."""
SILENT = "is silent, or too short for a word; record it again"


@dataclass(frozen=True, eq=False)
class Takes(Block):
    """Takes of one word, all in one of the folds that calibration holds out."""

    fold: int
    levels: Array
    """Each frame's level in dB."""
    clean: bool
    """False for augmented copies, and for noise."""

    def pieces(self, frames: int) -> Iterator["Takes"]:
        """The same takes, in blocks of about that many frames."""
        piece_of_take = self.batch.bounds[:-1] // max(frames, 1)
        for piece in np.unique(piece_of_take):
            chosen = piece_of_take == piece
            levels = self.levels[self.batch.spread(chosen)]
            yield replace(self, batch=self.batch.take(chosen), levels=levels)


@dataclass(frozen=True, eq=False)
class Utterances(Takes):
    """Takes of one string of words, or of noise alone."""

    words: tuple[int, ...]
    """Its models, in turn."""


class Kind(NamedTuple):
    """Which `Takes` a clip belongs in."""

    word: int
    fold: int
    clean: bool


@dataclass
class Examples:
    words: list[str] = field(default_factory=list)
    """Those that the blocks' numbers stand for."""
    blocks: list[Takes] = field(default_factory=list)
    unknown: list[Takes] = field(default_factory=list)
    """Examples to refuse."""
    utterances: list[Utterances] = field(default_factory=list)
    """If the words were connected: the strings that `blocks` were cut from."""
    used: list[Recording] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)
    """The seconds of each that lie before its frames."""
    fingerprints: list[int] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    odd: list[Recording] = field(default_factory=list)
    """Those that are unlike the other takes of their word."""
    narrowband: list[Path] = field(default_factory=list)


Piece = tuple[int, int, list[Recording]]
"""A word, a fold, and some of their recordings."""


def gather(
    corpus: Corpus,
    words: Sequence[str],
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
    folds: Sequence[int] | None = None,
    noises: int = FOLDS,
) -> Examples:
    """Each usable recording, its augmented copies, and some noise.

    `folds` gives each recording's fold. By default they divide the speakers, or else the takes.
    `noises` is the number of folds that get noise alone, for the background states.
    """
    tandem, rate = Tandem(settings.front_end, embedding), settings.sample_rate
    # Autocorrelations need all their precision.
    is_compact = len(corpus) >= LARGE_CORPUS and not settings.uses_lags
    own_noise = [read_noise(path).at(rate) for path in corpus.noise[:MOST_NOISES]]
    bank = NOISES_FOR_BACKGROUND if settings.augment == 0 else NOISES_TO_AUGMENT
    augmenter = Augmenter(rate, settings.seed, own_noise, bank)

    takes = defaults.takes_of_labels(settings, corpus)

    def clips_of(number: int, found: Examples) -> Iterator[tuple[Kind, Array]]:
        word, fold, recordings = pieces[number]
        own, copy = Kind(word, fold, clean=True), Kind(word, fold, clean=False)
        rng = np.random.default_rng([settings.seed, number])
        if word == BACKGROUND:
            for _ in range(NOISE_CLIPS // FOLDS):
                yield copy, augmenter.background(rate, rng)
            return
        with turn_to_read(recording.path for recording in recordings):
            read_clips = [_usable(recording, settings, found) for recording in recordings]
        clips = [clip for clip in read_clips if clip is not None]
        for clip in clips:
            yield own, clip
        copies = defaults.copies(settings, takes[words[word]], own_noise=bool(own_noise))
        for clip in clips * copies:
            yield copy, augmenter.vary(clip, rng)
        count = round(defaults.rooms_a_take(settings, takes[words[word]]) * len(clips))
        for place in range(count):
            yield copy, augmenter.from_afar(clips[place * len(clips) // count], rng)

    def blocks_of(clips: Iterable[tuple[Kind, Array]]) -> Iterator[Takes]:
        for block in _analysed(clips, tandem):
            yield replace(block, batch=CompactBatch(block.batch)) if is_compact else block

    def prepare(numbers: list[int]) -> Examples:
        found = Examples()
        found.blocks += blocks_of(clip for number in numbers for clip in clips_of(number, found))
        return found

    pieces = _pieces(corpus, words, _folds(corpus, settings) if folds is None else folds)
    pieces += [(BACKGROUND, fold, []) for fold in range(noises)]
    jobs = [partial(prepare, numbers) for numbers in _together(pieces)]
    for first in range(0, len(corpus.unknown), PIECE_RECORDINGS):
        unknown = corpus.unknown[first : first + PIECE_RECORDINGS]
        jobs.append(partial(_unknown_examples, unknown, blocks_of, rate))
    examples = Examples(list(words))
    for found in workers.map(call, jobs, "Reading recordings"):
        for name, values in vars(found).items():
            getattr(examples, name).extend(values)
    if settings.connected:
        return examples
    if embedding:
        _list_odd_takes(examples, embedding)
    if settings.type != "dtw":
        _list_short_takes(examples, words, settings)
    return examples


def _analysed(clips: Iterable[tuple[Kind, Array]], tandem: Tandem) -> Iterator[Takes]:
    """Clips of all kinds share a pack, since the front end is slow on a few at a time."""
    for_kinds, for_samples = tee(clips)
    for pack in packs((samples for _, samples in for_samples), tandem.front.sample_rate):
        analysis = tandem.analyse(pack)
        levels = analysis.batch.like(analysis.levels)
        first = 0
        for kind, run in groupby(kind for kind, _ in islice(for_kinds, len(pack))):
            stop = first + len(list(run))
            frames = analysis.batch.between(first, stop)
            yield Takes(
                kind.word, frames, kind.fold, levels.between(first, stop).frames, kind.clean
            )
            first = stop


def clean_levels(blocks: Sequence[Takes]) -> dict[int, list[Batch]]:
    """For each word, the levels of the frames of its own takes, without their copies."""
    levels = defaultdict(list)
    for block in blocks:
        if block.clean:
            levels[block.model].append(block.batch.like(block.levels))
    return levels


def count_takes(blocks: Sequence[Takes], *, clean: bool) -> Counter[int]:
    """For each word, how many of its own takes there are, or how many copies."""
    counts: Counter[int] = Counter()
    for block in blocks:
        if block.clean == clean and block.model != BACKGROUND:
            counts[block.model] += len(block.batch)
    return counts


def typical_copies(blocks: Sequence[Takes]) -> int:
    """How many copies of each take the middle word has."""
    takes, copies = count_takes(blocks, clean=True), count_takes(blocks, clean=False)
    return int(np.median([copies[word] // count for word, count in takes.items()]))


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
        indices = drawn - bounds[homes]
        chosen = [(group[home], index) for home, index in zip(homes, indices, strict=True)]
        levels = np.concatenate([block.batch.like(block.levels)[index] for block, index in chosen])
        batch = Batch.of([block.batch[index] for block, index in chosen])
        sample.append(Takes(word, batch, 0, levels, all(block.clean for block, _ in chosen)))
    return sample


def _usable(recording: Recording, settings: Settings, found: Examples) -> Array | None:
    """The recording's samples, or None. Either way, `found` learns what became of it."""
    try:
        sound = recording.read()
    except AudioError as error:
        found.skipped.append(str(error))
        return None
    clip = isolate(sound, settings.sample_rate, one_word=not settings.connected)
    frames = fewest_frames(settings.states or FEWEST_STATES, settings.jump)
    if len(clip.samples) < settings.frame_samples + (frames - 1) * settings.hop_samples:
        cause = "is too short"
        if settings.states:
            cause += f" for {settings.states} states; use fewer --states"
        found.skipped.append(f"{recording.name}: {cause if len(clip.samples) else SILENT}")
        return None
    found.used.append(recording)
    found.offsets.append(clip.offset)
    found.fingerprints.append(sound.fingerprint())
    found.warnings += [f"{recording.name}: {warning}" for warning in clip.warnings]
    if lacks_highs(clip.samples, settings.sample_rate):
        found.narrowband.append(recording.path)
    return clip.samples


def _unknown_examples(
    recordings: Sequence[Recording],
    blocks_of: Callable[[Iterable[tuple[Kind, Array]]], Iterator[Takes]],
    rate: int,
) -> Examples:
    """Their frames. Those of `_silence_` also teach the background states."""
    found, kind = Examples(), Kind(UNKNOWN, 0, clean=True)

    for silence in (False, True):
        own = [one for one in recordings if (one.word.lower() == SILENCE_LABEL) == silence]
        for block in blocks_of((kind, clip) for clip in unknown_clips(own, rate, found)):
            found.unknown.append(block)
            if silence:
                found.blocks.append(replace(block, model=BACKGROUND, clean=False))
    return found


def unknown_clips(recordings: Sequence[Recording], rate: int, found: Examples) -> Iterator[Array]:
    """The samples of each word-sized sound in them. `found` learns what became of each file."""
    for recording in recordings:
        try:
            clips = (isolate(sound, rate).samples for sound in _word_sized(recording, found))
            yield from filter(len, clips)
        except AudioError as error:
            found.skipped.append(str(error))


def _word_sized(recording: Recording, found: Examples) -> Iterator[Sound]:
    """A short recording whole, or each burst of a long one."""
    with suppress(TooLong) if recording.is_whole else nullcontext():
        sound = recording.read()
        found.fingerprints.append(sound.fingerprint())
        if sound.seconds <= LONGEST_UNKNOWN_SECONDS or not recording.is_whole:
            yield sound
            return
    with opened(recording.path) as source:
        for burst in bursts(source.blocks, source.rate, source.name, LONGEST_UNKNOWN_SECONDS):
            yield burst.sound


def _list_odd_takes(examples: Examples, embedding: Embedding) -> None:
    """They are still trained on, since an unusual voice is worth having. They are listed first."""
    clean = [block for block in examples.blocks if block.clean]
    drawn = (outlines(block.batch, block.levels, embedding.components) for block in clean)
    examples.odd = list(odd_takes.odd_takes(examples.used, [t for block in drawn for t in block]))
    messages = (f"{r.name}: {odd_takes.MESSAGE.format(label=r.word)}" for r in examples.odd)
    examples.warnings[:0] = messages


def _list_short_takes(examples: Examples, words: Sequence[str], settings: Settings) -> None:
    """A word's states are fitted to its usual length, so a much shorter take has no path."""
    clean = [block for block in examples.blocks if block.clean]
    states = {word: defaults.states(settings, own) for word, own in clean_levels(clean).items()}
    takes = ((block.model, frames) for block in clean for frames in block.batch.lengths)
    used = []
    for recording, (word, frames) in zip(examples.used, takes, strict=True):
        if frames >= fewest_frames(states[word], settings.jump):
            used.append(recording)
        else:
            examples.skipped.append(
                f"{recording.name}: is too short for the {states[word]} states of "
                f"{words[word]!r}, whose other takes are far longer; check that it is whole"
            )
    examples.used = used


def _folds(corpus: Corpus, settings: Settings) -> list[int]:
    """Speakers are dealt out in turn. If they are too few or unknown, each word's takes are."""
    speakers = corpus.speakers if len(corpus.speakers) >= FOLDS else []
    speaker_numbers = {speaker: number for number, speaker in enumerate(speakers)}
    take_numbers: dict[str, Iterator[int]] = defaultdict(count)
    folds = []
    for recording in corpus:
        take_number = next(take_numbers["" if settings.connected else recording.word])
        folds.append(speaker_numbers.get(recording.speaker or "", take_number) % FOLDS)
    return folds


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


def _together(pieces: Sequence[Piece]) -> Iterator[list[int]]:
    """The numbers of the pieces, in groups that are worth a thread's while."""
    numbers: list[int] = []
    size = 0
    for number, (_, _, recordings) in enumerate(pieces):
        numbers.append(number)
        size += len(recordings)
        if size >= FEWEST_RECORDINGS or number == len(pieces) - 1:
            yield numbers
            numbers, size = [], 0

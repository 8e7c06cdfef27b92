"""Finds where each word of each utterance lies, and cuts it out as a take.

Those takes start the real models, and serve every stage of training that needs single words.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.corpus.transcripts import takes_of_words, words_in_text
from recognizer.errors import CorpusError
from recognizer.features.embedding import Embedding
from recognizer.hmm.training import ModelSet, NoPath
from recognizer.text import quoted
from recognizer.training import families
from recognizer.training.connected.flat_start import rough_models
from recognizer.training.examples import (
    BACKGROUND,
    PIECE_RECORDINGS,
    Examples,
    Kind,
    Takes,
    Utterances,
    gather,
)
from recognizer.training.stages import observed
from recognizer.words.alignment import Path, align_string, misfit, misfit_limit
from recognizer.words.settings import Settings
from recognizer.words.utterances import MARGIN_FRAMES
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers

ROUGH_VARIANCE_FLOOR = 0.3
"""A rare word's few frames would otherwise fit nothing but themselves."""
ROUGH: dict[str, Any] = {
    "density": "diagonal",
    "codebook_distance": "euclidean",
    "interpolate": False,
    "starts": 1,
}
"""The settings that rough models have no use for."""


class Aligned(NamedTuple):
    """One utterance, or a copy of one."""

    block: Utterances
    number: int
    """Its place in that block."""
    path: Path | None
    misfit: float


def _words_in(corpus: Corpus, known: Sequence[str]) -> list[str]:
    """The `known` words, and then the others that its transcripts have."""
    said = labels.in_order(takes_of_words(corpus, connected=True))
    return [*known, *(word for word in said if not labels.match(word, known))]


def cut_into_words(
    corpus: Corpus,
    base: Vocabulary | None,
    settings: Settings,
    embedding: Embedding | None,
    workers: Workers,
) -> Examples:
    """The examples' words start with those of any `base`. A new word with no take is dropped."""
    known = base.words if base else ()
    words, texts = _words_in(corpus, known), corpus.words
    examples = gather(corpus, texts, settings, embedding, workers)
    noise = [block for block in examples.blocks if block.model == BACKGROUND]
    blocks = [
        Utterances(**vars(block), words=tuple(words_in_text(texts[block.model], words)))
        for block in examples.blocks
        if block.model != BACKGROUND
    ]
    if not blocks:
        return replace(examples, words=list(known))

    workers = workers.within("Finding the words")
    try:
        aligned = _aligned(len(words), blocks, noise, base, settings, workers)
    except NoPath:
        aligned = []
    if not any(one.path for one in aligned):
        raise CorpusError(f"{corpus.name}: every recording is too short for its text")
    originals = [one for one in aligned if one.block.clean]
    limit = misfit_limit([one.misfit for one in originals if one.path])
    used: list[Recording] = []
    doubted = set()
    for one, recording, offset in zip(originals, examples.used, examples.offsets, strict=True):
        if one.path and one.misfit <= limit:
            used += _word_takes(recording, offset, one, words, settings)
            continue
        cause = "does not sound like" if one.path else "is too short for"
        examples.skipped.append(f"{recording.name}: {cause} its text, {quoted(recording.word)}")
        doubted.add((one.block.model, one.block.fold))

    def is_kept(one: Aligned) -> bool:
        if one.block.clean:
            return one.path is not None and one.misfit <= limit
        return one.path is not None and (one.block.model, one.block.fold) not in doubted

    kept, said = list(filter(is_kept, aligned)), {take.word for take in used}
    left = [word for word in words if word in known or word in said]
    numbers = {words.index(word): number for number, word in enumerate(left)}
    return replace(
        examples,
        words=left,
        used=used,
        offsets=[],
        blocks=[*_cut_out(kept, numbers), *noise],
        utterances=[*_whole(kept, numbers), *map(_without_words, noise)],
    )


def _aligned(
    words: int,
    blocks: Sequence[Utterances],
    noise: Sequence[Takes],
    base: Vocabulary | None,
    settings: Settings,
    workers: Workers,
) -> list[Aligned]:
    """In order, by models that are made for this alone."""
    seen = [*blocks, *map(_without_words, noise)]
    if base:
        seen = observed(seen, base.codebooks, workers)
    else:
        settings = _for_rough_models(settings)
    floors = families.floors(settings, blocks)
    models = rough_models(words, seen, settings, floors, base.models if base else None, workers)

    def align(pair: tuple[Utterances, Utterances]) -> list[Aligned]:
        return list(_each_aligned(*pair, models, settings.hop_ms / 1000))

    pairs = list(zip(blocks, seen, strict=False))
    return [one for own in workers.map(align, pairs, "Aligning") for one in own]


def _for_rough_models(settings: Settings) -> Settings:
    """Single Gaussians need the least data, and no codebook."""
    floor = max(settings.variance_floor or 0, ROUGH_VARIANCE_FLOOR)
    kind = "autoregressive" if settings.uses_lags else "continuous"
    return replace(settings, type=kind, variance_floor=floor, **ROUGH)


def _each_aligned(
    block: Utterances, seen: Utterances, models: ModelSet, frame_seconds: float
) -> Iterator[Aligned]:
    for number, frames in enumerate(seen.batch):
        path = align_string(models, block.words, frames)
        gap = misfit(models, frames, path, frame_seconds) if path and block.clean else 0.0
        yield Aligned(block, number, path, gap)


def _without_words(noise: Takes) -> Utterances:
    return Utterances(**vars(noise), words=(BACKGROUND,))


def _with_margins(one: Aligned) -> Array:
    """(words, 2) the frames of each word, with as much of its pauses as recognition scores."""
    assert one.path
    firsts, stops = one.path.spans.T
    earliest, latest = np.append(0, stops[:-1]), np.append(firsts[1:], len(one.path.states))
    return np.column_stack(
        [np.maximum(firsts - MARGIN_FRAMES, earliest), np.minimum(stops + MARGIN_FRAMES, latest)]
    )


def _word_takes(
    recording: Recording, offset: float, one: Aligned, words: Sequence[str], settings: Settings
) -> Iterator[Recording]:
    hop, overlap = settings.hop_samples, settings.frame_samples - settings.hop_samples
    times = offset + (_with_margins(one) * hop + [0, overlap]) / settings.sample_rate
    for word, (start, end) in zip(one.block.words, times.tolist(), strict=True):
        if sound := recording.sound:
            samples = sound.samples[round(start * sound.rate) : round(end * sound.rate)]
            yield replace(recording, word=words[word], sound=Sound(samples, sound.rate))
        else:
            shift = recording.start or 0
            yield replace(recording, word=words[word], start=shift + start, end=shift + end)


def _cut_out(aligned: Sequence[Aligned], numbers: dict[int, int]) -> Iterator[Takes]:
    """`numbers` gives each word its new one."""
    cuts = defaultdict(list)
    for one in aligned:
        block = one.block
        frames, levels = block.batch[one.number], block.batch.like(block.levels)[one.number]
        for word, (first, stop) in zip(block.words, _with_margins(one), strict=True):
            kind = Kind(numbers[word], block.fold, block.clean)
            cuts[kind].append((frames[first:stop], levels[first:stop]))
    for (word, fold, clean), own in sorted(cuts.items()):
        for first in range(0, len(own), PIECE_RECORDINGS):
            all_frames, all_levels = zip(*own[first : first + PIECE_RECORDINGS], strict=True)
            yield Takes(word, Batch.of(all_frames), fold, np.concatenate(all_levels), clean)


def _whole(aligned: Sequence[Aligned], numbers: dict[int, int]) -> Iterator[Utterances]:
    """Their blocks again, without the utterances that were left out."""
    places = defaultdict(list)
    for one in aligned:
        places[one.block].append(one.number)
    for block, own in places.items():
        words = tuple(numbers[word] for word in block.words)
        if len(own) == len(block.batch):
            yield replace(block, words=words)
            continue
        is_kept = np.isin(np.arange(len(block.batch)), own)
        levels = block.levels[block.batch.spread(is_kept)]
        yield replace(block, batch=block.batch.take(is_kept), levels=levels, words=words)

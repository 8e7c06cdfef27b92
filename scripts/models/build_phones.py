"""Rebuilds models/speech.phones, the table from which words are put together from text.

Usage: python -m scripts.models.build_phones CORPORA WORK [--bfloat16]
Needs espeak-ng, the `model` extra, and whisper-base, which downloads from huggingface.co. It reads
only `speech`, `sounds/train` and `rooms/train`. The folder WORK keeps 10 GB, so an interrupted run
goes on from there. Afterwards, run fit_sentences.py.
"""

import argparse
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path

import numpy as np
import torch
from joblib import Memory

from recognizer.arrays import Array, unit_length
from recognizer.features.encoder import OUTPUTS
from recognizer.features.shipped import shipped_embedding
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.acoustic.contexts import State
from recognizer.words.acoustic.phones import PHONES_FILE, Phones
from scripts.models.embedding.student import Size
from scripts.models.phones.aligning import PAUSE, Text, flat_start, texts_of
from scripts.models.phones.copies import copied
from scripts.models.phones.export import export
from scripts.models.phones.learning import Learner, Steps, TorchHead, common_terms, term_numbers
from scripts.models.phones.speech import Spoken, embedded, in_parallel, spoken_sentences

SMALL_HEAD = Size(blocks=4, width=128, hidden=256), 48
LARGE_HEAD = Size(blocks=2, width=192, hidden=384), 64
"""Each with the number of its outputs."""
FLAT_EVERY = 3
"""The flat start needs only one sentence in so many."""
ALIGNING_BATCHES = (300, 700)
"""The sentences are aligned again after each of these spells of learning."""
MISFIT_PERCENTILE = 5
"""The sentences that fit worst are left out. Many were misread, or espeak-ng misreads them."""
COPIES = 2
BATCHES = 5000


def small_head() -> TorchHead:
    return TorchHead(shipped_embedding().components, *SMALL_HEAD)


def learnt(
    heads: Sequence[TorchHead], steps: Steps, states: Sequence[State], batches: int, bfloat16: bool
) -> tuple[Learner, list[str]]:
    """With the terms that it has vectors for."""
    counts = np.bincount(steps.states[steps.states != PAUSE], minlength=len(states))
    terms = common_terms(states, counts)
    learner = Learner(heads, len(terms), bfloat16)
    learner.fit(steps, states, term_numbers(states, terms), batches)
    return learner, terms


def languages_of(sentences: Sequence[Spoken]) -> Array:
    """(sentences,) a number for each one's language. espeak-ng's speech counts apart."""
    names = [f"{one.language} {one.path is None}" for one in sentences]
    return np.unique(names, return_inverse=True)[1]


def embedding_of(sentences: Sequence[Spoken]) -> list[Array]:
    return list(in_parallel(lambda sentence: embedded(sentence.samples()), sentences))


def alignments(
    sentences: Sequence[Spoken], vectors: Sequence[Array], bfloat16: bool
) -> list[tuple[float, Array]]:
    """Of the clean sentences, by the embedding alone. Each is as `Text.aligned` gives it."""
    texts, states = texts_of(sentences)

    def aligned(heard: Sequence[Array], directions: Array) -> list[tuple[float, Array]]:
        pairs = zip(texts, heard, strict=True)
        return [text.aligned(text.table(own, directions)) for text, own in pairs]

    heard = [unit_length(own) for own in vectors]
    found = aligned(heard, flat_start(texts[::FLAT_EVERY], states, heard[::FLAT_EVERY]))
    languages = np.repeat(languages_of(sentences), [*map(len, vectors)])
    head = small_head()
    for batches in ALIGNING_BATCHES:
        own = [text.states[path] for text, (_, path) in zip(texts, found, strict=True)]
        steps = Steps.of([np.vstack(vectors)], np.concatenate(own), languages)
        learner, terms = learnt([head], steps, states, batches, bfloat16)
        directions = unit_length(learner.vectors[term_numbers(states, terms)].sum(axis=1))
        found = aligned([*map(head.exported(), vectors)], directions)
    return found


def copies_of(
    aligned: Sequence[tuple[Spoken, Text, Array]], corpora: Path, work: Path, bfloat16: bool
) -> Steps:
    """The encoder's outputs stay on the disk."""
    outputs_file, rest_file = work / "outputs.float16", work / "copies.npz"
    if not rest_file.exists():
        sentences, texts, paths = zip(*[*aligned] * COPIES, strict=True)
        words = [text.words[path] for text, path in zip(texts, paths, strict=True)]
        seeds = range(len(sentences))
        copies = in_parallel(copied, sentences, words, seeds, repeat(corpora), repeat(bfloat16))
        vectors, states = [], []
        with outputs_file.open("wb") as stream:
            for text, path, (own, outputs, steps) in zip(texts, paths, copies, strict=True):
                stream.write(outputs.astype(np.float16).tobytes())
                vectors.append(own)
                states.append(np.where(steps == PAUSE, PAUSE, text.states[path[steps]]))
        languages = np.repeat(languages_of(sentences), [*map(len, states)])
        np.savez(rest_file, np.vstack(vectors), np.concatenate(states), languages)
    all_vectors, all_states, languages = np.load(rest_file).values()
    all_outputs = np.memmap(outputs_file, np.float16, "r").reshape(-1, OUTPUTS)
    return Steps.of([all_vectors, all_outputs], all_states, languages)


def built(corpora: Path, work: Path, batches: int, bfloat16: bool) -> Phones:
    kept = Memory(work, verbose=0).cache
    sentences = [one for one in kept(spoken_sentences)(corpora) if not one.is_held_out]
    found = kept(alignments)(sentences, kept(embedding_of)(sentences), bfloat16)
    scores, paths = zip(*found, strict=True)
    texts, states = texts_of(sentences)
    worst = np.percentile([score for score in scores if np.isfinite(score)], MISFIT_PERCENTILE)
    aligned = [(sentences[n], texts[n], paths[n]) for n in np.flatnonzero(scores > worst)]

    steps = copies_of(aligned, corpora, work, bfloat16)
    heads = small_head(), TorchHead(OUTPUTS, *LARGE_HEAD)
    learner, terms = learnt(heads, steps, states, batches, bfloat16)
    heard, stays = np.hstack([text.stays(path) for _, text, path in aligned])
    return export(learner, terms, states, heard, stays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--batches", type=int, default=BATCHES)
    parser.add_argument("--bfloat16", action="store_true", help="if the processor has that type")
    parser.add_argument("--output", type=Path, default=shipped(PHONES_FILE))
    arguments = parser.parse_args()
    torch.manual_seed(0)
    phones = built(arguments.corpora, arguments.work, arguments.batches, arguments.bfloat16)
    modelfile.save(phones, arguments.output)


if __name__ == "__main__":
    main()

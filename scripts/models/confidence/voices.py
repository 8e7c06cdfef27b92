"""Real takes from the training parts, and the things to refuse that are made of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

import recognizer
from recognizer import Corpus
from recognizer.arrays import Array
from scripts.benchmarks import scenes
from scripts.benchmarks.scenes import RATE

MOST_TAKES_A_WORD = 60
"""Of each half of a corpus, to save time."""
FADE_SAMPLES = 80
"""Pieces are joined over 10 ms, so that no click gives the join away."""
FLUENT_SECONDS = 0.03
PAUSED_SECONDS = 0.3
PHRASES = ((0, 1), (0, 2), (3, 4), (5,), (5, 6, 7))
"""The words of each made-up phrase. Two start alike, and one is the start of another."""
UNTAUGHT_PHRASES = ((0, 3), (0, 8), (0, 9), (3, 1), (6, 1), (8, 4), (5, 6, 9))
"""Each differs from one of those in a word."""
STRING_WORDS = (3, 7)
FLUENT_SHARE = 0.6
STRING_CUTS = (0.05, 0.2)
"""A word of a fluent string loses up to these shares of itself, at its start and at its end."""
STRING_SPEEDS = (0.92, 1.12)


class Take(NamedTuple):
    samples: Array
    word: str
    """A word, or for a thing to refuse its kind."""
    speaker: str


@dataclass(frozen=True)
class Voices:
    """Takes to train on, and takes to try."""

    name: str
    heard: list[Take]
    new: list[Take]

    @property
    def words(self) -> list[str]:
        return sorted({take.word for take in self.heard})


def of_other_speakers(root: Path, name: str, rng: np.random.Generator) -> Voices:
    """Every second speaker is new. Where speakers are unnamed, every second take is."""
    corpus = training_part(root / name)
    heard = set(corpus.speakers[::2])
    halves: tuple[list[recognizer.Recording], ...] = [], []
    for number, take in enumerate(corpus):
        is_new = take.speaker not in heard if heard else number % 2
        halves[is_new].append(take)
    return Voices(name, *(_read(half, rng) for half in halves))


def of_one_speaker(root: Path, speaker: str, rng: np.random.Generator) -> Voices:
    own = [take for take in training_part(root / "fsdd") if take.speaker == speaker]
    early = [take for take in own if take.take in range(20, 25)]
    late = [take for take in own if take.take in range(40, 45)]
    return Voices(f"fsdd {speaker}", _read(early, rng), _read(late, rng))


def training_part(folder: Path) -> Corpus:
    return recognizer.load_corpus(folder).where(lambda take: take.split != "test")


def in_phrases(voices: Voices, rng: np.random.Generator) -> Voices:
    """Its words joined into phrases. The new ones also come with pauses, and with other words."""
    words = list(rng.permutation(voices.words))

    def phrases(takes: list[Take], shapes: Sequence[Sequence[int]], pause: float) -> Iterator[Take]:
        for speaker, own in by_speaker(takes).items():
            for shape in shapes:
                said = [words[number] for number in shape]
                for parts in zip(*(own[word] for word in said), strict=False):
                    samples = joined([scenes.trimmed(part, 1) for part in parts], pause)
                    yield Take(scenes.trimmed(padded(samples)), " ".join(said), speaker)

    taught = list(phrases(voices.heard, PHRASES, FLUENT_SECONDS))
    new = [
        *phrases(voices.new, PHRASES, FLUENT_SECONDS),
        *phrases(voices.new, PHRASES, PAUSED_SECONDS),
    ]
    untaught = phrases(voices.new, UNTAUGHT_PHRASES, FLUENT_SECONDS)
    new += [take._replace(word="untaught ending") for take in untaught]
    return Voices(f"phrases of {voices.name}", taught, new)


def spoilt(takes: Sequence[Take], talk: Sequence[Array], rng: np.random.Generator) -> list[Take]:
    """From each take, one thing that is near to its word but is not that word alone.

    A whole word beside it is played backwards, since it might be one of the vocabulary.
    """
    speakers, made = by_speaker(takes), []
    for number, (samples, word, speaker) in enumerate(takes):
        others = [take for name, own in speakers[speaker].items() if name != word for take in own]
        others = others or [take.samples for take in takes if take.word != word]
        own, other = (scenes.trimmed(one, 1) for one in (samples, any_of(others, rng)))
        (start, end), (other_start, other_end) = np.array_split(own, 2), np.array_split(other, 2)
        sentence = scenes.trimmed(any_of(talk, rng), 1)
        length = round(rng.uniform(0.3, 0.8) * RATE)
        kind, *pieces = (
            ("half", start),
            ("half", end),
            ("near word", start, other_end),
            ("near word", other_start, end),
            ("in a phrase", own, other_end),
            ("in a phrase", other[::-1], own),
            ("in a phrase", own, sentence[:length]),
            ("in a phrase", sentence[-length:], own, other[::-1]),
        )[number % 8]
        made.append(Take(padded(joined(pieces, 0)), kind, speaker))
    return made


def string_of(takes: Sequence[Take], rng: np.random.Generator) -> Take:
    """Some words of one speaker, either cut short and run together, or with pauses."""
    speaker = takes[int(rng.integers(len(takes)))].speaker
    own = [take for take in takes if take.speaker == speaker]
    said = [own[number] for number in rng.integers(len(own), size=rng.integers(*STRING_WORDS))]
    is_fluent, pieces = rng.random() < FLUENT_SHARE, []
    for take in said:
        samples = scenes.trimmed(take.samples, 1)
        if is_fluent:
            first, lost = (round(rng.uniform(0, most) * len(samples)) for most in STRING_CUTS)
            pieces.append(samples[first : len(samples) - lost])
        else:
            pieces.append(np.pad(samples, (0, round(rng.uniform(0, PAUSED_SECONDS) * RATE))))
    samples = soxr.resample(joined(pieces, 0), rng.uniform(*STRING_SPEEDS), 1)
    return Take(np.pad(samples, RATE // 3), " ".join(take.word for take in said), speaker)


def joined(pieces: Sequence[Array], pause: float) -> Array:
    """With that pause between them, in seconds. With none, they overlap where they fade."""
    gap = round(pause * RATE) - FADE_SAMPLES
    whole = np.zeros(sum(len(piece) + gap for piece in pieces) - gap, np.float32)
    first = 0
    for piece in pieces:
        from_edge = np.minimum(np.arange(len(piece)), np.arange(len(piece))[::-1])
        whole[first : first + len(piece)] += piece * np.minimum(from_edge / FADE_SAMPLES, 1)
        first += len(piece) + gap
    return whole


def padded(samples: Array) -> Array:
    return np.pad(samples, scenes.MARGIN_STEPS * scenes.STEP)


def by_speaker(takes: Sequence[Take]) -> dict[str, dict[str, list[Array]]]:
    """For each speaker, the samples of each word."""
    found: dict[str, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for samples, word, speaker in takes:
        found[speaker][word].append(samples)
    return found


def any_of(sounds: Sequence[Array], rng: np.random.Generator) -> Array:
    return sounds[int(rng.integers(len(sounds)))]


def some(takes: Sequence[Take], count: int, rng: np.random.Generator) -> list[Take]:
    return [takes[number] for number in rng.permutation(len(takes))[:count]]


def _read(recordings: Sequence[recognizer.Recording], rng: np.random.Generator) -> list[Take]:
    """As they were recorded, with the silence around them."""
    by_word = defaultdict(list)
    for number in rng.permutation(len(recordings)):
        by_word[recordings[number].word].append(recordings[number])
    chosen = (take for own in by_word.values() for take in own[:MOST_TAKES_A_WORD])
    return [Take(take.read().at(RATE), take.word, take.speaker or "") for take in chosen]

"""What the confidence is fitted to: phrases of held-out speakers, and near misses of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from recognizer import load_corpus
from recognizer.arrays import Array, Batch
from recognizer.audio.pronouncing import letters_of, pronunciations
from recognizer.audio.speech import Clip
from recognizer.features.encoder import RATE, STEP
from recognizer.features.shipped import shipped_embedding
from recognizer.features.track import Track
from recognizer.hmm import trellis
from recognizer.words.acoustic.chains import Chains, in_a_row
from recognizer.words.acoustic.lexicon import Lexicon
from recognizer.words.acoustic.phones import shipped_phones
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.confidence.model import Evidence
from recognizer.words.confidence.phone_evidence import weigh_phones
from recognizer.words.decoding.fillers import allow_fillers
from recognizer.words.decoding.hypotheses import Lattice
from recognizer.words.decoding.network import Automaton, Network
from recognizer.words.from_text import chains_and_states
from scripts.models.phones.copies import varied
from scripts.models.phones.speech import Spoken, embedded, spoken_sentences

COMMAND_TAKES = 250
"""Of single words, which stand for the shortest sentences."""
SYNTHETIC_EVERY = 6
"""One text in so many is also said by espeak-ng, since people try a model with that."""
MOST_WORDS = 10
"""Of a phrase."""
MARGIN_SECONDS = 0.2
"""Of quiet on each side of a phrase that is cut from a sentence."""
VARIED_SHARE = 0.4
"""So many are heard in a room or in noise."""
LEAST_PHONES = 3
"""A near miss differs by a word at least this long. One as short as "a" can't be told anyway."""
STAND_INS = 16
"""So many other words compete for the place of a changed word, as the values of a list do."""
NEAR_WORDS = 400
"""The nearest of so many other words is one of those."""


class Case(NamedTuple):
    sentence: Spoken
    others: Sequence[str]
    """Words of its language."""


class Trial(NamedTuple):
    group: str
    kind: str
    """Either "right", or what is wrong."""
    has_encoder: bool
    evidence: Evidence


def cases(corpora: Path) -> list[Case]:
    sentences = spoken_sentences(corpora)
    by_language: dict[str, set[str]] = defaultdict(set)
    for one in sentences:
        pairs = zip(one.words, one.ways, strict=True)
        by_language[one.language].update(w for w, ways in pairs if len(ways[0]) >= LEAST_PHONES)
    held_out = [one for one in sentences if one.is_held_out]
    held_out += [replace(one, path=None) for one in held_out[::SYNTHETIC_EVERY]]
    takes = load_corpus(corpora / "commands").part("train").recordings
    for take in takes[:: len(takes) // COMMAND_TAKES]:
        held_out.append(Spoken(take.path, "", "en", (take.word,), (), is_held_out=True))

    rng, words = np.random.default_rng(0), {key: sorted(own) for key, own in by_language.items()}
    others = (rng.permutation(words[one.language])[:NEAR_WORDS].tolist() for one in held_out)
    return [case for case in map(Case, held_out, others) if len(case.others) > 2 * STAND_INS]


def trials_of(case: Case, seed: int, corpora: Path) -> list[Trial]:
    """One phrase of its sentence, as itself and as each kind of near miss."""
    sentence, rng = case.sentence, np.random.default_rng(seed)
    said, samples = _phrase(sentence, rng)
    group = "synthetic" if not sentence.path else "sentences" if sentence.ways else "single words"
    if rng.random() < VARIED_SHARE:
        group, (samples, _) = f"{group}, varied", varied(samples, corpora, rng)
    grammars = list(_grammars(said, case, rng))
    words = {word for _, places in grammars for place in places for word in place}
    both = _chains(sorted(words), sentence.language)
    track = Track.of(Clip(samples.astype(np.float32), 0, ()), RATE, shipped_embedding())

    trials = []
    for chains in (both.without_encoder(), both):
        frames = chains.heard(track.vectors.rows, samples)
        table = chains.table(frames)
        fillers = allow_fillers(chains, frames, table)
        for kind, places in grammars:
            if best := next(Lattice(_network(chains, places), table).hypotheses(), None):
                evidence = weigh_phones(chains, frames, track, best.alignment, fillers)
                trials.append(Trial(group, kind, chains.has_encoder, evidence))
    return trials


def _chains(words: Sequence[str], language: str) -> Chains:
    ways = dict(zip(words, pronunciations(words, language), strict=True))
    chains, _ = chains_and_states(ways, Lexicon(shipped_phones(), language), ())
    return chains


def _phrase(sentence: Spoken, rng: np.random.Generator) -> tuple[Sequence[str], Array]:
    """Some of its words in a row, and their sound."""
    samples, count = sentence.samples(), int(rng.integers(1, MOST_WORDS + 1))
    if count >= len(sentence.words):
        return sentence.words, samples
    chains = _chains(sorted(set(sentence.words)), sentence.language).without_encoder()
    units = [chains.units[chains.words.index(word)] for word in sentence.words]
    graph, table = in_a_row(units), chains.table(chains.heard(embedded(samples)))
    _, paths = trellis.decode(graph, Batch.of([table]))
    nodes = paths[:, 0]
    # Each word's nodes follow one of a pause.
    word_of_step = np.cumsum(graph.column < BACKGROUND_STATES)[nodes] - 1
    first = int(rng.integers(len(units) - count + 1))
    (steps,) = np.nonzero((word_of_step >= first) & (word_of_step < first + count))
    cut = samples[steps[0] * STEP : (steps[-1] + 1) * STEP]
    return sentence.words[first : first + count], np.pad(cut, round(MARGIN_SECONDS * RATE))


def _grammars(
    said: Sequence[str], case: Case, rng: np.random.Generator
) -> Iterator[tuple[str, list[list[str]]]]:
    """Of one sentence each, as the words that may stand in each of its places."""
    language = case.sentence.language
    words = [*said, *case.others]
    found = zip(words, pronunciations(words, language), strict=True)
    sounds = {word: letters_of(first) for word, (first, *_) in found}
    own_sounds = {sounds[word] for word in said}
    others = {word: sounds[word] for word in case.others if sounds[word] not in own_sounds}

    def stand_ins(count: int = STAND_INS) -> list[str]:
        return rng.permutation(list(others))[:count].tolist()

    right = [[word] for word in said]
    yield "right", right
    if long := [place for place, word in enumerate(said) if len(sounds[word]) >= LEAST_PHONES]:
        place = int(rng.choice(long))
        yield "another word", [*right[:place], stand_ins(), *right[place + 1 :]]
        place = int(rng.choice(long))
        _, _, nearest = process.extractOne(sounds[said[place]], others, scorer=Levenshtein.distance)
        yield "a like word", [*right[:place], [nearest], *right[place + 1 :]]
        place = int(rng.choice(long))
        if len(said) > 1:
            yield "a word more", [*right[:place], *right[place + 1 :]]
    if len(said) > 1 and 0 in long:
        yield "a word before", right[1:]
    place = int(rng.integers(len(said) + 1))
    yield "a word less", [*right[:place], stand_ins(1), *right[place:]]
    yield "other speech", [stand_ins()] * max(len(said) * 2 // 3, 1)


def _network(chains: Chains, places: list[list[str]]) -> Network:
    number = chains.words.index
    arcs = [(place, place + 1, number(word)) for place, own in enumerate(places) for word in own]
    return Network(
        Automaton(np.array(arcs), np.arange(len(places) + 1) == len(places)), chains.units
    )

"""Fit the confidence of a sentence, and write models/sentences.weights.

    python -m scripts.models.fit_sentences CORPORA [--cache FOLDER]

Small grammars are made of the sentences that people read in CORPORA/speech, and of the words of
CORPORA/commands. Each is trained from text alone. A recording is then scored as its own sentence,
and as near misses of it: with a word changed, left out or added. No spoken order is used.
"""

import argparse
import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from recognizer import Corpus, Recognizer, load_corpus
from recognizer.arrays import Array
from recognizer.audio import espeak
from recognizer.audio.augmentation import Augmenter
from recognizer.audio.decode import read
from recognizer.audio.speech import Clip
from recognizer.corpus.transcripts import words_of
from recognizer.features.weights import Regression, Weights
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.training.examples import NOISES_TO_AUGMENT
from recognizer.training.sentences.train import RATE, WEIGHTS_FILE, train_grammar
from recognizer.training.train import train_on
from recognizer.words.acoustic.chains import Chains
from recognizer.words.confidence.chain_evidence import EVIDENCE, weigh_chains
from recognizer.words.decoding.hypotheses import Hypothesis, Lattice
from recognizer.words.decoding.network import Automaton, Network
from recognizer.words.grammar.automata import Pieces, grammar_of
from recognizer.words.grammar.grammar import END, START
from recognizer.words.settings import Settings
from recognizer.workers import Workers

READ_SPEECH = (
    ("librispeech", "en", 28),
    ("commonvoice", "en", 20),
    ("commonvoice", "de", 16),
    ("commonvoice", "es", 16),
    ("commonvoice", "fr", 16),
)
"""For each grammar: a folder of the corpus, a language, and how many of its shortest sentences."""
FEWEST_WORDS = 2
COMMAND_TAKES = 60
"""Of single words, which stand for the shortest sentences."""
LEAST_STATES = 9
"""A near miss differs by a word at least this long. One as short as "a" can't be told anyway."""
STAND_INS = 8
"""So many other words compete for the place of a changed word, as the values of a list do."""
ALTERED_EVERY = 3
"""One recording in so many has the further `versions`."""
UNKNOWN_WORD_SHARE = 0.7
"""So often, a word that was said in a near miss is in no sentence of the grammar at all."""
OTHER_SPEECH_WORTH = 3
"""Beside one kind of near miss. In all, the wrong readings weigh as much as the right ones."""
SHARPNESS = 2.0
"""The log odds for each unit of a lead. Of 1, 2 and 4, this fits the orders of orders/dev best."""


class Said(NamedTuple):
    path: Path
    text: str


class Trial(NamedTuple):
    group: str
    kind: str
    """Either "right", or what is wrong."""
    evidence: dict[str, float]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--cache", type=Path, help="keep each grammar's model in this folder")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    trials: list[Trial] = []
    for name, language, recordings in groups(arguments.corpora):
        model = cached_model(name, language, recordings, arguments.cache, Workers(arguments.jobs))
        trials += trials_of(name, model, recordings)
    weights = fit(trials)
    report(trials, weights)
    modelfile.save(
        Weights(weights, weights, 0.0, string_sharpness=SHARPNESS), shipped(WEIGHTS_FILE)
    )


def groups(corpora: Path) -> Iterator[tuple[str, str, list[Said]]]:
    """A name, a language and some recordings for each grammar."""
    with (corpora / "speech/list.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
    for folder, language, count in READ_SPEECH:
        own = (
            row for row in rows if row["path"].startswith(folder) and row["language"] == language
        )
        said = [Said(corpora / "speech" / row["path"], row["text"].lower()) for row in own]
        usable = [one for one in said if len(words_of(one.text)) >= FEWEST_WORDS]
        yield (
            f"{folder}-{language}",
            language,
            sorted(usable, key=lambda one: len(one.text))[:count],
        )
    takes = load_corpus(corpora / "commands").part("train").recordings
    spread = takes[:: len(takes) // COMMAND_TAKES]
    yield "commands", "en", [Said(take.path, take.word) for take in spread]


def cached_model(
    name: str, language: str, recordings: Sequence[Said], cache: Path | None, workers: Workers
) -> Recognizer:
    if cache and (cache / f"{name}.model").exists():
        return Recognizer.load(cache / f"{name}.model")
    pieces = Pieces()
    for text in dict.fromkeys(one.text for one in recordings):
        pieces.add(START, END, text, '{"intent": "Read", "slots": {}}')
    grammar = grammar_of(pieces, language)
    assert grammar
    model = train_grammar(grammar, [Path(name)], Corpus(()), Settings(), workers, train_on)
    if cache:
        model.save(cache / f"{name}.model")
    return model


def trials_of(name: str, model: Recognizer, recordings: Sequence[Said]) -> Iterator[Trial]:
    chains, grammar, rng = model.vocabulary, model.grammar, np.random.default_rng(0)
    assert grammar and isinstance(chains, Chains)
    for group, text, samples in versions(name, grammar.language, recordings, rng):
        sentence = [grammar.words.index(word) for word in words_of(text)]
        track = model.scorer.track(Clip(samples.astype(np.float32), 0, ()))
        table = chains.table(track.vectors.rows)
        for kind, places in readings(sentence, chains.sizes, rng):
            lost = set(sentence).difference(*places)
            unknown = lost if rng.random() < UNKNOWN_WORD_SHARE else set()
            if best := next(hypotheses(chains, table, places), None):
                # The unknown words are as if the model did not have them.
                is_known = ~np.isin(
                    np.repeat(range(len(chains.words)), chains.sizes), list(unknown)
                )
                known = replace(chains, directions=chains.directions * is_known[:, None])
                weighed = weigh_chains(
                    known, known.table(track.vectors.rows), track, best.alignment
                )
                evidence = {name: float(weighed[name][0]) for name in EVIDENCE}
                yield Trial(group, kind, evidence)


def versions(
    name: str, language: str, recordings: Sequence[Said], rng: np.random.Generator
) -> Iterator[tuple[str, str, Array]]:
    """A group, a text and samples: each recording as it is, and with noise.

    Some are also synthesized, and some joined to the next two, to stand for a long sentence.
    """
    augmenter = Augmenter(RATE, 1, [], NOISES_TO_AUGMENT)
    voices = espeak.voices(language, len(espeak.VARIANTS))
    texts = [one.text for one in recordings]
    sounds = [read(one.path).at(RATE) for one in recordings]
    for number, (text, samples) in enumerate(zip(texts, sounds, strict=True)):
        yield name, text, samples
        yield f"{name}, with noise", text, augmenter.vary(samples, rng)
        if number % ALTERED_EVERY == 0:
            voice = voices[int(rng.integers(len(voices)))]
            yield "synthetic", text, np.pad(espeak.speak(text, voice, rng).at(RATE), RATE // 5)
            row = slice(number, number + ALTERED_EVERY)
            evenly_loud = [part / np.abs(part).max() for part in sounds[row]]
            yield "joined", " ".join(texts[row]), np.concatenate(evenly_loud)


def readings(
    sentence: list[int], lengths: Array, rng: np.random.Generator
) -> Iterator[tuple[str, list[list[int]]]]:
    """Grammars of one sentence, each as the words that may stand in each of its places."""
    right = [[word] for word in sentence]
    yield "right", right
    others = np.setdiff1d(np.flatnonzero(lengths >= LEAST_STATES), sentence)

    def stand_ins() -> list[int]:
        return rng.permutation(others)[:STAND_INS].tolist()

    if len(long := np.flatnonzero(lengths[sentence] >= LEAST_STATES)):
        place = int(rng.choice(long))
        yield "another word", [*right[:place], stand_ins(), *right[place + 1 :]]
        place = int(rng.choice(long))
        if len(sentence) > 1:
            yield "a word more", [*right[:place], *right[place + 1 :]]
    place = int(rng.integers(len(sentence) + 1))
    yield "a word less", [*right[:place], stand_ins()[:1], *right[place:]]
    for count in {max(len(sentence) * 2 // 3, 1), len(sentence)}:
        yield "other speech", [stand_ins() for _ in range(count)]


def hypotheses(chains: Chains, table: Array, places: list[list[int]]) -> Iterator[Hypothesis]:
    arcs = [(place, place + 1, word) for place, words in enumerate(places) for word in words]
    automaton = Automaton(np.array(arcs), np.arange(len(places) + 1) == len(places))
    return Lattice(Network(automaton, chains.units), table).hypotheses()


def fit(trials: Sequence[Trial]) -> Regression:
    names = tuple(EVIDENCE)
    evidence = np.array([[trial.evidence[name] for name in names] for trial in trials])
    is_right = np.array([trial.kind == "right" for trial in trials])
    worth = np.array([OTHER_SPEECH_WORTH if t.kind == "other speech" else 1.0 for t in trials])
    worth[is_right] = worth[~is_right].sum() / is_right.sum()
    spread = evidence.std(axis=0)
    found = LogisticRegression(max_iter=1000).fit(evidence / spread, is_right, worth)
    return Regression(names, found.coef_[0] / spread, float(found.intercept_[0]))


def report(trials: Sequence[Trial], weights: Regression) -> None:
    print({name: round(weight, 2) for name, weight in weights.by_name.items()}, weights.bias)
    print("Percent accepted:")
    for group in dict.fromkeys(trial.group for trial in trials):
        accepted: dict[str, list[bool]] = {}
        for trial in (trial for trial in trials if trial.group == group):
            odds = weights.log_odds({name: np.array(one) for name, one in trial.evidence.items()})
            accepted.setdefault(trial.kind, []).append(bool(odds > 0))
        shares = (f"{kind} {100 * np.mean(values):.0f}" for kind, values in accepted.items())
        print(f"  {group}: {', '.join(shares)}")


if __name__ == "__main__":
    main()

"""How often tiny corpora are read rightly, stopped or misread. Prints a table of docs/corpora.md.

Usage: python -m scripts.benchmarks.readings CORPORA
The takes are drawn from the test part of `commands`.
"""

import argparse
import logging
import random
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path

from recognizer import Corpus, RecognizerError, Recording, load_corpus
from scripts.benchmarks.tables import Table

FOLDERS = 3
OUTCOMES = ("read rightly", "stopped", "misread")

Draw = dict[str, Recording]
"""Takes, under the paths that they are to have."""


class Drawing:
    def __init__(self, corpus: Corpus) -> None:
        self.rng = random.Random(0)
        self.words, self.speakers = corpus.words, corpus.speakers
        self.takes: dict[object, list[Recording]] = defaultdict(list)
        for take in corpus:
            self.takes[take.word].append(take)
            self.takes[take.word, take.speaker].append(take)

    def by_word(self, words_a_folder: int, takes: int) -> Draw:
        """Each folder is named for the first of its words. Any other is a second way to say it."""
        words = self.rng.sample(self.words, FOLDERS * words_a_folder)
        return {
            f"{words[number % FOLDERS]}/{number}{n}": replace(take, word=words[number % FOLDERS])
            for number, word in enumerate(words)
            for n, take in enumerate(self.rng.sample(self.takes[word], takes))
        }

    def by_speaker(self, count: int, takes: int, name: str) -> Draw:
        speakers: list[str] = []
        while len(speakers) < FOLDERS:
            words = self.rng.sample(self.words, count)
            speakers = [
                s for s in self.speakers if all(self.takes[w, s][takes - 1 :] for w in words)
            ]
        chosen = enumerate(self.rng.sample(speakers, FOLDERS))
        return {
            f"room{s}/{name.format(s=s, w=w, t=t)}": self.takes[word, speaker][t]
            for (s, speaker), (w, word), t in product(chosen, enumerate(words), range(takes))
        }


KINDS: dict[str, tuple[int, Callable[[Drawing], Draw]]] = {
    "three takes of one word": (2000, lambda d: d.by_word(1, 3)),
    "one word said in two ways, twice each": (300, lambda d: d.by_word(2, 2)),
    "one speaker's three words, numbered": (300, lambda d: d.by_speaker(3, 1, "a-{w}-b")),
    "the same, with names that tell nothing": (300, lambda d: d.by_speaker(3, 1, "{s}{w}")),
    "the same, with two takes of two words": (300, lambda d: d.by_speaker(2, 2, "{s}{w}{t}")),
}
"""What each folder holds, with the number of corpora and how to draw one."""


def outcome(draw: Draw) -> str:
    with tempfile.TemporaryDirectory() as root:
        truth = {}
        for name, take in draw.items():
            path = Path(root, name + take.path.suffix)
            path.parent.mkdir(exist_ok=True)
            shutil.copy(take.path, path)
            truth[path] = take.word
        try:
            corpus = load_corpus(root)
        except RecognizerError:
            return "stopped"
    pairs = {(take.word, truth[take.path]) for take in corpus}
    is_right = len(pairs) == len(corpus.words) == len(set(truth.values()))
    return "read rightly" if is_right else "misread"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    logging.getLogger("recognizer").setLevel(logging.ERROR)
    corpus = load_corpus(parser.parse_args().corpora / "commands").part("test")
    table = Table("each folder holds", *OUTCOMES)
    for kind, (count, draw) in KINDS.items():
        drawing = Drawing(corpus)
        found = Counter(outcome(draw(drawing)) for _ in range(count))
        table.row(kind, *(f"{found[name]:,}" for name in OUTCOMES))


if __name__ == "__main__":
    main()

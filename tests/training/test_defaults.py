from pathlib import Path

import pytest

from recognizer import Corpus, Recording
from recognizer.training import defaults
from recognizer.words.settings import Settings


@pytest.mark.parametrize(
    ("takes", "speakers", "components"),
    [(5, 1, 1), (12, 1, 2), (80, 6, 4), (150, 6, 8), (2000, 6, 8), (400, 400, 4)],
)
def test_more_takes_of_a_few_voices_get_a_larger_mixture(takes, speakers, components):
    corpus = Corpus([Recording(Path(f"{n}.wav"), "go", f"s{n % speakers}") for n in range(takes)])
    assert defaults.fitted(Settings(), corpus).mixtures == components


@pytest.mark.parametrize(("words", "rooms"), [(1, 30), (100, 30), (300, 10), (1000, 3)])
def test_a_large_vocabulary_shares_its_copies_in_rooms(words, rooms):
    corpus = Corpus([Recording(Path(f"{n}.wav"), f"word {n}") for n in range(words)])
    assert defaults.fitted(Settings(), corpus).rooms == rooms
    assert defaults.fitted(Settings(rooms=50), corpus).rooms == 50

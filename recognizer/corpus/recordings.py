"""A corpus, and its training and test parts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from recognizer.corpus import labels
from recognizer.errors import CorpusError, UsageError, log

SPLITS = ("train", "validation", "test")
FSDD_TEST_TAKES = 5


@dataclass(frozen=True, slots=True)
class Recording:
    path: Path
    word: str
    speaker: str | None = None
    split: str | None = None
    """`train`, `validation` or `test`, if the corpus says."""
    take: int | None = None
    """The number in a `<word>_<speaker>_<take>` name."""


def is_synthetic(speaker: str | None) -> bool:
    """Whether this is one of the voices that we synthesize, by its name."""
    return (speaker or "").startswith(("espeak-", "piper-"))


@dataclass(frozen=True, repr=False)
class Corpus:
    recordings: tuple[Recording, ...]
    name: str = "the corpus"
    layout: str = "a list of recordings"
    noise: tuple[Path, ...] = ()
    """Recordings of background noise that came with the corpus."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "recordings", tuple(self.recordings))

    def __len__(self) -> int:
        return len(self.recordings)

    def __iter__(self) -> Iterator[Recording]:
        return iter(self.recordings)

    def __repr__(self) -> str:
        return f"<Corpus {self.name}: {len(self)} recordings of {len(self.words)} words>"

    @property
    def words(self) -> list[str]:
        return labels.in_order(recording.word for recording in self)

    @property
    def speakers(self) -> list[str]:
        """Those that are known."""
        return sorted({recording.speaker for recording in self if recording.speaker})

    @property
    def files(self) -> list[Path]:
        """Every recording, of words and of noise."""
        return [*(recording.path for recording in self), *self.noise]

    def part(self, split: str) -> "Corpus":
        """The `train`, `validation` or `test` part, or `all`.

        If the corpus states no split but numbers its takes, takes 0-4 are the test part, as in
        the Free Spoken Digit Dataset.
        """
        split = split.lower() if isinstance(split, str) else split
        if split == "all":
            return self
        if split not in SPLITS:
            raise UsageError(f"split must be train, validation, test or all, not {split!r}")
        if not can_split(self):
            raise CorpusError(
                f"{self.name}: has no {split} part, as it states no split; leave out --split, or "
                "add a testing_list.txt, or measure accuracy with `recognizer crossval`"
            )
        if states_split(self):
            chosen = [r for r in self if (r.split or "train") == split]
        else:
            chosen = [r for r in self if _by_take(r) == split]
        if not chosen:
            raise CorpusError(f"{self.name}: its {split} part is empty; try --split all")
        return replace(self, recordings=tuple(chosen))


def states_split(corpus: Corpus) -> bool:
    return any(recording.split for recording in corpus)


def can_split(corpus: Corpus) -> bool:
    return states_split(corpus) or all(recording.take is not None for recording in corpus)


def choose_part(corpus: Corpus, split: str | None, default: str) -> tuple[Corpus, str]:
    """The part asked for, else the `default` part if the corpus is divided; and its name."""
    if split is None:
        stated = {recording.split for recording in corpus}
        # A corpus that is all test part is not trained on unless that is asked for.
        split = default if len(stated) > 1 or (default, stated) == ("train", {"test"}) else "all"
    part, split = corpus.part(split), split.lower()
    if split != "all":
        rule = "as the corpus states" if states_split(corpus) else "takes 0-4 are the test part"
        log.info(
            f"{corpus.name}: using the {split} part, "
            f"{len(part)} of {len(corpus)} recordings ({rule})"
        )
    return part, split


def merged(corpora: Iterable[Corpus]) -> Corpus:
    """One corpus, in which each word is spelled as in the first corpus that has it."""
    first, *others = corpora
    recordings = list(first)
    for corpus in others:
        recordings += respelled(corpus, labels.in_order(r.word for r in recordings))
    name = ", ".join(corpus.name for corpus in (first, *others))
    noise = tuple(dict.fromkeys(path for corpus in (first, *others) for path in corpus.noise))
    return replace(first, recordings=tuple(recordings), name=name, noise=noise)


def respelled(corpus: Corpus, words: Sequence[str]) -> Corpus:
    """The corpus, with each label that means one of `words` spelled as it is there."""
    spelling = {label: labels.match(label, words) or label for label in corpus.words}
    return replace(corpus, recordings=tuple(replace(r, word=spelling[r.word]) for r in corpus))


def _by_take(recording: Recording) -> str:
    return "test" if (recording.take or 0) < FSDD_TEST_TAKES else "train"

"""A corpus, and its training and test parts."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace
from pathlib import Path

from recognizer.arrays import assign
from recognizer.audio import decode
from recognizer.audio.excerpts import read_excerpt
from recognizer.audio.inputs import as_sound
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.errors import CorpusError, UsageError, log
from recognizer.text import listed

SPLITS = ("train", "validation", "test")
FSDD_TEST_TAKES = 5
"""The Free Spoken Digit Dataset tests on the takes with lower numbers than this."""
UNKNOWN_LABEL = "_unknown_"
"""The label of examples to refuse, as in Speech Commands. It is never a word."""
SILENCE_LABEL = "_silence_"
"""The same for examples of background noise."""


@dataclass(frozen=True, slots=True)
class Recording:
    """One take of a word.

    Parameters
    ----------
    path
        Its file. Or the audio itself, in any form that `Recognizer.recognize` takes.
    word, speaker
        What is said, and by whom if that is known.
    split
        `train`, `validation` or `test`, if the corpus says.
    take
        The number in a `<word>_<speaker>_<take>` name.
    start, end
        In seconds, if the take is only a segment of the file.
    channel
        Counted from 0, if the take is in only one channel of the file.
    sample_rate
        In Hz, if `path` is samples.

    Examples
    --------
    >>> Recording(Path("talk.wav"), "stop", start=1.5, end=2).name
    'talk.wav (1.50 to 2.00 s)'
    """

    path: Path
    word: str
    speaker: str | None = None
    split: str | None = None
    take: int | None = None
    _: KW_ONLY
    start: float | None = None
    end: float | None = None
    channel: int | None = None
    sound: Sound | None = None
    """The audio, if it was given in place of a file. `path` is then only a name for messages."""
    sample_rate: InitVar[int | None] = None

    def __post_init__(self, sample_rate: int | None) -> None:
        if isinstance(self.path, str | os.PathLike):
            assign(self, path=self.path if isinstance(self.path, Path) else Path(self.path))
            return
        if not self.is_whole:
            raise UsageError("start and end are for a file; cut the samples themselves")
        name, sound = as_sound(self.path, sample_rate)
        assign(self, sound=sound, path=Path(name or f"samples {sound.fingerprint() % 16**6:06x}"))

    @property
    def is_whole(self) -> bool:
        """Whether the take is all of its file."""
        return self.start is None and self.end is None and self.channel is None

    @property
    def name(self) -> str:
        """For messages."""
        if self.is_whole:
            return os.fspath(self.path)
        end = "the end" if self.end is None else f"{self.end:.2f} s"
        channel = "" if self.channel is None else f", channel {self.channel}"
        return f"{self.path} ({self.start or 0:.2f} to {end}{channel})"

    def read(self) -> Sound:
        if self.sound:
            return self.sound
        if self.is_whole:
            return decode.read(self.path)
        return read_excerpt(self.path, self.start or 0, self.end, self.name, self.channel)


def is_synthetic(speaker: str | None) -> bool:
    """Whether this is one of the voices that we synthesize, by its name."""
    return (speaker or "").startswith(("espeak-", "piper-"))


def is_special(label: str) -> bool:
    """Whether this labels examples to refuse."""
    return label.startswith("_") and label.lower() in (UNKNOWN_LABEL, SILENCE_LABEL)


@dataclass(frozen=True, repr=False)
class Corpus:
    """Labelled recordings, from `load_corpus` or from your own list.

    Parameters
    ----------
    recordings
        Each take, as a `Recording`.
    name
        What messages and reports call it.

    Examples
    --------
    >>> Corpus([Recording(Path("a.wav"), "go"), Recording(Path("b.wav"), "_unknown_")]).words
    ['go']
    """

    recordings: tuple[Recording, ...]
    name: str = "the corpus"
    layout: str = "a list of recordings"
    noise: tuple[Path, ...] = ()
    """Recordings of background noise that came with the corpus."""
    unknown: tuple[Recording, ...] = ()
    """Examples of what to refuse. Recordings labelled `_unknown_` or `_silence_` are moved here."""
    sources: tuple[Path, ...] = field(default=(), compare=False)
    """The label files, lists and archives that it was read from."""

    def __post_init__(self) -> None:
        words: list[Recording] = []
        unknown = list(self.unknown)
        for recording in self.recordings:
            (unknown if is_special(recording.word) else words).append(recording)
        assign(self, recordings=tuple(words), unknown=tuple(unknown))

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
        return [
            *(recording.path for recording in (*self, *self.unknown) if not recording.sound),
            *self.noise,
        ]

    @property
    def inputs(self) -> tuple[Path, ...]:
        """All that no output may replace."""
        return *self.sources, *self.files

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
        part_of = _as_stated if states_split(self) else _by_take
        chosen = self.where(lambda recording: part_of(recording) == split)
        if not chosen:
            raise CorpusError(f"{self.name}: its {split} part is empty; try --split all")
        return chosen

    def where(self, keep: Callable[[Recording], bool]) -> "Corpus":
        """Only the recordings, of words or to refuse, for which `keep` is true."""
        recordings, unknown = filter(keep, self), filter(keep, self.unknown)
        return replace(self, recordings=tuple(recordings), unknown=tuple(unknown))


def tested_on(corpus: Corpus, speakers: str | Iterable[str] | None) -> Corpus:
    """The corpus, with these speakers and no others as its test part. A text is split at commas."""
    wanted = speakers.split(",") if isinstance(speakers, str) else list(speakers or ())
    if speakers is None:
        return corpus
    keys = {labels.key(speaker) for speaker in wanted} - {""}
    known = {labels.key(speaker) for speaker in corpus.speakers}
    if not keys or keys - known:
        missing = listed([repr(name) for name in wanted if labels.key(name) not in known])
        has = f"it has {listed(corpus.speakers)}" if known else "its speakers are unknown"
        raise UsageError(f"{corpus.name}: has no speaker {missing or repr('')} to test on; {has}")

    def placed(recording: Recording) -> Recording:
        if labels.key(recording.speaker or "") in keys:
            return replace(recording, split="test")
        return recording if recording.split == "validation" else replace(recording, split="train")

    recordings, unknown = map(placed, corpus), map(placed, corpus.unknown)
    return replace(corpus, recordings=tuple(recordings), unknown=tuple(unknown))


def refusing(corpus: Corpus, unknown: str | Iterable[str] | None) -> Corpus:
    """The corpus, with the recordings of some labels as examples to refuse."""
    wanted = [unknown] if isinstance(unknown, str) else list(unknown or ())
    if not wanted:
        return corpus
    found = set()
    for label in wanted:
        word = labels.match(label, [*corpus.words, *(r.word for r in corpus.unknown)])
        if word is None:
            known = listed(corpus.words)
            raise UsageError(f"{corpus.name}: has no label {label!r} to refuse; it has {known}")
        found.add(word)
    words = tuple(recording for recording in corpus if recording.word not in found)
    refused = tuple(recording for recording in corpus if recording.word in found)
    return replace(corpus, recordings=words, unknown=corpus.unknown + refused)


def states_split(corpus: Corpus) -> bool:
    return any(recording.split for recording in corpus)


def can_split(corpus: Corpus) -> bool:
    return states_split(corpus) or (
        len(corpus) > 0 and all(recording.take is not None for recording in corpus)
    )


def choose_part(corpus: Corpus, split: str | None, default: str) -> tuple[Corpus, str]:
    """The part asked for, else the `default` part if the corpus is divided; and its name."""
    if split is None:
        stated = {recording.split for recording in corpus}
        # A corpus that is all test part is not trained on unless that is asked for.
        split = default if len(stated) > 1 or (default, stated) == ("train", {"test"}) else "all"
    part, split = corpus.part(split), split.lower()
    if split != "all":
        rule = "as stated" if states_split(corpus) else "takes 0-4 are the test part"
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
    unknown = tuple(recording for corpus in (first, *others) for recording in corpus.unknown)
    sources = tuple(path for corpus in (first, *others) for path in corpus.sources)
    return Corpus(tuple(recordings), name, first.layout, noise, unknown, sources)


def respelled(corpus: Corpus, words: Sequence[str]) -> Corpus:
    """The corpus, with each label that means one of `words` spelled as it is there."""
    spelling = {label: labels.match(label, words) or label for label in corpus.words}
    return replace(corpus, recordings=tuple(replace(r, word=spelling[r.word]) for r in corpus))


def _as_stated(recording: Recording) -> str:
    return recording.split or "train"


def _by_take(recording: Recording) -> str:
    is_test = recording.take is not None and recording.take < FSDD_TEST_TAKES
    return "test" if is_test else "train"

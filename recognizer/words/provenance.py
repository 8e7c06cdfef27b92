"""What a model remembers of its training."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Self

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.version import __version__


@dataclass(frozen=True)
class Stage:
    """One stage of training, and the value of its objective at the start of each pass."""

    name: str
    measure: str
    values: tuple[float, ...]
    converged: bool


@dataclass(frozen=True, eq=False)
class Provenance:
    version: str
    """Of the program that trained the model."""
    corpora: tuple[str, ...]
    takes: tuple[int, ...]
    """Recordings of each word."""
    speakers: tuple[str, ...]
    anonymous: int
    """Recordings whose speaker is not known."""
    fingerprints: Array
    """Of the recordings, so that `evaluate` can tell when it meets one again."""
    wideband: bool
    """Whether the model learnt from sound above the telephone band."""
    stages: tuple[Stage, ...]

    def __post_init__(self) -> None:
        if self.fingerprints.ndim != 1 or self.fingerprints.dtype.kind != "i":
            raise ValueError("fingerprints must be a list of whole numbers")

    @classmethod
    def of(
        cls,
        corpus: Corpus,
        used: Sequence[Recording],
        takes: Iterable[int],
        fingerprints: Sequence[int],
        *,
        wideband: bool = False,
        stages: tuple[Stage, ...] = (),
    ) -> Self:
        """Of a training that has just `used` these recordings of the `corpus`."""
        return cls(
            version=__version__,
            corpora=tuple(Path(name).absolute().name for name in corpus.name.split(", ")),
            takes=tuple(takes),
            speakers=tuple(Corpus(tuple(used)).speakers),
            anonymous=sum(not recording.speaker for recording in used),
            fingerprints=np.array(fingerprints, np.int64),
            wideband=wideband,
            stages=stages,
        )

    def followed_by(self, later: "Provenance") -> "Provenance":
        """The record of a model that was then adapted."""
        return Provenance(
            later.version,
            self.corpora + later.corpora,
            tuple(a + b for a, b in zip_longest(self.takes, later.takes, fillvalue=0)),
            tuple(sorted({*self.speakers, *later.speakers})),
            self.anonymous + later.anonymous,
            np.concatenate([self.fingerprints, later.fingerprints]),
            self.wideband,
            later.stages,
        )

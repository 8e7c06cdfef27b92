"""Sounds that a model has heard, which wait in a corpus's folder until someone sorts them.

Each is one WAV file, whose name says all that is known of it:
`2026-03-01T19-30-05.250000Z accepted 0.9312 hey computer.wav`.
"""

import re
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.errors import CorpusError, RecognizerError, log, reason
from recognizer.files import PathLike
from recognizer.files.writing import check_writable, make_folder, naming, write_new
from recognizer.text import printable

FOLDER = ".unsorted"
"""Hidden, so that nothing reads it as part of the corpus."""
MOST_SOUNDS = 500
"""About 20 MB from a microphone, and more than anyone sorts at one sitting."""
ACCEPTED = "accepted"
TIME_FORMAT = "%Y-%m-%dT%H-%M-%S.%fZ"
"""In UTC, so that names stay in order when the clocks go back."""
NAME = re.compile(
    r"(?P<time>\S+Z) (?P<verdict>[a-z_]+) (?P<confidence>[01]\.\d+) (?P<word>.*)\.wav"
)
UNSAFE = re.compile(r'[/\\:*?"<>|%]')
"""What some system forbids in a name, and the sign with which that is escaped."""
MOST_WORD_BYTES = 200
"""With the rest of the name, this is within the usual limit of 255."""


class Hearing(NamedTuple):
    """What a model made of a sound."""

    time: datetime
    verdict: str
    """`ACCEPTED`, or why it was refused."""
    confidence: float
    word: str
    """The best word, whether or not it was accepted."""

    @property
    def id(self) -> str:
        return self.time.strftime(TIME_FORMAT)

    @property
    def file_name(self) -> str:
        word = UNSAFE.sub(lambda found: quote(found[0], safe=""), printable(self.word))
        fitted = word.encode()[:MOST_WORD_BYTES].decode(errors="ignore")
        return f"{self.id} {self.verdict} {self.confidence:.4f} {fitted}.wav"

    @classmethod
    def of_file(cls, name: str) -> "Hearing | None":
        """None if that is not one of our names."""
        if not (found := NAME.fullmatch(name)) or printable(name) != name:
            return None
        try:
            time = datetime.strptime(found["time"], TIME_FORMAT).replace(tzinfo=UTC)
        except ValueError:
            return None
        return cls(time, found["verdict"], float(found["confidence"]), unquote(found["word"]))


class _Clock:
    """Never gives one time twice, however coarse the system's clock is. So a time is an id."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last = datetime.min.replace(tzinfo=UTC)

    def __call__(self) -> datetime:
        with self._lock:
            self._last = max(datetime.now(UTC), self._last + timedelta(microseconds=1))
            return self._last


now = _Clock()


def sounds_in(folder: Path) -> dict[Hearing, Path]:
    """Oldest first. Files with other names are not ours, and are left alone."""
    try:
        paths = sorted(folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise CorpusError(f"{folder}: can't be read: {reason(error)}") from None
    return {hearing: path for path in paths if (hearing := Hearing.of_file(path.name))}


def make_room(folder: Path) -> int:
    """Past `MOST_SOUNDS`, delete those that have lain in `folder` longest. Gives their number."""
    surplus = sorted(sounds_in(folder).values(), key=_arrival)[:-MOST_SOUNDS]
    for path in surplus:
        with naming(path):
            path.unlink(missing_ok=True)
    return len(surplus)


def _arrival(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:  # It has just been sorted.
        return 0


class Unsorted:
    """Where a listening program keeps sounds. Any number of streams and programs may share it."""

    def __init__(self, corpus: PathLike) -> None:
        """Makes the folder, so that one which can't be written is an error before listening."""
        self.folder = Path(corpus) / FOLDER
        self._is_failing = self._is_full = False
        make_folder(corpus)
        make_folder(self.folder)
        check_writable(self.folder / "sound.wav")

    def keep(self, sound: Sound, hearing: Hearing) -> Path | None:
        """A full disk gives None, and one warning until a sound has been kept again."""
        path = self.folder / hearing.file_name
        try:
            write_new(path, wav.encode(sound.samples, sound.rate))
            is_full = make_room(self.folder) > 0
        except RecognizerError as error:
            if not self._is_failing:
                log.warning(
                    f"{error}. Listening goes on, but nothing is saved until that is mended"
                )
            self._is_failing = True
            return None
        if is_full and not self._is_full:
            log.warning(
                f"{self.folder}: holds {MOST_SOUNDS} sounds, so each new one now deletes the "
                "oldest; sort them with `recognizer serve`"
            )
        self._is_failing, self._is_full = False, is_full
        return path

"""The sounds that a model has heard, and what the user has made of each.

What `listen --save` kept waits on disk. What Try hears is held in memory, and reaches the disk
only if it is kept. Keeping a sound copies it to a word's folder, and moves its own file to `kept/`.
Its word is then that of whichever take has the same samples, so it follows any later edit.
"""

import hashlib
import io
from pathlib import Path
from typing import Literal, NamedTuple

from recognizer.audio import wav
from recognizer.audio.clipping import is_clipped
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus import unsorted
from recognizer.corpus.labels import key
from recognizer.corpus.recordings import is_special
from recognizer.corpus.unsorted import ACCEPTED, Hearing, add_sound, sounds_in
from recognizer.corpus.writing import check_word
from recognizer.errors import AudioError, CorpusError
from recognizer.web import limits
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.take_files import missing, naming, prints_of, prints_of_content

State = Literal["unsorted", "kept", "thrown_away"]


class Entry(NamedTuple):
    hearing: Hearing
    state: State
    source: Path | bytes
    """Its WAV file, on disk or in memory."""
    is_scrap: bool = False

    @property
    def content(self) -> bytes:
        if isinstance(self.source, bytes):
            return self.source
        with naming(self.source):
            return self.source.read_bytes()


class Kept(NamedTuple):
    """The take that a sound has become."""

    word: str
    path: Path


class Sorter:
    def __init__(self, folder: CorpusFolder) -> None:
        self.folder = folder
        waiting = folder.root / unsorted.FOLDER
        self._places: dict[State, Path] = {
            "unsorted": waiting,
            "thrown_away": waiting / "thrown-away",
            "kept": waiting / "kept",
        }
        self._held: dict[str, Entry] = {}
        """What Try has heard, oldest first. It is replaced whole, so any thread may read it."""

    def hold(self, hearing: Hearing, sound: Sound, *, is_scrap: bool) -> None:
        """It replaces any earlier hearing of the same sound. Scraps make way only for scraps."""
        new = Entry(hearing, "unsorted", wav.encode(sound.samples, sound.rate), is_scrap)
        with self.folder.lock:
            held = [entry for entry in self._held.values() if entry.source != new.source]
            own_kind = [entry for entry in held if entry.is_scrap == is_scrap]
            if len(own_kind) >= limits.HELD_SOUNDS:
                held.remove(own_kind[0])
            self._held = {entry.hearing.id: entry for entry in (*held, new)}

    def entries(self) -> dict[str, Entry]:
        """By id, newest first."""
        found = dict(self._held)
        for state, place in self._places.items():
            found |= {one.id: Entry(one, state, path) for one, path in sounds_in(place).items()}
        return dict(sorted(found.items(), reverse=True))

    def find(self, id: str) -> Entry:
        if not (entry := self.entries().get(id)):
            raise missing("such sound any more")
        return entry

    def digest(self) -> str:
        """Differs if a sound has come, gone or been sorted."""
        states = [(id, entry.state) for id, entry in self.entries().items()]
        return hashlib.sha256(ascii(states).encode()).hexdigest()

    def kept(self) -> dict[Hearing, Kept]:
        """Without those whose take has since been removed."""
        sounds = {h: prints_of(path).whole for h, path in sounds_in(self._places["kept"]).items()}
        takes = self._takes_by_sound() if sounds else {}
        return {hearing: takes[sound] for hearing, sound in sounds.items() if sound in takes}

    def mistakes(self) -> list[Kept]:
        """The takes that were sorted otherwise than the model had heard them."""
        return [take for hearing, take in self.kept().items() if _is_mistake(hearing, take.word)]

    def keep(self, id: str, word: str) -> None:
        """As a take of `word`. If it was kept as another's, the take moves."""
        with self.folder.lock:
            entry, word = self.find(id), check_word(word)
            content, earlier = entry.content, self.kept().get(entry.hearing)
            if earlier and key(earlier.word) == key(word):
                return
            sound = read(io.BytesIO(content))
            if is_clipped(sound.samples) and not is_special(word):
                raise AudioError("that sound is clipped, so it would be a bad take")
            # Or undoing this would remove a take that was there before.
            if not earlier and (
                twin := self._takes_by_sound().get(prints_of_content(content).whole)
            ):
                place = "Things to ignore" if is_special(twin.word) else f"“{twin.word}”"
                raise CorpusError(f"that sound is under {place} already")
            self.folder.save(word, sound)
            self._put(entry, "kept", earlier)

    def throw_away(self, id: str) -> None:
        self._take_back(id, "thrown_away")

    def unsort(self, id: str) -> None:
        self._take_back(id, "unsorted")

    def follow_renaming(self, old: str, new: str) -> None:
        """Or a sound that was heard rightly would count as a mistake."""
        with self.folder.lock:
            for place in self._places.values():
                for hearing, path in sounds_in(place).items():
                    if hearing.word == old:
                        with naming(path):
                            path.rename(place / hearing._replace(word=new).file_name)
            self._held = {
                id: entry._replace(hearing=entry.hearing._replace(word=new))
                if entry.hearing.word == old
                else entry
                for id, entry in self._held.items()
            }

    def _take_back(self, id: str, state: State) -> None:
        with self.folder.lock:
            entry = self.find(id)
            self._put(entry, state, self.kept().get(entry.hearing))

    def _put(self, entry: Entry, state: State, take: Kept | None) -> None:
        """Give it that state, and delete the `take` that an earlier choice made of it."""
        id, new_source = entry.hearing.id, None
        if id in self._held and state != "kept":
            self._held = self._held | {id: self._held[id]._replace(state=state)}
        else:
            new_source = add_sound(self._places[state], entry.hearing, entry.content)
        with naming(self.folder.root):
            if isinstance(entry.source, Path) and entry.source != new_source:
                entry.source.unlink(missing_ok=True)
            if take:
                take.path.unlink()

    def _takes_by_sound(self) -> dict[str, Kept]:
        words = self.folder.by_word().items()
        return {prints_of(p).whole: Kept(word, p) for word, own in words for p in own.values()}


def _is_mistake(hearing: Hearing, word: str) -> bool:
    if hearing.verdict == ACCEPTED:
        return key(hearing.word) != key(word)
    return not is_special(word)

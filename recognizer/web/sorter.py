"""The sounds that a model has heard, and what the user has made of each.

What `listen --save` kept waits on disk. What Try hears is held in memory, and reaches the disk
only if it is kept. Keeping a sound copies it to a word's folder, and moves its own file to `kept/`.
Its word is then that of whichever take has the same samples, so it follows any later edit.
"""

import hashlib
import io
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from recognizer.audio import wav
from recognizer.audio.clipping import is_clipped
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus import unsorted
from recognizer.corpus.labels import key
from recognizer.corpus.recordings import is_special
from recognizer.corpus.unsorted import ACCEPTED, Hearing, make_room, now, sounds_in
from recognizer.corpus.writing import MODEL_FILE, check_word
from recognizer.errors import AudioError, CorpusError
from recognizer.web import limits
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.edit import Edit, editing
from recognizer.web.renamings import name_after, renamings_in
from recognizer.web.take_files import missing, naming, prints_of, prints_of_content
from recognizer.words.result import Result
from recognizer.words.streaming.keeping import hearing_of

State = Literal["unsorted", "kept", "thrown_away"]


class Entry(NamedTuple):
    hearing: Hearing
    state: State
    source: Path | bytes
    """Its WAV file, on disk or in memory."""
    is_scrap: bool = False
    result: Result | None = None
    """Only of one that is held in memory."""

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

    def hold(self, result: Result, sound: Sound, *, is_scrap: bool) -> str:
        """Gives its id. It replaces any hearing of the same sound. Scraps push out only scraps."""
        content = wav.encode(sound.samples, sound.rate)
        new = Entry(hearing_of(result), "unsorted", content, is_scrap, result)
        with self.folder.lock:
            held = [entry for entry in self._held.values() if entry.source != new.source]
            own_kind = [entry for entry in held if entry.is_scrap == is_scrap]
            if len(own_kind) >= limits.HELD_SOUNDS:
                held.remove(own_kind[0])
            self._held = {entry.hearing.id: entry for entry in (*held, new)}
        return new.hearing.id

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

    def result_of(self, id: str) -> Result:
        if not (id in self._held and (result := self._held[id].result)):
            raise missing("such sound any more")
        return result

    def digest(self) -> str:
        """Differs if a sound has come, gone or been sorted."""
        states = [(id, entry.state) for id, entry in self.entries().items()]
        return hashlib.sha256(ascii(states).encode()).hexdigest()

    def kept(self) -> dict[Hearing, Kept]:
        """Without those whose take has since been removed."""
        sounds = {h: prints_of(path).whole for h, path in sounds_in(self._places["kept"]).items()}
        takes = self._takes_by_sound() if sounds else {}
        return {hearing: takes[sound] for hearing, sound in sounds.items() if sound in takes}

    def renamed(self, hearings: Iterable[Hearing]) -> dict[Hearing, Hearing]:
        """Each with its word's present name, since a model keeps the names that it learnt."""
        renamings, words = renamings_in(self.folder.root), set(map(key, self.folder.words()))
        model = self.folder.root / MODEL_FILE
        trained = datetime.fromtimestamp(model.stat().st_mtime, UTC) if model.is_file() else now()

        def follow(hearing: Hearing) -> Hearing:
            since = min(hearing.time, trained)
            name = name_after((one for one in renamings if one.time > since), hearing.word)
            if key(name) == key(hearing.word) and key(name) not in words:  # It is an older model's.
                name = name_after(renamings, name)
            return hearing._replace(word=name) if key(name) in words else hearing

        return {hearing: follow(hearing) for hearing in hearings}

    def mistakes(self) -> list[Kept]:
        """The takes that were sorted otherwise than the model had heard them."""
        kept = self.kept()
        renamed = self.renamed(kept)
        return [take for heard, take in kept.items() if _is_mistake(renamed[heard], take.word)]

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
            with editing() as edit:
                self._put(edit, entry, "kept", earlier)
                self.folder.save(word, sound)
            make_room(self._places["kept"])

    def throw_away(self, id: str) -> None:
        self._take_back(id, "thrown_away")
        make_room(self._places["thrown_away"])

    def unsort(self, id: str) -> None:
        self._take_back(id, "unsorted")

    def _take_back(self, id: str, state: State) -> None:
        with self.folder.lock, editing() as edit:
            entry = self.find(id)
            self._put(edit, entry, state, self.kept().get(entry.hearing))

    def _put(self, edit: Edit, entry: Entry, state: State, take: Kept | None) -> None:
        """Make it the newest of that state, and delete the `take` that an earlier choice made."""
        id, path = entry.hearing.id, None
        if id in self._held and state != "kept":
            others = {other: held for other, held in self._held.items() if other != id}
            self._held = others | {id: self._held[id]._replace(state=state)}
        else:
            path = self._places[state] / entry.hearing.file_name
            edit.write(path, entry.content)
        if isinstance(entry.source, Path) and entry.source != path:
            edit.unwanted.append(entry.source)
        if take:
            edit.unwanted.append(take.path)

    def _takes_by_sound(self) -> dict[str, Kept]:
        words = self.folder.by_word().items()
        return {prints_of(p).whole: Kept(word, p) for word, own in words for p in own.values()}


def _is_mistake(hearing: Hearing, word: str) -> bool:
    if hearing.verdict == ACCEPTED:
        return key(hearing.word) != key(word)
    return not is_special(word)

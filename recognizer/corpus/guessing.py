"""Reads a folder by its names: scores each reading, and takes a clear winner or lists the choices.

A reading's score is the points for how its names look, plus those for how its takes sound.
"""

import shlex
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from recognizer.corpus import fields, names, nesting, speakers
from recognizer.corpus.fields import Field
from recognizer.corpus.labels import left_out, shown
from recognizer.corpus.readings import KNOWN, USUAL, Reading, readings_of, starts_with
from recognizer.corpus.recordings import Recording
from recognizer.corpus.sound_check import LEAST_POINTS, MOST_POINTS, SoundCheck, Verdict
from recognizer.corpus.writing import TAKE_NAME, recorded_folders
from recognizer.errors import CorpusError
from recognizer.files.listing import Listing, Parts, stem

PASS = USUAL + LEAST_POINTS
"""The score that a reading needs. A usual one passes unless it sounds wrong."""
MARGIN = 2
"""A clear winner leads by so many points."""
AGREEMENT = 0.8
"""A reading only splits or joins another's labels if that holds for this share of the files."""
MOST_LISTED = 6
"""More choices than this would bury the error's message."""


class Doubted(CorpusError):
    """No reading of the names is a clear winner."""


@dataclass(frozen=True)
class Found:
    """A corpus in a folder. Its messages are given only if it is the one that is used."""

    layout: str
    recordings: list[Recording]
    warnings: tuple[str, ...] = ()
    wrappers: Parts = ()
    """The folders, one in the other, that hold all of it."""
    label_files: tuple[Path, ...] = ()
    is_guess: bool = False
    """Whether only the names tell the words. It has then been listened to."""
    notes: tuple[str, ...] = ()


class _Scored(NamedTuple):
    score: float
    reading: Reading
    verdict: Verdict

    @property
    def is_trusted(self) -> bool:
        return self.reading.points >= USUAL and self.score >= PASS

    def competes_with(self, other: "_Scored") -> bool:
        """Sound favours small labels, such as a word by one speaker, so those are never clear."""
        own, theirs = self.reading.word, other.reading.word
        if not self.is_trusted and not other.reading.doubt and other.verdict.points > LEAST_POINTS:
            is_unproven = other.reading.layout and self.verdict.points < MOST_POINTS
            if own.splits(theirs) or (is_unproven and theirs.splits(own)):
                return True
        return other.score > self.score - MARGIN

    @property
    def complaint(self) -> str:
        reading = self.reading
        reason = reading.doubt.reason if reading.doubt else self.verdict.complaint
        how = f"read as {reading.layout}, " if reading.layout else ""
        words = f"{how}its words would be {shown(reading.word.labels)}"
        return f"{words}, but {reason or 'the names allow other readings'}"


def guess(listing: Listing) -> Found:
    """Raises `Doubted` sooner than give a reading that may be wrong."""
    return Names(listing).read()


class Names:
    """The recordings in a folder, and the ways to read their names."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self._recorded = recorded_folders(listing)
        files = nesting.unwrapped(listing.audio)
        self._spoken = [file for file in files if not file.special]
        self._files = nesting.of_one_depth(self._spoken)
        self._paths = [listing.path(file.parts) for file in self._files]
        self._to_refuse = [
            Recording(listing.path(f.parts), f.special, None, f.split) for f in files if f.special
        ]

    @cached_property
    def readings(self) -> list[Reading]:
        """Best first by their names. There are none where nothing needs guessing."""
        if not self._files or self._as_recorded():
            return []
        recorded = {folder[-1] for folder in self._recorded}
        return readings_of(self._files, self._pieces, recorded)

    @cached_property
    def _pieces(self) -> list[Field]:
        return fields.name_pieces(self._files)

    def read(self) -> Found:
        if not self.readings:
            return self._as_recorded() or Found("examples to refuse", self._to_refuse)
        root = self.listing.root
        favourite, *others = scored = self._scored()
        best = max(scored, key=lambda one: one.score)
        close = [one for one in scored if best.competes_with(one)]
        for top in fields.folder_levels(self._files)[:1]:
            are_words = best.score >= PASS and top.values == best.reading.word.values
            if not are_words and fields.holds_copies(root, self._files, top):
                folders = f"the folders {shown(top.labels)}"
                raise Doubted(f"{root}: {folders} hold the same files; give the path of one")
        if best.score >= PASS and len(close) == 1:
            return self._found(best, None if best is favourite and best.is_trusted else favourite)
        is_alone = not any(one.score > 0 for one in others)
        if best.score < PASS and is_alone and self._are_word_folders(favourite):
            return self._found(favourite, None)

        outcome = "Several readings are as likely"
        if best.score < PASS:
            outcome, close = "No reading of its names is sure", scored
        first, *rest = (one.reading for one in close)
        offered = [first, *(reading for reading in rest if reading.look or not reading.doubt)]
        choices = [self._flag(r.word, self._speakers(r)[0], r.word) for r in offered[:MOST_LISTED]]
        raise Doubted(
            f"{root}: {favourite.complaint}. {outcome}. Choose {'; or '.join(choices)}"
            f"; or give your own --pattern for names like {'/'.join(self._files[0].parts)!r}, "
            "or the path of the folder or label file that holds the corpus"
        )

    def _scored(self) -> list[_Scored]:
        """Without the readings that can't come near the best."""
        listener = SoundCheck()
        scored: list[_Scored] = []
        for reading in self.readings:
            if any(one.score - MARGIN >= reading.points + MOST_POINTS for one in scored):
                continue
            # The takes of "stop" by one speaker are alike too, and so are "fan on" and "lamp on".
            word, first = reading.word, self.readings[0].word
            is_settled = scored and scored[0].is_trusted
            if is_settled and max(word.agreement(first), first.agreement(word)) >= AGREEMENT:
                continue
            labelled = zip(self._paths, word.values, strict=True)
            takes = [Recording(path, label) for path, label in labelled if label]
            verdict = listener.verdict(takes, reading.doubt.suspects if reading.doubt else ())
            # No name makes up for takes that sound wrong.
            points = verdict.points + (reading.points if verdict.points >= LEAST_POINTS else 0)
            scored.append(_Scored(points, reading, verdict))
        # Where each piece of a label tells something of its sound, as in `fan-on`, it is a phrase.
        for _, whole, verdict in scored:
            parts = [one.verdict for one in scored if whole.word.splits(one.reading.word)]
            is_phrase = whole.layout and whole.word.shape and not whole.doubt and len(parts) > 1
            if is_phrase and all(v.points >= LEAST_POINTS for v in (verdict, *parts)):
                return [_Scored(USUAL + verdict.points, replace(whole, look=USUAL), verdict)]
        return scored

    def _are_word_folders(self, scored: _Scored) -> bool:
        """Whether a folder for each word is believed, though its takes do not sound alike."""
        reading, verdict = scored.reading, scored.verdict
        if reading.word.shape or reading.points < USUAL:
            return False
        stems = (stem(file.inner) for file in self._files)
        names_agree = reading.points >= KNOWN or all(map(starts_with, stems, reading.word.values))
        return verdict.labels_differ or (names_agree and not verdict.has_sentences)

    def _found(self, winner: _Scored, overruled: _Scored | None) -> Found:
        reading, word = winner.reading, winner.reading.word
        # A favourite that was doubted, and then cleared by its sound, still has its usual layout.
        speaker, maybe = self._speakers(reading, is_usual=not overruled or overruled is winner)
        pattern = fields.pattern(self._files, word, speaker)
        layout, notes = reading.layout, []
        if overruled:
            layout = f"the pattern {pattern}"
            used = f"Its takes sound right with --pattern {shlex.quote(pattern)}, so that is used"
            notes.append(f"{overruled.complaint}. {used}")
        elif pattern.startswith("{word}/{speaker}/"):
            layout = "<word>/<speaker>/ folders"
        if flags := dict.fromkeys(self._flag(word, field, field) for field in maybe):
            notes.append(f"its names may tell the speakers. If so, give {'; or '.join(flags)}")

        takes = {}
        for number, (file, label) in enumerate(zip(self._files, word.values, strict=True)):
            name, who = stem(file.inner), speaker.values[number] if speaker else None
            if label:
                is_numbered = reading.partner or (not word.shape and names.names_word(name, label))
                take = names.parse(name).take if is_numbered else None
                takes[file.parts] = Recording(self._paths[number], label, who, file.split, take)
        warnings = winner.verdict.warnings
        if left := [file.parts for file in self._spoken if file.parts not in takes]:
            warnings.append(left_out(left, "laid out otherwise than the rest"))
        first = self._files[0]
        wrappers = () if first.split else first.parts[: len(first.parts) - len(first.inner)]
        recordings = [*self._to_refuse, *takes.values()]
        return Found(layout, recordings, tuple(warnings), wrappers, (), True, tuple(notes))

    def _speakers(self, reading: Reading, is_usual: bool = False) -> speakers.Choice:
        """A pattern can name a folder, or another piece of the word's own shape of name."""
        files, word, usual = self._files, reading.word, reading.partner
        pieces = [p for p in self._pieces if word.shape in ((), p.shape)]
        candidates = [*fields.folder_levels(files), *pieces]
        if not is_usual:  # A lone name may be anything.
            candidates = [field for field in candidates if len(field.labels) > 1]
            usual = usual if usual and len(usual.labels) > 1 else None
        elif not word.shape:
            usual = speakers.in_word_folders(files, word.values)
        return speakers.choose(self.listing.root, files, word.values, candidates, usual)

    def _flag(self, word: Field, speaker: Field | None, told: Field) -> str:
        pattern = fields.pattern(self._files, word, speaker)
        return f"--pattern {shlex.quote(pattern)} for {shown(told.labels)}"

    def _as_recorded(self) -> Found | None:
        """A corpus that `record` or the page has made alone."""
        homes, recordings = {folder[:-1] for folder in self._recorded}, []
        for parts in self.listing.audio:
            name = TAKE_NAME.fullmatch(parts[-1])
            if not name or parts[:-1] not in self._recorded or len(homes) > 1:
                return None
            speaker = None if names.is_generic(name["speaker"]) else name["speaker"]
            recordings.append(Recording(self.listing.path(parts), parts[-2], speaker))
        return Found("<word>/ folders", recordings, wrappers=homes.pop()) if homes else None

"""Audacity label tracks, each beside its recording: `talk.txt` for `talk.wav`.

A track of another name belongs to a recording if both are alone in their folder.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from recognizer.corpus.labelfiles.manifest import check_open_ends, seconds, span
from recognizer.corpus.recordings import Recording
from recognizer.corpus.splits import split_of_folder
from recognizer.errors import CorpusError, log
from recognizer.files.formats import start_of, suffix
from recognizer.files.kinds import TRACK_BYTES, opens_as_track
from recognizer.files.listing import Listing, Parts, stem
from recognizer.text import counted, read_text

NOT_WORDS = ("(unknown)", "(no speech)")
"""What `listen --labels` writes where it names no word. Nobody has said what those are."""
MOST_TEXTS = 20
"""A folder with more text files than this is not searched for a lone track."""
FREQUENCY_LINE = "\\"


def is_track(path: Path) -> bool:
    return suffix(path.name) == "txt" and opens_as_track(start_of(path, TRACK_BYTES))


def pairs(listing: Listing) -> list[tuple[Parts, Parts]]:
    """Each recording that has a track, and that track."""
    texts_in, audio_in = defaultdict(list), defaultdict(list)
    for parts in listing.others:
        if suffix(parts[-1]) == "txt":
            texts_in[parts[:-1]].append(parts)
    for parts in listing.audio if texts_in else ():
        audio_in[parts[:-1]].append(parts)

    found = []
    for folder, recordings in audio_in.items():
        texts = {stem(parts): parts for parts in texts_in[folder]}
        for audio in recordings if texts else ():
            named = [texts[name] for name in (stem(audio), audio[-1]) if name in texts]
            is_alone = len(recordings) == 1 and len(texts) <= MOST_TEXTS
            own = [parts for parts in named if is_track(listing.path(parts))][:1]
            if not own and is_alone:
                own = [parts for parts in texts.values() if is_track(listing.path(parts))]
            if len(own) == 1:
                found.append((audio, own[0]))
    return found


def read_tracks(listing: Listing, found: list[tuple[Parts, Parts]]) -> list[Recording]:
    recordings: list[Recording] = []
    for audio, track in found:
        split = next(filter(None, map(split_of_folder, audio[:-1])), None)
        takes = {
            Recording(listing.path(audio), word, None, split, start=start, end=end): where
            for where, word, start, end in _labels(listing.path(track))
        }
        check_open_ends(takes)
        recordings += takes
    if not recordings:
        raise CorpusError(f"{listing.root}: its label tracks name no word; label the takes")
    return recordings


def read_lone_track(track: Path) -> list[Recording]:
    """A track that was given by itself, with the recording that it belongs to."""
    listing = Listing.of(track.parent, depth=0)
    texts = [parts for parts in listing.others if parts[-1] == track.name]
    if found := pairs(Listing(listing.root, listing.audio, texts)):
        return read_tracks(listing, found[:1])
    raise CorpusError(
        f"{track}: is a label track, but no recording beside it is called {track.stem}; "
        "give the two the same name"
    )


def _labels(track: Path) -> Iterator[tuple[str, str, float | None, float | None]]:
    """Each word with its line and times. A point label marks a moment, so it holds no take."""
    points = 0
    for number, line in enumerate(read_text(track).split("\n"), 1):
        first, last, label = map(_unquoted, [*line.split("\t", 2), "", ""][:3])
        if not (first or last or label) or first.startswith(FREQUENCY_LINE):
            continue
        where = f"{track}: line {number}"
        if "\t" not in line:
            raise CorpusError(f"{where} must be a start, an end and a word, between tabs")
        if "\0" in line:
            raise CorpusError(f"{where} holds a NUL character; delete it")
        start, end = seconds(where, first), None
        with suppress(CorpusError):  # Old versions leave out a point's end.
            end = seconds(where, last)
        if start is not None and (end == start or (end is None and not label)):
            points += 1
        elif not label:
            raise CorpusError(f"{where} has no label; name the word, or delete the line")
        elif label not in NOT_WORDS:
            yield where, label, *span(where, first, last)
    if points:
        log.warning(
            f"{track}: left out {counted(points, 'point label')}, since a take needs a length"
        )


def _unquoted(cell: str) -> str:
    """A spreadsheet may have put quotes around it, and doubled those inside."""
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', cell.strip())
    return (quoted[1].replace('""', '"') if quoted else cell).strip()

"""A transcript beside each recording: `talk.lab` or `talk.txt` for `talk.wav`."""

import re

from recognizer.corpus.recordings import Recording, is_special
from recognizer.corpus.splits import split_of_folder
from recognizer.errors import CorpusError
from recognizer.files.formats import suffix
from recognizer.files.listing import Listing, Parts, stem
from recognizer.text import read_text

SUFFIXES = ("txt", "lab")
"""If a recording has both, the later counts."""
TIMED_LINE = re.compile(r"(?:\d+\s+\d{4,}|\d+\.\d+\s+\d+\.\d+)\s+(.+?)(?:\s+-\d+\.\d+)?")
"""HTK and TIMIT put a start and an end before the text, and HTK may put a score after it."""
PAUSES = ("sil", "sp")
"""On such a line, these are no words."""


def pairs(listing: Listing) -> list[tuple[Parts, Parts]]:
    """Each recording that has a text, and that text. There are none unless most have one."""
    texts = {
        (parts[:-1], stem(parts)): parts
        for ending in SUFFIXES
        for parts in listing.others
        if suffix(parts[-1]) == ending
    }
    spoken = (
        [parts for parts in listing.audio if not any(map(is_special, parts[:-1]))] if texts else []
    )
    found = [
        (audio, text)
        for audio in spoken
        if (text := texts.get((audio[:-1], stem(audio))) or texts.get((audio[:-1], audio[-1])))
    ]
    return found if 2 * len(found) > len(spoken) else []


def read_texts(listing: Listing, found: list[tuple[Parts, Parts]]) -> list[Recording]:
    recordings = []
    for audio, parts in found:
        path = listing.path(parts)
        text = " ".join(filter(None, map(_spoken, read_text(path).split("\n"))))
        if not text or "\0" in text:
            raise CorpusError(f"{path}: holds no text; write what is said, or delete it")
        split = next(filter(None, map(split_of_folder, audio[:-1])), None)
        recordings.append(Recording(listing.path(audio), text, None, split))
    return recordings


def _spoken(line: str) -> str:
    if timed := TIMED_LINE.fullmatch(line.strip()):
        return "" if timed[1] in PAUSES else timed[1]
    return line.strip()

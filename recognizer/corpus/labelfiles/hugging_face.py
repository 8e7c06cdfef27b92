"""Hugging Face's Parquet tables with the audio inside, such as `data/train-00000.parquet`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from recognizer.corpus.labelfiles.manifest import read_manifest
from recognizer.corpus.labelfiles.rows import embedded_takes
from recognizer.corpus.recordings import Recording
from recognizer.corpus.splits import split_in_name, split_of_folder
from recognizer.errors import CorpusError
from recognizer.files import scratch
from recognizer.files.formats import suffix
from recognizer.files.listing import Listing, Parts, stem
from recognizer.text import listed

LAYOUT = "Parquet with the audio inside"
NAME_LENGTH = 60
"""So many characters of a take's name are kept, which any disk can store."""


def tables(listing: Listing) -> dict[Path, str | None]:
    """Each with its part. An export that lies in a folder among the recordings does not count."""
    found = [parts for parts in listing.others if suffix(parts[-1]) == "parquet"]
    sizes = {parts: embedded_takes(listing.path(parts), not listing.audio) for parts in found}
    found = [parts for parts in found if sizes[parts]]
    if sum(sizes.values()) <= len(listing.audio):
        found = [parts for parts in found if len(parts) == 1]
    found = list(filter(_split, found)) or found
    homes = {listing.path(tuple(f for f in p[:-1] if not split_of_folder(f))) for p in found}
    if len(homes) > 1:
        raise CorpusError(
            f"{listing.root}: has Parquet tables in {listed(sorted(homes))}; give the path of one"
        )
    return {listing.path(parts): _split(parts) for parts in found}


def read_tables(source: Path, splits: dict[Path, str | None]) -> list[Recording]:
    """The audio is written to a temporary folder, under names that may tell its speakers."""
    namesakes: Counter[str] = Counter()

    def save(written: str, content: bytes) -> str:
        last = written.replace("\\", "/").rpartition("/")[2][-NAME_LENGTH:].strip(". ")
        name = "".join(c if c.isalnum() or c in " ._-" else "-" for c in last) or "take"
        namesakes[name.lower()] += 1
        path = folder / f"part{namesakes[name.lower()]}" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        return str(path)

    with scratch.filling(source.resolve()) as folder:
        return [
            replace(take, split=take.split or split)
            for path, split in splits.items()
            for take in read_manifest(path, save)
        ]


def _split(parts: Parts) -> str | None:
    return split_in_name(stem(parts)) or next(filter(None, map(split_of_folder, parts)), None)

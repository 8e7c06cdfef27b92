"""Hugging Face's Parquet tables with the audio inside, such as `data/train-00000.parquet`."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from recognizer.corpus.archives import check_size
from recognizer.corpus.labelfiles.manifest import recordings_in
from recognizer.corpus.labelfiles.rows import embedded_takes, parquet_rows
from recognizer.corpus.recordings import Recording
from recognizer.corpus.splits import split_in_name, split_of_folder
from recognizer.errors import CorpusError, log
from recognizer.files import scratch
from recognizer.files.formats import suffix
from recognizer.files.listing import Listing, Parts, stem
from recognizer.text import counted, listed

LAYOUT = "Parquet with the audio inside"
NAME_LENGTH = 60
"""So many characters of a take's name are kept, which any disk can store."""
SHARD = re.compile(r"(?P<set>.*?)(?P<number>\d+)-of-(?P<count>\d+).*")
"""The name of one table of a set, such as `train-00001-of-00003`, which a hash may follow."""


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
    splits = {listing.path(parts): _split(parts) for parts in found}
    _check_shards(splits)
    return splits


def read_tables(source: Path, splits: dict[Path, str | None]) -> list[Recording]:
    """The audio is written to a temporary folder, under names that may tell its speakers."""
    recordings = []
    with scratch.filling(source.resolve()) as folder:
        store = _Store(source, sum(path.stat().st_size for path in splits), folder)
        for path, split in splits.items():
            rows = list(parquet_rows(path, store.save))
            labelled = [(place, row) for place, row in rows if row["word"]]
            if missing := len(rows) - len(labelled):
                log.warning(f"{path}: left out {counted(missing, 'take')} with no label")
            takes = recordings_in(path, labelled) if labelled else []
            recordings += [replace(take, split=take.split or split) for take in takes]
        if not recordings:
            raise CorpusError(f"{source}: no take has a label; give the tables that have them")
    return recordings


class _Store:
    """Keeps takes as files, within the limits for an archive of so many `packed` bytes."""

    def __init__(self, source: Path, packed: int, folder: Path) -> None:
        self._source, self._packed, self._folder = source, packed, folder
        self._namesakes: Counter[str] = Counter()
        self._files = self._size = 0

    def save(self, written: str, content: bytes) -> str:
        # A table stores a repeated take only once, so the size that it states may be far too low.
        self._files += 1
        self._size += len(content)
        check_size(self._source, self._packed, self._files, self._size)
        last = written.replace("\\", "/").rpartition("/")[2][-NAME_LENGTH:].strip(". ")
        name = "".join(c if c.isalnum() or c in " ._-" else "-" for c in last) or "take"
        self._namesakes[name.lower()] += 1
        path = self._folder / f"part{self._namesakes[name.lower()]}" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        return str(path)


def _check_shards(splits: dict[Path, str | None]) -> None:
    """Each set must have all of its tables, and none that an earlier export left in its part."""
    sets = defaultdict(list)
    for path, split in splits.items():
        if shard := SHARD.fullmatch(path.stem):
            sets[path.parent, split, shard["set"]].append(shard)
    for (folder, split, _), shards in sets.items():
        others = [p.stem for p in splits if splits[p] == split and not SHARD.fullmatch(p.stem)]
        names = listed([*(shard.string for shard in shards), *others])
        counts = {int(shard["count"]) for shard in shards}
        numbers = {int(shard["number"]) for shard in shards}
        if others or len(counts) > 1 or len(shards) > min(len(numbers), *counts):
            raise CorpusError(f"{folder}: has tables of several exports: {names}; keep one set")
        if len(shards) < max(counts):
            raise CorpusError(
                f"{folder}: has {len(shards)} of a set of {max(counts)} tables: {names}; "
                "download the whole set, or give the path of one table"
            )


def _split(parts: Parts) -> str | None:
    return split_in_name(stem(parts)) or next(filter(None, map(split_of_folder, parts)), None)

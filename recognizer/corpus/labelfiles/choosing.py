"""Finds the label files in a folder, and chooses among them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from recognizer.corpus import hints
from recognizer.corpus.guessing import Doubted, Found, Names, guess
from recognizer.corpus.labelfiles import (
    audacity,
    beside,
    common_voice,
    edge_impulse,
    hugging_face,
    kaldi,
)
from recognizer.corpus.labelfiles.manifest import (
    has_no_words,
    is_manifest,
    is_our_spreadsheet,
    read_manifest,
)
from recognizer.corpus.labels import key, left_out, match
from recognizer.corpus.recordings import Recording, is_special
from recognizer.corpus.speakers import with_speakers
from recognizer.corpus.splits import split_in_name, split_of_folder
from recognizer.errors import CorpusError
from recognizer.files.formats import suffix
from recognizer.files.listing import Listing, Parts, stem
from recognizer.text import counted, listed

SUFFIXES = ("csv", "tsv", "jsonl", "ndjson", "json", "xlsx", "parquet")
PREFERRED = ("metadata", "validated", "manifest", "labels")
"""Where there are several label files that state no parts, the first of these is the one."""
MOST_OPENED = 40
"""Of the files that were not used, to see whether they hold labels."""


def has_labels(listing: Listing) -> bool:
    tables = _manifests(listing) or _edge_impulse_files(listing)
    texts = audacity.pairs(listing) or beside.pairs(listing)
    return bool(tables or kaldi.data_folders(listing) or texts)


def read_labels(listing: Listing) -> Found | None:
    """What the folder's label files state. None if it has none that name its recordings."""
    if common_voice.is_release(listing.root):
        return _common_voice(listing)
    if folders := kaldi.data_folders(listing):
        layout, recordings = "a Kaldi data folder", kaldi.read_folders(listing.root, folders)
        files = tuple(folder / name for folder in folders for name in kaldi.FILES)
    elif exports := _edge_impulse_files(listing):
        files = tuple(map(listing.path, exports))
        layout = f"Edge Impulse's {edge_impulse.NAME}"
        recordings = [take for path in files for take in edge_impulse.read_info(path)]
    elif tables := hugging_face.tables(listing):
        layout, files = hugging_face.LAYOUT, tuple(tables)
        recordings = hugging_face.read_tables(listing.root, tables)
    elif manifests := _manifests(listing):
        layout = f"the labels in {listed(['/'.join(parts) for parts in manifests])}"
        recordings = _read_manifests(listing, manifests)
        files = tuple(map(listing.path, manifests))
    elif pairs := audacity.pairs(listing):
        layout, recordings = "Audacity label tracks", audacity.read_tracks(listing, pairs)
        files = tuple(listing.path(track) for _, track in pairs)
    elif pairs := beside.pairs(listing):
        layout, recordings = "a text beside each recording", beside.read_texts(listing, pairs)
        files = tuple(listing.path(text) for _, text in pairs)
    else:
        return None

    recordings = with_speakers(recordings)
    named = {recording.path for recording in recordings}
    unnamed = [parts for parts in listing.audio if listing.path(parts) not in named]
    for parts in unnamed:
        if special := next(filter(is_special, parts[:-1]), None):
            recordings.append(Recording(listing.path(parts), special))
    unnamed = [parts for parts in unnamed if not any(map(is_special, parts[:-1]))]
    if not unnamed:
        return Found(layout, recordings, label_files=files)
    if 2 * len(unnamed) >= len(listing.audio) and (whole := _by_names(listing, recordings, layout)):
        return replace(whole, label_files=files)
    warning = left_out(unnamed, f"that are not in {layout}")
    return Found(layout, recordings, (warning,), label_files=files)


def set_aside(listing: Listing, used: Collection[Path], instead: str) -> Iterator[str]:
    """A note for the label files that were not `used`, so that none is passed over in silence."""
    endings = {*SUFFIXES, "txt", "scp", "labels"}
    paths = (listing.path(parts) for parts in listing.others if suffix(parts[-1]) in endings)
    unused = sorted((path for path in paths if path not in used), key=lambda path: len(path.parts))
    reasons, otherwise = defaultdict(list), f"the corpus is read as {instead}"
    for path in unused[:MOST_OPENED]:
        name = path.relative_to(listing.root).as_posix()
        if path.name in ("wav.scp", edge_impulse.NAME) or audacity.is_track(path):
            reasons[otherwise].append(name)
        elif suffix(path.name) in SUFFIXES and is_manifest(path) and not is_our_spreadsheet(path):
            reasons["no row has a word" if has_no_words(path) else otherwise].append(name)
    for reason, files in reasons.items():
        yield f"set aside {listed(files)}, since {reason}"


def _common_voice(listing: Listing) -> Found:
    recordings = with_speakers(common_voice.read_release(listing.root))
    tables = common_voice.VALIDATED, *common_voice.PARTS, *common_voice.UNVALIDATED
    files = tuple(listing.root / name for name in tables)
    unvalidated = sum(parts[0] == "clips" for parts in listing.audio) - len(recordings)
    note = f"left out {counted(unvalidated, 'clip')} that Common Voice has not validated"
    layout = f"Common Voice's {common_voice.VALIDATED}"
    return Found(layout, recordings, (note,) if unvalidated > 0 else (), label_files=files)


def _edge_impulse_files(listing: Listing) -> list[Parts]:
    """The one at the root, or else one in the folder of each part."""
    found = [parts for parts in listing.others if parts[-1] == edge_impulse.NAME]
    at_root: list[Parts] = [parts for parts in found if len(parts) == 1]
    return at_root or [parts for parts in found if len(parts) == 2 and split_of_folder(parts[0])]


def _by_names(listing: Listing, stated: list[Recording], layout: str) -> Found | None:
    """The names' reading, if labels for a few of the files agree with it, as a test list does."""
    with suppress(Doubted):
        found = guess(listing)
        guessed = {recording.path: recording for recording in found.recordings}
        here = [recording for recording in stated if recording.path in guessed]
        if not all(match(r.word, [guessed[r.path].word]) for r in here):
            return None
        if not here and any(recording.path.exists() for recording in stated):
            return None
        splits = {r.path: r.split for r in here if r.split}
        if "train" in splits.values():
            return None
        recordings = [
            replace(r, split=splits.get(r.path, r.split or "train")) if splits else r
            for r in found.recordings
        ]
        note = f"only {len(here)} of its recordings are in {layout}, so the names were read"
        return replace(found, recordings=recordings, warnings=(*found.warnings, note), wrappers=())
    return None


def _manifests(listing: Listing) -> list[Parts]:
    """The one that lists the corpus, or one for each of its parts."""
    by_folder: dict[Parts, list[Parts]] = defaultdict(list)
    shards = _shards(listing)
    for parts in listing.others:
        is_placed = len(parts) == 1 or (len(parts) == 2 and split_of_folder(parts[0]))
        if (is_placed or parts in shards) and _is_list(listing, parts):
            by_folder[parts[:-1]].append(parts)
    at_root = by_folder.pop((), [])
    if not at_root:
        return [_the_one(listing, files) for files in by_folder.values()]

    by_split: dict[str | None, list[Parts]] = defaultdict(list)
    for parts in at_root:
        by_split[split_in_name(stem(parts))].append(parts)
    whole = by_split.pop(None, [])
    if whole and not (len(by_split) > 1 and "train" in by_split):
        # A list of the test part beside the whole list still says which rows those are.
        return [*(files[0] for files in by_split.values()), _the_one(listing, whole)]
    return [_the_one(listing, files) for files in by_split.values()]


def _shards(listing: Listing) -> set[Parts]:
    """Hugging Face's `metadata` files in nested folders, each of which lists its own folder."""
    nested = {parts for parts in listing.others if len(parts) > 1 and stem(parts) == "metadata"}
    # One in a folder such as `dataset` or `raw` may be a whole corpus, which is looked for later.
    are_parts = all(split_of_folder(parts[0]) for parts in nested)
    tops = {key(parts[0]) for parts in nested}
    return nested if are_parts or (len(tops) > 1 and not tops & hints.CONTAINERS) else set()


def _is_list(listing: Listing, parts: Parts) -> bool:
    """One that is named as a label file is read, or says what is wrong with it."""
    path, ending = listing.path(parts), suffix(parts[-1])
    if ending not in SUFFIXES or parts[-1].lower() in common_voice.UNVALIDATED:
        return False
    is_named = stem(parts).lower() in PREFERRED and ending != "json"
    if is_manifest(path):
        return not (is_our_spreadsheet(path) or has_no_words(path))
    if not is_named or ending == "parquet":
        return is_named
    # Recordings that lie right beside it have little else to go by, unless their names tell.
    is_beside = any(own[:-1] == parts[:-1] for own in listing.audio)
    return is_beside and any(best.doubt for best in Names(listing).readings[:1])


def _the_one(listing: Listing, files: list[Parts]) -> Parts:
    for name in PREFERRED:
        files = [parts for parts in files if stem(parts).lower() == name] or files
    if len(files) > 1 and len({frozenset(read_manifest(listing.path(p))) for p in files}) > 1:
        choices = listed([listing.path(parts) for parts in files])
        raise CorpusError(
            f"{listing.root}: has several label files: {choices}; give the path of one"
        )
    return files[0]


def _read_manifests(listing: Listing, manifests: list[Parts]) -> list[Recording]:
    found: dict[tuple[Path, float | None], Recording] = {}
    for parts in manifests:
        folders = filter(None, map(split_of_folder, parts[:-1]))
        named = next(folders, None) if len(parts) > 1 else split_in_name(stem(parts))
        for recording in read_manifest(listing.path(parts)):
            recording = replace(recording, split=recording.split or named)
            earlier = found.setdefault((recording.path, recording.start), recording)
            if earlier.word != recording.word or (named and earlier.split != recording.split):
                raise CorpusError(
                    f"{listing.path(parts)}: lists {recording.path}, which another label file "
                    "gives another word or part; keep it in one"
                )
    return list(found.values())

"""Downloads a public corpus. It appears whole and verified, or not at all."""

import hashlib
import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pooch

from recognizer.corpus import archives
from recognizer.errors import CorpusError, UsageError, reason
from recognizer.workers import Workers

FSDD_COMMIT = "26eb9aaf76e81b692f806f9140c2d2777410d7a1"
MEGABYTE = 1 << 20
"""The unit of progress, and so much is read at a time."""


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str
    most_bytes: int
    """Of the download."""
    credit: str
    folder: str | None = None
    """Keep only this folder's files. The digest then covers their names and bytes, in order,
    because GitHub does not promise that an archive keeps its own bytes."""


SOURCES = {
    "fsdd": Source(
        f"https://github.com/Jakobovski/free-spoken-digit-dataset/archive/{FSDD_COMMIT}.tar.gz",
        "45a9b976ba3397a2fd5c70a9f2e43c34f442a3a6be47392ecfc41174b678f37e",
        200_000_000,
        "Free Spoken Digit Dataset, by Zohar Jackson and contributors, CC BY-SA 4.0",
        folder="recordings",
    ),
    "speech-commands": Source(
        "https://storage.googleapis.com/download.tensorflow.org/data/speech_commands_v0.02.tar.gz",
        "af14739ee7dc311471de98f5f9d2c9191b18aedfe957f4a6ff791c709868ff58",
        5_000_000_000,
        "Speech Commands, by Pete Warden, CC BY 4.0",
    ),
}


@dataclass
class _Meter:
    """A progress bar as pooch wants one, which also ends a download that is far too large."""

    most_bytes: int
    workers: Workers
    total: int = 0
    done: int = 0

    def update(self, size: int) -> None:
        self.done += size
        expected = max(self.done, self.total)
        if expected > self.most_bytes:
            raise ValueError("it is far larger than the corpus")
        self.workers.report("Downloading (MB)", self.done // MEGABYTE, expected // MEGABYTE)

    def reset(self) -> None:
        self.done = 0

    close = reset


def fetch(name: str, target: Path, workers: Workers, url: str | None = None) -> Source:
    """`url` names a mirror, whose archive has to pass the same check."""
    if name not in SOURCES:
        raise UsageError(f"there is no corpus {name!r} to fetch; choose {' or '.join(SOURCES)}")
    source = SOURCES[name]
    url = url or source.url
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise CorpusError(f"{target}: already exists; choose another folder with -o")
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        # A folder that exists is filled and never replaced: a shell may be standing in it.
        home = target if target.exists() else target.parent
        with TemporaryDirectory(prefix=f".{name}-", dir=home) as work:
            corpus = _verified_corpus(url, source, Path(work), workers)
            if home == target:
                for entry in sorted(corpus.iterdir()):
                    shutil.move(entry, target)  # It refuses a name that has been taken since.
            else:
                corpus.rename(target)
    except OSError as error:
        raise CorpusError(f"{target}: can't be written: {reason(error)}") from None
    return source


def _verified_corpus(url: str, source: Source, work: Path, workers: Workers) -> Path:
    """Download, check and unpack inside `work`. Returns the folder that holds the corpus."""
    archive = _download(url, source, work, workers)
    corpus = work / "corpus"
    try:
        for done, total in archives.unpack(archive, corpus):
            workers.report("Unpacking", done, total)
    except CorpusError as error:
        raise CorpusError(f"{str(error).replace(str(archive), url)}. Nothing was kept") from None
    if source.folder is not None:
        corpus = min(corpus.glob(f"*/{source.folder}/"), default=corpus)
        if _digest_of_files(corpus) != source.sha256:
            raise CorpusError(f"{url}: has the wrong SHA-256; nothing was kept, so try again")
    return corpus


def _download(url: str, source: Source, work: Path, workers: Workers) -> Path:
    meter = _Meter(source.most_bytes, workers)
    downloader = pooch.HTTPDownloader(progressbar=meter, chunk_size=MEGABYTE)
    digest = None if source.folder else source.sha256
    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(url, digest, "archive", work, downloader=downloader))
    except (OSError, ValueError) as error:
        raise CorpusError(
            f"{url}: the download failed ({error}); nothing was kept, so try again"
        ) from None


def _digest_of_files(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*"), key=lambda path: path.name):
        digest.update(path.name.encode(errors="replace"))
        digest.update(path.read_bytes() if path.is_file() else b"/")
    return digest.hexdigest()

"""Downloads a public corpus. It appears whole and verified, or not at all."""

import hashlib
import http.client
import shutil
import tarfile
import tempfile
import urllib.request
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from recognizer.errors import CorpusError, UsageError, reason
from recognizer.workers import Workers

FSDD_COMMIT = "26eb9aaf76e81b692f806f9140c2d2777410d7a1"
PIECE = 1 << 20
TIMEOUT = 30
MOST_FILES = 200_000


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str
    most_bytes: int
    """Of the download, and of its content."""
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
        with tempfile.TemporaryDirectory(".part", f".{name}-", home) as scratch:
            archive, corpus = Path(scratch, "archive"), Path(scratch, "corpus")
            digest = _download(url, archive, source.most_bytes, workers)
            if source.folder is None:
                _verify(url, digest, source)
            _unpack(url, archive, corpus, source, workers)
            if source.folder is not None:
                _verify(url, _digest_of_files(corpus), source)
            if home == target:
                _move_content(corpus, target)
            else:
                corpus.rename(target)
    except OSError as error:
        raise CorpusError(f"{target}: can't be written: {reason(error)}") from None
    return source


def _move_content(folder: Path, target: Path) -> None:
    """Move all that is in `folder`, or if that fails none of it."""
    moved = []
    try:
        for entry in sorted(folder.iterdir()):
            if (target / entry.name).exists():
                raise FileExistsError(f"{entry.name} appeared there during the download")
            moved.append(entry.rename(target / entry.name))
    except BaseException:
        for entry in moved:
            entry.rename(folder / entry.name)
        raise


def _download(url: str, archive: Path, most_bytes: int, workers: Workers) -> str:
    digest, done = hashlib.sha256(), 0
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT) as reply, archive.open("wb") as out:
            size = int(reply.headers.get("Content-Length", 0))
            while piece := reply.read(PIECE):
                done += len(piece)
                if done > most_bytes:
                    raise CorpusError(f"{url}: is far larger than the corpus; check the address")
                digest.update(piece)
                out.write(piece)
                workers.report(
                    "Downloading (MB)", done >> 20, max(size, done + PIECE * (not size)) >> 20
                )
            if done < size:
                raise ConnectionError("the connection closed early")
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise CorpusError(
            f"{url}: the download failed ({cause}); nothing was kept, so try again"
        ) from None
    return digest.hexdigest()


def _unpack(url: str, archive: Path, corpus: Path, source: Source, workers: Workers) -> None:
    """Only plain files are written, and only below `corpus`."""
    corpus.mkdir()
    total, size = 0, archive.stat().st_size
    try:
        with archive.open("rb") as raw, tarfile.open(fileobj=raw, mode="r|gz") as tar:
            for count, member in enumerate(tar):
                parts, total = PurePosixPath(member.name).parts, total + member.size
                escapes = (
                    member.name.startswith("/") or ".." in parts or set("\\:") & set(member.name)
                )
                if escapes or total > source.most_bytes or count > MOST_FILES:
                    raise CorpusError(
                        f"{url}: holds the unsafe entry {member.name!r}; nothing was kept"
                    )
                if source.folder is not None:
                    parts = parts[-1:] if parts[1:-1] == (source.folder,) else ()
                if parts and member.isfile() and (content := tar.extractfile(member)):
                    corpus.joinpath(*parts[:-1]).mkdir(parents=True, exist_ok=True)
                    with corpus.joinpath(*parts).open("wb") as out:
                        shutil.copyfileobj(content, out)
                workers.report("Unpacking (MB)", raw.tell() >> 20, size >> 20)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise CorpusError(f"{url}: is not a whole archive ({error}); try again") from None


def _digest_of_files(folder: Path) -> str:
    digest = hashlib.sha256()
    for name in sorted(path.name for path in folder.iterdir()):
        digest.update(name.encode(errors="replace") + (folder / name).read_bytes())
    return digest.hexdigest()


def _verify(url: str, digest: str, source: Source) -> None:
    if digest != source.sha256:
        raise CorpusError(
            f"{url}: its SHA-256 is {digest}, not {source.sha256}; nothing was kept, so try again"
        )

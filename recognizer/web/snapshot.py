"""The takes as they were when a training began, whatever happens to the folder meanwhile."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from recognizer.corpus.writing import NAME_FILE, folders_in
from recognizer.files.listing import Listing
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.sorter import Sorter
from recognizer.web.take_files import naming


class Snapshot:
    """A temporary folder of links to the corpus's files. The page never rewrites one in place."""

    def __init__(self, sorter: Sorter) -> None:
        source = sorter.folder
        self.source = source.root
        with naming(self.source):
            self._home = TemporaryDirectory(prefix="recognizer-", ignore_cleanup_errors=True)
        # A model records the name of the folder that it was trained on.
        self.folder = CorpusFolder(Path(self._home.name, self.source.resolve().name))
        try:
            with source.lock, naming(self.source):
                self._fill()
                self.digest = source.digest()
                self.mistakes = [self._copy_of(take.path) for take in sorter.mistakes()]
                """The takes that are sorted mistakes."""
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._home.cleanup()

    def with_real_paths(self, message: str) -> str:
        return message.replace(str(self.folder.root), str(self.source))

    def _copy_of(self, path: Path) -> Path:
        return self.folder.root / path.relative_to(self.source)

    def _fill(self) -> None:
        if not self.source.is_dir():
            return
        listing = Listing.of(self.source)
        names = [folder / NAME_FILE for folder in folders_in(self.source).values()]
        for path in (*map(listing.path, listing.audio + listing.others), *names):
            if path.is_file():
                copy = self._copy_of(path)
                copy.parent.mkdir(parents=True, exist_ok=True)
                try:
                    os.link(path.resolve(), copy)
                except OSError:  # It is on another disk, or on one that has no links.
                    shutil.copyfile(path, copy)

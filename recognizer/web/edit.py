"""Changes several files, either wholly or not at all."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, count
from pathlib import Path

from recognizer.files.writing import drafted, naming, write_new


class Edit:
    """All that needs room on the disk is done at once, in a way that can be undone.

    Replacing and deleting need no room, and wait for the end.
    """

    def __init__(self) -> None:
        self.undoing, self.drafting = ExitStack(), ExitStack()
        self.drafts: dict[Path, Path] = {}
        """By the file that each is to replace."""
        self.unwanted: list[Path] = []

    def make_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            self.make_folder(folder.parent)
            with naming(folder):
                folder.mkdir()
            self.undoing.callback(folder.rmdir)

    def rename(self, old: Path, new: Path) -> None:
        with naming(old):
            old.rename(new)
        self.undoing.callback(new.rename, old)

    def write(self, path: Path, content: bytes) -> None:
        self.make_folder(path.parent)
        with naming(path):
            self.drafts[path] = self.drafting.enter_context(drafted(path, content))

    def add(self, path: Path, content: bytes) -> Path:
        """Under the first free number, if another file has that name."""
        self.make_folder(path.parent)
        prefix = re.sub(r"_\d+$", "", path.stem)
        others = (path.with_stem(f"{prefix}_{number}") for number in count(1))
        added = next(free for free in chain([path], others) if write_new(free, content))
        self.undoing.callback(added.unlink)
        return added

    def move(self, source: Path, target: Path) -> Path:
        """It is copied, since it may be a link, or on another disk."""
        with naming(source):
            moved = self.add(target, source.read_bytes())
        self.unwanted.append(source)
        return moved


@contextmanager
def editing() -> Iterator[Edit]:
    """An error in the block, such as a full disk, leaves every file as it was."""
    edit = Edit()
    with edit.undoing, edit.drafting:
        yield edit
        edit.undoing.pop_all()
        for path, draft in edit.drafts.items():
            with naming(path):
                draft.replace(path)
        for path in edit.unwanted:
            with naming(path):
                path.unlink(missing_ok=True)

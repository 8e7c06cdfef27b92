"""Lets a program import a module or a class by a name that it had in an earlier release."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGE = "recognizer."
MOVED_MODULES = {
    "audio.augment": "audio.augmentation",
    "audio.endpoint": "audio.endpointer",
    "audio.formats": "files.formats",
    "corpus.doubts": "corpus.readings",
    "corpus.kaldi": "corpus.labelfiles.kaldi",
    "corpus.label_check": "corpus.ear",
    "corpus.layouts": "corpus.readings",
    "corpus.listing": "files.listing",
    "corpus.manifest": "corpus.labelfiles.manifest",
    "corpus.rows": "corpus.labelfiles.rows",
    "corpus.tracks": "corpus.labelfiles.audacity",
    "guard": "files.guard",
    "reports.checking": "reports.corpus_check",
    "training.spoken": "corpus.spoken",
    "web.shelf": "web.corpus_folder",
    "web.streams": "web.websocket",
    "words.recent": "features.track",
    "words.rejection": "words.former",
}
RENAMED_CLASSES = {"Shelf": "CorpusFolder"}


class FormerModules:
    """An import hook. Python asks it last, and only for a module that it has not found."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        is_moved = name.startswith(PACKAGE) and name.removeprefix(PACKAGE) in MOVED_MODULES
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """None asks for an ordinary empty module."""

    def exec_module(self, former: ModuleType) -> None:
        present = import_module(PACKAGE + MOVED_MODULES[former.__name__.removeprefix(PACKAGE)])

        def look_up(name: str) -> Any:
            return getattr(present, RENAMED_CLASSES.get(name, name))

        vars(former)["__getattr__"] = look_up


def install() -> None:
    sys.meta_path.append(FormerModules())

"""Reads Home Assistant's files of sentence templates. hassil parses them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from recognizer.corpus.transcripts import MissingWords
from recognizer.errors import CorpusError
from recognizer.files import PathLike
from recognizer.words.grammar.grammar import Grammar
from recognizer.words.grammar.syntax import Sentences

SentenceFiles = PathLike | Sequence[PathLike]

SUFFIXES = (".yaml", ".yml")
EXAMPLE = "docs/sentences.md has an example"


def sentence_files(given: SentenceFiles) -> list[Path]:
    """A folder stands for the YAML files in it, as Home Assistant's `custom_sentences/en` does."""
    files: list[Path] = []
    for path in map(Path, [given] if isinstance(given, str | os.PathLike) else given):
        if not path.is_dir():
            files.append(path)
        elif found := sorted(one for one in path.rglob("*") if one.suffix.lower() in SUFFIXES):
            files += found
        else:
            raise CorpusError(f"{path}: holds no .yaml file of sentences")
    return files


def read_grammar(files: Sequence[Path], words: Sequence[str] | None = None) -> Grammar:
    """Several files are merged, so one may use another's lists and rules.

    If a model's `words` are given, the sentences must be made of those.
    """
    import hassil

    from recognizer.words.grammar.schema import read_file
    from recognizer.words.grammar.templates import compiled

    name = ", ".join(map(str, files))
    merged: dict[str, Any] = {}
    for path in files:
        content = read_file(path)
        if merged.get("language", content["language"]) != content["language"]:
            raise CorpusError(
                f"{path}: is in {content['language']!r}, but {files[0]} is in "
                f"{merged['language']!r}; train a model for each language"
            )
        content.pop("responses", None)  # They are never heard, so they may differ.
        _merge(merged, content, path)
    if not merged.get("intents"):
        raise CorpusError(f"{name}: has no `intents`; {EXAMPLE}")
    blocks = [block for intent in merged["intents"].values() for block in intent["data"]]
    for scope in (merged, *blocks):
        for list_name, body in scope.get("lists", {}).items():
            if "values" in body and "range" in body:
                raise CorpusError(f"{name}: the list {list_name!r} has both `values` and a `range`")
    try:
        intents = hassil.Intents.from_dict(merged)
    except Exception as error:  # hassil checks little, so a slip may raise anything.
        raise CorpusError(f"{name}: a list or a rule can't be read: {error}; {EXAMPLE}") from None
    grammar = compiled(intents, name, words)
    try:
        if words:
            Sentences(grammar, words)
    except MissingWords as error:
        raise MissingWords(f"{name}: {error}") from None
    return grammar


def _merge(merged: dict[str, Any], more: dict[str, Any], path: Path) -> None:
    """Lists are joined. Nothing is replaced, or an earlier file would change its meaning."""
    for key, value in more.items():
        if key not in merged:
            merged[key] = value
        elif isinstance(value, dict):
            _merge(merged[key], value, path)
        elif isinstance(value, list):
            merged[key] += value
        elif value != merged[key]:
            raise CorpusError(
                f"{path}: `{key}` is {value!r}, but an earlier file has {merged[key]!r}; "
                "give each rule and range a name of its own"
            )

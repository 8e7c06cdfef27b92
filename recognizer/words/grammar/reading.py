"""Reads Home Assistant's files of sentence templates, and changes their lists."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from recognizer.corpus.transcripts import MissingWords
from recognizer.errors import CorpusError, UsageError
from recognizer.files import PathLike
from recognizer.text import listed
from recognizer.words.grammar.grammar import Grammar, Source
from recognizer.words.grammar.syntax import Sentences

SentenceFiles = PathLike | Sequence[PathLike]
Lists = Mapping[str, Iterable[str | Mapping[str, Any]]]
"""For each list's name, its values, as a file has them."""

SUFFIXES = (".yaml", ".yml")
LANGUAGE_CODE = re.compile(r"[a-z]{2}(-\w{2,4})?")
"""Such a folder's name gives the language of its files, as `custom_sentences/de` does."""
NAMED_FILES = 3
"""A message names no more."""
EXAMPLE = "docs/sentences.md has an example"


def sentence_files(given: SentenceFiles) -> list[Path]:
    """A folder stands for the YAML files in it, as Home Assistant's `custom_sentences/en` does."""
    files: list[Path] = []
    for path in _paths(given):
        if not path.is_dir():
            files.append(path)
        elif found := sorted(one for one in path.rglob("*") if one.suffix.lower() in SUFFIXES):
            files += found
        else:
            raise CorpusError(f"{path}: holds no .yaml file of sentences")
    return files


def read_source(given: SentenceFiles, language: str | None = None) -> Source:
    """Several files are merged, so one may use another's lists and rules.

    `language` is for files that name none.
    """
    from recognizer.words.grammar.schema import read_file

    paths, files = _paths(given), sentence_files(given)
    name = listed(paths, NAMED_FILES)
    merged: dict[str, Any] = {}
    for path in files:
        content = read_file(path)
        own, earlier = content.get("language"), merged.get("language")
        if own and earlier and own != earlier:
            raise CorpusError(
                f"{path}: is in {own!r}, but an earlier file is in {earlier!r}; "
                "make a model for each language"
            )
        content.pop("responses", None)  # They are never heard, so they may differ.
        _merge(merged, content, path)
    folders = (path.absolute().parent.name for path in files)
    language = language or next(filter(LANGUAGE_CODE.fullmatch, folders), None)
    if not merged.setdefault("language", language):
        raise CorpusError(f"{name}: needs a line such as `language: en`")
    for scope in _scopes(merged):
        for list_name, body in scope.get("lists", {}).items():
            if "values" in body and "range" in body:
                raise CorpusError(f"{name}: the list {list_name!r} has both `values` and a `range`")
    return Source(name, json.dumps(merged), is_lenient=any(map(Path.is_dir, paths)))


def grammar_from(source: Source, words: Sequence[str] | None = None) -> Grammar:
    """If a model's `words` are given, the sentences must be made of those."""
    from recognizer.words.grammar.templates import compiled

    if not source.content.get("intents"):
        raise CorpusError(f"{source.name}: has no `intents`; {EXAMPLE}")
    grammar = compiled(source, words)
    try:
        if words:
            Sentences(grammar, words)
    except MissingWords as error:
        raise MissingWords(f"{source.name}: {error}") from None
    return grammar


def with_lists(source: Source, lists: Lists) -> Source:
    """The same templates, with new values in those lists."""
    from recognizer.words.grammar.schema import checked_values

    content = source.content
    scopes = [scope["lists"] for scope in _scopes(content) if "lists" in scope]
    for name, values in lists.items():
        if not (own := [scope for scope in scopes if name in scope]):
            known = listed([name for scope in scopes for name in scope]) or "none"
            raise UsageError(f"{source.name}: has no list {name!r}; it has {known}")
        body = {"values": checked_values(name, values)}
        for scope in own:
            scope[name] = body
    return replace(source, json=json.dumps(content))


def _paths(given: SentenceFiles) -> list[Path]:
    return list(map(Path, [given] if isinstance(given, str | os.PathLike) else given))


def _scopes(content: dict[str, Any]) -> list[dict[str, Any]]:
    """All that may have lists: the whole, and each block of sentences."""
    intents = content.get("intents", {}).values()
    return [content, *(block for intent in intents for block in intent["data"])]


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

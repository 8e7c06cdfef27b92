"""Reads Home Assistant's files of sentence templates. hassil parses them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from recognizer.errors import CorpusError
from recognizer.files import PathLike
from recognizer.text import read_text
from recognizer.words.sentences.grammar import Grammar

SUFFIXES = (".yaml", ".yml")
EXAMPLE = "docs/sentences.md has an example"
MOST_VALUES = 500_000
"""In a file. YAML's aliases let a few lines stand for more than fits in memory."""


def sentence_files(given: PathLike | Sequence[PathLike]) -> list[Path]:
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


def read_grammar(files: Sequence[Path]) -> Grammar:
    """Several files are merged, so one may use another's lists and rules."""
    import hassil

    from recognizer.training.sentences.templates import compiled

    name = ", ".join(map(str, files))
    merged: dict[str, Any] = {}
    for path in files:
        content = _content(path)
        if merged.get("language", content["language"]) != content["language"]:
            raise CorpusError(
                f"{path}: is in {content['language']!r}, but {files[0]} is in "
                f"{merged['language']!r}; train a model for each language"
            )
        try:
            hassil.merge_dict(merged, content)
        except AssertionError as error:
            raise CorpusError(f"{path}: can't be merged with the other files: {error}") from None
    _check_shape(merged, name)
    try:
        intents = hassil.Intents.from_dict(merged)
    except Exception as error:  # hassil checks little, so a slip may raise anything.
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise CorpusError(f"{name}: a list or a rule can't be read: {cause}; {EXAMPLE}") from None
    return compiled(intents, name)


def _content(path: Path) -> dict[str, Any]:
    import yaml

    # As in YAML 1.2, "on" and "no" are words and not booleans, and times and dates are text.
    loader: Any = type("Loader", (yaml.SafeLoader,), {})

    def boolean(_: Any, node: Any) -> bool | str:
        return {"true": True, "false": False}.get(node.value.lower(), node.value)

    def integer(loader: Any, node: Any) -> int | str:
        return node.value if ":" in node.value else loader.construct_yaml_int(node)

    loader.add_constructor("tag:yaml.org,2002:bool", boolean)
    loader.add_constructor("tag:yaml.org,2002:int", integer)
    loader.add_constructor("tag:yaml.org,2002:timestamp", loader.construct_yaml_str)
    try:
        content = yaml.load(read_text(path), loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f"line {mark.line + 1} " if mark else ""
        raise CorpusError(
            f"{path}: {line}is not YAML ({getattr(error, 'problem', error)}); "
            "put each sentence in quotes, and indent with spaces"
        ) from None
    if not isinstance(content, dict) or not isinstance(content.get("language"), str):
        raise CorpusError(f"{path}: needs a line such as `language: en`; {EXAMPLE}")
    _check_size(content, path)
    return content


def _check_size(content: Any, path: Path) -> None:
    values = [content]
    for value in values:  # The list grows meanwhile.
        if isinstance(value, dict | list):
            values += value.values() if isinstance(value, dict) else value
        if len(values) > MOST_VALUES:
            raise CorpusError(f"{path}: is too large: it has over {MOST_VALUES:,} values")


def _check_shape(content: dict[str, Any], name: str) -> None:
    """hassil would take a text for a list of its letters, and say nothing."""
    intents = content.get("intents")
    if not isinstance(intents, dict) or not intents:
        raise CorpusError(f"{name}: has no `intents`; {EXAMPLE}")
    scopes = [content]
    for intent, body in intents.items():
        blocks = body.get("data") if isinstance(body, dict) else None
        if not isinstance(blocks, list) or not all(isinstance(one, dict) for one in blocks):
            raise CorpusError(f"{name}: {intent} needs `data`, with a list under it; {EXAMPLE}")
        for block in blocks:
            _check_texts(block.get("sentences"), f"{name}: the `sentences` of {intent}")
            for key in ("slots", "requires_context", "excludes_context"):
                if not isinstance(block.get(key, {}), dict):
                    raise CorpusError(f"{name}: the `{key}` of {intent} must be names with values")
        scopes += blocks
    _check_texts(content.get("skip_words", []), f"{name}: the `skip_words`")
    for scope in scopes:
        lists = scope.get("lists")
        for list_name, body in lists.items() if isinstance(lists, dict) else ():
            if not isinstance(body, dict) or not isinstance(body.get("values", []), list):
                raise CorpusError(
                    f"{name}: the list {list_name!r} needs a `range`, or `values` with a list "
                    f"under it; {EXAMPLE}"
                )
            values = body.get("values", [])
            said = [value.get("in") if isinstance(value, dict) else value for value in values]
            _check_texts(said, f"{name}: the `values` of {list_name!r}")


def _check_texts(texts: Any, what: str) -> None:
    if not isinstance(texts, list):
        raise CorpusError(f"{what} must be a list, with a dash before each")
    for text in texts:
        if not isinstance(text, str):
            raise CorpusError(f"{what} must be texts, and {text!r} is none; put it in quotes")

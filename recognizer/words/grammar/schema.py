"""Reads one YAML file of sentences by its schema, so that nothing in it is dropped or changed.

YAML's own loader keeps only the last of two equal keys, and takes `0123` for 83 and `no` for false.
hassil passes over a key that it does not know, and takes a text for a list of its letters.
"""

import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import yaml
from hassil import is_template

from recognizer.errors import CorpusError, UsageError
from recognizer.text import read_text

MOST_VALUES = 500_000
"""In a file. YAML's aliases let a few lines stand for more than fits in memory."""
LONGEST_KEY = 60
"""Of one that a message quotes."""
YAML_TAG = "tag:yaml.org,2002:"
CONSTANTS = {"true": True, "false": False, "null": None, "~": None, "": None}
DECIMAL = re.compile(r"-?\d+(\.\d+)?")

# A schema is a type, a list of one schema, or a dict of them, in which `str` stands for any key.
RANGE = {
    "from": int,
    "to": int,
    "step": int,
    "multiplier": float,
    "fractions": str,
    "type": str,
    "digits": bool,
    "words": bool,
    "words_language": str,
}
VALUE = {"in": str, "out": Any, "context": {str: Any}, "metadata": Any}
LISTS = {str: {"values": [VALUE], "range": RANGE, "wildcard": bool}}
BLOCK = {
    "sentences": [str],
    "slots": {str: Any},
    "requires_context": {str: Any},
    "excludes_context": {str: Any},
    "lists": LISTS,
    "expansion_rules": {str: str},
    "response": Any,
    "metadata": Any,
    "required_keywords": [str],
    "inferred_domain": str,
    "name_domains": [str],
    "settings": {"filter_with_regex": bool},
}
FILE = {
    "language": str,
    "intents": {str: {"data": [BLOCK]}},
    "lists": LISTS,
    "expansion_rules": {str: str},
    "skip_words": [str],
    "pronunciations": {str: [str]},
    "settings": {"ignore_whitespace": bool, "filter_with_regex": bool},
    "responses": Any,
}
REQUIRED = ("data", "sentences", "in", "from", "to")
"""Wherever the schema has them."""
WANTED = {
    dict: "keys with values",
    list: "a list, with a dash before each item",
    str: "a text; put it in quotes",
    bool: "true or false",
    float: "a number",
    int: "a whole number; for those in between, add `fractions: halves` or `fractions: tenths`",
}


def read_file(path: Path) -> dict[str, Any]:
    try:
        root = yaml.compose(read_text(path), yaml.SafeLoader)
        return {} if root is None else _Reader(path).read(root, FILE, "the file")
    except RecursionError:
        raise CorpusError(f"{path}: is nested too deeply") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f"line {mark.line + 1} " if mark else ""
        raise CorpusError(
            f"{path}: {line}is not YAML ({getattr(error, 'problem', error)}); "
            "put each sentence in quotes, and indent with spaces"
        ) from None


def checked_values(name: str, values: Iterable[Any]) -> list[Any]:
    """Those that a program gives for a list, held to what a file may have."""
    wrong = f"the values of the list {name!r} must be texts, or dicts with a text as `in`"
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise UsageError(f"{wrong}, and be in a list")
    checked = []
    for value in values:
        if isinstance(value, str):  # It is a name, so any brackets in it are no template's.
            value = {"in": literal(value), "out": value}
        is_known = isinstance(value, Mapping) and value.keys() <= VALUE.keys()
        if not (is_known and isinstance(value.get("in"), str)):
            raise UsageError(f"{wrong}, and not {value!r}")
        checked.append(dict(value))
    try:
        return json.loads(json.dumps(checked, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise UsageError(f"the list {name!r} has a value that JSON can't hold: {error}") from None


def literal(text: str) -> str:
    """A template for just this text."""
    return re.sub(r"([\\(){}<>\[\]|;@])", r"\\\1", text) if is_template(text) else text


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._values = 0

    def read(self, node: yaml.Node, schema: Any, name: str) -> Any:
        """`name` says what the node is, for messages."""
        self._count(1)
        if not node.tag.startswith(YAML_TAG):
            self._refuse(node, f"the tag {node.tag} can't be used; write the value out")
        if schema is Any:
            schema = {yaml.MappingNode: {str: Any}, yaml.SequenceNode: [Any]}.get(type(node), Any)
        if isinstance(node, yaml.MappingNode) and isinstance(schema, dict):
            return self._mapping(node, schema, name)
        if isinstance(node, yaml.SequenceNode) and isinstance(schema, list):
            return [self.read(item, schema[0], f"each item of {name}") for item in node.value]
        if schema is VALUE:  # It may also be just the text that is said.
            schema = str
        if isinstance(node, yaml.ScalarNode):
            with suppress(ValueError):
                return _scalar(node, schema)
        kind = schema if isinstance(schema, type) else type(schema)
        self._refuse(node, f"{name} must be {WANTED[kind]}")

    def _mapping(self, node: yaml.Node, schema: dict[Any, Any], name: str) -> dict[str, Any]:
        content = {}
        for key, (key_node, value) in self._entries(node).items():
            if key not in schema and str not in schema:
                known = ", ".join(schema)
                self._refuse(
                    key_node, f"`{key[:LONGEST_KEY]}` is unknown here, where the keys are {known}"
                )
            content[key] = self.read(value, schema.get(key, schema.get(str)), f"`{key}`")
        for key in REQUIRED:
            if key in schema and key not in content:
                self._refuse(node, f"{name} needs `{key}`")
        return content

    def _entries(self, node: yaml.Node) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """The nodes of each key and its value, with any that YAML's `<<` merges in."""
        if not isinstance(node, yaml.MappingNode):
            self._refuse(node, f"`<<` must be {WANTED[dict]}")
        self._count(1 + len(node.value))
        entries = {}
        for key_node, value in node.value:
            key = self.read(key_node, str, "a key")
            if key in entries:
                self._refuse(key_node, f"`{key}` is there twice; join the two, or add a lost dash")
            entries[key] = key_node, value
        if "<<" in entries:
            _, merged = entries.pop("<<")
            for other in merged.value if isinstance(merged, yaml.SequenceNode) else [merged]:
                entries = self._entries(other) | entries
        return entries

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise CorpusError(f"{self._path}: is too large: it has over {MOST_VALUES:,} values")

    def _refuse(self, node: yaml.Node, cause: str) -> NoReturn:
        raise CorpusError(f"{self._path}: line {node.start_mark.line + 1}: {cause}")


def _scalar(node: yaml.ScalarNode, kind: Any) -> Any:
    """Raises ValueError if it is not of that kind."""
    text = node.value
    if kind is Any:
        return text if node.tag == f"{YAML_TAG}str" else _as_typed(text)
    if kind is str and (text or node.style):
        return text
    if kind is bool and text.lower() in yaml.SafeLoader.bool_values:
        return yaml.SafeLoader.bool_values[text.lower()]
    if kind is float and math.isfinite(float(text)):
        return float(text)
    if kind is int and float(text).is_integer():
        return int(float(text))
    raise ValueError(text)


def _as_typed(text: str) -> Any:
    """It is a number only if that is written the same way again, as 1.5 is and 1.10 is not."""
    if DECIMAL.fullmatch(text):
        with suppress(ValueError):  # Python reads no integer of thousands of digits.
            number = float(text) if "." in text else int(text)
            return number if str(number) == text else text
    return CONSTANTS.get(text.lower(), text)

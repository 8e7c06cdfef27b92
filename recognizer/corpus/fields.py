"""Cuts files' paths into the fields that may hold a label: folder levels, and pieces of names."""

import filecmp
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import starmap
from pathlib import Path

from recognizer.corpus import names
from recognizer.corpus.nesting import File
from recognizer.files.listing import Parts, stem

SEPARATORS = (r"([ _.-]+)", r"(_+)", r"(?<=^\w)()(?=[a-z]$)")
"""Any mark may part the pieces; or only underscores, as in `baby-cry_1`; or nothing, as in `7a`."""
LAST_NUMBER = re.compile(r"[ _-]\d+$| ?\(\d+\)$")
LAST_NUMBERS = re.compile(r"(?<=[^\d _-])([ _-])\d+(?:([ _-])\d+)*$")
"""All the numbers that end a name, as in `turn-on-17-20`."""
NEARLY_ALL = 0.9
"""This share of the names must have one shape. The others are taken for strays."""
COMPARED_FILES = 8
"""So many are enough to tell whether folders hold the same files."""

Values = Sequence[str | None]


@dataclass(frozen=True, eq=False)
class Field:
    values: Values
    """What each file has there, if anything."""
    place: int
    """The level of the folder, or else which piece of the `shape` it is."""
    shape: tuple[str, ...] = ()
    """The pieces of a pattern for the name, such as ("*", "-", "*"). A folder has none."""

    @cached_property
    def labels(self) -> set[str]:
        return {value for value in self.values if value}

    @property
    def before(self) -> str:
        """What all the names have in front of it, such as the S of R1S1T0D2."""
        return self.shape[self.place - 1] if self.shape and self.place else ""

    def nearly_all(self, test: Callable[[str], object]) -> bool:
        passed = set(filter(test, self.labels))
        return sum(value in passed for value in self.values) >= NEARLY_ALL * len(self.values)

    def agreement(self, other: "Field") -> float:
        """The share of the files whose `other` value is the commonest one for their value here."""
        pairs = Counter(zip(self.values, other.values, strict=True))
        commonest = {value: count for (value, _), count in reversed(pairs.most_common())}
        return sum(commonest.values()) / len(self.values)

    def splits(self, other: "Field") -> bool:
        """Whether its labels are the other's, each cut into smaller ones."""
        return len(self.labels) > len(other.labels) and self.agreement(other) == 1


def pattern(files: Sequence[File], word: Field, speaker: Field | None = None) -> str:
    """The `--pattern` that reads these fields. Two pieces of a name must be of one shape."""
    roles = {speaker: "{speaker}", word: "{word}"} if speaker else {word: "{word}"}
    file = next((f for n, f in enumerate(files) if all(r.values[n] for r in roles)), files[0])
    folders = ["*"] * (len(file.inner) - 1)
    name = list(word.shape or (speaker and speaker.shape) or "*")
    for field, role in roles.items():
        (name if field.shape else folders)[field.place] = role
    if file.parts[-len(file.inner) :] != file.inner:
        folders.insert(1, "{split}")
    return re.sub(r"^(\*/|\{split\}/)+", "", "/".join([*folders, "".join(name)]))


def folder_levels(files: Sequence[File]) -> list[Field]:
    """Outermost first. Where the depths differ, the files' own folders come last."""
    folders = [file.inner[:-1] for file in files]
    depths = set(map(len, folders))
    levels = [*range(max(depths)), *[-1] * (len(depths - {0}) > 1)]
    return [Field([own[n] if own[n:] else None for own in folders], n) for n in levels]


def name_pieces(files: Sequence[File]) -> list[Field]:
    """The name without its number, and then each piece of the commonest shapes of name."""
    stems = [stem(file.inner) for file in files]
    starts = list(map(names.without_number, stems))
    marks = Counter(name[len(start) :][:1] for name, start in zip(stems, starts, strict=True))
    [(mark, _)] = marks.most_common(1)
    number = "{take}" if any(mark in start for start in set(starts)) else "*"
    ending = "{take}" if mark.isdecimal() else mark and mark + number
    pieces = _cut(starts, SEPARATORS[0], ending) if mark.isdecimal() else []
    regular = _without_later_takes(stems)
    pieces += (piece for separators in SEPARATORS for piece in _cut(regular, separators))
    # As whole names, `go1` and `go2` would be two labels.
    pieces = [piece for piece in pieces if piece.shape != ("", "*", "") or len(set(starts)) == 1]
    known = [starts, *(piece.values for piece in pieces)]
    pieces += (head for head in _heads(regular) if head.values not in known)
    return [Field(starts, 0, ("*", ending)), *{(p.shape, p.place): p for p in pieces}.values()]


def _heads(stems: list[str]) -> list[Field]:
    """All that comes before the last numbers, if each name ends in some."""
    ends = list(filter(None, map(LAST_NUMBERS.search, stems)))
    if len(ends) < len(stems):
        return []
    first_mark, next_mark = ends[0].groups()
    rest = f"{{take}}{next_mark}*" if all(end[2] for end in ends) else "*"
    return [Field([end.string[: end.start()] for end in ends], 0, ("*", first_mark + rest))]


def _without_later_takes(stems: list[str]) -> list[str]:
    """Gives the names one shape, if only later takes have a number: `go-17`, `go-17-1`."""
    shortened = {name: LAST_NUMBER.sub("", name) for name in stems}
    firsts = {short for name, short in shortened.items() if short != name and short in shortened}
    forms = set(map(_form, firsts))
    later = {name: short for name, short in shortened.items() if forms and _form(short) in forms}
    return [later.get(name, name) for name in stems]


def _form(name: str) -> str:
    """Such as "a-0-0" for `stop-17-20`."""
    return re.sub(r"\d+", "0", re.sub(r"[^\d _.-]+", "a", name))


def _cut(stems: list[str], separators: str, ending: str = "") -> list[Field]:
    """The pieces that vary. In a code such as R1S1T0D2, each number is one."""
    marks, columns = _columns(stems, separators, 1)
    shape, found = [""], {}
    for column, mark in zip(columns, (*marks, ending), strict=True):
        letters, numbers = _columns(column, r"(\d+)", 0)
        if len(numbers) < 2 or set("".join(letters)) & set("*{}"):
            letters, numbers = ("", ""), [column]
        for before, values in zip(letters, numbers, strict=False):
            shape[-1] += before
            if len(set(values)) == 1 and (values[0] or "").isalnum():
                shape[-1] += values[0] or ""
            else:
                found[len(shape)] = values
                shape += ["*", ""]
        shape[-1] += letters[-1] + mark
    return [Field(values, place, tuple(shape)) for place, values in found.items()]


def _columns(texts: Values, divider: str, fixed: int) -> tuple[tuple[str, ...], list[Values]]:
    """Split the texts. Every other piece from `fixed` on is their shape, and the rest vary."""
    rows = {text: re.split(divider, text or "") for text in set(texts)}
    shapes = {text: tuple(row[fixed::2]) for text, row in rows.items()}
    [(shape, count)] = Counter(map(shapes.__getitem__, texts)).most_common(1)
    if count < NEARLY_ALL * len(texts):
        return (), [texts]
    fitting = {text: row[1 - fixed :: 2] for text, row in rows.items() if shapes[text] == shape}
    columns = (dict(zip(fitting, own, strict=True)) for own in zip(*fitting.values(), strict=True))
    return shape, [list(map(column.get, texts)) for column in columns]


def holds_copies(root: Path, files: Sequence[File], level: Field) -> bool:
    """Whether the folders of this level hold the same files, as `Debug` and `Release` do."""
    if level.shape or len(level.labels) < 2:
        return False
    namesakes: dict[Parts, dict[str | None, Parts]] = defaultdict(dict)
    for file, folder in zip(files, level.values, strict=True):
        namesakes[file.inner[level.place :][1:][-2:]][folder] = file.parts
    groups = [list(group.values()) for group in namesakes.values() if len(group) > 1]
    sample = groups[:: 1 + len(groups) // COMPARED_FILES]
    pairs = [(root.joinpath(*group[0]), root.joinpath(*group[-1])) for group in sample]
    is_same = partial(filecmp.cmp, shallow=False)
    with suppress(OSError):  # Files that are missing show nothing, nor do those that are all one.
        are_most = 2 * sum(map(len, groups)) > len(files)
        return are_most and all(starmap(is_same, pairs)) and not is_same(pairs[0][0], pairs[-1][0])
    return False

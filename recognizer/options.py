"""Settings declared once, for the flags, config files, the model file and the API alike."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self

from recognizer.errors import UsageError


@dataclass(frozen=True)
class Rule:
    """What a setting means, and the values that it takes."""

    kind: type
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def check(self, name: str, value: Any) -> Any:
        """`value` in its standard form. Raises UsageError if the rule does not allow it."""
        if self.choices:
            return self._check_choice(name, value)
        if self.kind is bool:
            return self._check_switch(name, value)
        return self._check_number(name, value)

    def _check_choice(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in self.choices:
            raise UsageError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
        return value.lower()

    def _check_switch(self, name: str, value: Any) -> bool:
        if not isinstance(value, bool):
            raise UsageError(f"{name} must be true or false, not {value!r}")
        return value

    def _check_number(self, name: str, value: Any) -> Any:
        is_whole = self.kind is int
        has_right_type = isinstance(value, Integral if is_whole else Real)
        if not has_right_type or type(value) is bool:  # To Python, True is a whole number.
            wanted = "whole number" if is_whole else "number"
            raise UsageError(f"{name} must be a {wanted}, not {value!r}")
        if not self.low <= value <= self.high:
            raise UsageError(f"{name} must be from {self.low} to {self.high}, not {value}")
        return self.kind(value)


def number(default: float | None, low: float, high: float, help: str) -> Any:
    """A whole number if `low` is one. A default of None means "fitted to the corpus"."""
    return field(default=default, metadata={"rule": Rule(type(low), help, low, high)})


def choice(choices: tuple[str, ...], help: str) -> Any:
    """One of a few names. The first is the default."""
    return field(default=choices[0], metadata={"rule": Rule(str, help, choices=choices)})


def switch(default: bool | None, help: str) -> Any:
    return field(default=default, metadata={"rule": Rule(bool, help)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Base of the settings classes: checks each field against its rule."""

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if value is None and spec.default is None:
                continue  # Left open, to be fitted to the corpus.
            rule = spec.metadata["rule"]
            object.__setattr__(self, spec.name, rule.check(spec.name, value))

    @classmethod
    def check_each(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values in their standard form, checked one by one but not against each other."""
        checked = {}
        rules = {spec.name: spec.metadata["rule"] for spec in fields(cls)}
        for name, value in values.items():
            if name not in rules:
                close = difflib.get_close_matches(name, rules, n=1)
                hint = f"; did you mean {close[0]}?" if close else ""
                raise UsageError(f"there is no setting {name!r}{hint}")
            checked[name] = None if value is None else rules[name].check(name, value)
        return checked

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Like the constructor, with a helpful error for a name that is not a setting."""
        cls.check_each(values)
        return cls(**values)

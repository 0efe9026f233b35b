"""Checking one value against its kind and range."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from phub_core.errors import InputError

_LONGEST_TEXT = 16


@dataclass(frozen=True)
class Spec:
    """How one setting is named, explained and bounded. `slider` is the usual range and its step.

    `choices` are all the values of a text, or the words that may stand in for a number.
    """

    label: str
    help: str
    kind: type = float
    low: float = 0
    high: float = math.inf
    above_low: bool = False
    choices: tuple[str, ...] = ()
    slider: tuple[float, float, float] | None = None

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and value in self.choices:
            return value
        if self.kind is str:
            return self._text(name, value)
        if self.kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{name} must be True or False; got {value!r}.")
            return value
        whole = self.kind is int
        is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
        in_range = is_number and self.low <= value <= self.high and value < math.inf
        if not in_range or (self.above_low and value == self.low):
            raise InputError(f"{name} must be {self._allowed_numbers()}; got {value!r}.")
        return self.kind(value)

    def _allowed_numbers(self) -> str:
        if self.high < math.inf:
            span = f"above {self.low:,} and up to" if self.above_low else f"from {self.low:,} to"
            span += f" {self.high:,}"
        else:
            span = f"above {self.low:,}" if self.above_low else f"from {self.low:,} upwards"
        number = "a whole number" if self.kind is int else "a number"
        return ", or ".join([f"{number} {span}", *self.choices])

    def _text(self, name: str, value: Any) -> str:
        if self.choices:
            raise InputError(f"{name} must be one of {', '.join(self.choices)}; got '{value}'.")
        if not (isinstance(value, str) and value.isprintable() and 0 < len(value.strip()) <= _LONGEST_TEXT):
            raise InputError(f"{name} must be a text of 1 to {_LONGEST_TEXT} characters; got {value!r}.")
        return value.strip()

"""What the user can say about input files, and the error that asks for it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from phub_core.errors import InputError, did_you_mean

SITE_COSTS = ("opening_cost", "handling_cost")
SITE_FACTS = (*SITE_COSTS, "current", "keep")
_SITE_FIELDS = ("id", "name", "x", "y", "latitude", "longitude", "candidate", "extra_delay", *SITE_FACTS)
_ENDS = ("origin", "destination")
_END_COORDINATES = tuple(f"{end}_{axis}" for end in _ENDS for axis in ("x", "y", "latitude", "longitude"))

ROLES: dict[str, tuple[str, ...]] = {
    "places": _SITE_FIELDS,
    "candidates": _SITE_FIELDS,
    "costs": ("id", *SITE_FACTS),
    "current": ("id", *SITE_FACTS),
    "flows": (*_ENDS, "volume", "time", "bill"),
    "times": (*_ENDS, "time"),
    "links": (*_ENDS, "time"),
    "shipments": (*_ENDS, "volume", *_END_COORDINATES, "bill"),
    "settings": ("setting", "value"),
    "ignore": (),
}
SIDE_ROLES = ("costs", "current")  # tables that only say more about sites that others list
DECIMALS = ("point", "comma")
DIRECTIONS = ("one-way", "two-way")
LAYOUTS = ("coordinates-flows", "flows-coordinates", "flows-distances", "distances-flows")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers that override what the reader would infer. Validated when built.

    `roles` maps a table to its role, and `columns` maps a table to {field: header}, where "" means that
    no column holds the field. A table goes by its full name, file name, stem or sheet name.
    """

    roles: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    distance_scale: float | None = None
    layout: str | None = None
    direction: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "roles", dict(self.roles))
        object.__setattr__(self, "columns", {table: dict(named) for table, named in self.columns.items()})
        for role in self.roles.values():
            _check_choice("role", role, ROLES)
        fields = dict.fromkeys(name for names in ROLES.values() for name in names)
        for named in self.columns.values():
            for name in named:
                _check_choice("field", name, fields)
        for option, allowed in (("decimal", DECIMALS), ("layout", LAYOUTS), ("direction", DIRECTIONS)):
            if getattr(self, option) is not None:
                _check_choice(option, getattr(self, option), allowed)
        scale = self.distance_scale
        if scale is not None and not (isinstance(scale, int | float) and 0 < scale < math.inf):
            raise InputError(f"The distance scale is {scale}; it must be a number above 0.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"'{self.encoding}' is no known encoding; try utf-8 or cp1252.") from None

    def with_roles(self, roles: Mapping[str, str]) -> ReadOptions:
        return replace(self, roles={**self.roles, **roles})

    def with_columns(self, table: str, named: Mapping[str, str]) -> ReadOptions:
        return replace(self, columns={**self.columns, table: {**self.columns.get(table, {}), **named}})


class AmbiguousInput(InputError):
    """Input that can be read in several ways.

    `question` names no flags, `choices` maps each answer to the complete options that give it, and the
    message adds the command-line `flags` that do the same.
    """

    def __init__(self, question: str, choices: Mapping[str, ReadOptions], flags: str = "") -> None:
        super().__init__(f"{question} Settle it with {flags}." if flags else question)
        self.question = question
        self.choices = dict(choices)
        self.flags = flags

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.choices, self.flags)


def _check_choice(option: str, value: str, allowed: Collection[str]) -> None:
    if value not in allowed:
        raise InputError(
            f"The {option} '{value}' is not one of {', '.join(allowed)}.{did_you_mean(str(value), allowed)}"
        )

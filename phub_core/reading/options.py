"""What the user can say about input files, and the error that asks for it."""

from __future__ import annotations

import math
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from phub_core.errors import Doubt, InputError, did_you_mean
from phub_core.model.settings import SITE_AMOUNTS

SITE_FACTS = (*SITE_AMOUNTS, "current", "keep", "assigned")
_SITE_FIELDS = ("id", "name", "x", "y", "latitude", "longitude", "candidate", "extra_delay", *SITE_FACTS)
_ENDS = ("origin", "destination")
_END_COORDINATES = tuple(f"{end}_{axis}" for end in _ENDS for axis in ("x", "y", "latitude", "longitude"))
_TRIP_SPANS = ("actual", "planned", "delay", "departure_delay")
TRIP_MOMENTS = ("departure", "arrival", "planned_departure", "planned_arrival")
TRIP_DATES = tuple(f"{moment}_date" for moment in TRIP_MOMENTS)

ROLES: dict[str, tuple[str, ...]] = {
    "places": _SITE_FIELDS,
    "candidates": _SITE_FIELDS,
    "costs": ("id", *SITE_FACTS),
    "current": ("id", *SITE_FACTS),
    "flows": (*_ENDS, "volume", "time", "duration", "bill", "date", "return_volume"),
    "times": (*_ENDS, "time", "duration"),
    "links": (*_ENDS, "time", "duration"),
    "durations": (*_ENDS, "time"),
    "shipments": (*_ENDS, "volume", *_END_COORDINATES, "time", "duration", "bill", "date"),
    "days": (*_ENDS, "volume", "date"),
    "trips": (*_ENDS, "date", *_TRIP_SPANS, *TRIP_MOMENTS, *TRIP_DATES, "distance", "year", "month", "day"),
    "settings": ("setting", "value"),
    "ignore": (),
}
SIDE_ROLES = ("costs", "current")  # tables that only say more about sites that others list
COST_BY = ("time", "distance")
DECIMALS = ("point", "comma")
DIRECTIONS = ("one-way", "two-way")
DATE_ORDERS = ("day-first", "month-first")
CLOCKS = ("local", "one-zone")
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": 1440.0}
_ANSWERS_NAMED, _FLAGS_NAMED = 6, 12
COORDINATES = ("plane", "lon-lat", "lat-lon")
LAYOUTS = ("coordinates-flows", "flows-coordinates", "flows-distances", "distances-flows")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers that override what the reader would infer. Validated when built.

    `roles` maps a table to its role, and `columns` maps a table to {field: header}, where "" means that
    no column holds the field. A table goes by its full name, file name, stem or sheet name. `rename` maps
    a name in the flows to the one that is meant, and `places` a name to where it is, for `locate`. `parts` maps a
    table to the one year, unit or stacked matrix of it to read. `accept` lists the warnings that were confirmed.

    `cost_by` says what cost follows where there are both distances and durations. `roads` finds by road what no
    travel table gives. A routing server is no option, as options are saved in projects.
    """

    roles: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    distance_scale: float | None = None
    layout: str | None = None
    direction: str | None = None
    coordinates: str | None = None
    no_link: float | None = None
    skip_bad_rows: bool = False
    rename: Mapping[str, str] = field(default_factory=dict)
    locate: bool = False
    places: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    duration_unit: str | None = None
    clocks: str | None = None
    parts: Mapping[str, str] = field(default_factory=dict)
    accept: Sequence[str] = ()
    cost_by: str | None = None
    roads: bool = False

    def __post_init__(self) -> None:
        for name in ("roles", "rename", "places", "parts"):
            object.__setattr__(self, name, dict(getattr(self, name)))
        object.__setattr__(self, "columns", {table: dict(named) for table, named in self.columns.items()})
        object.__setattr__(self, "accept", tuple(self.accept))
        self._check_choices()
        if self.no_link is not None and not (isinstance(self.no_link, int | float) and not math.isnan(self.no_link)):
            raise InputError(f"The time that means no link is {self.no_link!r}; it must be a number.")
        scale = self.distance_scale
        if scale is not None and not (isinstance(scale, int | float) and 0 < scale < math.inf):
            raise InputError(f"The distance scale is {scale}; it must be a number above 0.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"'{self.encoding}' is no known encoding; try utf-8 or cp1252.") from None

    def _check_choices(self) -> None:
        for role in self.roles.values():
            _check_choice("role", role, ROLES)
        fields = dict.fromkeys(name for names in ROLES.values() for name in names)
        for named in self.columns.values():
            for name in named:
                _check_choice("field", name, fields)
        for option, allowed in (
            ("decimal", DECIMALS),
            ("layout", LAYOUTS),
            ("direction", DIRECTIONS),
            ("coordinates", COORDINATES),
            ("date_order", DATE_ORDERS),
            ("duration_unit", MINUTES_IN),
            ("clocks", CLOCKS),
            ("cost_by", COST_BY),
        ):
            if getattr(self, option) is not None:
                _check_choice(option, getattr(self, option), allowed)

    def with_roles(self, roles: Mapping[str, str]) -> ReadOptions:
        return replace(self, roles={**self.roles, **roles})

    def with_columns(self, table: str, named: Mapping[str, str]) -> ReadOptions:
        return replace(self, columns={**self.columns, table: {**self.columns.get(table, {}), **named}})

    def accepting(self, topic: str) -> ReadOptions:
        return replace(self, accept=(*self.accept, topic))

    def without(self, files: Collection[str]) -> ReadOptions:
        """For a reading that lacks these files."""
        names = {name.casefold() for file in files for name in (file, file.rpartition(".")[0])}

        def others(answers: Mapping[str, Any]) -> dict[str, Any]:
            return {table: answer for table, answer in answers.items() if table.casefold().split("/")[0] not in names}

        return replace(self, roles=others(self.roles), columns=others(self.columns), parts=others(self.parts))

    def flags(self) -> list[str]:
        """The same answers on the command line."""
        pairs = [("role", f"{table}={role}") for table, role in self.roles.items()]
        pairs += [
            ("column", f"{t}:{name}={header}") for t, named in self.columns.items() for name, header in named.items()
        ]
        pairs += [("rename", f"{old}={new}") for old, new in self.rename.items()]
        pairs += [("place", f"{name}={where}") for name, where in self.places.items()]
        pairs += [("part", f"{table}={part}") for table, part in self.parts.items()]
        pairs += [("accept", topic) for topic in self.accept]
        flags = [f"--{flag} {shlex.quote(value)}" for flag, value in pairs]
        for name, value in vars(self).items():
            if not isinstance(value, dict | tuple) and value is not None and value is not False:
                shown = "" if value is True else f" {value:.15g}" if isinstance(value, float) else f" {value}"
                flags.append(f"--{name.replace('_', '-')}{shown}")
        return flags

    def flags_for(self, choices: Mapping[str, ReadOptions]) -> str:
        """A sentence that names what each answer adds to these options."""
        given, answers = set(self.flags()), []
        for label, options in list(choices.items())[:_ANSWERS_NAMED]:
            added = [flag for flag in options.flags() if flag not in given]
            flags = " ".join(added[:_FLAGS_NAMED]) + (" …" if len(added) > _FLAGS_NAMED else "")
            answers.append(flags if flags.endswith(f" {label.casefold()}") else f"{flags} ({label})")
        more = ", and so on" if len(choices) > _ANSWERS_NAMED else ""
        return f"Settle it with {', or '.join(answers)}{more}." if answers else ""

    def doubt(self, text: str, choices: Mapping[str, ReadOptions], topic: str = "") -> str:
        """A warning. With a `topic`, one more choice accepts it, and it is then a mere notice."""
        if topic and topic in self.accept:
            return text
        if topic:
            choices = {"That is right": self.accepting(topic), **choices}
        return Doubt(text, choices, self.flags_for(choices))


class AmbiguousInput(InputError):
    """A question: the input has no sensible default reading.

    `question` is the plain question, and `choices` maps each answer to the complete options that give it.
    The message adds the command-line flags that do the same, beyond the `given` options.
    """

    def __init__(self, question: str, choices: Mapping[str, ReadOptions], given: ReadOptions) -> None:
        super().__init__(f"{question} {given.flags_for(choices)}")
        self.question, self.choices, self.given = question, dict(choices), given

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.choices, self.given), vars(self)


def _check_choice(option: str, value: str, allowed: Collection[str]) -> None:
    if value not in allowed:
        raise InputError(
            f"The {option} '{value}' is not one of {', '.join(allowed)}.{did_you_mean(str(value), allowed)}"
        )

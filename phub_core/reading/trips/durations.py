"""Each trip's planned and actual minutes and its day, from whichever columns a table has."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.arrays import Flags, Floats
from phub_core.formatting import counted
from phub_core.reading.options import MINUTES_IN, TRIP_DATES, TRIP_MOMENTS
from phub_core.reading.roles.trip_columns import may_be_clock
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.moments import DAY, Moments, read_moments
from phub_core.reading.tables.numbers import Cell, is_number, share_of_numbers, text_of, to_minutes
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import unit_in, words

_MOMENTS = ("date", *(name for pair in zip(TRIP_DATES, TRIP_MOMENTS, strict=True) for name in pair))
_ZONE = re.compile(r"(?<![A-Za-z])(?:UTC|GMT|[A-Z]{1,2}[ESD]T|MES?Z|(?i:utc|gmt|local))(?![A-Za-z])")
_HOURS_AND_MINUTES = re.compile(r"(?i)(?<=\dh)(\d\d)$")
_ISO_DURATION = re.compile(r"(?i)^P(\d+D)?T?")
_SHARE = re.compile(r"%|percent|pct|prozent", re.IGNORECASE)
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([dhms])[a-z]* ?", re.IGNORECASE)
_UNIT_OF_LETTER = {"d": "days", "h": "hours", "m": "minutes", "s": "seconds"}
_SHORTEST_RATIO = 0.1


class Durations:
    """`faults` gives the cause and the column for each row that cannot be used."""

    def __init__(self, table: Table) -> None:
        self.table, self.faults = table, dict[int, tuple[str, int | None]]()
        names = [name for name in _MOMENTS if name in table.columns]
        self._moments = dict(zip(names, read_moments(table, [table.columns[name] for name in names]), strict=True))
        for name in self._moments.keys() & TRIP_MOMENTS:
            if dated := self._moments.get(f"{name}_date") or (
                self._moments.get("date") if name == "departure" else None
            ):
                own = self._moments[name]
                self._moments[name] = own._replace(days=np.where(np.isnan(own.days), dated.days, own.days))
                if f"{name}_date" in names:
                    self.reject(np.isnan(self._moments[name].days), "'{}' is no date.", f"{name}_date")

    def reject(self, rows: Flags, cause: str, field: str = "") -> None:
        """A `{}` in the cause stands for the field's cell."""
        column = self.table.columns.get(field)
        noun = field.replace("_", " ") + " duration" * (field in ("planned", "actual"))
        for row in np.flatnonzero(rows).tolist():
            cell = "" if column is None else text_of(self.table.cells[row, column])[:60]
            text = f"the {noun} is empty." if field and not cell else cause.replace("{}", cell)
            self.faults.setdefault(row, (text, column))

    def days(self) -> Floats | None:
        for name, moments in self._moments.items():
            if np.isfinite(moments.days).any() or name.endswith("date"):
                self.reject(np.isnan(moments.days), "'{}' is no date.", name)
                return moments.days
        return None

    def ratios(self, network_minutes: Callable[[], Floats]) -> Floats:
        """Actual over planned. The network is asked only where the table has no plan."""
        columns = self.table.columns
        start = "planned_departure" if "planned_departure" in columns else "departure"
        planned = None if "planned" in columns else self._between(start, "planned_arrival")
        is_assumed = planned is None and "planned" not in columns
        planned = network_minutes() if is_assumed else planned
        actual = None if "actual" in columns else self._between("departure", "arrival")
        if "actual" in columns and "planned" in columns and not (self._unit("actual") or self._unit("planned")):
            planned, actual = self._numbers("planned"), self._numbers("actual")  # a common unit cancels
        elif "actual" in columns and (planned is not None or self._unit("actual")):
            actual = self._minutes("actual", planned)
        if planned is None:
            planned = self._minutes("planned", actual)
        if actual is None and "actual" in columns:
            actual = self._minutes("actual", planned)
        if actual is not None and "actual" not in columns:
            actual = self._over_days(actual, planned)
        self._doubt_clocks()
        self.reject(planned <= 0, "the planned duration is zero or negative.", "planned" * ("planned" in columns))
        if actual is None:
            actual = planned + self._delay(planned)
            actual = self._possible(actual, planned) if is_assumed else actual
        self.reject(actual <= 0, "the actual duration is zero or negative.", "actual" * ("actual" in columns))
        ratios = np.divide(actual, planned, out=np.full(len(actual), np.nan), where=planned > 0)
        self.reject(
            ~((ratios > 1e-4) & (ratios < 1e4)), "the actual and the planned duration differ 10,000-fold or more."
        )
        return ratios

    def _between(self, start: str, end: str) -> Floats | None:
        if not {start, end} <= self._moments.keys():
            return None
        headers = [self.table.header(name) for name in (start, end)]
        zones = {tuple(_ZONE.findall(header.upper().replace("LOCAL", "local"))) for header in headers}
        if len(zones) > 1 and all(zones) and np.isnan(self._moments[end].offsets).all():
            self.table.warn(
                f"{listed(headers)} name different time zones, but are read as one. Add offsets, such as +01:00.", {}
            )
        first, last = self._timed(start), self._timed(end)
        self.reject(
            np.isnan(first.offsets) != np.isnan(last.offsets), "only one of the trip's times has an offset from UTC."
        )
        return last.since(first)

    def _over_days(self, actual: Floats, planned: Floats) -> Floats:
        """Times of day hide whole days. A trip takes as many as bring it nearest to a long plan."""
        has_no_date = np.isnan(self._moments["arrival"].days - self._moments["departure"].days)
        days = np.where(has_no_date, np.maximum(np.round((planned - actual) / DAY), 0), 0)
        if count := int((days > 0).sum()):
            self.table.warn(
                f"the arrivals have no date, so {counted(count, 'trip')} got the whole days that fit the plan.", {}
            )
        return actual + DAY * np.nan_to_num(days)

    def _doubt_clocks(self) -> None:
        table = self.table
        fields = [name for name in ("planned", "actual") if name in table.columns and name not in table.given_columns]
        if len(fields) == 2 and all(may_be_clock(table, table.columns[name]) for name in fields):
            planned, actual = map(table.header, fields)
            answers = {
                "They are durations": {"planned": planned, "actual": actual},
                "They are arrival times": {"planned_arrival": planned, "arrival": actual},
            }
            choices = {label: table.options.with_columns(table.name, named) for label, named in answers.items()}
            table.warn(f"'{planned}' and '{actual}' look like times of day, but were read as durations.", choices)

    def _timed(self, name: str) -> Moments:
        self.reject(
            np.isnan(self._moments[name].minutes), "'{}' has no time of day, or no time zone, that can be read.", name
        )
        return self._moments[name]

    def _delay(self, planned: Floats) -> Floats:
        table = self.table
        if "delay" in table.columns:
            # Time lost before leaving is no travel time.
            lost = self._minutes("departure_delay", None) if "departure_delay" in table.columns else 0
            if _SHARE.search(table.header("delay")):
                return planned * self._numbers("delay") / 100
            return self._minutes("delay", None, planned) - lost
        late = self._between("planned_arrival", "arrival")
        if late is None:
            table.refuse(
                f"no actual duration, delay, or departure and arrival was found among {listed(table.headers, 12)}. "
                f"Name it with --column '{table.name}:actual=HEADER'."
            )
        has_no_date = np.isnan(self._moments["arrival"].days - self._moments["planned_arrival"].days)
        return np.where(has_no_date & (late > DAY / 2), late - DAY, late)

    def _possible(self, actual: Floats, planned: Floats) -> Floats:
        """A trip that gains more than the assumed plan allows faults the assumption, not the record."""
        early = np.flatnonzero((actual < _SHORTEST_RATIO * planned) & (planned > 0))
        if len(early):
            self.table.warn(
                f"at this speed, {counted(len(early), 'trip')} arrived early by nearly the whole planned time or more, "
                f"first in row {self.table.row_numbers[early[0]]}. They count as a tenth of it; "
                "a lower speed may fit better.",
                {},
            )
        return np.maximum(actual, _SHORTEST_RATIO * planned)

    def _is_spelled(self, field: str) -> bool:
        return share_of_numbers(self.table.sample(self.table.columns[field])) < 0.5

    def _unit(self, field: str) -> str:
        """As far as the input or the user says."""
        if self._is_spelled(field):
            return "minutes"
        header = self.table.header(field)
        stated = {"h": "hours", "min": "minutes", "s": "seconds"}.get(unit_in(header), "")
        return stated or ("days" if {"days", "tage"} & set(words(header)) else self.table.options.duration_unit or "")

    def _numbers(self, field: str) -> Floats:
        table, column = self.table, self.table.columns[field]
        if self._is_spelled(field):
            codes, cells = pd.factorize(table.cells[:, column])
            values = np.array([_spelled_minutes(cell) for cell in cells])[codes]
        else:
            values = table.checked_numbers([column], field, low=-1e99)[0][:, 0]
        self.reject(np.isnan(values), "'{}' is no duration.", field)
        return values

    def _minutes(self, field: str, alike: Floats | None, planned: Floats | None = None) -> Floats:
        """A unit that nothing states is the one that fits the `alike` durations, or that of the plan, or minutes."""
        values, unit, table = self._numbers(field), self._unit(field), self.table
        if not unit:
            unit = (self._unit("planned") if "planned" in table.columns else "") or "minutes"
            if alike is not None and (usable := (values > 0) & (alike > 0)).any():
                scale = np.median(alike[usable] / values[usable])
                unit = min(MINUTES_IN, key=lambda name: abs(np.log(MINUTES_IN[name] / scale)))
            elif planned is not None and np.nanmean(np.abs(values)) * MINUTES_IN[unit] > 2 * np.nanmean(planned):
                unit = min(unit, "minutes", key=MINUTES_IN.__getitem__)  # delays seldom dwarf the plan
            elif field == "planned" and "delay" in table.columns and not self._unit("delay"):
                return values  # the delay is then read in the same unit, which cancels
            if not field.endswith("delay") or "planned" not in table.columns or self._unit("planned"):
                choices = {name.title(): replace(table.options, duration_unit=name) for name in MINUTES_IN}
                table.warn(f"'{table.header(field)}' states no unit, and was read as {unit}.", choices)
        return values * MINUTES_IN[unit]


def _spelled_minutes(cell: Cell) -> float:
    """Of 1:30, -0:05, 1 day 2:00:00, 1h30 or PT1H30M. A bare number among those has no unit, unless it is 0."""
    if is_number(cell):
        return 0.0 if text_of(cell) == "0" else np.nan
    text = str(cell).replace("−", "-").replace(" +", " ")
    sign, text = -1 if text.startswith("-") else 1, text.lstrip("+-")
    if isinstance(minutes := to_minutes(text), float):
        days = DAY * int(text.split()[0]) if "day" in text else 0
        return minutes - 2 * days if sign < 0 and days else sign * minutes  # "-1 day, 23:55:00" is five minutes early
    text = _HOURS_AND_MINUTES.sub(r"\1m", _ISO_DURATION.sub(r"\1", text))
    if not text or _PART.sub("", text):
        return np.nan
    return sign * sum(
        float(n.replace(",", ".")) * MINUTES_IN[_UNIT_OF_LETTER[u.lower()]] for n, u in _PART.findall(text)
    )

"""Each trip's actual over planned duration, from whichever columns a table has."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.arrays import Floats
from phub_core.formatting import counted
from phub_core.reading.options import MINUTES_IN
from phub_core.reading.roles.trip_columns import unit_named
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.moments import DAY
from phub_core.reading.tables.numbers import Cell, is_number, share_of_numbers, text_of, to_minutes
from phub_core.reading.trips.clocks import Places, minutes_of
from phub_core.reading.trips.stamps import Span, Stamps

_HOURS_AND_MINUTES = re.compile(r"(?i)(?<=\dh)(\d\d)$")
_ISO_DURATION = re.compile(r"(?i)^P(\d+D)?T?")
_SHARE = re.compile(r"%|percent|pct|prozent", re.IGNORECASE)
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([dhms])[a-z]* ?", re.IGNORECASE)
_UNIT_OF_LETTER = {"d": "days", "h": "hours", "m": "minutes", "s": "seconds"}
_SHORTEST_RATIO = 0.1
_OTHER_UNIT = 15  # a ratio beyond which two columns cannot share a unit


class Durations:
    """`used` lists the fields that the ratios came from."""

    def __init__(self, stamps: Stamps, places: Places) -> None:
        self.table, self.faults, self.stamps, self.places = stamps.table, stamps.faults, stamps, places
        self.used: list[str] = []
        self._values: dict[str, Floats] = {}
        start = "planned_departure" if "planned_departure" in self.table.columns else "departure"
        spans = {"planned": stamps.span(start, "planned_arrival"), "actual": stamps.span("departure", "arrival")}
        self._spans = {field: span for field, span in spans.items() if span}

    def ratios(self, network_minutes: Callable[[], Floats]) -> Floats:
        """Actual over planned. The network is asked only where the table has no plan."""
        is_assumed = "planned" not in self.table.columns and "planned" not in self._spans
        minutes = {"planned": network_minutes()} if is_assumed else {}
        minutes |= self._from_stamps(minutes.get("planned"))
        minutes |= self._from_columns(minutes)
        planned = minutes["planned"]
        self.faults.reject(planned <= 0, "the planned duration is zero or negative.", "planned")
        if "actual" not in minutes:
            actual = planned + self._delay(planned)
            actual = self._possible(actual, planned) if is_assumed else actual
        elif "actual" not in self.table.columns:
            actual = self._over_days(minutes["actual"], planned)
        else:
            actual = minutes["actual"]
        self.faults.reject(actual <= 0, "the actual duration is zero or negative.", "actual")
        ratios = np.divide(actual, planned, out=np.full(len(actual), np.nan), where=planned > 0)
        self.faults.reject(
            ~((ratios > 1e-4) & (ratios < 1e4)), "the actual and the planned duration differ 10,000-fold or more."
        )
        return ratios

    def _from_stamps(self, assumed_plan: Floats | None) -> dict[str, Floats]:
        """The durations that have no column of their own."""
        spans = {field: span for field, span in self._spans.items() if field not in self.table.columns}
        if not spans:
            return {}
        for span in spans.values():
            self.stamps.check(span)
            self.used += span
        known = assumed_plan
        for field in {"planned", "actual"} & self.table.columns.keys():
            known = self._numbers(field)
            known = known * MINUTES_IN[self._unit(field) or _unit_that_fits(known, self.stamps.minutes(span))]
        minutes = minutes_of(self.stamps, list(spans.values()), self.places, known)
        return {
            field: self.stamps.past_midnight(span, values)
            for (field, span), values in zip(spans.items(), minutes, strict=True)
        }

    def _from_columns(self, others: dict[str, Floats]) -> dict[str, Floats]:
        """A column that states no unit is read in the one that fits the other duration."""
        fields = [field for field in ("planned", "actual") if field in self.table.columns]
        self.used += fields
        for field in fields:
            self._doubt_against_stamps(field)
        if len(fields) == 2 and not any(map(self._unit, fields)):
            planned, actual = map(self._numbers, fields)
            ratio = _usual_ratio(actual, planned)
            if 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
                return {"planned": planned, "actual": actual}  # a common unit cancels
            fields = fields[::-1] if ratio > 1 else fields  # the larger numbers are taken for minutes
        minutes = dict(others)
        for field in sorted(fields, key=lambda field: not self._unit(field)):
            minutes[field] = self._minutes(field, next(iter(minutes.values()), None))
        return minutes

    def _doubt_against_stamps(self, field: str) -> None:
        """A duration is the time from departure to arrival, but for time zones."""
        table, span = self.table, self._spans.get(field)
        if span is None or field in table.given_columns:
            return
        between, values = self.stamps.minutes(span), self._numbers(field)
        values = values * MINUTES_IN[self._unit(field) or _unit_that_fits(values, between)]
        gaps = np.abs(between - values)[np.isfinite(between - values)]
        is_whole_half_hours = np.abs(gaps - 30 * np.round(gaps / 30)) <= 1.5
        if len(gaps) and (is_whole_half_hours | (gaps <= 0.1 * np.nanmedian(values))).mean() < 0.5:
            header, (start, end) = table.header(field), map(table.header, span)
            answers = {f"Use '{header}'": header, "Use the times": ""}
            table.warn(
                f"'{header}' was read as the {field} duration, but is not the time from '{start}' to '{end}'.",
                {label: table.options.with_columns(table.name, {field: named}) for label, named in answers.items()},
            )

    def _over_days(self, actual: Floats, planned: Floats) -> Floats:
        """Times of day hide whole days. A trip takes as many as bring it nearest to a long plan."""
        has_no_date = self.stamps.lacks_dates(self._spans["actual"])
        days = np.where(has_no_date, np.maximum(np.round((planned - actual) / DAY), 0), 0)
        if count := int((days > 0).sum()):
            self.table.warn(
                f"the arrivals have no date, so {counted(count, 'trip')} got the whole days that fit the plan.", {}
            )
        return actual + DAY * np.nan_to_num(days)

    def _delay(self, planned: Floats) -> Floats:
        table = self.table
        if "delay" in table.columns:
            self.used.append("delay")
            # Time lost before leaving is no travel time.
            lost = self._minutes("departure_delay", None) if "departure_delay" in table.columns else 0
            if _SHARE.search(table.header("delay")):
                return planned * self._numbers("delay") / 100
            return self._minutes("delay", None, planned) - lost
        if not self.stamps.span("planned_arrival", "arrival"):
            table.refuse(
                f"no actual duration, delay, or departure and arrival was found among {listed(table.headers, 12)}. "
                f"Name it with --column '{table.name}:actual=HEADER'."
            )
        span = Span("planned_arrival", "arrival")
        self.stamps.check(span)
        self.used += span
        late = self.stamps.past_midnight(span, self.stamps.minutes(span))
        return np.where(self.stamps.lacks_dates(span) & (late > DAY / 2), late - DAY, late)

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
        return unit_named(self.table.header(field)) or self.table.options.duration_unit or ""

    def _numbers(self, field: str) -> Floats:
        if field not in self._values:
            table, column = self.table, self.table.columns[field]
            if self._is_spelled(field):
                codes, cells = pd.factorize(table.cells[:, column])
                self._values[field] = np.array([_spelled_minutes(cell) for cell in cells])[codes]
            else:
                self._values[field] = table.checked_numbers([column], field, low=-1e99)[0][:, 0]
            self.faults.reject(np.isnan(self._values[field]), "'{}' is no duration.", field)
        return self._values[field]

    def _minutes(self, field: str, alike: Floats | None, planned: Floats | None = None) -> Floats:
        """A unit that nothing states is the one that fits the `alike` durations, or that of the plan, or minutes."""
        values, unit, table = self._numbers(field), self._unit(field), self.table
        if not unit:
            unit = (self._unit("planned") if "planned" in table.columns else "") or "minutes"
            if alike is not None:
                unit = _unit_that_fits(values, alike)
            elif planned is not None and np.nanmean(np.abs(values)) * MINUTES_IN[unit] > 2 * np.nanmean(planned):
                unit = min(unit, "minutes", key=MINUTES_IN.__getitem__)  # delays seldom dwarf the plan
            elif field == "planned" and "delay" in table.columns and not self._unit("delay"):
                return values  # the delay is then read in the same unit, which cancels
            if not field.endswith("delay") or "planned" not in table.columns or self._unit("planned"):
                choices = {name.title(): replace(table.options, duration_unit=name) for name in MINUTES_IN}
                table.warn(f"'{table.header(field)}' states no unit, and was read as {unit}.", choices)
        return values * MINUTES_IN[unit]


def _usual_ratio(values: Floats, others: Floats) -> float:
    usable = (values > 0) & (others > 0)
    return float(np.median(values[usable] / others[usable])) if usable.any() else 1.0


def _unit_that_fits(values: Floats, minutes: Floats) -> str:
    scale = _usual_ratio(minutes, values)
    return min(MINUTES_IN, key=lambda unit: abs(np.log(MINUTES_IN[unit] / scale)))


def _spelled_minutes(cell: Cell) -> float:
    """Of 1:30, -0:05, 1 day 2:00:00, 1h30 or PT1H30M. A bare number among those has no unit, unless it is 0."""
    if is_number(cell):
        return 0.0 if text_of(cell) == "0" else np.nan
    text = str(cell).replace("−", "-").replace(" +", " ")
    sign, text = -1 if text.startswith("-") else 1, text.lstrip("+-")
    minutes = to_minutes(text)
    if isinstance(minutes, float):
        days = DAY * int(text.split()[0]) if "day" in text else 0
        return minutes - 2 * days if sign < 0 and days else sign * minutes  # "-1 day, 23:55:00" is five minutes early
    text = _HOURS_AND_MINUTES.sub(r"\1m", _ISO_DURATION.sub(r"\1", text))
    if not text or _PART.sub("", text):
        return np.nan
    return sign * sum(
        float(n.replace(",", ".")) * MINUTES_IN[_UNIT_OF_LETTER[u.lower()]] for n, u in _PART.findall(text)
    )

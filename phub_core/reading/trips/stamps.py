"""A table's departures and arrivals with their dates, and the minutes between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.formatting import counted
from phub_core.reading.options import TRIP_DATES, TRIP_MOMENTS
from phub_core.reading.tables.moments import DAY, Moments, days_from_parts, read_moments
from phub_core.reading.trips.faults import Faults
from phub_core.reading.trips.zones import Zones, offsets_at

_FIELDS = ("date", *(name for pair in zip(TRIP_DATES, TRIP_MOMENTS, strict=True) for name in pair))
_DATE_PARTS = ("year", "month", "day")
_ANY_DAY = 20_103  # 15 January 2025, for the time zones of trips without a date
_LONGEST_NIGHT = 14 * 60


class Span(NamedTuple):
    """The fields of a departure and an arrival."""

    start: str
    end: str


class Stamps:
    def __init__(self, faults: Faults) -> None:
        self.table, self.faults = faults.table, faults
        columns = self.table.columns
        self._moments: dict[str, Moments] = {}
        if "date" not in columns and columns.keys() >= set(_DATE_PARTS):
            days = days_from_parts(self.table, columns)
            faults.reject(np.isnan(days), "the year, the month and the day make no date.")
            self._moments["date"] = Moments(days, *np.full((2, len(days)), np.nan))
        names = [name for name in _FIELDS if name in columns]
        self._moments |= zip(names, read_moments(self.table, [columns[name] for name in names]), strict=True)
        for name in ("planned_departure", "departure", "planned_arrival", "arrival"):
            if name in self._moments:
                self._add_date(name)

    def days(self) -> Floats | None:
        """The day of each trip, from the first field that has dates."""
        for name, moments in self._moments.items():
            if np.isfinite(moments.days).any() or name.endswith("date"):
                self.faults.reject(np.isnan(moments.days), "'{}' is no date.", name)
                return moments.days
        return None

    def span(self, start: str, end: str) -> Span | None:
        return Span(start, end) if {start, end} <= self._moments.keys() else None

    def check(self, span: Span) -> None:
        for name in span:
            cause = "'{}' has no time of day, or no time zone, that can be read."
            self.faults.reject(np.isnan(self._moments[name].minutes), cause, name)
        first, last = (np.isnan(self._moments[name].offsets) for name in span)
        self.faults.reject(first != last, "only one of the trip's times has an offset from UTC.")

    def lacks_dates(self, span: Span) -> Flags:
        return np.isnan(self._moments[span.end].days - self._moments[span.start].days)

    def lacks_offsets(self, span: Span) -> Flags:
        end = self._moments[span.end]
        return np.isnan(end.offsets) & np.isfinite(end.minutes)

    def minutes(self, span: Span) -> Floats:
        """With all clocks in one zone, unless they carry offsets."""
        return self._moments[span.end].since(self._moments[span.start])

    def local_minutes(self, span: Span, zones: Zones, ends: Ints) -> Floats:
        """With each clock in the zone of its place. A trip with an end of unknown zone stays in one zone."""
        first, last = self._moments[span.start], self._moments[span.end]
        some_day = np.full(len(ends), float(_ANY_DAY))
        for days in (*(moments.days for moments in self._moments.values()), last.days, first.days):
            some_day = np.where(np.isnan(days), some_day, days)
        leaves = DAY * some_day + first.minutes
        first = first._replace(offsets=offsets_at(zones, ends[:, 0], leaves))
        arrives = DAY * last.days + last.minutes
        if np.isnan(arrives).any():
            # The offset tells the day of the arrival, and that day the offset; a first guess settles both.
            guess = last._replace(offsets=offsets_at(zones, ends[:, 1], leaves))
            arrives = np.where(np.isnan(arrives), leaves + guess.since(first) + guess.offsets - first.offsets, arrives)
        last = last._replace(offsets=offsets_at(zones, ends[:, 1], arrives))
        is_local = self.lacks_offsets(span) & np.isfinite(last.offsets - first.offsets)
        return np.where(is_local, last.since(first), self.minutes(span))

    def past_midnight(self, span: Span, minutes: Floats) -> Floats:
        """Some logs write the day of the trip before each of its times, even one after midnight."""
        has_later_dates = (self._moments[span.end].days > self._moments[span.start].days).any()
        is_overnight = (minutes > -DAY) & (minutes + DAY <= _LONGEST_NIGHT)
        is_overnight &= self._moments[span.end].days == self._moments[span.start].days
        if has_later_dates or not is_overnight.any():
            return minutes
        self.table.note(
            f"'{self.table.header(span.end)}' always has the date of the departure; "
            f"{counted(int(is_overnight.sum()), 'arrival')} after midnight went to the next day."
        )
        return minutes + DAY * is_overnight

    def _add_date(self, name: str) -> None:
        """A time takes the date of its own column of dates, and a departure else that of the trip."""
        moments, own = self._moments[name], self._moments.get(f"{name}_date")
        plan = self._moments.get("planned_departure")
        if own is not None:
            days = own.days
        elif name == "departure" and plan is not None and np.isfinite(plan.days).any():
            days = plan.days + np.nan_to_num(np.round((plan.minutes - moments.minutes) / DAY))  # 23:50 may slip to 0:10
        elif name.endswith("departure") and "date" in self._moments:
            days = self._moments["date"].days
        else:
            return
        self._moments[name] = moments._replace(days=np.where(np.isnan(moments.days), days, moments.days))
        if own is not None:
            self.faults.reject(np.isnan(self._moments[name].days), "'{}' is no date.", f"{name}_date")

"""Periods of time, and the days on which flows were shipped."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Protocol

import numpy as np

from phub_core.arrays import Floats, Ints, frozen
from phub_core.errors import InputError
from phub_core.model.settings import DAYS_IN, SPECS

_DAY_ZERO = date(1970, 1, 1)
_EARLIEST, _LATEST = (date.min - _DAY_ZERO).days, (date.max - _DAY_ZERO).days
_WEEKEND = {5, 6}  # Monday is 0


@dataclass(frozen=True, eq=False)
class DatedFlows:
    """What was shipped on each day. The ends are positions in the instance's `ids`, and `days` count from 1970."""

    origins: Ints
    destinations: Ints
    days: Ints
    volumes: Floats

    def __post_init__(self) -> None:
        for name in ("origins", "destinations", "days", "volumes"):
            values = np.asarray(getattr(self, name))
            if values.dtype.kind not in "iuf" or not values.size or values.shape != (np.size(self.days),):
                raise InputError("Dated flows need origins, destinations, days and volumes: numbers, as many of each.")
            if not np.isfinite(values).all():
                raise InputError(f"The {name} of dated flows must be finite numbers.")
            object.__setattr__(self, name, frozen(values, np.float64 if name == "volumes" else np.int64))
        if self.volumes.min() < 0:
            raise InputError(f"The volumes of dated flows must be 0 or more; got {self.volumes.min():g}.")
        if self.days.min() < _EARLIEST or self.days.max() > _LATEST:
            raise InputError("The days of dated flows count from 1970, and must lie in the years 1 to 9999.")

    @cached_property
    def first(self) -> date:
        return _DAY_ZERO + timedelta(int(self.days.min()))

    @cached_property
    def last(self) -> date:
        return _DAY_ZERO + timedelta(int(self.days.max()))

    @property
    def span(self) -> int:
        """The calendar days from the first to the last, both included."""
        return (self.last - self.first).days + 1

    @property
    def are_monthly_totals(self) -> bool:
        return bool(_whole_months(np.unique(self.days).astype("datetime64[D]")))

    @cached_property
    def days_covered(self) -> float:
        """The calendar days whose business these flows are, which may be more than their span.

        Four weeks from a Monday to a Friday span 26 days and cover 28. So a weekday on which nothing is ever shipped
        is a day of rest, and the span counts by its working days. Totals dated once a month cover whole months.
        """
        dates = np.unique(self.days).astype("datetime64[D]")
        if months := _whole_months(dates):
            return months * DAYS_IN["month"]
        working = {day.weekday() for day in dates.tolist()}
        if self.span < 7:  # too short to show the days of rest
            working |= set(range(7)) - _WEEKEND
        working_days = np.busday_count(dates[0], dates[-1] + 1, weekmask=[day in working for day in range(7)])
        return 7 * int(working_days) / len(working)


class MayBeDated(Protocol):
    """An `Instance`, which holds its `DatedFlows` and so cannot be imported here."""

    @property
    def dated(self) -> DatedFlows | None: ...


def fitting_scale(instance: MayBeDated, period: str) -> float | None:
    """The `volume_scale` that takes the dated flows to the period, to four digits. None without dates."""
    days, dated = DAYS_IN[SPECS["period"].checked("period", period)], instance.dated
    if dated is None:
        return None
    if (period, dated.span) == ("day", 1):  # it is that day, with no share of a weekend
        return 1.0
    return float(f"{days / dated.days_covered:.4g}")


def _whole_months(dates: np.ndarray) -> int:
    """The months that are covered, if the distinct dates are one day of each month or quarter; else 0."""
    months = dates.astype("datetime64[M]")
    is_same_day = len(np.unique(dates - months)) == 1
    are_last_days = ((dates + 1).astype("datetime64[M]") != months).all()
    if len(dates) < 2 or not (is_same_day or are_last_days):
        return 0
    steps = np.diff(months).astype(int)
    return int(steps.sum() + steps.min())

"""Periods of time, and the days on which flows were shipped."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from phub_core.arrays import Floats, Ints, frozen

_DAY_ZERO = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class DatedFlows:
    """What was shipped on each day. The ends are positions in the instance's `ids`, and `days` count from 1970."""

    origins: Ints
    destinations: Ints
    days: Ints
    volumes: Floats

    def __post_init__(self) -> None:
        for name in ("origins", "destinations", "days"):
            object.__setattr__(self, name, frozen(getattr(self, name), np.int64))
        object.__setattr__(self, "volumes", frozen(self.volumes, np.float64))

    @property
    def first(self) -> date:
        return _DAY_ZERO + timedelta(int(self.days.min()))

    @property
    def last(self) -> date:
        return _DAY_ZERO + timedelta(int(self.days.max()))

    @property
    def span(self) -> int:
        """The calendar days from the first to the last, both included."""
        return (self.last - self.first).days + 1

"""Hours from door to door, and the deadline."""

from __future__ import annotations

import math
from dataclasses import dataclass

from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings

_PER_HOUR = {
    1.0: ("h", "hr", "hrs", "hour", "hours"),
    60.0: ("min", "mins", "minute", "minutes"),
    3600.0: ("s", "sec", "secs", "second", "seconds"),
    1 / 24: ("d", "day", "days"),
}
_GRACE = 1e-6  # a route that takes exactly the deadline is on time, however its sum is rounded

Terms = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Clock:
    """hours = (t'(i, k) + t'(k, m) + t'(m, j)) / speed + handling_time per hub visited; late if above the deadline.

    The speed is None where the instance has hours of its own, which then stand for t / speed.

    The last three say how delays scatter, for the chance of being late: their coefficient of variation, and
    the correlation of links that do, and do not, share a site.
    """

    deadline: float
    speed: float | None
    handling_time: float
    late_cost: float
    cv: float = 0.0
    near: float = 0.0
    far: float = 0.0

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> Clock | None:
        """None without a deadline."""
        deadline = settings.deadline or instance.deadline
        if deadline is None:
            return None
        if instance.hours is not None:
            return cls(deadline, None, settings.handling_time, settings.late_cost)
        speed = settings.speed or usual_speed(instance)
        if speed is None:
            unit = instance.unit
            table = f"travel is measured in {unit}" if unit else "the travel table has no known unit"
            advice = f"in {unit} per hour" if unit else "in its units per hour: 1 for hours, 60 for minutes, or km/h"
            raise InputError(
                f"{instance.name}: a deadline needs a speed, as {table}. Set the speed (--speed), {advice}."
            )
        return cls(deadline, speed, settings.handling_time, settings.late_cost)

    @property
    def limit(self) -> float:
        return self.deadline * (1 + _GRACE)

    @property
    def terms(self) -> Terms:
        """For kernels. The last, times a delay's mean, is as good as never exceeded."""
        safe = math.exp(4 * math.sqrt(math.log1p(self.cv**2)))
        return self.limit, self.handling_time, self.cv**2, self.near, self.far, safe


def usual_speed(instance: Instance) -> float | None:
    """The input's own, or what its unit implies where that is a time. None where it has hours, and needs none."""
    if instance.hours is not None:
        return None
    return instance.speed or speed_of_unit(instance.unit)


def speed_of_unit(unit: str) -> float | None:
    return next((speed for speed, units in _PER_HOUR.items() if unit.lower() in units), None)

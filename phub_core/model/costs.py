"""What each leg of a route costs, with or without expected delays."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phub_core.arrays import ALL, Floats, Ints, Rows, once_per_instance
from phub_core.compute.strips import by_rows
from phub_core.control import Control
from phub_core.errors import Doubt, InputError
from phub_core.formatting import Unit
from phub_core.model.clock import Clock, speed_of_unit
from phub_core.model.distance_notices import distance_notices
from phub_core.model.instance import Instance
from phub_core.model.money_notices import money_notices
from phub_core.model.moving import Moving, moving_notices, site_costs
from phub_core.model.period_notices import period_notices, period_of, unanswered
from phub_core.model.settings import Settings
from phub_core.model.slowdown import Slowdown
from phub_core.model.tariff import Legs, Tariff, Timing, on_arrival

DEFAULT_ALPHA = 0.8
_CAPACITY_GRACE = 1e-10
_RUN_LENGTH = 256  # float32 sums stay accurate to about 1e-7 over this many flows

Hubs = frozenset[int]
"""A set of columns of `Legs`."""


def as_columns(hubs: Hubs) -> Ints:
    return np.array(sorted(hubs), np.uint32)


class FlowRuns(NamedTuple):
    """The flows for the kernels, in runs that share an origin. `shares` of the total volume add up to 1."""

    origins: Ints
    starts: Ints
    destinations: Ints
    shares: Floats


@dataclass(frozen=True, eq=False)
class CostModel:
    """An instance with its costs settled. With t' a link's time under delays, the route i → k → m → j has

        leg(a, b) = t + time_share · (t' − t)
        unit cost = rate · (collection · leg(i, k) + α · leg(k, m) + distribution · leg(m, j)) + handling per hub
                    + late_cost if the route misses the deadline
        total     = volume_scale · Σ volume · unit cost + Σ opening costs + a period's share of the one-off costs

    `opening` and `handling` have a value per site. Without a `slowdown`, t' = t. With it, t' is the average time.
    """

    instance: Instance
    collection: float
    alpha: float
    distribution: float
    rate: float | None
    currency: str
    time_share: float
    volume_scale: float
    opening: Floats
    handling: Floats
    clock: Clock | None
    is_single: bool
    moving: Moving
    slowdown: Slowdown | None = None
    notices: tuple[str, ...] = ()
    period: str | None = None

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> CostModel:
        notices = unanswered(instance, settings)
        alpha = instance.alpha if settings.alpha is None else settings.alpha
        if alpha is None:
            alpha = DEFAULT_ALPHA
            notices += (f"Neither the input nor the settings give alpha, so it is {alpha}.",)
        collection = instance.collection if settings.collection is None else settings.collection
        distribution = instance.distribution if settings.distribution is None else settings.distribution
        if collection == distribution == 0:
            raise InputError(
                f"{instance.name}: the cost factors are collection 0, alpha {alpha:g} and distribution 0, "
                "so every choice of hubs would cost zero. Set the three factors "
                "(--collection, --alpha, --distribution)."
            )
        rate, clock = settings.rate or instance.rate, Clock.of(instance, settings)
        notices += (*distance_notices(instance), *period_notices(instance, settings))
        notices += (*_clock_doubts(instance, settings, clock), *money_notices(instance, settings))
        moving = Moving.of(instance, settings)
        notices += tuple(moving_notices(instance, settings, moving))
        return cls(
            instance,
            collection,
            alpha,
            distribution,
            rate,
            settings.currency or instance.currency,
            settings.time_share,
            settings.volume_scale,
            site_costs(instance, settings, "opening_cost"),
            site_costs(instance, settings, "handling_cost"),
            clock,
            settings.allocation == "single",
            moving,
            notices=notices,
            period=period_of(instance, settings),
        )

    @property
    def unit(self) -> Unit:
        if self.rate is None:
            return Unit(f"volume × {self.instance.unit or 'distance'}", self.period)
        return Unit(self.currency or "money units", self.period)

    @property
    def late_cost(self) -> float:
        return self.clock.late_cost if self.clock else 0.0

    @property
    def has_fixed_costs(self) -> bool:
        return bool(self.opening.any()) or self.moving.is_counted

    def one_off(self, hubs: Ints) -> float:
        """A period's share of moving to these hubs."""
        return self.moving.share * self.moving.cost(hubs)

    def fixed_cost(self, hubs: Ints) -> float:
        """What these hubs cost each period, whatever they carry."""
        return float(self.opening[hubs].sum()) + self.one_off(hubs)

    @cached_property
    def volumes(self) -> Floats:
        return self.instance.volumes * self.volume_scale

    @property
    def total_volume(self) -> float:
        return self.instance.total_volume * self.volume_scale

    @cached_property
    def sent(self) -> Floats:
        """The volume that originates at each site: what it takes of a hub's capacity."""
        return np.asarray(np.bincount(self.instance.origins, self.volumes, len(self.instance.ids)), np.float64)

    @cached_property
    def room(self) -> Floats:
        """Each site's capacity, infinite where it has none. An exact fit holds, however its sum is rounded."""
        return np.where(np.isnan(self.instance.capacity), np.inf, self.instance.capacity * (1 + _CAPACITY_GRACE))

    def times(self, hubs: Ints, rows: Rows = ALL) -> tuple[Floats, Floats]:
        """leg(site, hub) and leg(hub, site), both sites × hubs."""
        to_hub, from_hub = self.instance.travel_times(hubs, rows)
        if self.slowdown is None:
            return to_hub, from_hub
        factor = self.slowdown.cost_floor(self.time_share) + self.time_share * self.slowdown.rate(hubs, rows)
        return to_hub * factor, from_hub * factor

    def transport(self, hubs: Ints) -> Legs:
        return self._legs(hubs, np.zeros(len(hubs)), None)

    def legs(self, hubs: Ints, control: Control | None = None) -> Legs:
        """Transport, and handling charged on arrival at each hub."""
        return self._legs(hubs, self.handling[hubs], control)

    def _legs(self, hubs: Ints, fee: Floats, control: Control | None) -> Legs:
        rate = self.rate or 1

        def outer(rows: slice) -> tuple[Floats, Floats]:
            to_hub, from_hub = self.times(hubs, rows)
            return _priced(to_hub, rate * self.collection) + fee, _priced(from_hub, rate * self.distribution)

        first, last = by_rows((len(self.instance.ids), len(hubs)), outer, control)
        return Legs(first, _priced(self.times(hubs, hubs)[0], rate * self.alpha) + on_arrival(fee), last)

    def timing(self, hubs: Ints, control: Control | None = None) -> Timing | None:
        clock = self.clock
        if clock is None:
            return None
        slowdown = self.slowdown or Slowdown(np.zeros(len(self.instance.ids)))

        def tables(rows: slice) -> list[Floats]:
            return [*self.instance.travel_hours(hubs, clock.speed, rows), slowdown.rate(hubs, rows)]

        to_hub, from_hub, rate = by_rows((len(self.instance.ids), len(hubs)), tables, control)
        return Timing(clock, Legs(to_hub, to_hub[hubs], from_hub), slowdown.floor, rate, rate[hubs])

    def tariff(self, hubs: Ints, control: Control | None = None) -> Tariff:
        """With hours only where they have a price."""
        return Tariff(self.legs(hubs, control), self.timing(hubs, control) if self.late_cost else None)

    @property
    def flow_runs(self) -> FlowRuns:
        return _flow_runs(self.instance)


@once_per_instance
def _flow_runs(instance: Instance) -> FlowRuns:
    firsts = np.flatnonzero(np.diff(instance.origins, prepend=-1, append=-1))
    starts = np.concatenate([np.arange(start, end, _RUN_LENGTH) for start, end in pairwise(firsts)])
    # Unsigned positions spare the kernels numba's check for negative ones.
    return FlowRuns(
        instance.origins[starts].astype(np.uint32),
        np.append(starts, len(instance.origins)).astype(np.uint32),
        instance.destinations.astype(np.uint32),
        np.maximum(instance.volumes / instance.total_volume, 1e-30).astype(np.float32),
    )


def _clock_doubts(instance: Instance, settings: Settings, clock: Clock | None) -> Iterator[Doubt]:
    per_hour = speed_of_unit(instance.unit)
    if clock and clock.speed is None and settings.speed:
        text = f"The speed of {settings.speed:g} has no effect, as the network has its own hours for every link."
        yield Doubt(text, {"Clear the speed": {"speed": None}})
    if clock and clock.speed and per_hour not in (None, clock.speed):
        text = f"Travel times are in {instance.unit}, so a speed of {clock.speed:g} counts that many to an hour"
        yield Doubt(f"{text}, not {per_hour:.4g}. Leave the speed (--speed) empty to take them as they are.")
    if settings.late_cost and clock is None:
        yield Doubt("The cost of a late unit has no effect without a deadline (--deadline).")


def unit_above(tables: Iterable[Floats]) -> float:
    """A power of two above all finite values. Dividing by it fits any units into float32, and rounds nothing."""
    return math.ldexp(1, math.frexp(max(map(_largest, tables)))[1])


def _largest(table: Floats) -> float:
    largest = float(table.max(initial=0))  # several times as fast as with a mask
    return largest if largest < math.inf else float(table.max(where=np.isfinite(table), initial=0))


def _priced(times: Floats, factor: float) -> Floats:
    """A factor of 0 makes a link free, but does not create a missing one."""
    return times * factor if factor > 0 else np.where(np.isinf(times), np.inf, 0.0)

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
from phub_core.errors import Doubt, InputError, warnings_among
from phub_core.formatting import Unit, counted
from phub_core.model.clock import Clock, speed_of_unit
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.model.slowdown import Slowdown

DEFAULT_ALPHA = 0.8
_CAPACITY_GRACE = 1e-10
_RUN_LENGTH = 256  # float32 sums stay accurate to about 1e-7 over this many flows

Hubs = frozenset[int]
"""A set of columns of `Legs`."""


def as_columns(hubs: Hubs) -> Ints:
    return np.array(sorted(hubs), np.uint32)


class Legs(NamedTuple):
    """The route i → k → m → j costs `first[i, k] + transfer[k, m] + last[j, m]` per unit."""

    first: Floats
    transfer: Floats
    last: Floats

    def among(self, columns: Ints) -> Legs:
        between = self.transfer.take(columns, axis=0).take(columns, axis=1)
        return Legs(self.first.take(columns, axis=1), between, self.last.take(columns, axis=1))


class Timing(NamedTuple):
    """The hours of travel on each leg without delays, and the floor and the rates of its `Slowdown`."""

    clock: Clock
    travel: Legs
    floor: float
    outer_rate: Floats  # sites × hubs
    inner_rate: Floats

    def hours(self, control: Control | None = None) -> Legs:
        """On average times, with the time at hubs."""
        (first, transfer, last), at_hub = self.travel, self.clock.handling_time

        def outer(rows: slice) -> tuple[Floats, Floats]:
            factor = self.floor + self.outer_rate[rows]
            return first[rows] * factor + at_hub, last[rows] * factor

        to_hub, from_hub = by_rows((len(first), len(transfer)), outer, control)
        between = transfer * (self.floor + self.inner_rate) + _on_arrival(np.full(len(transfer), at_hub))
        return Legs(to_hub, between, from_hub)


class Tariff(NamedTuple):
    """All that routing through some hubs depends on."""

    legs: Legs
    timing: Timing | None = None

    def among(self, columns: Ints) -> Tariff:
        timing = self.timing
        if timing is not None:
            outer, inner = (
                timing.outer_rate.take(columns, axis=1),
                timing.inner_rate.take(columns, axis=0).take(columns, axis=1),
            )
            timing = timing._replace(travel=timing.travel.among(columns), outer_rate=outer, inner_rate=inner)
        return Tariff(self.legs.among(columns), timing)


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
        total     = volume_scale · Σ volume · unit cost + Σ opening costs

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
    slowdown: Slowdown | None = None
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> CostModel:
        # The reader's doubt about periods is answered by this setting.
        answered = [n for n in warnings_among(instance.notices) if settings.volume_scale != 1 and "--volume-scale" in n]
        notices = tuple(notice for notice in instance.notices if notice not in answered)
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
        if clock and (per_hour := speed_of_unit(instance.unit)) not in (None, clock.speed):
            text = f"Travel times are in {instance.unit}, so a speed of {clock.speed:g} counts that many to an hour"
            notices += (
                Doubt(f"{text}, not {per_hour:.4g}. Leave the speed (--speed) empty to take them as they are."),
            )
        if settings.late_cost and clock is None:
            notices += (Doubt("The cost of a late unit has no effect without a deadline (--deadline)."),)

        def per_site(own: Floats, usual: float) -> Floats:
            return np.where(np.isnan(own) | (rate is None), usual, own)

        return cls(
            instance,
            collection,
            alpha,
            distribution,
            rate,
            settings.currency or instance.currency,
            settings.time_share,
            settings.volume_scale,
            per_site(instance.opening_cost, settings.opening_cost),
            per_site(instance.handling_cost, settings.handling_cost),
            clock,
            settings.allocation == "single",
            notices=(*notices, *_money_notices(instance, settings, rate)),
        )

    @property
    def unit(self) -> Unit:
        if self.rate is None:
            return Unit(f"volume × {self.instance.unit or 'distance'}")
        return Unit(self.currency or "money units")

    @property
    def late_cost(self) -> float:
        return self.clock.late_cost if self.clock else 0.0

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
        return Legs(first, _priced(self.times(hubs, hubs)[0], rate * self.alpha) + _on_arrival(fee), last)

    def timing(self, hubs: Ints, control: Control | None = None) -> Timing | None:
        if (clock := self.clock) is None:
            return None
        slowdown = self.slowdown or Slowdown(np.zeros(len(self.instance.ids)))

        def tables(rows: slice) -> list[Floats]:
            return [
                *(times / clock.speed for times in self.instance.travel_times(hubs, rows)),
                slowdown.rate(hubs, rows),
            ]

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


def _money_notices(instance: Instance, settings: Settings, rate: float | None) -> Iterator[str]:
    stated = {name: ~np.isnan(getattr(instance, f"{name}_cost")) for name in ("opening", "handling")}
    if rate is None:
        unit = f"volume × {instance.unit or 'distance'}"
        if kinds := " and ".join(name for name, known in stated.items() if known.any()):
            yield Doubt(
                f"The input's {kinds} costs are not counted, since money cannot be added to {unit}. "
                "Set the transport rate (--rate) to count them."
            )
        if settings.opening_cost or settings.handling_cost or settings.late_cost or settings.currency:
            yield f"No transport rate (--rate) is set, so all costs are counted in {unit}, not in money."
        return
    for name, known in stated.items():
        lacking = instance.candidates[~known[instance.candidates]]
        if getattr(settings, f"{name}_cost") and not len(lacking):
            yield Doubt(f"The usual {name} cost (--{name}-cost) is not used, as every candidate has its own.")
        if known.any() and len(lacking) and not getattr(settings, f"{name}_cost"):
            yield Doubt(
                f"The {name} cost is not given for {counted(len(lacking), 'candidate')}, such as "
                f"'{instance.ids[lacking[0]]}', so it counts as 0 there. Set the usual one (--{name}-cost)."
            )


def unit_above(tables: Iterable[Floats]) -> float:
    """A power of two above all finite values. Dividing by it fits any units into float32, and rounds nothing."""
    return math.ldexp(1, math.frexp(max(map(_largest, tables)))[1])


def _largest(table: Floats) -> float:
    largest = float(table.max(initial=0))  # several times as fast as with a mask
    return largest if largest < math.inf else float(table.max(where=np.isfinite(table), initial=0))


def _on_arrival(fee: Floats) -> Floats:
    """Hubs × hubs: the second one's fee, unless the two are the same."""
    return fee * ~np.eye(len(fee), dtype=bool)


def _priced(times: Floats, factor: float) -> Floats:
    """A factor of 0 makes a link free, but does not create a missing one."""
    return times * factor if factor > 0 else np.where(np.isinf(times), np.inf, 0.0)

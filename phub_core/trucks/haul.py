"""A request for trucks, checked against the instance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError
from phub_core.formatting import Unit, amount
from phub_core.model.costs import DEFAULT_ALPHA, CostModel
from phub_core.model.geometry import distances_along
from phub_core.model.instance import Instance
from phub_core.model.period_notices import period_of
from phub_core.model.periods import fitting_scale
from phub_core.model.settings import DEFAULTS, Settings
from phub_core.simulation.delays import Delays
from phub_core.trucks.volumes import FEWEST_REAL_DAYS, RealDays, Swings, Volumes, shipping_days

MOST_FLOWS = 250_000
MOST_TRUCKS = 500_000  # in one departure; the search counts a lane's load in 32 bits
NOT_FOR_TRUCKS = {
    "allocation": "each flow takes its own route",
    "method": "they have a search of their own, which proves nothing",
    "objective": "they are planned for the mean cost",
    "late_cost": "a deadline bars the routes that miss it",
}
"""The settings that are refused unless they have their defaults, and why."""


class Stretches(NamedTuple):
    """Some links without delays, infinite where one is missing, and the rates of their `Slowdown`."""

    lengths: Floats
    hours: Floats
    rates: Floats


@dataclass(frozen=True, eq=False)
class Haul:
    """What is to be carried, and at what prices. With leg(a, b) as in `CostModel`,

        load(i, j) = volume_scale · volume / departures
        need(a, b) = ⌈ all load on the lane / truck_capacity ⌉
        price      = trip_cost + truck_rate · leg(a, b)
        total      = departures · mean[ Σ price · (scheduled + spot_premium · max(need − scheduled, 0))
                                        + handling for each unit that changes truck ]
                     + opening costs + a period's share of the one-off costs

    `flows` are those of the instance that leave their place. A haul that `is_certain` has neither delays nor swings.
    """

    settings: Settings
    model: CostModel
    flows: Ints
    departures: float
    volumes: Volumes
    is_certain: bool = False

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> Haul:
        capacity = _checked_capacity(instance, settings)
        flows = np.flatnonzero(instance.origins != instance.destinations)
        departures = departures_of(instance, settings)
        average = instance.volumes[flows] * settings.volume_scale / departures / capacity
        _check_size(instance, capacity, average)
        has_real_days = shipping_days(instance) >= FEWEST_REAL_DAYS
        volumes = RealDays.of(instance, flows, average) if has_real_days else Swings(average, settings)
        return cls(settings, CostModel.of(instance, in_full_trucks(instance, settings)), flows, departures, volumes)

    def without_surprises(self) -> Haul:
        """Average volumes and no delays, as for Det."""
        steady = Swings(self.volumes.average, replace(self.settings, volume_cv=0, scenarios=2))
        return replace(self, volumes=steady, is_certain=True)

    @property
    def instance(self) -> Instance:
        return self.model.instance

    @property
    def unit(self) -> Unit:
        return self.model.unit

    @property
    def capacity(self) -> float:
        assert self.settings.truck_capacity is not None
        return self.settings.truck_capacity

    @cached_property
    def origins(self) -> Ints:
        return self.instance.origins[self.flows]

    @cached_property
    def destinations(self) -> Ints:
        return self.instance.destinations[self.flows]

    @cached_property
    def delays(self) -> Delays:
        return Delays(self.model, self.settings)

    @property
    def is_delayed(self) -> bool:
        return not self.is_certain and bool(self.delays.slowdown.added.any())

    @property
    def hours_at_hub(self) -> float:
        return self.settings.handling_time if self.model.clock else 0.0

    def stretches(self, starts: Ints, ends: Ints) -> Stretches:
        """Without a deadline, a link that exists takes no hours."""
        instance, clock = self.instance, self.model.clock
        lengths = lengths_along(instance, starts, ends)
        if clock is None:
            hours = np.where(np.isinf(lengths), np.inf, 0.0)
        else:
            hours = instance.hours.along(starts, ends) if instance.hours else lengths / (clock.speed or 1)
        rates = self.delays.slowdown.rate_along(starts, ends) if self.is_delayed else np.zeros(len(starts))
        return Stretches(lengths, hours, rates)

    def prices_and_hours(self, links: Stretches, draws: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """Of one truck on each link: on average times, or for draws of the delays' X, as scenarios × links."""
        slower = (self.delays.slowdown.floor if self.is_delayed else 1.0) + links.rates * draws
        exists = np.isfinite(links.lengths)
        legs = np.where(exists, links.lengths, 0) * (1 + self.settings.time_share * (slower - 1))
        prices = self.settings.trip_cost + self.settings.truck_rate * legs
        return np.where(exists, prices, np.inf), links.hours * slower

    def name_of(self, flow: int) -> str:
        ids = self.instance.ids
        return f"from '{ids[self.origins[flow]]}' to '{ids[self.destinations[flow]]}'"


def lengths_along(instance: Instance, starts: Ints, ends: Ints) -> Floats:
    """No truck runs from a site to itself."""
    if instance.times is not None:
        lengths = instance.times.along(starts, ends)
    else:
        assert instance.coordinates is not None
        lengths = distances_along(instance.coordinates[starts], instance.coordinates[ends], instance.geographic)
    return np.where(starts == ends, np.inf, lengths * instance.distance_scale)


def departures_of(instance: Instance, settings: Settings) -> float:
    """Where the setting is left at 1, dated shipments give their days, scaled to the period as the volumes are."""
    days = shipping_days(instance)
    if settings.departures != 1 or not days:
        return settings.departures
    period = period_of(instance, settings) or instance.cost_period
    if period is None or settings.volume_scale == 1:
        return days
    return days * (fitting_scale(instance, period) or 1)


def in_full_trucks(instance: Instance, settings: Settings) -> Settings:
    """The hub model's settings if every truck were full. The rate also makes it count the input's costs."""
    lengths = lengths_along(instance, instance.origins, instance.destinations)
    usual_length = float(np.mean(lengths[np.isfinite(lengths)])) if np.isfinite(lengths).any() else 0.0
    rate = (settings.truck_rate + settings.trip_cost / (usual_length or 1)) / (settings.truck_capacity or 1)
    return replace(settings, rate=min(rate, 10**15), alpha=DEFAULT_ALPHA, collection=1, distribution=1)


def _checked_capacity(instance: Instance, settings: Settings) -> float:
    for name, reason in NOT_FOR_TRUCKS.items():
        value = getattr(settings, name)
        if value not in (DEFAULTS[name], "mean"):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"Trucks cannot be planned with {name} '{value}' ({flag}): {reason}.")
    if settings.truck_capacity is None:
        raise InputError(f"{instance.name}: planning trucks needs the volume that one carries (--truck-capacity).")
    if settings.truck_rate == settings.trip_cost == 0:
        raise InputError("Trucks would be free. Set their price (--truck-rate) or a cost per trip (--trip-cost).")
    return settings.truck_capacity


def _check_size(instance: Instance, capacity: float, average: Floats) -> None:
    if not len(average):
        raise InputError(f"{instance.name}: every flow stays at its own place, so no truck is needed.")
    if len(average) > MOST_FLOWS:
        raise InputError(f"{instance.name}: trucks are planned for up to {MOST_FLOWS:,} flows; got {len(average):,}.")
    if average.sum() > MOST_TRUCKS:
        raise InputError(
            f"{instance.name}: with trucks that carry {capacity:g}, one departure would need over "
            f"{amount(average.sum(), 3)} of them, and up to {MOST_TRUCKS:,} can be planned. Give the truck's size "
            "(--truck-capacity) in the unit of the volumes, and how often trucks leave in their period (--departures)."
        )

"""The cheapest route of every flow through given hubs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel, signed
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.control import Control
from phub_core.model.clock import Terms
from phub_core.model.costs import CostModel
from phub_core.model.instance import Instance
from phub_core.model.tariff import Legs, Tariff, Timing

_WORK_FOR_THREADS, _WORK_PER_TASK = 500_000, 100_000_000


class Routes(NamedTuple):
    """Per flow: its first and last hub (columns of the legs) and its cost per unit, infinite if unserved.

    With a timing, also its hours on average times and its chance of being late; else those are empty.
    """

    first_hub: Ints
    last_hub: Ints
    unit_cost: Floats
    hours: Floats
    late: Floats


class Lateness(NamedTuple):
    """A `Timing` for the kernels: the `cost` of a late unit, each leg's hours without delays, and their slowdown."""

    cost: float
    first: Floats
    transfer: Floats
    last: Floats
    floor: float
    outer_rate: Floats
    inner_rate: Floats
    terms: Terms

    @classmethod
    def of(cls, timing: Timing) -> Lateness:
        clock = timing.clock
        rates = timing.outer_rate, timing.inner_rate
        return cls(float(clock.late_cost), *timing.travel, float(timing.floor), *rates, clock.terms)


class _Choice(NamedTuple):
    """One flow's route. Its `price` is its `cost` plus the expected cost of being `late`."""

    first_hub: int
    last_hub: int
    price: float
    cost: float
    least_hours: float  # if every delay is at its floor
    hours: float
    late: float


def route(instance: Instance, tariff: Tariff, control: Control | None = None) -> Routes:
    """For each flow (i, j), the k and m that minimise first[i, k] + transfer[k, m] + last[j, m] + late_cost · late."""
    (legs, timing), count = tariff, len(instance.volumes)
    timed = np.empty((2, count if timing else 0))
    routes = Routes(np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count), *timed)

    def route_part(part: slice) -> None:
        if control and len(parts) > thread_count():
            control.check()
        flows = instance.origins[part], instance.destinations[part]
        found = Routes._make(values[part] for values in routes)
        _route_flows(*flows, legs, found)
        if timing is not None:
            _heed_deadline(*flows, legs, Lateness.of(timing), found)

    hubs = len(legs.transfer)
    work = (count + len(legs.first) * hubs) * hubs * (4 if timing else 1)
    parts = split(count, max(work // _WORK_PER_TASK, thread_count() if work > _WORK_FOR_THREADS else 1))
    parallel_map(route_part, parts)
    return routes


def total_cost(model: CostModel, sites: Ints, tariff: Tariff) -> float:
    """With hubs at `sites`, whose `tariff` this is; infinite if a flow has no route."""
    return float((model.volumes * route(model.instance, tariff).unit_cost).sum() + model.fixed_cost(sites))


@kernel
def _route_flows(origins: Ints, destinations: Ints, legs: Legs, routes: Routes) -> None:
    first, transfer, last = legs
    first_hub, last_hub, unit_cost, _, _ = routes
    hubs = len(transfer)
    to_hub = np.empty(hubs)  # the best way from the current origin to each hub
    entered_at = np.empty(hubs, np.int64)
    for flow in range(len(origins)):
        origin = origins[flow]
        if flow == 0 or origin != origins[flow - 1]:
            for m in range(hubs):
                to_hub[m], entered_at[m] = first[origin, m] + transfer[m, m], m
            for k in range(hubs):
                collect, onward = first[origin, k], transfer[k]
                for m in range(hubs):
                    cheaper = collect + onward[m] < to_hub[m]
                    entered_at[m] = k if cheaper else entered_at[m]
                    to_hub[m] = collect + onward[m] if cheaper else to_hub[m]
        deliver = last[destinations[flow]]
        best, exit_hub = np.inf, 0
        for m in range(hubs):
            cost = to_hub[m] + deliver[m]
            # Among equals, the route with one hub handles the goods once less.
            if cost < best or (cost == best and entered_at[m] == m and entered_at[exit_hub] != exit_hub):
                best, exit_hub = cost, m
        first_hub[flow], last_hub[flow], unit_cost[flow] = entered_at[exit_hub], exit_hub, best


@inlined
def chance_of_being_late(slack: float, first: float, middle: float, last: float, outer: float, terms: Terms) -> float:
    """That the legs' delays, given by their means, exceed the slack. Their sum is taken for one lognormal."""
    _, _, cv_squared, near, _, _ = terms
    mean = first + middle + last
    if slack <= 0 or mean == 0 or cv_squared == 0:
        return 1.0 if mean > slack else 0.0
    together = near * middle * (first + last) + outer * first * last
    variance = math.log1p(cv_squared * (first**2 + middle**2 + last**2 + 2 * together) / mean**2)
    return 0.5 * math.erfc((math.log(slack / mean) + variance / 2) / math.sqrt(2 * variance))


@inlined
def outer_correlation(i: int, k: int, m: int, j: int, terms: Terms) -> float:
    """Of the delays on a route's first and last leg: they may be one link, or share a site."""
    _, _, _, near, far, _ = terms
    if i == j and k == m:
        return 1.0
    return near if i == j or k == m else far


@kernel
def _heed_deadline(origins: Ints, destinations: Ints, legs: Legs, late: Lateness, routes: Routes) -> None:
    """Time each flow's cheapest route, and replace it where a dearer one pays by being late less often."""
    hubs, limit = len(legs.transfer), late.terms[0]
    cheapest_in, fastest_in = np.empty(hubs), np.empty(hubs)
    prepared = -1  # the origin that those two are for
    for flow in range(len(origins)):
        i, j = origins[flow], destinations[flow]
        k, m = signed(routes.first_hub[flow]), signed(routes.last_hub[flow])
        best = _better_choice(i, k, m, j, legs, late, _Choice(k, m, np.inf, np.inf, np.inf, np.inf, 1.0))
        may_gain = best.price - routes.unit_cost[flow] > 1e-9 * best.price
        if late.cost and may_gain:
            if prepared != i:
                _bound_ways_in(i, legs, late, cheapest_in, fastest_in)
                prepared = i
            for m in range(hubs):
                if (
                    cheapest_in[m] + legs.last[j, m] >= best.price
                    or fastest_in[m] + late.floor * late.last[j, m] > limit
                ):
                    continue
                for k in range(hubs):
                    best = _better_choice(i, k, m, j, legs, late, best)
        routes.first_hub[flow], routes.last_hub[flow] = best.first_hub, best.last_hub
        routes.unit_cost[flow], routes.hours[flow], routes.late[flow] = best.price, best.hours, best.late


@inlined
def _bound_ways_in(i: int, legs: Legs, late: Lateness, cheapest: Floats, fastest: Floats) -> None:
    """The least cost and the least hours from place i to each last hub."""
    at_hub = late.terms[1]
    for m in range(len(cheapest)):
        cheapest[m], fastest[m] = np.inf, np.inf
        for k in range(len(cheapest)):
            cheapest[m] = min(cheapest[m], legs.first[i, k] + legs.transfer[k, m])
            hours = late.floor * (late.first[i, k] + late.transfer[k, m]) + at_hub * (1 + (k != m))
            if hours < fastest[m]:  # never for a missing link, even where a floor of 0 makes it NaN
                fastest[m] = hours


@inlined
def _better_choice(i: int, k: int, m: int, j: int, legs: Legs, late: Lateness, best: _Choice) -> _Choice:
    """The route i → k → m → j if its price is lower, else `best`."""
    limit, at_hub, _, _, _, safe = late.terms
    cost = legs.first[i, k] + legs.transfer[k, m] + legs.last[j, m]
    if cost >= best.price:
        return best
    first, middle, last = late.first[i, k], late.transfer[k, m], late.last[j, m]
    least_hours = late.floor * (first + middle + last) + at_hub * (1 + (k != m))
    # From here on, the three are the legs' mean delays.
    first, middle, last = first * late.outer_rate[i, k], middle * late.inner_rate[k, m], last * late.outer_rate[j, m]
    delay, chance = first + middle + last, 0.0
    if cost >= best.cost and least_hours >= best.least_hours and least_hours + delay >= best.hours:
        return best  # dearer and slower
    if least_hours + safe * delay > limit:
        outer = outer_correlation(i, k, m, j, late.terms)
        chance = chance_of_being_late(limit - least_hours, first, middle, last, outer, late.terms)
    price = cost + late.cost * chance
    return _Choice(k, m, price, cost, least_hours, least_hours + delay, chance) if price < best.price else best

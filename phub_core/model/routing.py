"""The cheapest route of every flow through given hubs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.control import Control
from phub_core.model.clock import Terms
from phub_core.model.costs import CostModel, Tariff
from phub_core.model.instance import Instance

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


def route(instance: Instance, tariff: Tariff, control: Control | None = None) -> Routes:
    """For each flow (i, j), the k and m that minimise first[i, k] + transfer[k, m] + last[j, m] + late_cost · late."""
    (legs, timing), count = tariff, len(instance.volumes)
    timed = np.empty((2, count if timing else 0))
    routes = Routes(np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count), *timed)

    def route_part(part: slice) -> None:
        if control and len(parts) > thread_count():
            control.check()
        flows, found = (instance.origins[part], instance.destinations[part]), [values[part] for values in routes]
        _route_flows(*flows, *legs, *found[:3])
        if timing is not None:
            _heed_deadline(
                *flows,
                *legs,
                *timing.travel,
                timing.floor,
                timing.outer_rate,
                timing.inner_rate,
                timing.clock.terms,
                timing.clock.late_cost,
                *found,
            )

    hubs = len(legs.transfer)
    work = (count + len(legs.first) * hubs) * hubs * (4 if timing else 1)
    parts = split(count, max(work // _WORK_PER_TASK, thread_count() if work > _WORK_FOR_THREADS else 1))
    parallel_map(route_part, parts)
    return routes


def total_cost(model: CostModel, sites: Ints, tariff: Tariff) -> float:
    """With hubs at `sites`, whose `tariff` this is; infinite if a flow has no route."""
    return float((model.volumes * route(model.instance, tariff).unit_cost).sum() + model.opening[sites].sum())


@kernel
def _route_flows(
    origins: Ints,
    destinations: Ints,
    first: Floats,
    transfer: Floats,
    last: Floats,
    first_hub: Ints,
    last_hub: Ints,
    unit_cost: Floats,
) -> None:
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
def chance_of_being_late(
    slack: float, first: float, middle: float, last: float, outer_correlation: float, terms: Terms
) -> float:
    """That the legs' delays, given by their means, exceed the slack. Their sum is taken for one lognormal."""
    _, _, cv_squared, near, _, _ = terms
    mean = first + middle + last
    if slack <= 0 or mean == 0 or cv_squared == 0:
        return 1.0 if mean > slack else 0.0
    together = near * middle * (first + last) + outer_correlation * first * last
    variance = math.log1p(cv_squared * (first**2 + middle**2 + last**2 + 2 * together) / mean**2)
    return 0.5 * math.erfc((math.log(slack / mean) + variance / 2) / math.sqrt(2 * variance))


@kernel
def _heed_deadline(
    origins: Ints,
    destinations: Ints,
    first: Floats,
    transfer: Floats,
    last: Floats,
    first_hours: Floats,
    transfer_hours: Floats,
    last_hours: Floats,
    floor: float,
    outer_rate: Floats,
    inner_rate: Floats,
    terms: Terms,
    late_cost: float,
    first_hub: Ints,
    last_hub: Ints,
    unit_cost: Floats,
    hours: Floats,
    late: Floats,
) -> None:
    """Time each flow's cheapest route, and replace it where a dearer one pays by being late less often."""
    limit, at_hub, _, near, far, safe = terms
    hubs = len(transfer)
    cheapest_in, fastest_in = np.empty(hubs), np.empty(hubs)
    prepared = -1
    for flow in range(len(origins)):
        i, j, cheapest = origins[flow], destinations[flow], unit_cost[flow]
        best, best_cost, best_base, hours[flow], late[flow] = np.inf, np.inf, np.inf, np.inf, 1.0
        # Turn -1 is the cheapest route. The others try each last hub, unless that route leaves nothing to gain.
        for turn in range(-1, hubs if late_cost else 0):
            m = np.int64(last_hub[flow]) if turn < 0 else turn
            if turn == 0 and best - cheapest <= 1e-9 * best:
                break
            if turn == 0 and prepared != i:
                prepared = i
                for hub in range(hubs):
                    cheapest_in[hub], fastest_in[hub] = np.inf, np.inf
                    for k in range(hubs):
                        cheapest_in[hub] = min(cheapest_in[hub], first[i, k] + transfer[k, hub])
                        way = floor * (first_hours[i, k] + transfer_hours[k, hub]) + at_hub * (1 + (k != hub))
                        if way < fastest_in[hub]:  # never for a missing link, even where a floor of 0 makes it NaN
                            fastest_in[hub] = way
            if turn >= 0 and (cheapest_in[m] + last[j, m] >= best or fastest_in[m] + floor * last_hours[j, m] > limit):
                continue
            start = np.int64(first_hub[flow]) if turn < 0 else 0
            for k in range(start, start + 1 if turn < 0 else hubs):
                cost = first[i, k] + transfer[k, m] + last[j, m]
                if cost >= best:
                    continue
                to_hub, between, from_hub = first_hours[i, k], transfer_hours[k, m], last_hours[j, m]
                base = floor * (to_hub + between + from_hub) + at_hub * (1 + (k != m))
                to_hub *= outer_rate[i, k]
                between *= inner_rate[k, m]
                from_hub *= outer_rate[j, m]
                delay, chance = to_hub + between + from_hub, 0.0
                if cost >= best_cost and base >= best_base and base + delay >= hours[flow]:
                    continue  # dearer and slower
                if base + safe * delay > limit:
                    outer = 1.0 if i == j and k == m else near if i == j or k == m else far
                    chance = chance_of_being_late(limit - base, to_hub, between, from_hub, outer, terms)
                if cost + late_cost * chance < best:
                    best, first_hub[flow], last_hub[flow] = cost + late_cost * chance, k, m
                    hours[flow], late[flow] = base + delay, chance
                    best_cost, best_base = cost, base
        unit_cost[flow] = best

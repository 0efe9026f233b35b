"""The cheapest route of every flow through given hubs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import kernel
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.model.costs import CostModel, Legs
from phub_core.model.instance import Instance


class Routes(NamedTuple):
    """Per flow: its first and last hub (columns of the legs) and its cost per unit, infinite if unserved."""

    first_hub: Ints
    last_hub: Ints
    unit_cost: Floats


def route(instance: Instance, legs: Legs) -> Routes:
    """For each flow (i, j), the k and m that minimise first[i, k] + transfer[k, m] + last[j, m]."""
    count = len(instance.volumes)
    routes = Routes(np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count))

    def route_part(part: slice) -> None:
        flows = instance.origins[part], instance.destinations[part]
        _route_flows(*flows, *legs, routes.first_hub[part], routes.last_hub[part], routes.unit_cost[part])

    parallel_map(route_part, split(count, thread_count()), worth_it=count * len(legs.transfer) > 500_000)
    return routes


def total_cost(model: CostModel, sites: Ints, legs: Legs) -> float:
    """With hubs at `sites`, whose `legs` these are; infinite if a flow has no route."""
    return float((model.volumes * route(model.instance, legs).unit_cost).sum() + model.opening[sites].sum())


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

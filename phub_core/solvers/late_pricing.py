"""Prices with a cost of lateness, which ties a route's legs together."""

from __future__ import annotations

from typing import Any

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, add_to, any_less, load, lowest, minimum, spread, store, where_less
from phub_core.control import Control
from phub_core.model.costs import Timing
from phub_core.solvers.pricing import UNSERVED, RoutePricer, in_lanes
from phub_core.solvers.problem import Problem

_TIMES_THE_WORK = 4


def route_pricer(problem: Problem, control: Control) -> RoutePricer:
    problem.prepare(control)
    timing = problem.tariff.timing
    return RoutePricer(problem, control) if timing is None else _LatePricer(problem, timing, control)


class _LatePricer(RoutePricer):
    """A route is late if it misses the deadline on the model's times; how delays scatter is left to the simulation."""

    def __init__(self, problem: Problem, timing: Timing, control: Control) -> None:
        super().__init__(problem, control)
        self._hours, clock = in_lanes(timing.hours(control), 1, self._order, control), timing.clock
        self._terms = np.float32(clock.limit), np.float32(min(clock.late_cost / self._unit, 1e20))

    def work(self, hubs: int) -> int:
        return _TIMES_THE_WORK * super().work(hubs)

    def _current_costs(self, hubs: Ints) -> Floats:
        costs, hours = self._costs, self._hours
        tables = costs.first, costs.transfer, costs.last, hours.first, hours.transfer, hours.last
        return _costs_with_lateness(*self.flows[:3], *tables, *self._terms, hubs, UNSERVED)

    def _add_prices(self, hubs: Ints, current: Floats, blocks: Ints, totals: Floats) -> None:
        _price_with_lateness(*self.flows, *self._costs, *self._hours, *self._terms, hubs, current, blocks, totals)


@inlined
def _cheaper(cost: Any, hours: Any, best: Any, best_hours: Any) -> Any:
    return minimum(cost, best), where_less(cost, best, hours, best_hours)


@kernel
def _costs_with_lateness(
    origins: Ints,
    starts: Ints,
    destinations: Ints,
    first: Floats,
    transfer: Floats,
    last: Floats,
    first_hours: Floats,
    transfer_hours: Floats,
    last_hours: Floats,
    deadline: float,
    late_cost: float,
    hubs: Ints,
    unserved: float,
) -> Floats:
    """Each flow's cost through the open hubs, with the last hub as the vector axis."""
    sites, count, limit, never = first.shape[1], len(hubs), spread(deadline), spread(np.inf)
    current = np.empty(len(destinations), np.float32)
    current[:] = unserved
    onward, way_in = np.empty((count, 2, WIDTH), np.float32), np.empty((count, 2, WIDTH), np.float32)
    deliver = np.empty((sites, 2, WIDTH), np.float32)
    for offset in range(0, count, WIDTH):
        for lane in range(WIDTH):
            block, column = divmod(hubs[min(offset + lane, count - 1)], WIDTH)
            for k in range(count):
                onward[k, 0, lane], onward[k, 1, lane] = (
                    transfer[block, hubs[k], column],
                    transfer_hours[block, hubs[k], column],
                )
            for site in range(sites):
                deliver[site, 0, lane], deliver[site, 1, lane] = (
                    last[block, site, column],
                    last_hours[block, site, column],
                )
        for run in range(len(origins)):
            cheapest, cheapest_hours, fastest = never, never, never
            for k in range(count):
                cost = load(onward, (k, 0)) + first[hubs[k] // WIDTH, origins[run], hubs[k] % WIDTH]
                hours = load(onward, (k, 1)) + first_hours[hubs[k] // WIDTH, origins[run], hubs[k] % WIDTH]
                (cheapest, cheapest_hours), fastest = (
                    _cheaper(cost, hours, cheapest, cheapest_hours),
                    minimum(fastest, hours),
                )
                store(way_in, (k, 0), cost)
                store(way_in, (k, 1), hours)
            for flow in range(starts[run], starts[run + 1]):
                out, out_hours = load(deliver, (destinations[flow], 0)), load(deliver, (destinations[flow], 1))
                cost = cheapest + out
                best = lowest(where_less(limit, cheapest_hours + out_hours, cost + late_cost, cost))
                if any_less(where_less(limit, fastest + out_hours, never, cost), spread(best)):
                    cost = never
                    for k in range(count):
                        cost = minimum(
                            cost, where_less(limit, load(way_in, (k, 1)) + out_hours, never, load(way_in, (k, 0)))
                        )
                    best = min(best, lowest(cost + out))
                current[flow] = min(current[flow], best)
    return current


@kernel
def _price_with_lateness(
    origins: Ints,
    starts: Ints,
    destinations: Ints,
    shares: Floats,
    first: Floats,
    transfer: Floats,
    transfer_back: Floats,
    stay: Floats,
    last: Floats,
    first_hours: Floats,
    transfer_hours: Floats,
    transfer_back_hours: Floats,
    stay_hours: Floats,
    last_hours: Floats,
    deadline: float,
    late_cost: float,
    hubs: Ints,
    current: Floats,
    blocks: Ints,
    totals: Floats,
) -> None:
    """The cheapest route through a candidate settles its price, unless it is late and a faster one might not be."""
    sites, count, limit, never = first.shape[1], len(hubs), spread(deadline), spread(np.inf)
    outer = np.empty((sites, count, 4), np.float32)  # cost and hours to each open hub, and from it
    for k in range(count):
        block, lane = hubs[k] // WIDTH, hubs[k] % WIDTH
        for site in range(sites):
            outer[site, k, 0], outer[site, k, 1] = first[block, site, lane], first_hours[block, site, lane]
            outer[site, k, 2], outer[site, k, 3] = last[block, site, lane], last_hours[block, site, lane]
    way_out = np.empty((sites, 3, WIDTH), np.float32)  # the cheapest way's cost and hours, and the fastest's hours
    for block in blocks:
        for site in range(sites):
            best, best_hours, fastest = never, never, never
            for k in range(count):
                cost = load(transfer_back, (block, hubs[k])) + outer[site, k, 2]
                hours = load(transfer_back_hours, (block, hubs[k])) + outer[site, k, 3]
                (best, best_hours), fastest = _cheaper(cost, hours, best, best_hours), minimum(fastest, hours)
            store(way_out, (site, 0), best)
            store(way_out, (site, 1), best_hours)
            store(way_out, (site, 2), fastest)
        for run in range(len(origins)):
            i, total = origins[run], spread(0)
            direct, direct_hours = load(first, (block, i)), load(first_hours, (block, i))
            alone, alone_hours = direct + load(stay, (block, 0)), direct_hours + load(stay_hours, (block, 0))
            way_in, way_in_hours, fastest_in = alone, alone_hours, alone_hours
            for k in range(count):
                cost = load(transfer, (block, hubs[k])) + outer[i, k, 0]
                hours = load(transfer_hours, (block, hubs[k])) + outer[i, k, 1]
                (way_in, way_in_hours), fastest_in = (
                    _cheaper(cost, hours, way_in, way_in_hours),
                    minimum(fastest_in, hours),
                )
            for flow in range(starts[run], starts[run + 1]):
                j = destinations[flow]
                deliver, deliver_hours = load(last, (block, j)), load(last_hours, (block, j))
                leaving, leaving_hours = direct + load(way_out, (j, 0)), direct_hours + load(way_out, (j, 1))
                cheapest, hours = _cheaper(leaving, leaving_hours, way_in + deliver, way_in_hours + deliver_hours)
                best = minimum(where_less(limit, hours, cheapest + late_cost, cheapest), spread(current[flow]))
                fastest = minimum(direct_hours + load(way_out, (j, 2)), fastest_in + deliver_hours)
                if any_less(where_less(limit, fastest, never, cheapest), best):
                    best = minimum(best, where_less(limit, alone_hours + deliver_hours, never, alone + deliver))
                    for k in range(count):
                        cost = load(transfer, (block, hubs[k])) + outer[i, k, 0] + deliver
                        hours = load(transfer_hours, (block, hubs[k])) + outer[i, k, 1] + deliver_hours
                        best = minimum(best, where_less(limit, hours, never, cost))
                        cost = direct + load(transfer_back, (block, hubs[k])) + outer[j, k, 2]
                        hours = direct_hours + load(transfer_back_hours, (block, hubs[k])) + outer[j, k, 3]
                        best = minimum(best, where_less(limit, hours, never, cost))
                total = total + best * shares[flow]
            add_to(totals, block, total)

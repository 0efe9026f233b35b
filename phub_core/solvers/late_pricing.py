"""Prices with a cost of lateness, which ties a route's legs together."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, add_to, any_less, load, lowest, minimum, spread, store, where_less
from phub_core.compute.ways import BestWays, Way, joined, load_way, store_way
from phub_core.control import Control
from phub_core.model.costs import FlowRuns
from phub_core.model.tariff import Timing
from phub_core.solvers.pricing import UNSERVED, LaneTables, RoutePricer, in_lanes
from phub_core.solvers.problem import Problem

_TIMES_THE_WORK = 4


class _TimedTables(NamedTuple):
    """All in float32."""

    costs: LaneTables
    hours: LaneTables
    limit: Any
    late_cost: Any


class _OpenHubs(NamedTuple):
    """The hubs' `lanes`, and by [site, k] the cost and the hours of the leg to hub k, and of that from it."""

    lanes: Ints
    collect: Floats
    deliver: Floats


def route_pricer(problem: Problem, control: Control) -> RoutePricer:
    problem.prepare(control)
    timing = problem.tariff.timing
    return RoutePricer(problem, control) if timing is None else _LatePricer(problem, timing, control)


class _LatePricer(RoutePricer):
    """A route is late if it misses the deadline on the model's times; how delays scatter is left to the simulation."""

    def __init__(self, problem: Problem, timing: Timing, control: Control) -> None:
        super().__init__(problem, control)
        hours, clock = in_lanes(timing.hours(control), 1, self._order, control), timing.clock
        late_cost = min(clock.late_cost / self._unit, 1e20)
        self._tables = _TimedTables(self._costs, hours, np.float32(clock.limit), np.float32(late_cost))

    def work(self, hubs: int) -> int:
        return _TIMES_THE_WORK * super().work(hubs)

    def _add_prices(self, hubs: Ints, blocks: Ints, totals: Floats) -> float:
        current = _costs_with_lateness(self.flows, self._tables, hubs)
        _price_with_lateness(self.flows, self._tables, hubs, current, blocks, totals)
        return float(current.max())


@inlined
def _cheaper(way: Way, best: Way) -> Way:
    return Way(minimum(way.cost, best.cost), where_less(way.cost, best.cost, way.hours, best.hours))


@inlined
def _price(route: Way, tables: _TimedTables) -> Any:
    return where_less(spread(tables.limit), route.hours, route.cost + tables.late_cost, route.cost)


@inlined
def _cost_if_on_time(route: Way, tables: _TimedTables) -> Any:
    return where_less(spread(tables.limit), route.hours, spread(np.inf), route.cost)


@kernel
def _costs_with_lateness(flows: FlowRuns, tables: _TimedTables, hubs: Ints) -> Floats:
    """Each flow's cost through the open hubs, with the last hub as the vector axis."""
    costs, hours, count, never = tables.costs, tables.hours, len(hubs), spread(np.inf)
    current = np.empty(len(flows.destinations), np.float32)
    current[:] = UNSERVED
    onward, ways_in = np.empty((1, count, 2, WIDTH), np.float32), np.empty((1, count, 2, WIDTH), np.float32)
    deliver = np.empty((1, costs.first.shape[1], 2, WIDTH), np.float32)
    for offset in range(0, count, WIDTH):
        _gather_last_hubs(tables, hubs, offset, onward, deliver)
        for run in range(len(flows.origins)):
            cheapest_in, least_hours = Way(never, never), never
            for k in range(count):
                leg = hubs[k] // WIDTH, flows.origins[run], hubs[k] % WIDTH
                way = joined(load_way(onward, 0, k), Way(spread(costs.first[leg]), spread(hours.first[leg])))
                cheapest_in, least_hours = _cheaper(way, cheapest_in), minimum(least_hours, way.hours)
                store_way(ways_in, 0, k, way)
            for flow in range(flows.starts[run], flows.starts[run + 1]):
                out = load_way(deliver, 0, flows.destinations[flow])
                cheapest = joined(cheapest_in, out)
                best = lowest(_price(cheapest, tables))
                if any_less(_cost_if_on_time(Way(cheapest.cost, least_hours + out.hours), tables), spread(best)):
                    on_time = never
                    for k in range(count):
                        on_time = minimum(on_time, _cost_if_on_time(joined(load_way(ways_in, 0, k), out), tables))
                    best = min(best, lowest(on_time))
                current[flow] = min(current[flow], best)
    return current


@inlined
def _gather_last_hubs(tables: _TimedTables, hubs: Ints, offset: int, onward: Floats, deliver: Floats) -> None:
    """The ways to WIDTH hubs, those from `offset` on, from each open hub; and from them to each site."""
    costs, hours = tables.costs, tables.hours
    for lane in range(WIDTH):
        block, column = divmod(hubs[min(offset + lane, len(hubs) - 1)], WIDTH)
        for k in range(len(hubs)):
            onward[0, k, 0, lane] = costs.transfer[block, hubs[k], column]
            onward[0, k, 1, lane] = hours.transfer[block, hubs[k], column]
        for site in range(deliver.shape[1]):
            deliver[0, site, 0, lane] = costs.last[block, site, column]
            deliver[0, site, 1, lane] = hours.last[block, site, column]


@kernel
def _price_with_lateness(
    flows: FlowRuns, tables: _TimedTables, hubs: Ints, current: Floats, blocks: Ints, totals: Floats
) -> None:
    """Add to `totals` the cost of all flows with each candidate of the `blocks` added to the open `hubs`."""
    sites = tables.costs.first.shape[1]
    opened = _OpenHubs(hubs, np.empty((sites, len(hubs), 2), np.float32), np.empty((sites, len(hubs), 2), np.float32))
    _gather_open_hubs(tables, opened)
    ways_out = BestWays(np.empty((1, sites, 2, WIDTH), np.float32), np.empty((sites, WIDTH), np.float32))
    for block in blocks:
        _find_ways_out(tables, opened, block, ways_out)
        _price_block(flows, tables, opened, block, ways_out, current, totals)


@inlined
def _price_block(
    flows: FlowRuns,
    tables: _TimedTables,
    opened: _OpenHubs,
    block: int,
    ways_out: BestWays,
    current: Floats,
    totals: Floats,
) -> None:
    """The cheapest route through a candidate settles its price, unless it is late and a faster one might not be."""
    costs, hours = tables.costs, tables.hours
    for run in range(len(flows.origins)):
        i, total = flows.origins[run], spread(0)
        direct = _leg(costs.first, hours.first, block, i)
        alone = joined(direct, _leg(costs.stay, hours.stay, block, 0))
        way_in, least_hours_in = alone, alone.hours
        for k in range(len(opened.lanes)):
            way = _way_in(tables, opened, block, i, k)
            way_in, least_hours_in = _cheaper(way, way_in), minimum(least_hours_in, way.hours)
        for flow in range(flows.starts[run], flows.starts[run + 1]):
            j = flows.destinations[flow]
            deliver = _leg(costs.last, hours.last, block, j)
            cheapest = _cheaper(joined(direct, load_way(ways_out.cheapest, 0, j)), joined(way_in, deliver))
            best = minimum(_price(cheapest, tables), spread(current[flow]))
            least_hours = minimum(direct.hours + load(ways_out.least_hours, j), least_hours_in + deliver.hours)
            if any_less(_cost_if_on_time(Way(cheapest.cost, least_hours), tables), best):
                best = minimum(best, _cost_if_on_time(joined(alone, deliver), tables))
                best = minimum(best, _cheapest_on_time(tables, opened, block, i, j))
            total = total + best * flows.shares[flow]
        add_to(totals, block, total)


@inlined
def _gather_open_hubs(tables: _TimedTables, opened: _OpenHubs) -> None:
    for k, hub in enumerate(opened.lanes):
        for site in range(len(opened.collect)):
            leg = hub // WIDTH, site, hub % WIDTH
            opened.collect[site, k, 0], opened.collect[site, k, 1] = tables.costs.first[leg], tables.hours.first[leg]
            opened.deliver[site, k, 0], opened.deliver[site, k, 1] = tables.costs.last[leg], tables.hours.last[leg]


@inlined
def _leg(costs: Floats, hours: Floats, block: int, row: int) -> Way:
    return Way(load(costs, (block, row)), load(hours, (block, row)))


@inlined
def _open_leg(legs: Floats, site: int, k: int) -> Way:
    return Way(spread(legs[site, k, 0]), spread(legs[site, k, 1]))


@inlined
def _way_in(tables: _TimedTables, opened: _OpenHubs, block: int, i: int, k: int) -> Way:
    """From place i through the open hub k to the block's candidates."""
    transfer = _leg(tables.costs.transfer, tables.hours.transfer, block, opened.lanes[k])
    return joined(transfer, _open_leg(opened.collect, i, k))


@inlined
def _find_ways_out(tables: _TimedTables, opened: _OpenHubs, block: int, ways_out: BestWays) -> None:
    """From the block's candidates through any open hub to each site."""
    never = spread(np.inf)
    for site in range(len(opened.deliver)):
        best, least = Way(never, never), never
        for k, hub in enumerate(opened.lanes):
            transfer = _leg(tables.costs.transfer_back, tables.hours.transfer_back, block, hub)
            way = joined(transfer, _open_leg(opened.deliver, site, k))
            best, least = _cheaper(way, best), minimum(least, way.hours)
        store_way(ways_out.cheapest, 0, site, best)
        store(ways_out.least_hours, site, least)


@inlined
def _cheapest_on_time(tables: _TimedTables, opened: _OpenHubs, block: int, i: int, j: int) -> Any:
    """Among the routes from i to j through a candidate and an open hub, in either order."""
    costs, hours, best = tables.costs, tables.hours, spread(np.inf)
    direct, deliver = _leg(costs.first, hours.first, block, i), _leg(costs.last, hours.last, block, j)
    for k, hub in enumerate(opened.lanes):
        as_last = joined(_way_in(tables, opened, block, i, k), deliver)
        to_open_hub = joined(direct, _leg(costs.transfer_back, hours.transfer_back, block, hub))
        as_first = joined(to_open_hub, _open_leg(opened.deliver, j, k))
        best = minimum(best, minimum(_cost_if_on_time(as_last, tables), _cost_if_on_time(as_first, tables)))
    return best

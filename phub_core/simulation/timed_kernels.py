"""As `kernels`, with a clock: each leg has hours beside its cost, and a route may miss the deadline."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, add_to, any_less, load, minimum, spread, store, where_less
from phub_core.compute.ways import BestWays, Way, joined, load_way, store_way
from phub_core.model.costs import FlowRuns
from phub_core.model.tariff import Legs
from phub_core.simulation.draws import Draws, Noise, draw_shared_parts, draw_to_hubs
from phub_core.simulation.kernels import Layout, Links, Network


class Timetable(NamedTuple):
    """All in float32. Hours feel the whole of a delay, and costs its `time_share`."""

    travel: Legs  # hours without delays
    time_share: Any
    at_hub: Any
    limit: Any
    late_cost: Any


class Counts(NamedTuple):
    """Over the first `scenarios`: how often each flow is late, and the share of the volume in each bin of hours."""

    scenarios: int
    times_late: Floats
    histogram: Floats
    bins_per_hour: Any


@kernel
def scenario_service(
    noise: Noise, blocks: Ints, flows: FlowRuns, network: Network, hubs: Layout, clock: Timetable, counts: Counts
) -> Floats:
    """In each scenario: the cost per unit with lateness, the share on time and the share late. Adds to `counts`."""
    sites, count, is_planned = len(network.first), len(hubs.sites), len(hubs.planned_first) > 0
    totals, limit, zero = np.zeros((3, len(blocks), WIDTH)), spread(clock.limit), spread(0)
    draws = Draws(np.empty((sites, WIDTH), np.float32), np.empty((count, WIDTH), np.float32))
    links = Links(
        np.empty((sites, count, 2, WIDTH), np.float32),
        np.empty((count, count, 2, WIDTH), np.float32),
        np.empty((sites, count, 2, WIDTH), np.float32),
    )
    ways_in = BestWays(np.empty((1, count, 2, WIDTH), np.float32), np.empty((count, WIDTH), np.float32))
    hours = np.empty((1, WIDTH), np.float32)
    for block in range(len(blocks)):
        _draw_ways(noise, load(blocks, block), network, hubs, clock, draws, links)
        counted = min(WIDTH, counts.scenarios - block * WIDTH)
        for run in range(len(flows.origins)):
            i, total, on_time, late = flows.origins[run], zero, zero, zero
            if not is_planned:
                _find_ways_in(i, links, ways_in)
            for flow in range(flows.starts[run], flows.starts[run + 1]):
                j, share = flows.destinations[flow], spread(flows.shares[flow])
                if is_planned:
                    route = _with_late_cost(
                        _route(i, hubs.planned_first[flow], hubs.planned_last[flow], j, links), clock
                    )
                else:
                    route = _best_route(i, j, links, ways_in, clock)
                total = total + route.cost * share
                on_time = on_time + where_less(limit, route.hours, zero, share)
                late = late + where_less(limit, route.hours, share, zero)
                if counted > 0:
                    store(hours, 0, route.hours)
                    _count(flow, flows.shares[flow], hours, counted, clock.limit, counts)
            add_to(totals, (0, block), total)
            add_to(totals, (1, block), on_time)
            add_to(totals, (2, block), late)
    return totals


@inlined
def _draw_ways(
    noise: Noise, scenarios: Any, network: Network, hubs: Layout, clock: Timetable, draws: Draws, links: Links
) -> None:
    """Fill `links` for these scenarios."""
    places, floor, rates, first, transfer, last, handling = network
    travel, cost_floor = clock.travel, np.float32(1 + clock.time_share * (floor - 1))
    draw_shared_parts(noise, scenarios, hubs.sites, draws)
    draw_shared_parts(noise, scenarios, places, draws)
    for k, site in enumerate(hubs.sites):
        draw_to_hubs(noise, scenarios, site, hubs.sites, draws)
        for m, column in enumerate(hubs.columns):
            delay, link = load(draws.to_hubs, m) * rates[site, column], (hubs.columns[k], column)
            dearer, slower = delay * clock.time_share + cost_floor, delay + floor
            fee, stop = (0, 0) if k == m else (handling[column], clock.at_hub)
            store_way(links.into, m, k, Way(dearer * transfer[link] + fee, slower * travel.transfer[link] + stop))
    for site in places:
        draw_to_hubs(noise, scenarios, site, hubs.sites, draws)
        for k, column in enumerate(hubs.columns):
            delay, link = load(draws.to_hubs, k) * rates[site, column], (site, column)
            dearer, slower = delay * clock.time_share + cost_floor, delay + floor
            fee, stop = handling[column], clock.at_hub
            store_way(links.collect, site, k, Way(dearer * first[link] + fee, slower * travel.first[link] + stop))
            store_way(links.deliver, site, k, Way(dearer * last[link], slower * travel.last[link]))


@inlined
def _better(way: Way, best: Way) -> Way:
    """The cheaper of the two; of equals, the faster."""
    hours_unless_cheaper = where_less(best.cost, way.cost, best.hours, minimum(way.hours, best.hours))
    return Way(minimum(way.cost, best.cost), where_less(way.cost, best.cost, way.hours, hours_unless_cheaper))


@inlined
def _route(i: int, k: int, m: int, j: int, links: Links) -> Way:
    return joined(joined(load_way(links.collect, i, k), load_way(links.into, m, k)), load_way(links.deliver, j, m))


@inlined
def _with_late_cost(route: Way, clock: Timetable) -> Way:
    return Way(
        route.cost + where_less(spread(clock.limit), route.hours, spread(clock.late_cost), spread(0)), route.hours
    )


@inlined
def _find_ways_in(i: int, links: Links, ways_in: BestWays) -> None:
    """From place i to each last hub m."""
    count, never = len(links.into), spread(np.inf)
    for m in range(count):
        best, least_hours = Way(never, never), never
        for k in range(count):
            way = joined(load_way(links.collect, i, k), load_way(links.into, m, k))
            best, least_hours = _better(way, best), minimum(least_hours, way.hours)
        store_way(ways_in.cheapest, 0, m, best)
        store(ways_in.least_hours, m, least_hours)


@inlined
def _best_route(i: int, j: int, links: Links, ways_in: BestWays, clock: Timetable) -> Way:
    """The route of least cost, lateness included."""
    count, limit, never = len(links.into), spread(clock.limit), spread(np.inf)
    best = Way(never, never)
    for m in range(count):
        best = _better(joined(load_way(ways_in.cheapest, 0, m), load_way(links.deliver, j, m)), best)
    best = _with_late_cost(best, clock)
    # Only where the cheapest route is late can a dearer one pay, and only if that one is on time.
    if not (clock.late_cost > 0 and any_less(limit, best.hours)):
        return best
    for m in range(count):
        at_best = Way(load_way(ways_in.cheapest, 0, m).cost, load(ways_in.least_hours, m))
        at_best = joined(at_best, load_way(links.deliver, j, m))
        if any_less(where_less(limit, at_best.hours, never, at_best.cost), best.cost):
            for k in range(count):
                route = _route(i, k, m, j, links)
                cost = where_less(limit, route.hours, never, route.cost)
                best = Way(minimum(cost, best.cost), where_less(cost, best.cost, route.hours, best.hours))
    return best


@inlined
def _count(flow: int, share: float, hours: Floats, lanes: int, limit: float, counts: Counts) -> None:
    for lane in range(lanes):
        counts.times_late[flow] += hours[0, lane] > limit
        counts.histogram[int(min(hours[0, lane] * counts.bins_per_hour, len(counts.histogram) - 1))] += share

"""Routing through drawn delays, with 16 scenarios as the vector axis."""

from __future__ import annotations

from typing import Any

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, add_to, any_less, load, minimum, spread, store, where_less
from phub_core.simulation.draws import draw_shared, draw_to_hubs


@kernel
def scenario_costs(
    keys: Ints,
    weights: Floats,
    correlated: bool,
    normals: Floats,
    delays: Floats,
    blocks: Ints,
    origins: Ints,
    starts: Ints,
    destinations: Ints,
    shares: Floats,
    places: Ints,
    floor: float,
    rates: Floats,
    first: Floats,
    transfer: Floats,
    last: Floats,
    handling: Floats,
    hubs: Ints,
    hub_sites: Ints,
    planned_first: Ints,
    planned_last: Ints,
    count: int,
) -> Floats:
    """Transport and handling per unit, in each scenario. Flows re-route freely unless their planned hubs are given.

    Row 0 is for the first `count` hubs. Each further hub has a row for it alone being added to those, which
    takes a fraction of the work, as the draws and routes of the others are shared.

    Both policies add the same float32 numbers in the same order, so adaptive never exceeds planned.
    """
    width, planned = len(hubs), len(planned_first) > 0
    totals = np.zeros((1 + width - count, len(blocks), WIDTH))
    shared, cheapest = np.empty((len(first), WIDTH), np.float32), np.empty((len(first), WIDTH), np.float32)
    draws, way_in = np.empty((width, WIDTH), np.float32), np.empty((width, WIDTH), np.float32)
    into = np.empty((width, width, WIDTH), np.float32)  # [m, k]: the transfer from k to m
    collect = np.empty((len(first), width, WIDTH), np.float32)
    deliver = np.empty((len(first), width, WIDTH), np.float32)
    onward = np.empty((len(first), width - count, WIDTH), np.float32)  # from a further hub through an open one

    for block in range(len(blocks)):
        scenarios = load(blocks, block)
        # The hubs come first: the places' links need their shared normals.
        for row in range(width + len(places) if correlated else 0):
            site = hub_sites[row] if row < width else places[row - width]
            store(shared, site, draw_shared(keys, weights, normals, scenarios, site))
        for row in range(width + len(places)):
            site = hub_sites[row] if row < width else places[row - width]
            draw_to_hubs(keys, weights, correlated, normals, delays, scenarios, shared, site, hub_sites, draws)
            for k in range(width):
                slowdown, fee = load(draws, k) * rates[site, hubs[k]] + floor, handling[hubs[k]]
                if row < width:
                    store(into, (k, row), slowdown * transfer[hubs[row], hubs[k]] + fee * (k != row))
                else:
                    store(collect, (site, k), slowdown * first[site, hubs[k]] + fee)
                    store(deliver, (site, k), slowdown * last[site, hubs[k]])
            for added in range(count, width if row >= width else 0):
                best = spread(np.inf)
                for m in range(count):
                    best = minimum(best, load(into, (m, added)) + load(deliver, (site, m)))
                store(onward, (site, added - count), best)

        for run in range(len(origins)):
            origin, total = origins[run], spread(0)
            if planned:
                for flow in range(starts[run], starts[run + 1]):
                    entry, way_out = planned_first[flow], planned_last[flow]
                    cost = load(collect, (origin, entry)) + load(into, (way_out, entry))
                    total = total + (cost + load(deliver, (destinations[flow], way_out))) * shares[flow]
            else:
                for m in range(width):
                    best = spread(np.inf)
                    for k in range(count):
                        best = minimum(best, load(collect, (origin, k)) + load(into, (m, k)))
                    store(way_in, m, best)
                for flow in range(starts[run], starts[run + 1]):
                    best = spread(np.inf)
                    for m in range(count):
                        best = minimum(best, load(way_in, m) + load(deliver, (destinations[flow], m)))
                    store(cheapest, flow - starts[run], best)
                    total = total + best * shares[flow]
            add_to(totals, (0, block), total)
            for added in range(count, width):
                direct, total = load(collect, (origin, added)), spread(0)
                arrival = minimum(load(way_in, added), direct + load(into, (added, added)))
                for flow in range(starts[run], starts[run + 1]):
                    end = destinations[flow]
                    best = minimum(direct + load(onward, (end, added - count)), arrival + load(deliver, (end, added)))
                    total = total + minimum(best, load(cheapest, flow - starts[run])) * shares[flow]
                add_to(totals, (1 + added - count, block), total)
    return totals


@inlined
def _better(cost: Any, hours: Any, best: Any, best_hours: Any) -> Any:
    """The cheaper of two ways and its hours; of equals, the faster."""
    return minimum(cost, best), where_less(
        cost, best, hours, where_less(best, cost, best_hours, minimum(hours, best_hours))
    )


@kernel
def scenario_service(
    keys: Ints,
    weights: Floats,
    correlated: bool,
    normals: Floats,
    delays: Floats,
    blocks: Ints,
    origins: Ints,
    starts: Ints,
    destinations: Ints,
    shares: Floats,
    places: Ints,
    floor: float,
    rates: Floats,
    first: Floats,
    transfer: Floats,
    last: Floats,
    handling: Floats,
    hubs: Ints,
    hub_sites: Ints,
    planned_first: Ints,
    planned_last: Ints,
    first_hours: Floats,
    transfer_hours: Floats,
    last_hours: Floats,
    terms: Floats,
    wanted: int,
    times_late: Floats,
    histogram: Floats,
) -> Floats:
    """As `scenario_costs`, with a clock: the cost per unit with lateness, the share on time and the share late.

    `terms` are the time share, the hours at a hub, the limit, the late cost and the bins per hour. Unless they
    are empty, `times_late` (per flow) and `histogram` (of hours) count the first `wanted` scenarios.
    """
    time_share, at_hub, late_cost, bins_per_hour = terms[0], terms[1], terms[3], terms[4]
    count, planned, limit, zero, never = len(hubs), len(planned_first) > 0, spread(terms[2]), spread(0), spread(np.inf)
    totals, cost_floor = np.zeros((3, len(blocks), WIDTH)), np.float32(1 + time_share * (floor - 1))
    shared, draws = np.empty((len(first), WIDTH), np.float32), np.empty((count, WIDTH), np.float32)
    # The last axis but one holds a cost and its hours; that of `way_in` also the hours of the fastest way.
    way_in, into = np.empty((count, 3, WIDTH), np.float32), np.empty((count, count, 2, WIDTH), np.float32)
    collect = np.empty((len(first), count, 2, WIDTH), np.float32)
    deliver = np.empty((len(first), count, 2, WIDTH), np.float32)

    for block in range(len(blocks)):
        scenarios = load(blocks, block)
        for row in range(count + len(places) if correlated else 0):
            site = hub_sites[row] if row < count else places[row - count]
            store(shared, site, draw_shared(keys, weights, normals, scenarios, site))
        for row in range(count + len(places)):
            site = hub_sites[row] if row < count else places[row - count]
            draw_to_hubs(keys, weights, correlated, normals, delays, scenarios, shared, site, hub_sites, draws)
            for k in range(count):
                delay, hub = load(draws, k) * rates[site, hubs[k]], hubs[k]
                dearer, slower = delay * time_share + cost_floor, delay + floor
                if row < count:
                    store(into, (k, row, 0), dearer * transfer[hubs[row], hub] + handling[hub] * (k != row))
                    store(into, (k, row, 1), slower * transfer_hours[hubs[row], hub] + at_hub * (k != row))
                else:
                    store(collect, (site, k, 0), dearer * first[site, hub] + handling[hub])
                    store(collect, (site, k, 1), slower * first_hours[site, hub] + at_hub)
                    store(deliver, (site, k, 0), dearer * last[site, hub])
                    store(deliver, (site, k, 1), slower * last_hours[site, hub])

        for run in range(len(origins)):
            i, total, on_time, late = origins[run], zero, zero, zero
            for m in range(0 if planned else count):
                best, best_hours, fastest = never, never, never
                for k in range(count):
                    hours = load(collect, (i, k, 1)) + load(into, (m, k, 1))
                    best, best_hours = _better(
                        load(collect, (i, k, 0)) + load(into, (m, k, 0)), hours, best, best_hours
                    )
                    fastest = minimum(fastest, hours)
                store(way_in, (m, 0), best)
                store(way_in, (m, 1), best_hours)
                store(way_in, (m, 2), fastest)
            for flow in range(starts[run], starts[run + 1]):
                j, best, best_hours = destinations[flow], never, never
                if planned:
                    entry, way_out = planned_first[flow], planned_last[flow]
                    best = (
                        load(collect, (i, entry, 0)) + load(into, (way_out, entry, 0)) + load(deliver, (j, way_out, 0))
                    )
                    best_hours = (
                        load(collect, (i, entry, 1)) + load(into, (way_out, entry, 1)) + load(deliver, (j, way_out, 1))
                    )
                for m in range(0 if planned else count):
                    cost, hours = (
                        load(way_in, (m, 0)) + load(deliver, (j, m, 0)),
                        load(way_in, (m, 1)) + load(deliver, (j, m, 1)),
                    )
                    best, best_hours = _better(cost, hours, best, best_hours)
                best = best + where_less(limit, best_hours, spread(late_cost), zero)
                # Only where the cheapest route is late can a dearer one pay, and only if that one is on time.
                for m in range(count if late_cost > 0 and not planned and any_less(limit, best_hours) else 0):
                    onward, onward_hours = load(deliver, (j, m, 0)), load(deliver, (j, m, 1))
                    hope = where_less(limit, load(way_in, (m, 2)) + onward_hours, never, load(way_in, (m, 0)) + onward)
                    for k in range(count if any_less(hope, best) else 0):
                        hours = load(collect, (i, k, 1)) + load(into, (m, k, 1)) + onward_hours
                        cost = where_less(
                            limit, hours, never, load(collect, (i, k, 0)) + load(into, (m, k, 0)) + onward
                        )
                        best, best_hours = minimum(cost, best), where_less(cost, best, hours, best_hours)
                share = spread(shares[flow])
                total = total + best * share
                on_time, late = (
                    on_time + where_less(limit, best_hours, zero, share),
                    late + where_less(limit, best_hours, share, zero),
                )
                if len(times_late):
                    store(draws, 0, best_hours)
                    for lane in range(min(WIDTH, wanted - block * WIDTH)):
                        times_late[flow] += draws[0, lane] > terms[2]
                        histogram[int(min(draws[0, lane] * bins_per_hour, len(histogram) - 1))] += shares[flow]
            add_to(totals, (0, block), total)
            add_to(totals, (1, block), on_time)
            add_to(totals, (2, block), late)
    return totals

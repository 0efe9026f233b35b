"""Drawing delays and routing through them, with 16 scenarios as the vector axis.

A draw is a hash of (seed, link, scenario) looked up in a table of quantiles. So every hub set meets the
same delays, nothing depends on threads or block sizes, and no scenarios × links array is ever held.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import (
    WIDTH,
    add_to,
    any_less,
    float_bits,
    load,
    look_up,
    minimum,
    spread,
    store,
    truncate,
    where_less,
)

# The table has 256 bins for each halving of the tail probability, on either side, down to 2^-32. A
# bin's number is the exponent and leading mantissa bits of the hash as a float, then the side.
_OCTAVES, _BINS = 32, 256
_FIRST_BIN = 127 * _BINS
# Correlated normals are sums, so they are looked up on an even grid from -8 to 8.
_GRID_REACH, _GRID_STEPS_PER_UNIT = 8, 512


class Noise(NamedTuple):
    """A stream of scenarios. `keys` has one entry per site and a last one for the network."""

    keys: Ints
    weights: Floats  # of the network's, a site's and the link's own normal
    correlated: bool
    normals: Floats
    delays: Floats  # X, at `grid_normals` if correlated, else at `table_normals`


def table_normals() -> Floats:
    octave, step = np.divmod(np.arange(_OCTAVES * _BINS), _BINS)
    tail = np.minimum(2.0**octave * (1 + (step + 0.5) / _BINS) / 2**32, 0.5)
    return np.column_stack([special.ndtri(tail), -special.ndtri(tail)]).ravel()


def grid_normals() -> Floats:
    return (np.arange(2 * _GRID_REACH * _GRID_STEPS_PER_UNIT + 1) + 0.5) / _GRID_STEPS_PER_UNIT - _GRID_REACH


def scenario_blocks(numbers: Ints) -> Ints:
    """Scenario numbers, scrambled one-to-one and padded into blocks of WIDTH."""
    bits = np.resize(numbers.astype(np.uint32), (-(-len(numbers) // WIDTH), WIDTH))
    for multiplier in (0x85EBCA6B, 0xC2B2AE35):
        bits = (bits ^ (bits >> 16)) * np.uint32(multiplier)
    return bits ^ (bits >> 16)


@inlined
def _bin(key: Any, scenarios: Any) -> Any:
    """Hash a 64-bit key with each scenario, to a bin of the table. The multipliers are lowbias32's."""
    bits = (scenarios + key) * 0x7FEB352D
    bits = (bits ^ (bits >> 15) ^ (key >> np.uint64(32))) * 0x846CA68B
    bits = (bits ^ (bits >> 16)) * 0x7FEB352D
    bits = bits ^ (bits >> 15)
    return ((float_bits((bits >> 1) ^ ((bits >> 1) & 1) ^ 1) >> 15) + -_FIRST_BIN) * 2 + (bits & 1)


@inlined
def _link_key(one: Any, other: Any) -> Any:
    """Symmetric, as both directions of a link share a draw."""
    key = (one + other) * np.uint64(0x9E3779B97F4A7C15)
    return key ^ (key >> np.uint64(29))


@inlined
def _draw_shared(keys: Ints, weights: Floats, normals: Floats, scenarios: Any, site: int) -> Any:
    """A site's part in its links' normals, with half of the network's."""
    network = look_up(normals, _bin(keys[len(keys) - 1], scenarios)) * (weights[0] / np.float32(2))
    return network + look_up(normals, _bin(keys[site], scenarios)) * weights[1]


@inlined
def _draw_correlated(key: Any, scenarios: Any, shared: Any, own: float, normals: Floats, delays: Floats) -> Any:
    normal = shared + look_up(normals, _bin(key, scenarios)) * own
    clipped = minimum(minimum(normal, spread(_GRID_REACH)) * -1, spread(_GRID_REACH))
    return look_up(delays, truncate(clipped * -_GRID_STEPS_PER_UNIT + _GRID_REACH * _GRID_STEPS_PER_UNIT))


@inlined
def _draw_to_hubs(
    keys: Ints,
    weights: Floats,
    correlated: bool,
    normals: Floats,
    delays: Floats,
    scenarios: Any,
    shared: Floats,
    site: int,
    hub_sites: Ints,
    draws: Floats,
) -> None:
    """X of the links between a site and each hub."""
    site_key = keys[site]
    for k in range(len(hub_sites)):
        key = _link_key(site_key, keys[hub_sites[k]])
        if correlated:
            common = load(shared, site) + load(shared, hub_sites[k])
            store(draws, k, _draw_correlated(key, scenarios, common, weights[2], normals, delays))
        else:
            store(draws, k, look_up(delays, _bin(key, scenarios)))


@kernel
def draw_links(
    keys: Ints,
    weights: Floats,
    correlated: bool,
    normals: Floats,
    delays: Floats,
    blocks: Ints,
    starts: Ints,
    ends: Ints,
) -> Floats:
    """X of the given links, as links × blocks × WIDTH: the very draws that `scenario_costs` makes."""
    draws = np.empty((len(starts), len(blocks), WIDTH), np.float32)
    for link in range(len(starts)):
        key = _link_key(keys[starts[link]], keys[ends[link]])
        for block in range(len(blocks)):
            scenarios = load(blocks, block)
            if correlated:
                shared = _draw_shared(keys, weights, normals, scenarios, starts[link])
                shared = shared + _draw_shared(keys, weights, normals, scenarios, ends[link])
                draw = _draw_correlated(key, scenarios, shared, weights[2], normals, delays)
            else:
                draw = look_up(delays, _bin(key, scenarios))
            store(draws, (link, block), draw)
    return draws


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
) -> Floats:
    """Transport and handling per unit, in each scenario. Flows re-route freely unless their planned hubs are given.

    Both policies add the same float32 numbers in the same order, so adaptive never exceeds planned.
    """
    count, planned = len(hubs), len(planned_first) > 0
    totals = np.zeros((len(blocks), WIDTH))
    shared = np.empty((len(first), WIDTH), np.float32)
    draws = np.empty((count, WIDTH), np.float32)
    way_in = np.empty((count, WIDTH), np.float32)
    into = np.empty((count, count, WIDTH), np.float32)  # [m, k]: the transfer from k to m
    collect = np.empty((len(first), count, WIDTH), np.float32)
    deliver = np.empty((len(first), count, WIDTH), np.float32)

    for block in range(len(blocks)):
        scenarios = load(blocks, block)
        # The hubs come first: the places' links need their shared normals.
        for row in range(count + len(places) if correlated else 0):
            site = hub_sites[row] if row < count else places[row - count]
            store(shared, site, _draw_shared(keys, weights, normals, scenarios, site))
        for row in range(count + len(places)):
            site = hub_sites[row] if row < count else places[row - count]
            _draw_to_hubs(keys, weights, correlated, normals, delays, scenarios, shared, site, hub_sites, draws)
            for k in range(count):
                slowdown, fee = load(draws, k) * rates[site, hubs[k]] + floor, handling[hubs[k]]
                if row < count:
                    store(into, (k, row), slowdown * transfer[hubs[row], hubs[k]] + fee * (k != row))
                else:
                    store(collect, (site, k), slowdown * first[site, hubs[k]] + fee)
                    store(deliver, (site, k), slowdown * last[site, hubs[k]])

        for run in range(len(origins)):
            origin, total = origins[run], spread(0)
            if planned:
                for flow in range(starts[run], starts[run + 1]):
                    entry, way_out = planned_first[flow], planned_last[flow]
                    cost = load(collect, (origin, entry)) + load(into, (way_out, entry))
                    total = total + (cost + load(deliver, (destinations[flow], way_out))) * shares[flow]
            else:
                for m in range(count):
                    best = spread(np.inf)
                    for k in range(count):
                        best = minimum(best, load(collect, (origin, k)) + load(into, (m, k)))
                    store(way_in, m, best)
                for flow in range(starts[run], starts[run + 1]):
                    best = spread(np.inf)
                    for m in range(count):
                        best = minimum(best, load(way_in, m) + load(deliver, (destinations[flow], m)))
                    total = total + best * shares[flow]
            add_to(totals, block, total)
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
            store(shared, site, _draw_shared(keys, weights, normals, scenarios, site))
        for row in range(count + len(places)):
            site = hub_sites[row] if row < count else places[row - count]
            _draw_to_hubs(keys, weights, correlated, normals, delays, scenarios, shared, site, hub_sites, draws)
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

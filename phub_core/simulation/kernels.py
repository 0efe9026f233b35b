"""Routing through drawn delays, with 16 scenarios as the vector axis.

A route runs from place i over the hubs k and m to place j. Hubs are numbered by their position in `Layout`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, add_to, load, minimum, spread, store
from phub_core.model.costs import FlowRuns
from phub_core.simulation.draws import Draws, Noise, draw_shared_parts, draw_to_hubs


class Network(NamedTuple):
    """Float32 costs per unit, as in `Legs`. A draw X multiplies a link's cost by `floor + rates[site, column] · X`."""

    places: Ints
    floor: Any
    rates: Floats
    first: Floats
    transfer: Floats
    last: Floats
    handling: Floats


class Layout(NamedTuple):
    """A design's hubs, as columns of the `Network` and as sites. Where routes are planned, each flow's k and m."""

    columns: Ints
    sites: Ints
    planned_first: Ints
    planned_last: Ints


class Links(NamedTuple):
    """The legs in the scenarios of one block, handling included."""

    collect: Floats  # [i, k]
    into: Floats  # [m, k]: the transfer from k to m
    deliver: Floats  # [j, m]


class _Cheapest(NamedTuple):
    """The least costs through the open hubs."""

    way_in: Floats  # [m]: from the current origin to a hub, open or further
    route: Floats  # of each flow in the current run
    way_out: Floats  # [j, further hub]


@kernel
def scenario_costs(noise: Noise, blocks: Ints, flows: FlowRuns, network: Network, hubs: Layout, opened: int) -> Floats:
    """Transport and handling per unit, in each scenario. Flows re-route freely unless their hubs are planned.

    Row 0 is for the first `opened` hubs. Each further hub has a row for it alone being added to those, which
    takes a fraction of the work, as the draws and routes of the others are shared.

    Both policies add the same float32 numbers in the same order, so adaptive never exceeds planned.
    """
    sites, count = len(network.first), len(hubs.sites)
    totals = np.zeros((1 + count - opened, len(blocks), WIDTH))
    draws = Draws(np.empty((sites, WIDTH), np.float32), np.empty((count, WIDTH), np.float32))
    links = Links(
        np.empty((sites, count, WIDTH), np.float32),
        np.empty((count, count, WIDTH), np.float32),
        np.empty((sites, count, WIDTH), np.float32),
    )
    cheapest = _Cheapest(
        np.empty((count, WIDTH), np.float32),
        np.empty((sites, WIDTH), np.float32),
        np.empty((sites, count - opened, WIDTH), np.float32),
    )
    for block in range(len(blocks)):
        _draw_costs(noise, load(blocks, block), network, hubs, draws, links)
        if len(hubs.planned_first):
            _add_planned_routes(flows, hubs, links, totals, block)
            continue
        _find_ways_out(network.places, links, opened, cheapest)
        for run in range(len(flows.origins)):
            add_to(totals, (0, block), _cost_of_run(flows, run, links, opened, cheapest))
            for added in range(opened, count):
                add_to(totals, (1 + added - opened, block), _cost_with(added, flows, run, links, opened, cheapest))
    return totals


@inlined
def _draw_costs(noise: Noise, scenarios: Any, network: Network, hubs: Layout, draws: Draws, links: Links) -> None:
    """Fill `links` for these scenarios."""
    places, floor, rates, first, transfer, last, handling = network
    draw_shared_parts(noise, scenarios, hubs.sites, draws)
    draw_shared_parts(noise, scenarios, places, draws)
    for k, site in enumerate(hubs.sites):
        draw_to_hubs(noise, scenarios, site, hubs.sites, draws)
        for m, column in enumerate(hubs.columns):
            slowdown = load(draws.to_hubs, m) * rates[site, column] + floor
            fee = 0 if k == m else handling[column]
            store(links.into, (m, k), slowdown * transfer[hubs.columns[k], column] + fee)
    for site in places:
        draw_to_hubs(noise, scenarios, site, hubs.sites, draws)
        for k, column in enumerate(hubs.columns):
            slowdown = load(draws.to_hubs, k) * rates[site, column] + floor
            store(links.collect, (site, k), slowdown * first[site, column] + handling[column])
            store(links.deliver, (site, k), slowdown * last[site, column])


@inlined
def _add_planned_routes(flows: FlowRuns, hubs: Layout, links: Links, totals: Floats, block: int) -> None:
    for run, i in enumerate(flows.origins):
        total = spread(0)
        for flow in range(flows.starts[run], flows.starts[run + 1]):
            k, m, j = hubs.planned_first[flow], hubs.planned_last[flow], flows.destinations[flow]
            cost = load(links.collect, (i, k)) + load(links.into, (m, k)) + load(links.deliver, (j, m))
            total = total + cost * flows.shares[flow]
        add_to(totals, (0, block), total)


@inlined
def _find_ways_out(places: Ints, links: Links, opened: int, cheapest: _Cheapest) -> None:
    for added in range(opened, len(links.into)):
        for j in places:
            best = spread(np.inf)
            for m in range(opened):
                best = minimum(best, load(links.into, (m, added)) + load(links.deliver, (j, m)))
            store(cheapest.way_out, (j, added - opened), best)


@inlined
def _cost_of_run(flows: FlowRuns, run: int, links: Links, opened: int, cheapest: _Cheapest) -> Any:
    """Of one origin's flows, each on its cheapest route. Leaves their `way_in` and `route` in `cheapest`."""
    i, start, total = flows.origins[run], flows.starts[run], spread(0)
    for m in range(len(links.into)):
        best = spread(np.inf)
        for k in range(opened):
            best = minimum(best, load(links.collect, (i, k)) + load(links.into, (m, k)))
        store(cheapest.way_in, m, best)
    for flow in range(start, flows.starts[run + 1]):
        j, best = flows.destinations[flow], spread(np.inf)
        for m in range(opened):
            best = minimum(best, load(cheapest.way_in, m) + load(links.deliver, (j, m)))
        store(cheapest.route, flow - start, best)
        total = total + best * flows.shares[flow]
    return total


@inlined
def _cost_with(added: int, flows: FlowRuns, run: int, links: Links, opened: int, cheapest: _Cheapest) -> Any:
    """The same run with one further hub, which a flow may take as its first or as its last."""
    start, total = flows.starts[run], spread(0)
    direct = load(links.collect, (flows.origins[run], added))
    arrival = minimum(load(cheapest.way_in, added), direct + load(links.into, (added, added)))
    for flow in range(start, flows.starts[run + 1]):
        j = flows.destinations[flow]
        as_first = direct + load(cheapest.way_out, (j, added - opened))
        as_last = arrival + load(links.deliver, (j, added))
        total = total + minimum(minimum(as_first, as_last), load(cheapest.route, flow - start)) * flows.shares[flow]
    return total

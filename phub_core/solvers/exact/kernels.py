"""The Benders cut of each flow at a fractional point y.

A flow's cost is at least λ − Σ u_k · y_k for any u ≥ 0 with u_k + u_m ≥ λ − c_km and u_k ≥ λ − c_kk.
The best such (λ, u) are the prices of a min-cost flow of 2 units across two copies of the hubs with
y > 0, each copy of capacity y_k; a spare node on each side carries the one-hub routes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.model.tariff import Legs
from phub_core.solvers.exact.min_cost_flow import Graph, add_arc_pair, send_two_units

_FIRST_GUESS, _GROWTH = 1.08, 1.1  # for the limit on a flow's λ


class Cuts(NamedTuple):
    """For every hub set y: the cost of group g ≥ constants[g] − slopes[g] · y."""

    constants: Floats
    slopes: Floats


class PricedFlows(NamedTuple):
    """Each flow adds to the cut of its group. `prices` holds its last λ."""

    origins: Ints
    destinations: Ints
    volumes: Floats
    groups: Ints
    prices: Floats


class TwoLegs(NamedTuple):
    """By [site, hub], the least cost over two legs: from the site into the hub, and from the hub out to the site."""

    into: Floats
    out: Floats


class _Routes(NamedTuple):
    """One flow's route over the hubs k and m costs collect[k] + transfer[k, m] + deliver[m]."""

    collect: Floats
    transfer: Floats
    deliver: Floats


@kernel
def best_ways(legs: Floats, transfer: Floats) -> Floats:
    """For each row, min over k of legs[row, k] + transfer[k, m]."""
    ways = np.empty((len(legs), len(transfer)))
    ways[:] = np.inf
    for row in range(len(legs)):
        best = ways[row]
        for k in range(len(transfer)):
            leg, onward = legs[row, k], transfer[k]
            for m in range(len(transfer)):
                best[m] = leg + onward[m] if leg + onward[m] < best[m] else best[m]
    return ways


@kernel
def cheapest_routes(origins: Ints, destinations: Ints, way_in: Floats, last: Floats) -> Floats:
    """Each flow's cost per unit with every hub open."""
    costs = np.empty(len(origins))
    for flow in range(len(origins)):
        arrive, deliver, best = way_in[origins[flow]], last[destinations[flow]], np.inf
        for m in range(len(arrive)):
            best = min(best, arrive[m] + deliver[m])
        costs[flow] = best
    return costs


@kernel
def add_cuts(
    flows: PricedFlows, ceiling: float, y: Floats, legs: Legs, ways: TwoLegs, support_ways: TwoLegs, cuts: Cuts
) -> None:
    """Add each flow's volume · (λ, u) to its group's cut, and keep λ as its price.

    The support, which is the hubs with y > 0, comes first in all tables; `support_ways` use no others.
    No flow is charged more than `ceiling` in all, which stands in for having no route.
    """
    hubs, support = len(legs.transfer), len(y)
    u, through, near = np.empty(hubs), np.empty(support), np.empty((2, hubs + 1), np.uint32)
    nodes, arcs = support + 1, support * (support + 1)
    graph = Graph(
        hubs=np.empty(support, np.uint32),
        alone=np.empty(support),
        ends=np.empty((arcs, 2), np.uint32),
        costs=np.empty(arcs),
        flows=np.empty(arcs),
        room=np.empty((2, nodes)),
        labels=np.empty((2, nodes)),
        parents=np.empty((2, nodes), np.int32),
    )
    for flow in range(len(flows.origins)):
        i, j, volume, group = flows.origins[flow], flows.destinations[flow], flows.volumes[flow], flows.groups[flow]
        routes = _Routes(legs.first[i], legs.transfer, legs.last[j])
        for k in range(support):
            through[k] = min(routes.collect[k] + support_ways.out[j, k], support_ways.into[i, k] + routes.deliver[k])
        price = _find_duals(routes, through, y, flows.prices[flow], ceiling / volume, graph, u)
        _lift(price, support, routes, ways.into[i], ways.out[j], near, u)
        flows.prices[flow] = price
        cuts.constants[group] += volume * price
        for k in range(hubs):
            cuts.slopes[group, k] += volume * u[k]


@inlined
def _find_duals(
    routes: _Routes, through: Floats, y: Floats, last_price: float, cap: float, graph: Graph, u: Floats
) -> float:
    """Returns λ, which is `cap` at most, and sets u of the support. `through` is the cheapest route by each hub.

    Only routes cheaper than λ matter, and they are few. So a limit is guessed from the last round's λ, and
    raised until the flow gets through below it.
    """
    limit, growth = min(cap, last_price * _FIRST_GUESS), _GROWTH
    while True:
        count, cheapest_left_out = 0, cap
        for k in range(len(y)):
            graph.hubs[count] = k
            count += through[k] < limit
            cheapest_left_out = min(cheapest_left_out, cap if through[k] < limit else through[k])
        arcs, capacity = _connect(routes, y, count, limit, graph)
        if capacity > 0.999 or limit >= cap:
            price = send_two_units(graph, count + 1, arcs, limit)
            if price < limit or limit >= cap:
                break
        limit = min(cap, max(limit if count else cheapest_left_out, cap * 1e-12) * growth)
        growth *= _GROWTH
    for k in range(len(u)):
        u[k] = 0.0
    for node in range(count):
        u[graph.hubs[node]] = max(0.0, min(graph.labels[0, node], price) + price - graph.labels[1, node]) / 2
    return price


@inlined
def _connect(routes: _Routes, y: Floats, count: int, limit: float, graph: Graph) -> tuple[int, float]:
    """Give the first `count` nodes the routes below `limit` as arcs. Returns their number, and the nodes' capacity."""
    collect, transfer, deliver = routes
    alone, spare, arcs, capacity = graph.alone, count, 0, 0.0
    for one in range(count):
        k = graph.hubs[one]
        graph.room[0, one] = graph.room[1, one] = y[k]
        capacity += y[k]
        alone[one] = collect[k] + transfer[k, k] + deliver[k]
        if alone[one] < limit:
            arcs = add_arc_pair(graph, arcs, one, spare, alone[one])
        for other in range(one):
            m = graph.hubs[other]
            there, back = collect[k] + deliver[m], collect[m] + deliver[k]
            cost = min(there + transfer[k, m], back + transfer[m, k])
            if cost < min(limit, min(alone[one], alone[other])):
                arcs = add_arc_pair(graph, arcs, one, other, cost)
    graph.room[0, spare] = graph.room[1, spare] = 4.0
    return arcs, capacity


@inlined
def _lift(price: float, support: int, routes: _Routes, way_in: Floats, way_out: Floats, near: Ints, u: Floats) -> None:
    """Raise u of the closed hubs (those from `support` on) until no route violates the cut."""
    collect, transfer, deliver = routes
    # The two rows of `near` list the hubs by which a violating route might enter, and leave: the open ones first.
    entries = exits = open_entries = open_exits = 0
    for k in range(len(u)):
        near[0, entries], near[1, exits] = k, k
        entries += collect[k] + way_out[k] + u[k] < price
        exits += way_in[k] + deliver[k] + u[k] < price
        if k + 1 == support:
            open_entries, open_exits = entries, exits
    closed_entries, closed_exits = near[0, open_entries:entries], near[1, open_exits:exits]
    for k in closed_entries:
        best = transfer[k, k] + deliver[k]
        for m in near[1, :open_exits]:
            best = min(best, transfer[k, m] + deliver[m] + u[m])
        u[k] = max(0.0, price - collect[k] - best)
    for m in closed_exits:
        best = np.inf
        for k in near[0, :open_entries]:
            best = min(best, collect[k] + u[k] + transfer[k, m])
        u[m] = max(u[m], price - deliver[m] - best)
    _lift_closed_pairs(price, routes, way_out, closed_entries, closed_exits, u)


@inlined
def _lift_closed_pairs(price: float, routes: _Routes, way_out: Floats, entries: Ints, exits: Ints, u: Floats) -> None:
    """On a route between two closed hubs, each takes half of what is still missing."""
    collect, transfer, deliver = routes
    for k in entries:
        for m in exits:
            if collect[k] + way_out[k] + u[k] >= price:
                break
            missing = price - collect[k] - transfer[k, m] - deliver[m] - u[k] - u[m]
            if missing > 0:
                u[k] += missing / 2
                u[m] += missing / 2

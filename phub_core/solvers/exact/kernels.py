"""The Benders cut of each flow at a fractional point y.

A flow's cost is at least λ − Σ u_k · y_k for any u ≥ 0 with u_k + u_m ≥ λ − c_km and u_k ≥ λ − c_kk.
The best such (λ, u) are the prices of a min-cost flow of 2 units across two copies of the hubs with
y > 0, each copy of capacity y_k; a spare node on each side carries the one-hub routes.
"""

from __future__ import annotations

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel

_EMPTY = 1e-9  # less capacity or flow than this is none
_FIRST_GUESS, _GROWTH = 1.08, 1.1  # for the limit on a flow's λ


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


@inlined
def _relax(arcs: int, ends: Ints, arc_data: Floats, labels: Floats, parents: Ints, slack: float) -> bool:
    """Bellman–Ford over the residual graph; whether it settled. Side 0 is the left copies, 1 the right."""
    for _ in range(arcs + 2):
        # Written without a branch, which would be mispredicted half of the time.
        for arc in range(arcs):
            right, reached = ends[arc, 1], labels[0, ends[arc, 0]] + arc_data[arc, 0]
            closer = reached < labels[1, right] - slack
            parents[1, right] += closer * (arc - parents[1, right])
            labels[1, right] = reached if closer else labels[1, right]
        changed = False
        for arc in range(arcs):
            left, reached = ends[arc, 0], labels[1, ends[arc, 1]] - arc_data[arc, 0]
            if (arc_data[arc, 1] > _EMPTY) & (reached < labels[0, left] - slack):
                labels[0, left], parents[0, left], changed = reached, arc, True
        if not changed:
            return True
    return False


@inlined
def _augment(
    target: int, mirror: int, unsent: float, ends: Ints, arc_data: Floats, room: Floats, parents: Ints
) -> float:
    """Send what fits along the shortest path to `target`, or with `mirror` = 1 along its mirror image."""
    amount, arc = min(unsent, room[1 - mirror, target]), parents[1, target]
    while parents[0, ends[arc, 0]] >= 0:
        undone = parents[0, ends[arc, 0]]
        amount, arc = min(amount, arc_data[undone ^ mirror, 1]), parents[1, ends[undone, 1]]
    amount = min(amount, room[mirror, ends[arc, 0]])
    if amount <= _EMPTY:
        return 0.0
    room[mirror, ends[arc, 0]] -= amount
    room[1 - mirror, target] -= amount
    arc = parents[1, target]
    arc_data[arc ^ mirror, 1] += amount
    while parents[0, ends[arc, 0]] >= 0:
        undone = parents[0, ends[arc, 0]]
        arc_data[undone ^ mirror, 1] -= amount
        arc = parents[1, ends[undone, 1]]
        arc_data[arc ^ mirror, 1] += amount
    return amount


@inlined
def _send_two_units(
    nodes: int, arcs: int, ends: Ints, arc_data: Floats, room: Floats, labels: Floats, parents: Ints, limit: float
) -> float:
    """Successive shortest paths. Returns λ, the last path's cost, or `limit` if a path would cost more.

    Leaves the labels of the final residual graph, with the right side capped at λ. Labels from any
    earlier moment give a valid but slack cut, with which the search never closes.
    """
    slack = 0.0
    for arc in range(arcs):
        slack = max(slack, 1e-13 * arc_data[arc, 0])
    unsent, price, ceiling = 2.0, 0.0, np.inf
    while True:
        for node in range(nodes):
            labels[0, node], labels[1, node] = 0.0 if room[0, node] > _EMPTY else np.inf, ceiling
            parents[0, node] = -1
        if not _relax(arcs, ends, arc_data, labels, parents, slack):
            slack *= 4  # near-ties have added up to a slightly negative cycle
            continue
        if ceiling < np.inf:
            return price
        target, price = -1, limit
        for node in range(nodes):
            if room[1, node] > _EMPTY and labels[1, node] < price:
                target, price = node, labels[1, node]
        # The graph is symmetric, so a shortest path's mirror image is one too, as far as it has room.
        for mirror in range(2 if target >= 0 else 0):
            unsent -= _augment(target, mirror, unsent, ends, arc_data, room, parents)
        if target < 0 or unsent < 1e-7:
            ceiling = price


@inlined
def _add_arc_pair(arcs: int, ends: Ints, arc_data: Floats, one: int, other: int, cost: float) -> int:
    """An arc and its mirror image, so that they are `arc` and `arc ^ 1`. `arc_data` holds cost and flow."""
    ends[arcs, 0], ends[arcs, 1], ends[arcs + 1, 0], ends[arcs + 1, 1] = one, other, other, one
    arc_data[arcs, 0], arc_data[arcs, 1], arc_data[arcs + 1, 0], arc_data[arcs + 1, 1] = cost, 0.0, cost, 0.0
    return arcs + 2


@inlined
def _lift(
    price: float,
    support: int,
    collect: Floats,
    transfer: Floats,
    deliver: Floats,
    way_in: Floats,
    way_out: Floats,
    near: Ints,
    u: Floats,
) -> None:
    """Raise u of the hubs with y = 0 (those from `support` on) until no route violates the cut."""
    entries = exits = open_entries = open_exits = 0
    for k in range(len(u)):
        near[0, entries], near[1, exits] = k, k
        entries += collect[k] + way_out[k] + u[k] < price
        exits += way_in[k] + deliver[k] + u[k] < price
        if k + 1 == support:
            open_entries, open_exits = entries, exits
    for entry in range(open_entries, entries):
        k = near[0, entry]
        best = transfer[k, k] + deliver[k]
        for other in range(open_exits):
            m = near[1, other]
            best = min(best, transfer[k, m] + deliver[m] + u[m])
        u[k] = max(0.0, price - collect[k] - best)
    for other in range(open_exits, exits):
        m, best = near[1, other], np.inf
        for entry in range(open_entries):
            k = near[0, entry]
            best = min(best, collect[k] + u[k] + transfer[k, m])
        u[m] = max(u[m], price - deliver[m] - best)
    # Routes between two closed hubs: each takes half of what is still missing.
    for entry in range(open_entries, entries):
        k = near[0, entry]
        for other in range(open_exits, exits):
            if collect[k] + way_out[k] + u[k] >= price:
                break
            m = near[1, other]
            missing = price - collect[k] - transfer[k, m] - deliver[m] - u[k] - u[m]
            if missing > 0:
                u[k] += missing / 2
                u[m] += missing / 2


@kernel
def add_cuts(
    origins: Ints,
    destinations: Ints,
    volumes: Floats,
    groups: Ints,
    prices: Floats,
    ceiling: float,
    y: Floats,
    first: Floats,
    transfer: Floats,
    last: Floats,
    way_in: Floats,
    way_out: Floats,
    support_in: Floats,
    support_out: Floats,
    constants: Floats,
    slopes: Floats,
) -> None:
    """Add each flow's volume · (λ, u) to its group's row. The hubs with y > 0 come first in all tables.

    No flow is charged more than `ceiling` in all, which stands in for having no route. `prices`
    holds each flow's last λ, and is updated.
    """
    support = len(y)
    u, through = np.empty(len(transfer)), np.empty(support)
    chosen, alone = np.empty(support, np.uint32), np.empty(support)
    near = np.empty((2, len(transfer) + 1), np.uint32)
    ends, arc_data = np.empty((support * (support + 1), 2), np.uint32), np.empty((support * (support + 1), 2))
    room, labels = np.empty((2, support + 1)), np.empty((2, support + 1))
    parents = np.empty((2, support + 1), np.int32)
    for flow in range(len(origins)):
        origin, destination, cap = origins[flow], destinations[flow], ceiling / volumes[flow]
        collect, deliver = first[origin], last[destination]
        for k in range(support):
            through[k] = min(collect[k] + support_out[destination, k], support_in[origin, k] + deliver[k])

        # Only routes cheaper than λ matter, and they are few. Guess a limit from the last round's λ, and
        # raise it until the flow gets through below it.
        limit, growth = min(cap, prices[flow] * _FIRST_GUESS), _GROWTH
        while True:
            count, arcs, mass, cheapest_left_out = 0, 0, 0.0, cap
            for k in range(support):
                chosen[count] = k
                count += through[k] < limit
                cheapest_left_out = min(cheapest_left_out, cap if through[k] < limit else through[k])
            for one in range(count):
                k = chosen[one]
                room[0, one] = room[1, one] = y[k]
                alone[one], mass = collect[k] + transfer[k, k] + deliver[k], mass + y[k]
                if alone[one] < limit:
                    arcs = _add_arc_pair(arcs, ends, arc_data, one, count, alone[one])
                for other in range(one):
                    m = chosen[other]
                    there, back = collect[k] + deliver[m], collect[m] + deliver[k]
                    cost = min(there + transfer[k, m], back + transfer[m, k])
                    if cost < min(limit, min(alone[one], alone[other])):
                        arcs = _add_arc_pair(arcs, ends, arc_data, one, other, cost)
            room[0, count] = room[1, count] = 4.0
            if mass > 0.999 or limit >= cap:
                price = _send_two_units(count + 1, arcs, ends, arc_data, room, labels, parents, limit)
                if price < limit or limit >= cap:
                    break
            limit = min(cap, max(limit if count else cheapest_left_out, cap * 1e-12) * growth)
            growth *= _GROWTH
        prices[flow] = price

        for k in range(len(u)):
            u[k] = 0.0
        for one in range(count):
            u[chosen[one]] = max(0.0, min(labels[0, one], price) + price - labels[1, one]) / 2
        _lift(price, support, collect, transfer, deliver, way_in[origin], way_out[destination], near, u)
        volume, row = volumes[flow], slopes[groups[flow]]
        constants[groups[flow]] += volume * price
        for k in range(len(u)):
            row[k] += volume * u[k]

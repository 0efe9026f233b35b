"""Lower bounds on the transfer between two places, linear in their allocations z.

With c(k, m) the cost of both directions when i uses hub k and j hub m, any u and v with u[k] + v[m] ≤ c(k, m)
give transfer ≥ u · z_i + v · z_j. The best for given z are the duals of a transport problem from z_i to z_j.
They are then extended to all other hubs, in a way that holds for any travel table.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.solvers.single.tables import Tables

_EMPTY = 1e-9  # less mass than this is none


class Transfers(NamedTuple):
    """Per unit, from hub k to hub m; `back` is `there` transposed. A pair of places costs `ceiling` at most."""

    there: Floats
    back: Floats
    ceiling: float


class Point(NamedTuple):
    """Place i has `shares` of the `hubs`, both from `starts[i]` on. The cuts hold where it uses an `allowed` one."""

    starts: Ints
    hubs: Ints
    shares: Floats
    allowed: Flags


class _Pair(NamedTuple):
    """Two places, and the volumes from i to j and back."""

    i: int
    j: int
    outward: float
    inward: float


class _Side(NamedTuple):
    """The rows of a transport problem, or its columns."""

    mass: Floats  # still to be sent, or received
    dual: Floats
    distance: Floats  # on the shortest path from the current source
    via: Ints  # the node of the other side before it on that path


class _Transport(NamedTuple):
    """Room for the largest problem; only the first rows and columns are in use."""

    cost: Floats
    flow: Floats
    rows: _Side
    columns: _Side
    is_settled: Flags  # of a column: its distance is final


@kernel
def add_slopes(net: Tables, transfers: Transfers, point: Point, block_of: Ints, places: Ints, slopes: Floats) -> None:
    """Pair each of `places` with those of later blocks or places: add u to `slopes[i, block_of[j]]`, and v likewise."""
    hubs, most = len(transfers.there), 1
    for i in range(len(block_of)):
        most = max(most, point.starts[i + 1] - point.starts[i])
    rows = _Side(np.empty(most), np.empty(most), np.empty(most), np.empty(most, np.int64))
    columns = _Side(np.empty(most), np.empty(most), np.empty(most), np.empty(most, np.int64))
    problem = _Transport(np.empty((most, most)), np.empty((most, most)), rows, columns, np.empty(most, np.bool_))
    u, v = np.empty(hubs), np.empty(hubs)
    for i in places:
        for position in range(net.starts[i], net.starts[i + 1]):
            j = net.partners[position]
            if block_of[j] < block_of[i] or (block_of[j] == block_of[i] and j < i):
                continue
            pair = _Pair(i, j, net.outward[position], net.inward[position])
            height, width = _pose(transfers, point, pair, problem)
            _solve(problem, height, width)
            _extend_duals(transfers, point, pair, problem, u, v)
            for k in range(hubs):
                slopes[i, block_of[j], k] += u[k]
                slopes[j, block_of[i], k] += v[k]


@inlined
def _pose(transfers: Transfers, point: Point, pair: _Pair, problem: _Transport) -> tuple[int, int]:
    """The hubs that i uses become the rows, and those of j the columns. Returns their numbers."""
    mine, theirs = point.starts[pair.i], point.starts[pair.j]
    height, width = point.starts[pair.i + 1] - mine, point.starts[pair.j + 1] - theirs
    for a in range(height):
        for b in range(width):
            k, m = point.hubs[mine + a], point.hubs[theirs + b]
            cost = pair.outward * transfers.there[k, m] + pair.inward * transfers.back[k, m]
            problem.cost[a, b] = min(cost, transfers.ceiling)
            problem.rows.mass[a], problem.columns.mass[b] = point.shares[mine + a], point.shares[theirs + b]
    return height, width


@inlined
def _solve(problem: _Transport, height: int, width: int) -> None:
    """Find the duals, by successive shortest paths."""
    cost, flow, rows, columns, _ = problem
    for b in range(width):
        columns.dual[b] = np.inf
        for a in range(height):
            flow[a, b], rows.dual[a], columns.dual[b] = 0.0, 0.0, min(columns.dual[b], cost[a, b])
    for source in range(height):
        while rows.mass[source] > _EMPTY:
            end = _nearest_with_room(problem, height, width, source)
            if end < 0:  # only rounding is left
                break
            _send(problem, source, end)
            length = columns.distance[end]
            for a in range(height):
                rows.dual[a] += max(length - rows.distance[a], 0.0)
            for b in range(width):
                columns.dual[b] -= max(length - columns.distance[b], 0.0)


@inlined
def _nearest_with_room(problem: _Transport, height: int, width: int, source: int) -> int:
    """Dijkstra's search from a row to a column that can still receive, or -1."""
    cost, flow, rows, columns, is_settled = problem
    for a in range(height):
        rows.distance[a] = 0.0 if a == source else np.inf
    for b in range(width):
        columns.distance[b] = cost[source, b] - rows.dual[source] - columns.dual[b]
        columns.via[b], is_settled[b] = source, False
    for _ in range(width):
        end = -1
        for b in range(width):
            end = b if not is_settled[b] and (end < 0 or columns.distance[b] < columns.distance[end]) else end
        is_settled[end] = True
        if columns.mass[end] > _EMPTY:
            return end
        for a in range(height):
            if flow[a, end] > 0 and rows.distance[a] == np.inf:  # that flow could go elsewhere
                rows.distance[a], rows.via[a] = columns.distance[end], end
                _reach_from(problem, a, width)
    return -1


@inlined
def _reach_from(problem: _Transport, a: int, width: int) -> None:
    cost, _, rows, columns, is_settled = problem
    for b in range(width):
        distance = rows.distance[a] + cost[a, b] - rows.dual[a] - columns.dual[b]
        if distance < columns.distance[b] and not is_settled[b]:
            columns.distance[b], columns.via[b] = distance, a


@inlined
def _send(problem: _Transport, source: int, end: int) -> None:
    """As much as fits along the shortest path."""
    _, flow, rows, columns, _ = problem
    amount, a = min(rows.mass[source], columns.mass[end]), columns.via[end]
    while a != source:
        amount, a = min(amount, flow[a, rows.via[a]]), columns.via[rows.via[a]]
    a = columns.via[end]
    flow[a, end] += amount
    while a != source:
        b = rows.via[a]
        flow[a, b] -= amount
        a = columns.via[b]
        flow[a, b] += amount
    rows.mass[source] -= amount
    columns.mass[end] -= amount


@inlined
def _extend_duals(transfers: Transfers, point: Point, pair: _Pair, problem: _Transport, u: Floats, v: Floats) -> None:
    """From the hubs in use to all: fill u and v."""
    i, j, outward, inward = pair
    mine, theirs = point.hubs[point.starts[i] : point.starts[i + 1]], point.hubs[point.starts[j] : point.starts[j + 1]]
    # The most that each side could claim alone; u starts halfway between its most and its least.
    for k in range(len(u)):
        u[k], v[k] = np.inf, np.inf
    for b, m in enumerate(theirs):
        _lower(u, transfers, m, inward, outward, problem.columns.dual[b])
    for a, k in enumerate(mine):
        _lower(v, transfers, k, outward, inward, problem.rows.dual[a])
    for k in range(len(u)):
        u[k] = min(u[k], (u[k] - v[k]) / 2)
    for a, k in enumerate(mine):
        u[k] = problem.rows.dual[a]
    _claim_the_rest(v, transfers, u, point.allowed[i], outward, inward)
    _claim_the_rest(u, transfers, v, point.allowed[j], inward, outward)


@inlined
def _claim_the_rest(
    bounds: Floats, transfers: Transfers, taken: Floats, allowed: Flags, outward: float, inward: float
) -> None:
    """bounds = the least c(k, ·) − taken[k] over the allowed hubs k."""
    for m in range(len(bounds)):
        bounds[m] = np.inf
    for k in range(len(taken)):
        if allowed[k]:
            _lower(bounds, transfers, k, outward, inward, taken[k])


@inlined
def _lower(bounds: Floats, transfers: Transfers, k: int, outward: float, inward: float, taken: float) -> None:
    """bounds = min(bounds, c(k, ·) − taken)."""
    there, back, ceiling = transfers
    for m in range(len(bounds)):
        left = outward * there[k, m] + inward * back[k, m]
        left = (left if left < ceiling else ceiling) - taken
        bounds[m] = left if left < bounds[m] else bounds[m]

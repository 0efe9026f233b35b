"""The cheapest way to send two units from the left copies of some hubs (side 0) to their right copies (side 1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined

_EMPTY = 1e-9  # less capacity or flow than this is none


class Graph(NamedTuple):
    """Room for the largest graph; only the first nodes and arcs are in use. Arcs run from left to right."""

    hubs: Ints  # the hub of each node
    alone: Floats  # the cost of the route through that hub alone
    ends: Ints  # [arc, side]
    costs: Floats  # by arc
    flows: Floats
    room: Floats  # [side, node]
    labels: Floats  # the cost of the shortest path to the node
    parents: Ints  # the last arc of that path, or -1 where it starts


@inlined
def add_arc_pair(graph: Graph, arcs: int, one: int, other: int, cost: float) -> int:
    """An arc and its mirror image, so that they are `arc` and `arc ^ 1`. Returns the new number of arcs."""
    graph.ends[arcs, 0], graph.ends[arcs, 1] = one, other
    graph.ends[arcs + 1, 0], graph.ends[arcs + 1, 1] = other, one
    graph.costs[arcs] = graph.costs[arcs + 1] = cost
    graph.flows[arcs] = graph.flows[arcs + 1] = 0.0
    return arcs + 2


@inlined
def send_two_units(graph: Graph, nodes: int, arcs: int, limit: float) -> float:
    """Successive shortest paths. Returns λ, the last path's cost, or `limit` if a path would cost more.

    Leaves the labels of the final residual graph, with the right side capped at λ. Labels from any
    earlier moment give a valid but slack cut, with which the search never closes.
    """
    room, labels, slack = graph.room, graph.labels, 0.0
    for arc in range(arcs):
        slack = max(slack, 1e-13 * graph.costs[arc])
    unsent, price, ceiling = 2.0, 0.0, np.inf
    while True:
        for node in range(nodes):
            labels[0, node], labels[1, node] = 0.0 if room[0, node] > _EMPTY else np.inf, ceiling
            graph.parents[0, node] = -1
        if not _relax(graph, arcs, slack):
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
            unsent -= _augment(graph, target, mirror, unsent)
        if target < 0 or unsent < 1e-7:
            ceiling = price


@inlined
def _relax(graph: Graph, arcs: int, slack: float) -> bool:
    """Bellman–Ford over the residual graph; whether it settled."""
    ends, labels, parents = graph.ends, graph.labels, graph.parents
    for _ in range(arcs + 2):
        # Written without a branch, which would be mispredicted half of the time.
        for arc in range(arcs):
            right, reached = ends[arc, 1], labels[0, ends[arc, 0]] + graph.costs[arc]
            closer = reached < labels[1, right] - slack
            parents[1, right] += closer * (arc - parents[1, right])
            labels[1, right] = reached if closer else labels[1, right]
        changed = False
        for arc in range(arcs):
            left, reached = ends[arc, 0], labels[1, ends[arc, 1]] - graph.costs[arc]
            if (graph.flows[arc] > _EMPTY) & (reached < labels[0, left] - slack):
                labels[0, left], parents[0, left], changed = reached, arc, True
        if not changed:
            return True
    return False


@inlined
def _augment(graph: Graph, target: int, mirror: int, unsent: float) -> float:
    """Send what fits along the shortest path to `target`, or with `mirror` = 1 along its mirror image."""
    ends, flows, room, parents = graph.ends, graph.flows, graph.room, graph.parents
    amount, arc = min(unsent, room[1 - mirror, target]), parents[1, target]
    while parents[0, ends[arc, 0]] >= 0:
        undone = parents[0, ends[arc, 0]]
        amount, arc = min(amount, flows[undone ^ mirror]), parents[1, ends[undone, 1]]
    amount = min(amount, room[mirror, ends[arc, 0]])
    if amount <= _EMPTY:
        return 0.0
    room[mirror, ends[arc, 0]] -= amount
    room[1 - mirror, target] -= amount
    arc = parents[1, target]
    flows[arc ^ mirror] += amount
    while parents[0, ends[arc, 0]] >= 0:
        undone = parents[0, ends[arc, 0]]
        flows[undone ^ mirror] -= amount
        arc = parents[1, ends[undone, 1]]
        flows[arc ^ mirror] += amount
    return amount

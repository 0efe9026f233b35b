"""Quickest ways through the road graph, from one place to many."""

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Flags, Ints
from phub_core.compute.kernel import kernel
from phub_core.roads.graph import Arcs, Joins, RoadGraph
from phub_core.roads.legs import MINUTE, NO_WAY

_NONE = -1
_MOST_MINUTES = 40 * 24 * 60  # twice the longest way on earth


class Ways(NamedTuple):
    """The quickest ways from one start."""

    legs: Ints  # the whole way to each end, or NO_WAY
    last_nodes: Ints  # from which each end is reached
    previous: Ints  # the node before each node

    def nodes_to(self, end: int) -> list[int]:
        nodes, node = [], self.last_nodes.item(end)
        while node != _NONE:
            nodes.append(node)
            node = self.previous.item(node)
        return nodes[::-1]


def quickest_ways(graph: RoadGraph, starts: Joins, start: int, ends: Joins) -> Ways:
    is_joined = starts.legs[start] < NO_WAY
    seeds = starts.nodes[start, is_joined]
    best = np.full(len(graph.points), NO_WAY)
    best[seeds] = starts.legs[start, is_joined]
    # The search ends when it has reached all goals, so it must not wait for any that are out of reach.
    is_goal = np.zeros(len(graph.points), bool)
    is_goal[ends.nodes[(ends.legs < NO_WAY) & np.isin(graph.pieces[ends.nodes], graph.pieces[seeds])]] = True
    previous = np.full(len(graph.points), _NONE, np.int32)
    newest, entries = np.full(_MOST_MINUTES, _NONE, np.int32), np.empty((len(graph.arcs.heads), 2), np.int32)
    _settle(graph.arcs, is_goal, best, previous, newest, entries)
    totals = best[ends.nodes] + ends.legs
    chosen = np.arange(len(totals)), totals.argmin(axis=1)
    return Ways(np.minimum(totals[chosen], NO_WAY), ends.nodes[chosen], previous)


@kernel
def _settle(arcs: Arcs, is_goal: Flags, best: Ints, previous: Ints, newest: Ints, entries: Ints) -> None:
    """Dijkstra's method, with a list of nodes for each minute in place of a heap.

    No arc takes less than a minute, so the nodes of one minute cannot improve one another, and their order is free.
    An entry holds a node and the entry before it in its list; `newest` has each list's last entry.
    """
    used, goals, last = 0, 0, 0
    for node in range(len(best)):
        goals += is_goal[node]
        if best[node] < len(newest) * MINUTE:
            due = best[node] // MINUTE
            entries[used, 0], entries[used, 1] = node, newest[due]
            newest[due], last, used = used, max(last, due), used + 1
    now = 0
    while goals > 0 and now <= last:
        entry = newest[now]
        if entry == _NONE:
            now += 1
            continue
        node, newest[now] = entries[entry, 0], entries[entry, 1]
        if best[node] < now * MINUTE:  # settled in an earlier minute
            continue
        goals -= is_goal[node]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head, leg = arcs.heads[arc], best[node] + arcs.legs[arc]
            if leg < best[head]:
                due = leg // MINUTE
                if best[head] >= (due + 1) * MINUTE and due < len(newest):  # not yet in that minute's list
                    entries[used, 0], entries[used, 1] = head, newest[due]
                    newest[due], last, used = used, max(last, due), used + 1
                best[head], previous[head] = leg, node

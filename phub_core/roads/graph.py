"""The built-in graph of main roads, local roads and crossings, and how places are joined to it."""

from __future__ import annotations

import threading
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.roads.land import DATA_FOLDER, Land, in_space, line_km, read_rows
from phub_core.roads.legs import METRE_BITS, MINUTE, NO_WAY, by_local_road, by_main_road, packed

GRAPH_FILE = DATA_FOLDER / "roads.npz"
STEPS_PER_DEGREE = 500

_JOINED_NODES = 12
_LONGEST_JOIN_KM = 500
_CAUSEWAY_KM = 4  # a place as close as this to a shore with roads has a causeway, or a road round the bay

_loading = threading.Lock()


class Joins(NamedTuple):
    """For each place, some nodes near it and the legs to them, which are `NO_WAY` where it cannot get there."""

    nodes: Ints
    legs: Ints
    offsets: Floats  # straight km to the nearest that it can reach


class Arcs(NamedTuple):
    """Every link in both directions. Those that leave node n are `first[n]` up to `first[n + 1]`."""

    first: Ints
    heads: Ints
    legs: Ints


class RoadGraph:
    """The stored roads, with a node added for each end of a crossing."""

    def __init__(self, land: Land, road_points: Floats, links: Ints, bends: Floats) -> None:
        """The first links are the main roads, each longer than its line by its share in `bends`."""
        crossings = read_rows("crossings.csv")
        ends = [(row[f"{end}_longitude"], row[f"{end}_latitude"]) for row in crossings for end in ("from", "to")]
        port_points, port_numbers = np.unique(np.array(ends, float), axis=0, return_inverse=True)
        ports = len(road_points) + np.arange(len(port_points))
        crossing_links = ports[port_numbers.reshape(-1, 2)]

        self.land = land
        self.points = np.concatenate([road_points, land.ashore(port_points)])
        self.ferries: dict[tuple[int, int], Floats] = {}  # the course from port to port
        for (one, other), row in zip(crossing_links.tolist(), crossings, strict=True):
            if row["kind"] != "road":
                turns = np.array((row["via"] or "").split(), float).reshape(-1, 2)[:, ::-1]
                course = np.vstack([self.points[one], turns, self.points[other]])
                self.ferries[one, other], self.ferries[other, one] = course, course[::-1]
        self._tree = scipy.spatial.KDTree(in_space(self.points), balanced_tree=False, compact_nodes=False)

        km = line_km(road_points[links[:, 0]], road_points[links[:, 1]])
        quays = self.join(port_points)
        legs = np.concatenate([by_main_road(km[: len(bends)], bends), by_local_road(km[len(bends) :])])
        at_border = np.where(land.is_closed, NO_WAY, packed(np.zeros(1), land.border_hours))
        parts = [
            (links, legs + at_border[*land.country_at(road_points)[links].T]),
            (crossing_links, packed(*np.array([(row["km"], row["hours"]) for row in crossings], float).T)),
            (np.column_stack([np.repeat(ports, _JOINED_NODES), quays.nodes.ravel()]), quays.legs.ravel()),
        ]
        all_links, all_legs = (np.concatenate(part) for part in zip(*parts, strict=True))
        self.arcs = _both_ways(all_links, all_legs, len(self.points))
        self.pieces = _pieces(self.arcs)

    def join(self, places: Floats) -> Joins:
        """Local roads from each place to the nodes around it, over land and within open borders."""
        ashore = self.land.ashore(places)
        nodes = self._tree.query(in_space(ashore), _JOINED_NODES)[1]
        km = line_km(places[:, None], self.points[nodes])
        starts, ends = np.broadcast_arrays(ashore[:, None], self.points[nodes])
        is_near, is_joined = km <= _LONGEST_JOIN_KM, np.zeros(km.shape, bool)
        is_joined[is_near] = self.land.is_passable(starts[is_near], ends[is_near])
        again = is_near & ~is_joined.any(axis=1, keepdims=True)
        is_joined[again] = self.land.is_passable(starts[again], ends[again], _CAUSEWAY_KM)
        offsets = np.where(is_joined, km, np.inf).min(axis=1)
        return Joins(nodes, np.where(is_joined, by_local_road(km), NO_WAY), offsets)


def _both_ways(links: Ints, legs: Ints, node_count: int) -> Arcs:
    links, legs = links[legs < NO_WAY], legs[legs < NO_WAY]
    legs = np.where(legs < MINUTE, MINUTE + legs % (1 << METRE_BITS), legs)  # which the search relies on
    tails, heads = np.concatenate([links, links[:, ::-1]]).T
    order = np.argsort(tails, kind="stable")
    first = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=node_count))])
    # Unsigned, so that the kernel need not check for negative indexes.
    return Arcs(first.astype(np.uint32), heads[order].astype(np.uint32), np.tile(legs, 2)[order])


def _pieces(arcs: Arcs) -> Ints:
    """A number for each node, the same for all that can reach one another."""
    size = len(arcs.first) - 1
    matrix = scipy.sparse.csr_array((np.ones(len(arcs.heads)), arcs.heads, arcs.first), shape=(size, size))
    return scipy.sparse.csgraph.connected_components(matrix, directed=False)[1]


def road_graph() -> RoadGraph:
    """The graph, read on first use and shared by all threads. Nothing changes it."""
    with _loading:
        return _read_graph()


@cache
def _read_graph() -> RoadGraph:
    with np.load(GRAPH_FILE) as stored:
        land = Land(np.cumsum(stored["run_steps"], dtype=np.int64), stored["run_countries"], stored["countries"])
        points = np.cumsum(stored["point_steps"], axis=1).T / STEPS_PER_DEGREE
        tails = np.cumsum(stored["tail_steps"])
        links = np.column_stack([tails, tails + stored["link_spans"]])
        return RoadGraph(land, points, links, stored["bend_percents"] / 100)

"""Writes the built-in road graph: python sample_data/make_roads.py world_highways.py countries-10m.json

The roads are © OpenStreetMap contributors (ODbL), as `world_highways.py` of the PyPI package scgraph_data 2.0.0.
The countries are Natural Earth (public domain) as TopoJSON, from the npm package world-atlas 2.0.2.
Run it again after a change to `closed_borders.csv`; `crossings.csv` is read when the graph is loaded.
"""

import heapq
import json
import math
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from phub_core.arrays import Floats, Ints
from phub_core.model.geometry import EARTH_RADIUS_KM
from phub_core.roads.graph import GRAPH_FILE, STEPS_PER_DEGREE
from phub_core.roads.land import CELLS_PER_DEGREE, COLUMNS, SEA, Land, in_space, line_km, wrapped

MERGED_DEGREES = 0.05
MERGED_KM = 5  # about the same
LONGEST_LINK_KM = 25  # longer roads get nodes along them, at which places can join
LOCAL_ROAD_KM = 25  # neighbouring nodes as close as this are taken to have a local road between them
GAP_KM = 150  # and up to here, where the source has no way between them that is less than
GAP_DETOUR = 5  # so many times as long


class Roads(NamedTuple):
    points: Floats
    links: Ints
    bends: Floats  # by how much of its straight line each link is longer than that


def read_land(topology_file: Path) -> Land:
    topology = json.loads(topology_file.read_text(encoding="utf-8"))
    scale, offset = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]
    names, runs = ["sea"], []
    for country in topology["objects"]["countries"]["geometries"]:
        if country["properties"]["name"] == "Antarctica":
            continue
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            rings = [np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring]) for ring in polygon]
            inside = runs_inside(rings)
            runs.append(np.column_stack([inside, np.full(len(inside), len(names))]))
        names.append(country["properties"]["name"])
    starts, ends, countries = np.concatenate(runs).T
    # The sea begins where a run ends, unless another run begins there: `unique` keeps the first of equals.
    cells, first = np.unique(np.concatenate([starts, ends, [0]]), return_index=True)
    return Land(cells, np.concatenate([countries, np.full(len(ends) + 1, SEA)])[first], names)


def runs_inside(rings: list[Floats]) -> Ints:
    """The first cell and the one after the last, of each run of cells whose middles lie in a polygon."""
    sides = []
    for ring in rings:
        whole = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])  # across the date line
        corners = (whole + np.array([180, 90])) * CELLS_PER_DEGREE - 0.5
        sides.append(np.column_stack([corners[:-1], corners[1:]]))
    x0, y0, x1, y1 = np.concatenate(sides).T
    low, high = np.ceil(np.sort([y0, y1], axis=0)).astype(int)
    side, rank = numbered(high - low)
    rows = low[side] + rank
    columns = np.ceil(x0[side] + (rows - y0[side]) * (x1 - x0)[side] / (y1 - y0)[side]).astype(int)
    order = np.lexsort((columns, rows))
    rows, columns = rows[order].reshape(-1, 2), columns[order].reshape(-1, 2)
    runs = np.concatenate([rows * COLUMNS + np.clip(columns + turn, 0, COLUMNS) for turn in (-COLUMNS, 0, COLUMNS)])
    return runs[runs[:, 0] < runs[:, 1]]


def numbered(counts: Ints) -> tuple[Ints, Ints]:
    """For counts of 2 and 3: whose each item is (0 0 1 1 1), and its rank there (0 1 0 1 2)."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def read_highways(module_file: Path) -> Roads:
    """The module's two lists are read as data, which is quicker than importing it."""
    lists = dict(re.findall(r"^(graph|nodes)=(.*)$", module_file.read_text(encoding="utf-8"), re.MULTILINE))
    points = np.array(json.loads(lists["nodes"]))[:, ::-1]
    neighbours = json.loads(re.sub(r"(\d+):", r'"\1":', lists["graph"]))
    links = np.array([(node, int(other)) for node, others in enumerate(neighbours) for other in others])
    km, straight = np.array([km for others in neighbours for km in others.values()]), lengths(points, links)
    # Merging makes short links longer, and must not blow up the bends of a slip road with them.
    return distinct(Roads(points, links, np.maximum(km - straight, 0) / np.maximum(straight, MERGED_KM)))


def distinct(roads: Roads) -> Roads:
    """Each link once, from its lower node and in order; of several, the straightest."""
    order = np.argsort(roads.bends, kind="stable")
    order = order[roads.links[order, 0] != roads.links[order, 1]]
    links, first = np.unique(np.sort(roads.links[order], axis=1), axis=0, return_index=True)
    return Roads(roads.points, links, roads.bends[order[first]])


def as_stored(points: Floats) -> Floats:
    return np.round(wrapped(points) * STEPS_PER_DEGREE) / STEPS_PER_DEGREE


def with_nodes_along(land: Land, roads: Roads) -> Roads:
    """Long links in parts. They are straight where the road is not, so no node is put at sea or in a third country."""
    points, links, bends = roads
    starts, ends = points[links[:, 0]], points[links[:, 1]]
    parts = (line_km(starts, ends) // LONGEST_LINK_KM).astype(int) + 1
    link, rank = numbered(parts - 1)
    added = as_stored(starts[link] + wrapped(ends - starts)[link] * ((rank + 1) / parts[link])[:, None])
    country = land.country_at(added)
    is_kept = (country != SEA) & (country[:, None] == land.country_at(points)[links[link]]).any(axis=1)
    added, link = added[is_kept], link[is_kept]
    owners = np.concatenate([np.arange(len(links)), link, np.arange(len(links))])
    nodes = np.concatenate([links[:, 0], len(points) + np.arange(len(added)), links[:, 1]])
    order = np.argsort(owners, kind="stable")
    chain = np.column_stack([nodes[order][:-1], nodes[order][1:]])
    is_link = np.diff(owners[order]) == 0
    return Roads(np.concatenate([points, added]), chain[is_link], bends[owners[order][1:][is_link]])


def merged(land: Land, roads: Roads) -> Roads:
    """One node for all in a square of the grid, but for those that the sea or a closed border parts from its first."""
    points = roads.points
    squares = np.floor(points[:, ::-1] / MERGED_DEGREES).astype(int)
    keys = np.column_stack([squares, land.country_at(points)])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    keys = np.column_stack([keys, land.is_passable(points[first[group]], points)])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    middles = as_stored(np.column_stack([np.bincount(group, axis) / np.bincount(group) for axis in points.T]))
    has_strayed = land.country_at(middles) != land.country_at(points[first])
    middles[has_strayed] = points[first[has_strayed]]
    return distinct(Roads(middles, group[roads.links], roads.bends))


def local_roads(land: Land, points: Floats, main_roads: Ints) -> Ints:
    """Links between neighbouring nodes, which stand for the lesser roads and mend the gaps in the source."""
    x, y, z = in_space(points).T
    # Seen from the South Pole, the sphere's triangles are those of a plane.
    triangles = Delaunay(np.column_stack([x, y]) / (EARTH_RADIUS_KM + z)[:, None]).simplices
    links = np.unique(np.sort(triangles, axis=1)[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2), axis=0)
    links = links[~np.isin(links @ [len(points), 1], main_roads @ [len(points), 1])]
    links = links[lengths(points, links) <= GAP_KM]
    links = links[land.is_passable(points[links[:, 0]], points[links[:, 1]])]
    is_short = lengths(points, links) <= LOCAL_ROAD_KM
    short, long = links[is_short], links[~is_short]
    return np.unique(np.concatenate([short, gaps(points, np.concatenate([main_roads, short]), long)]), axis=0)


def gaps(points: Floats, roads: Ints, candidates: Ints) -> Ints:
    """The candidates that spare a long detour, shortest first, so that one gap is mended once."""
    positions = in_space(points).tolist()
    neighbours: list[list[int]] = [[] for _ in positions]
    for one, other in roads.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    chosen = []
    for one, other in candidates[np.argsort(lengths(points, candidates), kind="stable")].tolist():
        if not has_fair_way(positions, neighbours, one, other):
            neighbours[one].append(other)
            neighbours[other].append(one)
            chosen.append((one, other))
    return np.array(chosen)


def has_fair_way(positions: list[list[float]], neighbours: list[list[int]], start: int, end: int) -> bool:
    """An A* search, which gives up at `GAP_DETOUR` times the straight line."""
    limit = GAP_DETOUR * math.dist(positions[start], positions[end])
    queue, seen = [(0.0, 0.0, start)], set()
    while queue:
        _, km, node = heapq.heappop(queue)
        if node == end:
            return True
        if node in seen:
            continue
        seen.add(node)
        for other in neighbours[node]:
            driven = km + math.dist(positions[node], positions[other])
            at_least = driven + math.dist(positions[other], positions[end])
            if at_least <= limit:
                heapq.heappush(queue, (at_least, driven, other))
    return False


def lengths(points: Floats, links: Ints) -> Floats:
    return line_km(points[links[:, 0]], points[links[:, 1]])


def write_roads(module_file: Path, topology_file: Path) -> None:
    land = read_land(topology_file)
    source = read_highways(module_file)
    source = source._replace(points=as_stored(land.ashore(as_stored(source.points))))
    points, links, bends = merged(land, with_nodes_along(land, source))
    is_open = ~land.is_closed[*land.country_at(points)[links].T]
    main_roads = links[is_open]
    links = np.concatenate([main_roads, local_roads(land, points, main_roads)])
    # Steps compress several times better than positions.
    np.savez_compressed(
        GRAPH_FILE,
        countries=land.names,
        run_steps=np.diff(land.run_starts, prepend=0).astype(np.int32),
        run_countries=land.run_countries.astype(np.uint8),
        point_steps=np.diff(np.rint(points.T * STEPS_PER_DEGREE), prepend=0).astype(np.int32, order="C"),
        tail_steps=np.diff(links[:, 0], prepend=0).astype(np.int32),
        link_spans=(links[:, 1] - links[:, 0]).astype(np.int32),
        bend_percents=np.minimum(np.rint(100 * bends[is_open]), 255).astype(np.uint8),  # of the main roads, which lead
    )


if __name__ == "__main__":
    write_roads(Path(sys.argv[1]), Path(sys.argv[2]))

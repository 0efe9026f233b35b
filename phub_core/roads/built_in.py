"""Kilometres, hours and lines on the map from the built-in road graph. Nothing is fetched."""

from __future__ import annotations

import threading
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints, frozen
from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.roads.graph import RoadGraph, road_graph
from phub_core.roads.land import line_km, wrapped
from phub_core.roads.legs import NO_WAY, across_country, door_to_door
from phub_core.roads.search import quickest_ways
from phub_core.roads.table import RoadTable

_STAGE = "Finding the ways by road"
_DIRECT_KM = 150  # places as close as this may have a local road between them
_REMEMBERED_LINES = 4096

Point = tuple[float, float]
Pair = tuple[Point, Point]


class Stretch(NamedTuple):
    """A part of a way, all by road or all by one ferry or rail shuttle. It begins where the one before it ends."""

    points: Floats  # read-only rows of (longitude, latitude)
    is_ferry: bool


_lines: OrderedDict[Pair, list[Stretch]] = OrderedDict()
_lines_lock = threading.Lock()


def road_table(origins: Floats, destinations: Floats, control: Control) -> RoadTable:
    """The km and a truck's hours of the quickest ways between (longitude, latitude) rows.

    A way is exactly the same in both directions, whatever other points are asked for. A point to itself is 0.
    """
    control.check()
    control.report(_STAGE, 0)
    origins, destinations = _checked(origins), _checked(destinations)
    if len(destinations) < len(origins):  # one search serves a whole row
        km, hours, destination_offsets, origin_offsets = road_table(destinations, origins, control)
        return RoadTable(km.T.copy(), hours.T.copy(), origin_offsets, destination_offsets)
    graph = road_graph()
    starts, ends = graph.join(origins), graph.join(destinations)
    km, hours = np.empty((2, len(origins), len(destinations)))

    def fill(row: int) -> None:
        control.check()
        legs = quickest_ways(graph, starts, row, ends).legs
        km[row], hours[row] = door_to_door(_quickest(graph, origins[row], destinations, legs))
        control.report(_STAGE, row / len(origins))

    parallel_map(fill, range(len(origins)))
    control.report(_STAGE, 1)
    return RoadTable(km, hours, starts.offsets, ends.offsets)


def road_lines(starts: Floats, ends: Floats) -> list[list[Stretch]]:
    """For each start and the end beside it, the way of `road_table` to draw. It is empty where there is none.

    Longitudes run on from the start's as it is given, past 180° if need be, so that no line jumps across the map.
    """
    pairs = [(tuple(start), tuple(end)) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    with _lines_lock:
        known = {pair: _lines[pair] for pair in pairs if pair in _lines}
    known.update(_traced([pair for pair in dict.fromkeys(pairs) if pair not in known]))
    with _lines_lock:
        for pair, stretches in known.items():
            _lines[pair] = stretches
            _lines.move_to_end(pair)
        while len(_lines) > _REMEMBERED_LINES:
            _lines.popitem(last=False)
    return [list(known[pair]) for pair in pairs]


def _checked(points: Floats) -> Floats:
    points = np.asarray(points, float).reshape(len(points), 2)
    if not (np.isfinite(points).all() and (np.abs(points[:, 1]) <= 90).all()):
        raise ValueError("Roads need a longitude and a latitude in degrees for every point.")
    return wrapped(points)


def _quickest(graph: RoadGraph, start: Floats, ends: Floats, through_graph: Ints) -> Ints:
    """The given ways, or local roads straight to the places nearby, for which the graph is too coarse."""
    km = line_km(start, ends)
    direct = across_country(km)
    is_direct = (km <= _DIRECT_KM) & (direct < through_graph)
    ashore = graph.land.ashore(np.vstack([start, ends[is_direct]]))
    is_direct[is_direct] = graph.land.is_passable(np.broadcast_to(ashore[0], ashore[1:].shape), ashore[1:])
    return np.where(is_direct, direct, through_graph)


def _traced(pairs: list[Pair]) -> dict[Pair, list[Stretch]]:
    """Each pair is searched from the end that more pairs share, so that one search serves all links of a hub."""
    uses = Counter(point for pair in pairs for point in pair)
    by_hub: dict[Point, list[Pair]] = defaultdict(list)
    for pair in pairs:
        by_hub[max(pair, key=uses.__getitem__)].append(pair)
    traced = {}
    for hub, links in by_hub.items():
        others = _checked(np.array([end if start == hub else start for start, end in links]))
        for pair, way in zip(links, _ways_from(_checked(np.array([hub])), others), strict=True):
            traced[pair] = _unbroken(way if pair[0] == hub else _turned(way), pair[0][0])
    return traced


def _ways_from(hub: Floats, ends: Floats) -> Iterator[list[Stretch]]:
    graph = road_graph()
    ways = quickest_ways(graph, graph.join(hub), 0, graph.join(ends))
    legs = _quickest(graph, hub[0], ends, ways.legs)
    for number, end in enumerate(ends):
        if legs[number] == NO_WAY:
            yield []
            continue
        nodes = ways.nodes_to(number) if ways.legs[number] == legs[number] else []
        points = np.vstack([hub, graph.points[nodes], end])
        way, first = [], 0
        for boarding, link in enumerate(pairwise(nodes), 1):
            if link in graph.ferries:
                if first < boarding:
                    way.append(Stretch(points[first : boarding + 1], is_ferry=False))
                way.append(Stretch(graph.ferries[link], is_ferry=True))
                first = boarding + 1
        yield [*way, Stretch(points[first:], is_ferry=False)]


def _turned(way: list[Stretch]) -> list[Stretch]:
    return [Stretch(points[::-1], is_ferry) for points, is_ferry in reversed(way)]


def _unbroken(way: list[Stretch], longitude: float) -> list[Stretch]:
    """The way from this longitude on, with no jump at the date line."""
    stretches = []
    for points, is_ferry in way:
        turns = np.cumsum(np.round(np.diff(points[:, 0], prepend=longitude) / 360))
        unbroken = points - np.outer(turns, (360, 0))
        stretches.append(Stretch(frozen(unbroken, float), is_ferry))
        longitude = unbroken[-1, 0]
    return stretches

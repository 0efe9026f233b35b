"""Valhalla's matrix service, for a truck, with its route service for the pairs that the matrix leaves open.

By default the matrix refuses points over 400 km apart, while a route may have 5,000 km. The matrix also gives null
where its search merely gave up, so only the route service is believed when it says that there is no way.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from phub_core.arrays import Floats
from phub_core.errors import PhubError
from phub_core.model.geometry import distances
from phub_core.roads.server.connection import Answer, Connection, TooBig
from phub_core.roads.server.pieces import OFF_MAP_KM, Piece, numbers
from phub_core.roads.table import RoadTable

MOST_FAR_PAIRS = 10_000  # each takes a request of its own
_OPTIONS = {"costing": "truck", "units": "kilometers"}
_MARGIN = 0.99  # the server's Earth is a little larger than ours

# Valhalla's error codes.
_TOO_MANY_POINTS = 150
_TOO_FAR = 154
_NO_WAY = (170, 171, 441, 442)  # unconnected regions, no road near a point, a point out of reach, no path


class Valhalla:
    side = 50  # its default is 2,500 pairs

    def __init__(self, connection: Connection, origins: Floats, destinations: Floats) -> None:
        self._connection = connection
        self._all_origins, self._all_destinations = origins, destinations
        self._offset_of: dict[tuple[float, ...], float] = {}
        self._matrix_reach_km = np.inf

    @staticmethod
    def wrote(answer: Answer) -> bool:
        has_error_code = isinstance(answer.field("error_code"), int) and answer.status in (400, 404)
        return has_error_code or answer.field("tileset_last_modified") is not None

    def pieces(self, origins: Floats, destinations: Floats) -> Iterator[Piece]:
        """First what the matrix knows, then the rest, an origin at a time."""
        origin_offsets, destination_offsets = self._offsets(origins), self._offsets(destinations)
        rows, columns = origin_offsets <= OFF_MAP_KM, destination_offsets <= OFF_MAP_KM
        ways = np.full((len(origins), len(destinations), 2), np.inf)
        ways[np.ix_(rows, columns)] = self._matrix(origins[rows], destinations[columns])
        yield Piece(origins, destinations, RoadTable(ways[..., 0], ways[..., 1], origin_offsets, destination_offsets))

        for row, left_open in enumerate(np.isnan(ways[..., 0])):
            if left_open.any():
                ends = destinations[left_open]
                routes = np.array([[self._route(origins[row], end) for end in ends]])
                table = RoadTable(routes[..., 0], routes[..., 1], origin_offsets[[row]], destination_offsets[left_open])
                yield Piece(origins[[row]], ends, table)

    def _offsets(self, points: Floats) -> Floats:
        """Asked beforehand, as one point off the map would fail a whole matrix."""
        keys = [tuple(point) for point in points.tolist()]
        unknown = [key for key in keys if key not in self._offset_of]
        for start in range(0, len(unknown), self.side):
            batch = unknown[start : start + self.side]
            with self._connection.reading(self._ask("locate", locations=_locations(batch))) as places:
                for key, place in zip(batch, places, strict=True):
                    self._offset_of[key] = _km_to_road(key, place["edges"])
        return np.array([self._offset_of[key] for key in keys])

    def _matrix(self, origins: Floats, destinations: Floats) -> Floats:
        """Origins × destinations × (km, hours), with NaN for the pairs that are left to the route service."""
        ways = np.full((len(origins), len(destinations), 2), np.nan)
        if not ways.size:
            return ways
        in_reach = distances(origins, destinations, geographic=True) <= self._matrix_reach_km
        if not in_reach.all():
            for row, near in enumerate(in_reach):
                ways[row, near] = self._matrix(origins[[row]], destinations[near])[0]
            return ways

        answer = self._ask("sources_to_targets", sources=_locations(origins), targets=_locations(destinations))
        if answer.field("error_code") == _TOO_FAR:
            self._learn_reach(answer)
            return self._matrix(origins, destinations)
        if answer.field("error_code") in _NO_WAY:
            return self._in_halves(origins, destinations)
        with self._connection.reading(answer) as content:
            ways = numbers(_km_and_seconds(content["sources_to_targets"]), ways.shape) / (1, 3600)
        ways[np.isnan(ways).any(axis=2)] = np.nan
        return ways

    def _in_halves(self, origins: Floats, destinations: Floats) -> Floats:
        """One point on an island fails a whole matrix, and the server does not say which."""
        if len(origins) == len(destinations) == 1:
            return np.full((1, 1, 2), np.nan)
        if len(origins) > len(destinations):
            return np.vstack([self._matrix(half, destinations) for half in np.array_split(origins, 2)])
        return np.hstack([self._matrix(origins, half) for half in np.array_split(destinations, 2)])

    def _learn_reach(self, refusal: Answer) -> None:
        said = self._connection.said(refusal)
        advice = "Raise service_limits.truck.max_matrix_distance in the server's configuration."
        metres = re.search(r"(\d+(\.\d+)?) meters", str(refusal.field("error")))
        if not metres or np.isfinite(self._matrix_reach_km):
            raise PhubError(f"{said} {advice}")
        origins = self._all_origins[self._offsets(self._all_origins) <= OFF_MAP_KM]
        destinations = self._all_destinations[self._offsets(self._all_destinations) <= OFF_MAP_KM]
        self._matrix_reach_km = float(metres[1]) / 1000 * _MARGIN
        straight = distances(origins, destinations, geographic=True)
        far_pairs = int((straight > self._matrix_reach_km).sum())
        if far_pairs > MOST_FAR_PAIRS:
            raise PhubError(
                f"{said} {far_pairs:,} pairs are farther apart, up to {straight.max():,.0f} km, "
                f"which is too many to ask for one by one. {advice}"
            )

    def _route(self, origin: Floats, destination: Floats) -> Floats:
        """(km, hours), infinite where there is no way."""
        answer = self._ask("route", locations=_locations([origin, destination]), directions_type="none")
        if answer.field("error_code") in _NO_WAY:
            return np.full(2, np.inf)
        if answer.field("error_code") == _TOO_FAR:
            raise PhubError(
                f"{self._connection.said(answer)} Raise service_limits.truck.max_distance and "
                "service_limits.truck.max_matrix_distance in the server's configuration."
            )
        with self._connection.reading(answer) as content:
            summary = content["trip"]["summary"]
            return numbers([float(summary["length"]), float(summary["time"])], (2,)) / (1, 3600)

    def _ask(self, service: str, **question: Any) -> Answer:
        answer = self._connection.ask(service, body=question | _OPTIONS)
        if answer.field("error_code") == _TOO_MANY_POINTS:
            limit = re.search(r"\d+", str(answer.field("error")))
            raise TooBig(self._connection.said(answer), int(limit[0]) if limit else None)
        return answer


def _locations(points: Any) -> list[dict[str, float]]:
    return [{"lon": float(longitude), "lat": float(latitude)} for longitude, latitude in points]


def _km_to_road(point: tuple[float, ...], edges: list[dict[str, Any]] | None) -> float:
    if not edges:
        return np.inf
    on_road = np.array([(float(edge["correlated_lon"]), float(edge["correlated_lat"])) for edge in edges])
    # There are several where the nearest road leads nowhere. The ways may then begin at the farthest.
    return float(distances(np.array([point]), on_road, geographic=True).max())


def _km_and_seconds(matrix: Any) -> Any:
    """A server gives a list of cells for each origin, or, if set to be brief, two tables."""
    if isinstance(matrix, dict):
        return np.dstack([matrix["distances"], matrix["durations"]])
    return [[(cell["distance"], cell["time"]) for cell in row] for row in matrix]

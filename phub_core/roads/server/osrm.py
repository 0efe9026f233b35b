"""OSRM's table service, which speaks in metres and seconds."""

import re
from collections.abc import Iterator

import numpy as np

from phub_core.arrays import Floats
from phub_core.model.geometry import distances
from phub_core.roads.server.connection import Answer, Connection, TooBig
from phub_core.roads.server.pieces import OFF_MAP_KM, Piece, numbers
from phub_core.roads.table import RoadTable

TABLE_PATH = "table/v1/driving"  # a server has one profile, whatever this calls it


class Osrm:
    side = 100  # OSRM's default, which also keeps the URL below the 8 kB that proxies allow

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._refused: set[tuple[float, ...]] = set()

    @staticmethod
    def wrote(answer: Answer) -> bool:
        return answer.field("code") in ("Ok", "InvalidUrl", "InvalidService", "InvalidQuery", "NoSegment", "NoTable")

    def pieces(self, origins: Floats, destinations: Floats) -> Iterator[Piece]:
        """A server with `--default-radius` refuses the request for one point off the map, so that is left out."""
        shape = (len(origins), len(destinations))
        table = RoadTable(*(np.full(size, np.inf) for size in (shape, shape, *shape)))
        while True:
            rows, columns = self._not_refused(origins), self._not_refused(destinations)
            if not rows or not columns:
                # These points' offsets are still unknown; a piece with a way, if there is one, will bring them.
                table.origin_offsets[rows] = table.destination_offsets[columns] = 0
                break
            part = self._table(origins[rows], destinations[columns])
            if part is not None:
                table.km[np.ix_(rows, columns)], table.hours[np.ix_(rows, columns)] = part.km, part.hours
                table.origin_offsets[rows] = part.origin_offsets
                table.destination_offsets[columns] = part.destination_offsets
                break
        yield Piece(origins, destinations, table)

    def _not_refused(self, points: Floats) -> list[int]:
        return [index for index, point in enumerate(points.tolist()) if tuple(point) not in self._refused]

    def _table(self, origins: Floats, destinations: Floats) -> RoadTable | None:
        """None where the server refused one of the points, which is then remembered."""
        points = np.vstack([origins, destinations]).tolist()
        coordinates = ";".join(f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in points)
        sources = ";".join(map(str, range(len(origins))))
        targets = ";".join(map(str, range(len(origins), len(points))))
        query = f"annotations=distance,duration&sources={sources}&destinations={targets}"
        answer = self._connection.ask(f"{TABLE_PATH}/{coordinates}", query)

        if answer.field("code") == "TooBig":
            raise TooBig(self._connection.said(answer))
        culprit = re.search(r"coordinate (\d{1,3})\b", str(answer.field("message")))
        if answer.field("code") == "NoSegment" and culprit and int(culprit[1]) < len(points):
            self._refused.add(tuple(points[int(culprit[1])]))
            return None
        with self._connection.reading(answer) as content:
            shape = (len(origins), len(destinations))
            km, hours = numbers(content["distances"], shape) / 1000, numbers(content["durations"], shape) / 3600
            origin_offsets = _offsets(origins, content["sources"])
            destination_offsets = _offsets(destinations, content["destinations"])
        no_way = np.isnan(km + hours) | (origin_offsets[:, None] > OFF_MAP_KM) | (destination_offsets > OFF_MAP_KM)
        km[no_way] = hours[no_way] = np.inf
        return RoadTable(km, hours, origin_offsets, destination_offsets)


def _offsets(points: Floats, waypoints: list[dict]) -> Floats:
    """The straight km from each point to the place on a road that the server took for it."""
    on_road = np.array([waypoint["location"] for waypoint in waypoints], dtype=float)
    if on_road.shape != points.shape or not np.isfinite(on_road).all():
        raise ValueError("not one waypoint for each point")
    return distances(points, on_road, geographic=True).diagonal().copy()

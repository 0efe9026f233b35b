"""A table that is put together from pieces, which come from the server or from the cache."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.roads.table import RoadTable

# Valhalla's own default. OSRM has none, and would answer for Paris with a road in Liechtenstein.
OFF_MAP_KM = 35.0


class Piece(NamedTuple):
    """The ways between some points. NaN stands for a pair that is not answered yet."""

    origins: Floats
    destinations: Floats
    table: RoadTable


def numbers(values: Any, shape: tuple[int, ...]) -> Floats:
    """Lengths or times from an answer, with NaN for null. Raises ValueError if they are not what was asked for."""
    array = np.array(values, dtype=float)
    if array.shape != shape or np.isinf(array).any() or (array < -1).any():
        raise ValueError("not a table of lengths or times")
    return np.maximum(array, 0)  # OSRM rounds some ways along one street to just below 0


class Patchwork:
    """The table between two lists of points, neither of which has a point twice."""

    def __init__(self, origins: Floats, destinations: Floats) -> None:
        self.origins, self.destinations = origins, destinations
        self._row_of = {tuple(point): row for row, point in enumerate(origins.tolist())}
        self._column_of = {tuple(point): column for column, point in enumerate(destinations.tolist())}
        unknown = np.full((len(origins), len(destinations)), np.nan)
        self.table = RoadTable(unknown, unknown.copy(), np.zeros(len(origins)), np.zeros(len(destinations)))
        self.pairs_left = unknown.size

    @property
    def share_done(self) -> float:
        return 1 - self.pairs_left / max(self.table.km.size, 1)

    def add(self, piece: Piece) -> None:
        """Take what the piece knows about pairs of this table."""
        its_rows, rows = _shared(piece.origins, self._row_of)
        its_columns, columns = _shared(piece.destinations, self._column_of)
        theirs, ours = np.ix_(its_rows, its_columns), np.ix_(rows, columns)
        new = np.isnan(self.table.km[ours]) & ~np.isnan(piece.table.km[theirs])
        self.table.km[ours] = np.where(new, piece.table.km[theirs], self.table.km[ours])
        self.table.hours[ours] = np.where(new, piece.table.hours[theirs], self.table.hours[ours])
        self.pairs_left -= int(new.sum())

        # OSRM may move a point farther in one request than in another, to reach a connected road. The farthest counts.
        used = new.any(axis=1)
        np.maximum.at(self.table.origin_offsets, rows[used], piece.table.origin_offsets[its_rows[used]])
        used = new.any(axis=0)
        np.maximum.at(self.table.destination_offsets, columns[used], piece.table.destination_offsets[its_columns[used]])

    def missing_blocks(self, side: int) -> Iterator[tuple[Floats, Floats]]:
        """Origins and destinations, at most `side` of each, that cover the unanswered pairs and no others."""
        missing = np.isnan(self.table.km)
        rows_by_gaps: dict[bytes, list[int]] = {}
        for row, gaps in enumerate(missing):
            rows_by_gaps.setdefault(gaps.tobytes(), []).append(row)
        for rows in rows_by_gaps.values():
            origins, destinations = self.origins[rows], self.destinations[missing[rows[0]]]
            for top in range(0, len(origins), side):
                for left in range(0, len(destinations), side):
                    yield origins[top : top + side], destinations[left : left + side]


def _shared(points: Floats, position_of: dict[tuple[float, ...], int]) -> tuple[Ints, Ints]:
    """For the points that both have: their positions in the list, and in the dictionary."""
    positions = np.array([position_of.get(tuple(point), -1) for point in points.tolist()], dtype=int)
    found = np.flatnonzero(positions >= 0)
    return found, positions[found]

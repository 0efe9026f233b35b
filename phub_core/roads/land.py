"""Land and countries in cells of about a kilometre, to tell whether a local road could run between two points."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import InputError
from phub_core.model.geometry import EARTH_RADIUS_KM

DATA_FOLDER = Path(__file__).with_name("data")
CELLS_PER_DEGREE = 100
COLUMNS = 360 * CELLS_PER_DEGREE
SEA = 0

# Rivers, harbours and the error of the coastline are narrower than this; the straits that need a ferry are wider.
_BRIDGED_KM = 1.5
_STEP_KM = 0.5
_COAST_ERROR_CELLS = 6
_SAMPLES_AT_ONCE = 200_000


def line_km(starts: Floats, ends: Floats) -> Floats:
    """Great-circle km from each (longitude, latitude) to the one beside it; the same to the last bit both ways."""
    half_steps = np.sin(np.radians(np.abs(ends - starts)) / 2) ** 2
    narrowing = np.cos(np.radians(starts[..., 1])) * np.cos(np.radians(ends[..., 1]))
    half_chord = np.sqrt(half_steps[..., 1] + narrowing * half_steps[..., 0])
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1))


def wrapped(points: Floats) -> Floats:
    """The same points, or steps between points, with longitudes from -180 to 180."""
    result = np.array(points, float)
    result[..., 0] -= 360 * np.round(result[..., 0] / 360)
    return result


def in_space(points: Floats) -> Floats:
    """Positions in km from the middle of the earth, where the date line parts no neighbours."""
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return EARTH_RADIUS_KM * np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def read_rows(name: str) -> list[dict[str, str]]:
    with (DATA_FOLDER / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class Land:
    """Cells are numbered row by row from the south-west, and kept as runs of one country. Country 0 is the sea."""

    def __init__(self, run_starts: Ints, run_countries: Ints, names: Sequence[str]) -> None:
        self.run_starts, self.run_countries, self.names = run_starts, run_countries, list(names)
        self.is_closed = np.zeros((len(names), len(names)), bool)
        for border in read_rows("closed_borders.csv"):
            self.is_closed[self._both_ways(border)] = True
        self.border_hours = np.zeros((len(names), len(names)))
        for border in read_rows("slow_borders.csv"):
            self.border_hours[self._both_ways(border)] = float(border["hours"])

    def _both_ways(self, border: dict[str, str]) -> tuple[list[int], list[int]]:
        sides = [border["country"], border["neighbour"]]
        for name in sides:
            if name not in self.names:
                raise InputError(f"{DATA_FOLDER}: a border names '{name}'. The countries are: {', '.join(self.names)}.")
        numbers = [self.names.index(name) for name in sides]
        return numbers, numbers[::-1]

    def country_at(self, points: Floats) -> Ints:
        columns = np.floor((points[..., 0] + 180) * CELLS_PER_DEGREE).astype(np.int64) % COLUMNS
        rows = np.floor((points[..., 1] + 90) * CELLS_PER_DEGREE).astype(np.int64)
        cells = np.maximum(rows, 0) * COLUMNS + columns
        return self.run_countries[np.searchsorted(self.run_starts, cells, side="right") - 1]

    def ashore(self, points: Floats) -> Floats:
        """The points, with those just off the coast, as a quay often is on this map, moved to the nearest land."""
        at_sea = np.flatnonzero(self.country_at(points) == SEA)
        if not len(at_sea):
            return points
        reach = np.arange(-_COAST_ERROR_CELLS, _COAST_ERROR_CELLS + 1) / CELLS_PER_DEGREE
        moves = np.stack(np.meshgrid(reach, reach), axis=-1).reshape(-1, 2)
        around = points[at_sea, None] + moves
        km = np.where(self.country_at(around) == SEA, np.inf, line_km(points[at_sea, None], around))
        has_land = np.isfinite(km).any(axis=1)
        moved = np.array(points, float)
        moved[at_sea[has_land]] = around[has_land, km[has_land].argmin(axis=1)]
        return moved

    def is_passable(self, starts: Floats, ends: Floats, bridged_km: float = _BRIDGED_KM) -> Flags:
        """For each straight line, whether it keeps clear of the sea and of closed borders."""
        # Each line is walked from its western end, so that the answer is the same both ways.
        is_turned = (starts[:, 0] > ends[:, 0]) | ((starts[:, 0] == ends[:, 0]) & (starts[:, 1] > ends[:, 1]))
        starts, ends = np.where(is_turned[:, None], ends, starts), np.where(is_turned[:, None], starts, ends)
        km = line_km(starts, ends)
        counts = (km / _STEP_KM).astype(np.int64) + 1
        cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _SAMPLES_AT_ONCE)) + 1
        batches = zip(*(np.split(values, cuts) for values in (starts, ends, km, counts)), strict=True)
        return np.concatenate([self._sea_km(*batch) for batch in batches]) <= bridged_km

    def _sea_km(self, starts: Floats, ends: Floats, km: Floats, counts: Ints) -> Floats:
        """Infinite for a line across a closed border."""
        line = np.repeat(np.arange(len(km)), counts)
        along = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5) / counts[line]
        passed = self.country_at(starts[line] + along[:, None] * wrapped(ends - starts)[line])
        first, last = self.country_at(starts), self.country_at(ends)
        sea_km = np.bincount(line, passed == SEA, len(km)) * km / counts
        is_barred = self.is_closed[first[line], passed] | self.is_closed[last[line], passed]
        return np.where((np.bincount(line, is_barred, len(km)) > 0) | self.is_closed[first, last], np.inf, sea_km)

"""The built-in roads: errors against published tables, and the time and memory of large tables."""

import csv
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from benchmarks.common import Row, data_folder, seconds_of
from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.model.geometry import distances
from phub_core.reading.network.gazetteer import GAZETTEER_FILE
from phub_core.roads.built_in import road_table

TABLES = {
    "turkey": ("Turkey", 0.045),
    "miles.dat": ("North America", 0.03),
    "europe": ("Europe", 0.08),
    "uk": ("UK", 0.06),
    "belgium": ("Belgium", None),
}
_REGIONS = {"Europe": ((-10, 36), (30, 62)), "Eurasia": ((-10, 10), (145, 70)), "the world": ((-180, -90), (180, 90))}
_KM_PER_MILE = 1.609344


class Published(NamedTuple):
    points: Floats
    km: Floats
    car_hours: Floats | None = None

    def error(self, km: Floats) -> float:
        """The mean relative error over the pairs that are at least 50 km apart by road."""
        is_far = self.km >= 50
        return float(np.abs(km[is_far] / self.km[is_far] - 1).mean())


def published(folder: Path, name: str) -> Published:
    if name == "miles.dat":
        return _highway_miles(folder / name)
    points = pd.read_csv(folder / name / "places.csv")[["longitude", "latitude"]].to_numpy(float)
    files = [folder / name / "km.csv", *(folder / name).glob("hours.csv")]
    return Published(points, *(pd.read_csv(file, index_col=0).to_numpy(float) for file in files))


def _highway_miles(file: Path) -> Published:
    """Each city has hundredths of a degree north and west, and then miles to the earlier cities, the latest first."""
    cities = re.findall(r"\[(\d+),(\d+)\]\d+\n([\d\s]*)", file.read_text(encoding="ascii"))
    miles = np.zeros((len(cities), len(cities)))
    for number, (_, _, row) in enumerate(cities):
        miles[number, :number] = row.split()[::-1]
    points = np.array([(-int(west), int(north)) for north, west, _ in cities]) / 100
    return Published(points, (miles + miles.T) * _KM_PER_MILE)


def run() -> Iterator[Row]:
    for name, (title, limit) in TABLES.items():
        yield from _errors(title, published(data_folder() / "roads", name), limit)
    for region in _REGIONS:
        for origins, most_seconds in ((500, 5), (2000, 15)):
            yield _speed(region, origins, most_seconds)


def _errors(title: str, table: Published, limit: float | None) -> Iterator[Row]:
    ours = road_table(table.points, table.points, Control())
    error, of_line = table.error(ours.km), table.error(1.3 * distances(table.points, table.points, geographic=True))
    target = f"≤ {limit:.1%}, and ≤ the line × 1.3" if limit else "≤ the line × 1.3"
    measured = f"{error:.1%} (the line × 1.3: {of_line:.1%})"
    yield f"Road km, mean error, {title}", target, measured, error <= min(limit or of_line, of_line)
    if table.car_hours is not None:
        is_far = table.km >= 50
        low, middle, high = np.percentile(ours.hours[is_far] / table.car_hours[is_far], [5, 50, 95])
        yield f"A truck's hours ÷ a car's, {title}", "", f"{middle:.2f} (nine in ten: {low:.2f} to {high:.2f})", True


def _speed(region: str, origins: int, most_seconds: int) -> Row:
    """In a process of its own, so that reading the graph counts."""
    answer = subprocess.check_output([sys.executable, "-m", "benchmarks.roads", region, str(origins)], text=True)
    seconds, memory = json.loads(answer)
    return (
        f"Road table, {origins:,} × 500 towns of {region}",
        f"≤ {most_seconds} s, ≤ 500 MB",
        f"{seconds:.1f} s and {memory:.0f} MB",
        seconds <= most_seconds and memory <= 500,
    )


def _measure(region: str, origins: int) -> tuple[float, float]:
    """Seconds, and the MB of the whole process at their peak, for towns drawn from the gazetteer."""
    towns = pd.read_csv(GAZETTEER_FILE, sep="\t", header=None, usecols=[0, 5, 6], quoting=csv.QUOTE_NONE)
    points = towns.loc[towns[0] == "city", [6, 5]].to_numpy(float)
    low, high = _REGIONS[region]
    points = np.random.default_rng(0).permutation(points[((points >= low) & (points <= high)).all(axis=1)])
    process = psutil.Process()
    memory = [0]
    control = Control(progress=lambda _: memory.append(process.memory_info().rss))
    seconds = seconds_of(lambda: road_table(points[:origins], points[-500:], control))
    return seconds, max(memory) / 2**20


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], int(sys.argv[2]))))

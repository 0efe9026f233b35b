"""The built-in roads, against published tables, the map and another implementation of the search."""

import threading

import numpy as np
import pytest
import scipy

from benchmarks.roads import TABLES, published
from phub_core import Cancelled
from phub_core.control import Control
from phub_core.model.geometry import distances
from phub_core.roads.built_in import road_lines, road_table
from phub_core.roads.graph import road_graph
from phub_core.roads.land import DATA_FOLDER, line_km, read_rows
from phub_core.roads.legs import NO_WAY
from phub_core.roads.search import quickest_ways

CITIES = {
    "Dublin": (-6.26, 53.35), "London": (-0.13, 51.51), "Cagliari": (9.12, 39.22), "Rome": (12.5, 41.9),
    "Palma": (2.65, 39.57), "Barcelona": (2.17, 41.39), "Helsinki": (24.94, 60.17), "Tallinn": (24.75, 59.44),
    "Bari": (16.87, 41.12), "Patras": (21.73, 38.25), "Palermo": (13.36, 38.12), "Naples": (14.27, 40.85),
    "Wellington": (174.78, -41.29), "Christchurch": (172.64, -43.53), "Kars": (43.1, 40.6), "Yerevan": (44.51, 40.18),
    "Lisbon": (-9.14, 38.72), "New York": (-74.0, 40.71), "Suva": (178.44, -18.14), "Taveuni": (-179.97, -16.8),
    "Panama": (-79.52, 8.98), "Medellín": (-75.56, 6.25),
}  # fmt: skip


def way(start, end):
    """Km, hours and the stretches."""
    ends = np.array([CITIES[start]]), np.array([CITIES[end]])
    table = road_table(*ends, Control())
    return table.km.item(), table.hours.item(), road_lines(*ends)[0]


def scattered(seed, count):
    """In Europe and its seas."""
    return np.random.default_rng(seed).uniform((-9, 37), (30, 60), (count, 2))


@pytest.mark.parametrize("name", TABLES)
def test_the_error_against_a_published_table_is_within_its_limit_and_below_the_lines(data, name):
    table = published(data / "roads", name)
    error = table.error(road_table(table.points, table.points, Control()).km)
    assert error < table.error(1.3 * distances(table.points, table.points, geographic=True))
    assert error <= (TABLES[name][1] or 0.1)


@pytest.mark.parametrize(
    ("start", "end", "least_hours", "most_hours"),
    [
        ("Dublin", "London", 9, 14),
        ("Cagliari", "Rome", 11, 18),
        ("Palma", "Barcelona", 7, 11),
        ("Helsinki", "Tallinn", 2.5, 5),
        ("Bari", "Patras", 14, 20),
        ("Palermo", "Naples", 10, 13),
        ("Wellington", "Christchurch", 8.5, 12),
    ],
)
def test_a_way_over_the_sea_takes_a_ferry_and_its_time(start, end, least_hours, most_hours):
    km, hours, stretches = way(start, end)
    assert any(stretch.is_ferry for stretch in stretches)
    assert least_hours < hours < most_hours and km / hours < 65


def test_islands_with_a_causeway_a_bridge_or_a_short_ferry_are_reached():
    """Sydney from Halifax, Portree from Inverness, and Kuressaare from Tallinn."""
    islands = np.array([(-60.19, 46.14), (-6.19, 57.41), (22.49, 58.25)])
    mainland = np.array([(-63.57, 44.65), (-4.22, 57.48), (24.75, 59.44)])
    assert road_table(islands, mainland, Control()).km.diagonal() == pytest.approx([400, 185, 217], rel=0.15)


def test_kars_to_yerevan_goes_through_georgia():
    land, stretches = road_graph().land, way("Kars", "Yerevan")[2]
    passed = [land.names[country] for country in land.country_at(np.vstack([part.points for part in stretches]))]
    assert list(dict.fromkeys(passed)) == ["Turkey", "Georgia", "Armenia"]


@pytest.mark.parametrize("ends", [("Lisbon", "New York"), ("Panama", "Medellín")])
def test_no_way_crosses_an_ocean_or_a_jungle(ends):
    assert way(*ends) == (np.inf, np.inf, [])


def test_a_way_across_the_date_line_is_short_however_its_longitude_is_written():
    km = way("Suva", "Taveuni")[0]
    assert 225 < km < 500  # the straight line is 225 km
    assert road_table(np.array([CITIES["Suva"]]), np.array([(180.03, -16.8)]), Control()).km.item() == pytest.approx(km)


@pytest.mark.parametrize("seed", range(3))
def test_a_way_is_the_same_both_ways_whatever_else_is_asked_and_no_shorter_than_the_line(seed):
    points = scattered(seed, 25)
    whole, part = road_table(points, points, Control()), road_table(points[5:], points[:4], Control())
    assert (whole.km == whole.km.T).all() and (whole.hours == whole.hours.T).all()
    assert (part.km == whole.km[5:, :4]).all() and (part.hours == whole.hours[5:, :4]).all()
    assert (whole.km >= 0.98 * distances(points, points, geographic=True)).all()
    is_way = np.isfinite(whole.km) & (whole.km > 0)
    assert is_way.mean() > 0.3 and (whole.km[is_way] / whole.hours[is_way]).max() <= 75


def test_the_search_equals_scipys_dijkstra():
    graph, points = road_graph(), np.array(list(CITIES.values())[:12])
    joins, size = graph.join(points), len(graph.points)
    arcs = scipy.sparse.csr_array((graph.arcs.legs.astype(float), graph.arcs.heads, graph.arcs.first), (size, size))
    legs = np.where(joins.legs < NO_WAY, joins.legs, np.inf)
    from_start = (scipy.sparse.csgraph.dijkstra(arcs, indices=joins.nodes[0]) + legs[0, :, None]).min(axis=0)
    expected = (from_start[joins.nodes] + legs).min(axis=1)
    assert quickest_ways(graph, joins, 0, joins).legs == pytest.approx(expected, rel=1e-12)


def test_every_crossing_is_plausible_and_the_data_is_small():
    for row in read_rows("crossings.csv"):
        ends = [np.array([row[f"{end}_longitude"], row[f"{end}_latitude"]], float) for end in ("from", "to")]
        km, hours = float(row["km"]), float(row["hours"])
        assert km >= line_km(*ends) - 2 and km / hours <= (45 if row["kind"] == "ferry" else 80), row
    assert sum(file.stat().st_size for file in DATA_FOLDER.iterdir()) <= 5e6


def test_a_table_reports_progress_and_can_be_stopped():
    points, seen = scattered(0, 20), []
    road_table(points, points, Control(progress=seen.append))
    assert (seen[0].fraction, seen[-1].fraction) == (0, 1)
    stop = threading.Event()
    with pytest.raises(Cancelled):
        road_table(points, points, Control(lambda _: stop.set(), stop))

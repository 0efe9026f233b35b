"""Network maps of an instance by road."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from phub_core import Instance, by_road, evaluate, plots
from phub_core.model.distance_notices import ROADS_CREDIT
from phub_core.model.geometry import distances
from phub_core.plots import ways
from tests.test_plots import SIZE, notes

ITALY = {"Rome": (12.5, 41.9), "Milan": (9.19, 45.46), "Cagliari": (9.11, 39.22), "Bari": (16.87, 41.12)}


def instance_of(places, **fields):
    flows = 1 - np.eye(len(places))
    return Instance.from_arrays(flows, coordinates=list(places.values()), geographic=True, ids=list(places), **fields)


def map_of(instance, hubs, **options):
    return plots.network(evaluate(instance, hubs), size=SIZE, **options)


def links(figure, dashed=False):
    """Each drawn line, as rows of (x, y)."""
    traces = [trace for trace in figure.data if trace.mode == "lines" and not trace.fill]
    paths = [np.column_stack([trace.x, trace.y]) for trace in traces if bool(trace.line.dash) == dashed]
    parts = [part for path in paths for part in np.split(path, np.flatnonzero(np.isnan(path[:, 0])))]
    return [part[~np.isnan(part[:, 0])].astype(float) for part in parts if not np.isnan(part).all()]


def km_of(lines):
    return sum(distances(line[:-1], line[1:], True).trace() for line in lines)


def test_links_follow_the_roads_and_ferries_are_dashed():
    instance = by_road(instance_of(ITALY))
    figure = map_of(instance, ["Rome"])
    [ferry] = links(figure, dashed=True)
    assert ferry[[0, -1]] == pytest.approx(np.array([(9.5, 40.92), (11.79, 42.1)]), abs=0.1)  # Olbia, Civitavecchia
    assert 0.85 < km_of([ferry, *links(figure)]) / instance.times.to_site[:, 0].sum() < 1
    ends = np.array([line[end] for line in links(figure) for end in (0, -1)])
    assert distances(instance.coordinates, ends, True).min(axis=1).max() < 0.01
    assert ROADS_CREDIT in notes(figure) and "Dashed: ferry" in notes(figure)

    on_land = map_of(instance, ["Rome"], flow=("Milan", "Bari"))
    assert not links(on_land, dashed=True) and notes(on_land) == f"{ROADS_CREDIT}."


def test_the_hover_of_a_link_between_hubs_lies_on_its_road():
    figure = map_of(by_road(instance_of({"Genoa": (8.93, 44.41), "Barcelona": (2.17, 41.39)})), ["Genoa", "Barcelona"])
    [hover] = [trace for trace in figure.data if "↔" in str(trace.hovertext)]
    assert distances(np.column_stack([hover.x, hover.y]), np.vstack(links(figure)), True).min() < 20


def test_the_view_takes_in_a_detour():
    figure = map_of(by_road(instance_of({"Kars": (43.1, 40.6), "Yerevan": (44.51, 40.18)})), ["Kars"])
    assert 41.1 < np.vstack(links(figure))[:, 1].max() < figure.layout.yaxis.range[1]


@pytest.mark.parametrize("taveuni", [-179.97, 180.03])
def test_a_link_across_the_date_line_stays_in_one_piece(taveuni):
    figure = map_of(by_road(instance_of({"Taveuni": (taveuni, -16.8), "Suva": (178.44, -18.14)})), ["Suva"])
    x = np.vstack(links(figure) + links(figure, dashed=True))[:, 0]
    west, east = figure.layout.xaxis.range
    assert len(links(figure, dashed=True)) == 2 and west < x.min() and x.max() < east < west + 6


def test_a_servers_ways_are_drawn_as_the_built_in_ones_or_straight():
    places = {"Madrid": (-3.7, 40.42), "Lisbon": (-9.14, 38.72), "Ponta Delgada": (-25.67, 37.74)}
    figure = map_of(replace(instance_of(places, times=1 - np.eye(3)), roads="router"), ["Lisbon"])
    straight, road = sorted(links(figure), key=len)
    assert len(straight) == 2 and len(road) > 10
    assert "1 link drawn straight" in notes(figure) and "not the server's" in notes(figure)


def test_with_too_many_hubs_links_are_straight_until_one_is_chosen(monkeypatch):
    monkeypatch.setattr(ways, "MOST_SEARCHES", 1)
    instance = by_road(instance_of(ITALY))
    figure = map_of(instance, list(ITALY))
    assert {len(line) for line in links(figure)} == {2}
    assert "Drawn straight" in notes(figure) and ROADS_CREDIT not in notes(figure)
    assert ROADS_CREDIT in notes(map_of(instance, list(ITALY), site="Rome"))


def test_many_roads_are_drawn_with_fewer_points():
    points = np.random.default_rng(0).uniform((0, 45), (25, 50), (60, 2))
    instance = by_road(instance_of({str(number): point for number, point in enumerate(points)}))
    lines = links(map_of(instance, instance.ids[:12]))
    assert len(lines) > 200 and 5 * SIZE[0] < sum(map(len, lines)) < 14 * SIZE[0]


def test_nothing_of_the_roads_is_loaded_for_straight_lines():
    script = """
import sys
from phub_core import Instance, by_road, plots
from phub_core.plots.canvas import Canvas
from phub_core.plots.ways import Ways
import phub_core.writing.report

instance = Instance.from_arrays([[0, 1], [1, 0]], coordinates=[(9, 45), (12, 42)], geographic=True)
plots.sites(instance)
Ways.of(Canvas.of(instance, (600, 400)), instance.origins, instance.destinations)
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "phub_core.roads.completing" in loaded
    assert not {f"phub_core.roads.{name}" for name in ("built_in", "graph", "land", "search", "server")} & set(loaded)

"""Tables from a real OSRM and a real Valhalla, against their route services and known distances."""

import numpy as np
import pytest
import requests

from phub_core.control import Control
from phub_core.errors import PhubError
from phub_core.roads.server.client import server_table
from tests.command import phub_json
from tests.routing_servers.engines import real_osrm, real_valhalla

pytestmark = pytest.mark.slow

VADUZ, SCHAAN, BALZERS, RUGGELL = (9.5209, 47.1391), (9.5095, 47.1655), (9.5025, 47.0667), (9.5262, 47.2382)
TOWNS = np.array([VADUZ, SCHAAN, BALZERS, RUGGELL, (9.5433, 47.1181)])  # the last is Triesenberg
PARIS, IN_THE_SWISS_ALPS = (2.35, 48.85), (9.3, 47.15)


@pytest.fixture(scope="module")
def osrm(data):
    with real_osrm(data) as address:
        yield address


@pytest.fixture(scope="module")
def valhalla(data):
    with real_valhalla(data) as address:
        yield address


@pytest.fixture(params=["osrm", "valhalla"])
def engine(request):
    """An address, and the function that asks its route service."""
    return request.getfixturevalue(request.param), {"osrm": osrm_route, "valhalla": valhalla_route}[request.param]


def osrm_route(address, start, end):
    [route] = requests.get(f"{address}/route/v1/driving/{start[0]},{start[1]};{end[0]},{end[1]}").json()["routes"]
    return route["distance"] / 1000, route["duration"] / 3600


def valhalla_route(address, start, end):
    question = {"locations": [{"lon": lon, "lat": lat} for lon, lat in (start, end)], "costing": "truck"}
    summary = requests.post(f"{address}/route", json=question).json()["trip"]["summary"]
    return summary["length"], summary["time"] / 3600


def assert_as_routed(table, address, route, points):
    """The table's first rows and columns are those of the points."""
    routed = np.array([[route(address, start, end) for end in points] for start in points])
    count = len(points)
    # Valhalla's two services search in different ways, and now and then settle on different streets.
    tolerance = 0.04 if route is valhalla_route else 0.001
    assert table.km[:count, :count] == pytest.approx(routed[..., 0], rel=tolerance, abs=0.01)
    assert table.hours[:count, :count] == pytest.approx(routed[..., 1], rel=tolerance, abs=0.001)


def test_a_table_agrees_with_the_route_service_and_the_map(engine):
    address, route = engine
    table = server_table(address, TOWNS, TOWNS, Control())
    assert_as_routed(table, address, route, TOWNS)
    # In a straight line, Vaduz is 3.1 km from Schaan, and Balzers 19.2 km from Ruggell, along one valley.
    assert 3.1 < table.km[0, 1] < 4.5 and 19.2 < table.km[2, 3] < 26
    assert 25 < table.km[2, 3] / table.hours[2, 3] < 80
    assert table.origin_offsets.max() < 0.2


def test_a_point_off_the_map_has_no_ways_and_spares_the_rest(engine):
    address, route = engine
    points = np.array([VADUZ, BALZERS, IN_THE_SWISS_ALPS, PARIS])
    table = server_table(address, points, points, Control())
    assert_as_routed(table, address, route, points[:2])
    assert np.isinf(table.km[3, :3]).all() and np.isinf(table.hours[:3, 3]).all()
    assert np.isfinite(table.km[:3, :3]).all()
    for offsets in (table.origin_offsets, table.destination_offsets):
        assert 12 < offsets[2] < 16 and offsets[3] > 550


def test_a_table_beyond_the_default_limit_is_whole(engine):
    address, route = engine
    count = {osrm_route: 130, valhalla_route: 53}[route]
    points = np.vstack([TOWNS, np.random.default_rng(0).uniform((9.505, 47.16), (9.515, 47.17), (count - 5, 2))])
    table = server_table(address, points, points, Control())
    assert np.isfinite(table.km).all()
    assert_as_routed(table, address, route, TOWNS)


def test_osrm_with_a_small_table_size_and_a_radius(data):
    points = np.vstack([TOWNS, PARIS])
    with real_osrm(data, "--max-table-size", 3, "--default-radius", 1000) as address:
        table = server_table(address, points, points, Control())
        assert_as_routed(table, address, osrm_route, TOWNS)
    assert np.isinf(table.origin_offsets).tolist() == np.isinf(table.km[0]).tolist() == [False] * 5 + [True]


def test_valhalla_answers_beyond_the_limits_of_its_matrix(data):
    with real_valhalla(data, max_matrix_distance=6000, max_matrix_location_pairs=9) as address:
        assert_as_routed(server_table(address, TOWNS, TOWNS, Control()), address, valhalla_route, TOWNS)


def test_valhalla_beyond_the_limit_of_its_routes_names_the_setting(data):
    with (
        real_valhalla(data, max_matrix_distance=6000, max_distance=10_000) as address,
        pytest.raises(PhubError, match=r"10000 meters.*service_limits\.truck\.max_distance"),
    ):
        server_table(address, TOWNS, TOWNS, Control())


def test_the_command_solves_on_the_servers_km_and_hours(engine, tmp_path):
    address, route = engine
    rows = [f"{name},{lon},{lat}" for name, (lon, lat) in {"Vaduz": VADUZ, "Balzers": BALZERS}.items()]
    (tmp_path / "places.csv").write_text("\n".join(["id,longitude,latitude", *rows]))
    (tmp_path / "flows.csv").write_text("origin,destination,volume\nVaduz,Balzers,10\n")
    km, hours = route(address, VADUZ, BALZERS)
    for deadline, on_time in ((1.1 * hours, 1), (0.9 * hours, 0)):
        answer = phub_json("evaluate", tmp_path, "--open", "Vaduz", "--router", address, "--deadline", deadline)
        assert (answer["total_cost"], answer["on_time"]) == (pytest.approx(10 * km, rel=0.04), on_time)

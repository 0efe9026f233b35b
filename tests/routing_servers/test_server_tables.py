"""Whole and right tables, whatever a server's limits and whatever lies off its map."""

import numpy as np
import pytest

from phub_core.control import Control
from phub_core.errors import InputError, PhubError
from phub_core.roads.server import valhalla
from phub_core.roads.server.client import server_table
from tests.routing_servers.mocks import MockOsrm, MockValhalla, Reply, assert_true_to_the_formula, scattered

each_engine = pytest.mark.parametrize("engine", [MockOsrm, MockValhalla])


@each_engine
@pytest.mark.parametrize("most_pairs", [1, 10, 2500])
def test_each_pair_is_asked_once_within_the_limit(engine, most_pairs):
    origins, destinations = scattered(7)[[0, 1, 2, 3, 1, 4, 5, 6]], scattered(4, seed=1)
    reports = []
    with engine(most_pairs=most_pairs) as server:
        table = server_table(server.address, origins, destinations, Control(reports.append))
    assert_true_to_the_formula(table, origins, destinations)
    assert server.pairs_answered == 7 * 4
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)
    assert len(set(fractions)) > 28 / most_pairs


@pytest.mark.parametrize(("engine", "count", "requests"), [(MockOsrm, 101, 1 + 4), (MockValhalla, 51, 1 + 2 + 4)])
def test_a_server_with_default_limits_refuses_nothing(engine, count, requests):
    points = scattered(count)
    with engine() as server:
        assert_true_to_the_formula(server_table(server.address, points, points, Control()), points, points)
    assert len(server.requests) == requests


def test_a_proxy_that_limits_urls_and_hides_the_status():
    points = scattered(12)
    with MockOsrm(longest_url=400, faults={0: Reply(404, "Not Found")}) as server:
        table = server_table(f"{server.address}/osrm/", points, points, Control())
    assert_true_to_the_formula(table, points, points)
    assert all(request.url.startswith(("/osrm/status", "/osrm/table/")) for request in server.requests)


@each_engine
def test_a_server_that_refuses_every_size(engine):
    with engine(most_pairs=0) as server, pytest.raises(PhubError, match=r"(Too many|Exceeded).*even a single pair"):
        server_table(server.address, scattered(5), scattered(5), Control())


@pytest.mark.parametrize(
    ("engine", "options", "far_offset"),
    [(MockOsrm, {}, 556), (MockOsrm, {"radius_km": 50}, np.inf), (MockValhalla, {}, np.inf)],
)
def test_a_point_off_the_map_is_told_by_its_offset(engine, options, far_offset):
    points = np.array([(10, 59), (11, 65), (12, 60.1), (13, 59.5)])
    with engine(most_pairs=4, **options) as server:
        table = server_table(server.address, points, points, Control())
    for offsets in (table.origin_offsets, table.destination_offsets):
        assert offsets == pytest.approx([0, far_offset, 11.1, 0], abs=0.1)
    assert table.km[1].tolist() == table.hours[:, 1].tolist() == [np.inf, 0, np.inf, np.inf]
    rest = np.ix_([0, 2, 3], [0, 2, 3])
    on_map = points[[0, 2, 3]]
    assert_true_to_the_formula(table._replace(km=table.km[rest], hours=table.hours[rest]), on_map, on_map)


@each_engine
def test_an_island_has_no_way_to_the_mainland_but_keeps_its_own(engine):
    points = np.array([(-19.5, 50), (-20.5, 50), (-19, 51), (-21, 51), (-19.2, 50.5)])
    with engine() as server:
        table = server_table(server.address, points, points, Control())
    assert_true_to_the_formula(table, points, points)
    assert np.isinf(table.km).sum() == 2 * 2 * 3


@pytest.mark.parametrize("options", [{}, {"matrix_km": 5000, "search_km": 500}, {"search_km": 200, "brief": True}])
def test_valhalla_routes_a_truck_where_its_matrix_refuses_or_gives_up(options):
    points = scattered(6, degrees=10)
    with MockValhalla(**options) as server:
        assert_true_to_the_formula(server_table(server.address, points, points, Control()), points, points)
    assert 0 < sum(request.url == "/route" for request in server.requests) <= 30
    assert {request.body["costing"] for request in server.requests[1:]} == {"truck"}


def test_too_many_far_pairs_name_the_setting_before_any_is_routed(monkeypatch):
    monkeypatch.setattr(valhalla, "MOST_FAR_PAIRS", 3)
    points = np.array([(10, 40), (10, 41), (10, 50)])
    expected = r"400000 meters.* 4 pairs .* 1,112 km.*service_limits\.truck\.max_matrix_distance"
    with MockValhalla() as server, pytest.raises(PhubError, match=expected):
        server_table(server.address, points, points, Control())
    assert server.pairs_answered == 0


def test_longitudes_past_the_date_line_are_brought_into_range():
    with MockOsrm() as server:
        table = server_table(server.address, np.array([(181, -17)]), np.array([(-178, -16)]), Control())
    assert_true_to_the_formula(table, [(-179, -17)], [(-178, -16)])


@pytest.mark.parametrize("point", [(np.nan, 45), (10, 91), (500_000, 45), (10, 45, 0)])
def test_what_is_no_longitude_and_latitude_is_not_sent(point):
    with MockOsrm() as server, pytest.raises(InputError, match="a longitude and a latitude"):
        server_table(server.address, np.array([point]), scattered(2), Control())
    assert server.requests == []


def test_no_points_need_no_request():
    with MockOsrm() as server:
        assert server_table(server.address, np.empty((0, 2)), scattered(2), Control()).km.shape == (0, 2)
    assert server.requests == []

"""An instance by road: what is kept, filled, left out and said."""

from dataclasses import replace

import numpy as np
import pytest

from phub_core import (
    InputError,
    Instance,
    Project,
    Settings,
    by_road,
    compare,
    evaluate,
    generate,
    load_project,
    save_project,
    solve,
)
from phub_core.model.periods import DatedFlows
from phub_core.roads import built_in

CITIES = {
    "Rome": (12.50, 41.90), "Milan": (9.19, 45.46), "Naples": (14.27, 40.85), "Cagliari": (9.12, 39.22),
    "Munich": (11.58, 48.14), "Lyon": (4.84, 45.76), "Bari": (16.87, 41.12), "Vienna": (16.37, 48.21),
}  # fmt: skip
OVERSEAS = {"New York": (-74.0, 40.71), "Boston": (-71.06, 42.36)}


def network(cities=CITIES, flows=None, **fields):
    flows = 1 - np.eye(len(cities)) if flows is None else flows
    return Instance.from_arrays(flows, coordinates=list(cities.values()), geographic=True, ids=list(cities), **fields)


@pytest.fixture(scope="module")
def on_roads():
    return by_road(network())


def with_gaps(table, seed):
    """The table with about half of its pairs missing, but none of the first site's, and where they are."""
    is_gap = np.triu(np.random.default_rng(seed).random(table.shape) < 0.5, 1)
    is_gap[0] = False
    is_gap |= is_gap.T
    return np.where(is_gap, np.inf, table), is_gap


def test_cost_follows_the_km_and_the_deadline_the_hours_of_the_ferry():
    flows = np.zeros((len(CITIES),) * 2)
    flows[0, 3] = flows[0, 1] = 1  # from Rome to Cagliari, and to Milan, which is farther but quicker
    instance = by_road(network(flows=flows, deadline=12))
    km, hours = instance.times.to_site[0], instance.hours.to_site[0]
    assert km[3] < km[1] and hours[1] < 12 < hours[3]
    plan = evaluate(instance, ["Rome"], Settings(rate=2))
    assert (plan.total_cost, plan.on_time) == (pytest.approx(2 * (km[1] + km[3])), 0.5)


def test_results_say_where_their_distances_come_from(on_roads):
    def said(instance):
        return [notice for notice in solve(instance, Settings(hubs=1, alpha=1)).notices if "Distances" in notice]

    [straight], [roads] = said(network()), said(on_roads)
    assert "--roads" in straight and "OpenStreetMap" in roads
    assert (said(generate(8, 4, 20)), on_roads.warnings) == ([], ())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("unit", "per_km"), [("km", 1.1), ("miles", 1.1 / 1.609344), ("", 42)])
def test_gaps_are_filled_at_the_tables_own_scale_and_its_figures_stay(on_roads, seed, unit, per_km):
    truth = per_km * on_roads.times.to_site
    truth[0, 1] *= 3  # one odd way moves no other
    table, is_gap = with_gaps(truth, seed)
    filled = by_road(network(times=table, unit=unit))
    assert (filled.times.to_site[~is_gap] == truth[~is_gap]).all()
    assert filled.times.to_site == pytest.approx(truth)
    assert (filled.hours.to_site == on_roads.hours.to_site).all()
    assert (filled.unit, filled.warnings) == (unit, ())
    assert f"Filled {is_gap.sum() // 2} pairs" in filled.notices[0]


def test_a_table_of_minutes_is_filled_with_times_and_own_hours_are_kept(on_roads):
    minutes = 0.8 * 60 * on_roads.hours.to_site
    timed = by_road(network(times=with_gaps(minutes, 0)[0], unit="min"))
    assert (timed.times.to_site, timed.hours) == (pytest.approx(minutes), None)
    km = 1.05 * on_roads.times.to_site
    both = by_road(network(times=with_gaps(km, 1)[0], hours=with_gaps(minutes / 60, 1)[0], unit="km"))
    assert (both.times.to_site, both.hours.to_site) == (pytest.approx(km), pytest.approx(minutes / 60))


def test_a_table_far_from_the_roads_has_its_unit_questioned(on_roads):
    [warning] = by_road(network(times=with_gaps(on_roads.times.to_site * 1000, 0)[0], unit="km")).warnings
    assert "is its unit km?" in warning


def test_a_whole_table_is_left_alone():
    given = network(times=np.full((len(CITIES),) * 2, 7.0))
    assert by_road(given).fingerprint == given.fingerprint


def test_an_own_link_that_no_road_makes_gets_hours_too():
    table = np.full((10, 10), np.inf)
    table[0] = table[:, 0] = 700
    table[0, 8] = table[8, 0] = 7000
    instance = by_road(network(CITIES | OVERSEAS, times=table, unit="km"))
    assert instance.times.to_site[0, 8] == 7000 and 70 < instance.hours.to_site[0, 8] < 200
    assert np.isinf(instance.times.to_site[1, 8]) and len(instance.volumes) == 90


def test_flows_across_an_ocean_are_left_out_by_name_with_their_dates_and_the_bill():
    given = network(CITIES | OVERSEAS, freight_bill=5.0)
    days = np.arange(90)
    instance = by_road(replace(given, dated=DatedFlows(given.origins, given.destinations, days, given.volumes)))
    cut_off, left_out = instance.warnings
    assert "'New York', 'Boston'" in cut_off and "32 flows with 35.6% of the volume" in left_out
    assert (len(instance.volumes), len(instance.dated.days), instance.freight_bill) == (8 * 7 + 2, 8 * 7 + 2, None)
    assert {"New York", "Boston"} & set(solve(instance, Settings(hubs=2)).hubs)


def test_a_place_far_from_any_road_is_named():
    [warning] = by_road(network({"Alice Springs": (133.88, -23.7), "Desert camp": (126.5, -22.5)})).warnings
    assert "Far from any known road: 'Desert camp' (" in warning


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (generate(8, 4, 20), "x and y on a plane"),
        (Instance.from_arrays([[0, 1], [1, 0]], times=[[0, 1], [1, 0]]), "the places have none"),
        (network({"Lisbon": (-9.14, 38.72), "New York": (-74.0, 40.71)}), "no flow can go by road.*'New York'"),
    ],
)
def test_what_cannot_go_by_road_is_refused_with_the_reason(instance, cause):
    with pytest.raises(InputError, match=cause):
        by_road(instance)


def test_what_was_said_of_straight_lines_is_not_applied_to_roads(on_roads):
    instance = by_road(network(distance_scale=1.3, speed=60))
    assert instance.fingerprint == on_roads.fingerprint and "1.3 is not applied" in instance.warnings[0]
    plain, at_speed = (evaluate(instance, ["Rome"], Settings(deadline=20, speed=speed)) for speed in (None, 500))
    assert at_speed.on_time == plain.on_time < 1 and "has no effect" in at_speed.warnings[-1]


def test_a_large_network_has_ways_to_its_candidates_and_todays_hubs():
    points = np.random.default_rng(0).uniform((7, 48), (12, 52), (520, 2))
    flows = np.roll(np.eye(520), 1, axis=1)
    instance = by_road(network(dict(enumerate(points)), flows, candidates=[3, 9], current=["500"]))
    assert instance.times.sites.tolist() == [3, 9, 500]
    result = compare(instance, Settings(hubs=1, scenarios=10, deadline=9))
    links = result.det.link_loads()
    assert result.current.hubs == ("500",) and links["cost"].to_numpy() == pytest.approx(
        links["volume"] * links["distance"]
    )
    assert (links["distance"] / links["hours"]).between(25, 70).all()


def test_a_project_keeps_both_tables_and_never_asks_for_roads_again(on_roads, tmp_path, monkeypatch):
    settings = Settings(hubs=2, deadline=24, late_cost=500, scenarios=30)
    result = compare(on_roads, settings)
    save_project(Project(on_roads, settings, result), tmp_path / "case.phub")
    monkeypatch.delattr(built_in, "road_table")
    opened = load_project(tmp_path / "case.phub")
    assert (opened.instance.fingerprint, opened.instance.roads) == (on_roads.fingerprint, "built-in")
    assert opened.result.to_dict() == result.to_dict()
    assert compare(opened.instance, settings).stoch.on_time == result.stoch.on_time


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"hours": [[0, 1], [1, 0]], "coordinates": [[0, 0], [1, 1]]}, "need a table of distances"),
        ({"hours": [[0, np.inf], [1, 0]], "times": [[0, 5], [5, 0]]}, "'1' to '2' has a distance, but no hours"),
        ({"hours": [[0, -1], [1, 0]], "times": [[0, 5], [5, 0]]}, "hours of '1' to '2' is -1"),
        ({"hours": np.ones((3, 3)), "times": [[0, 5], [5, 0]]}, "the same sites"),
    ],
)
def test_hours_that_do_not_go_with_the_distances_are_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_arrays([[0, 1], [1, 0]], **fields)
